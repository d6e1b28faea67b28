// libFuzzer's entry points. scripts/fuzz names the target and the folder for its seeds.
#include <cstdint>
#include <map>

#include <tamis/error.h>

#include "tests/fuzz/target.h"

namespace {

const tamis::fuzz::Target* chosen = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** /*arguments*/) {
  using namespace tamis::fuzz;
  const std::map<std::string_view, const Target*> targets{
      {"query", &kQuery},          {"expression", &kExpression},
      {"cursor", &kCursor},        {"csv", &kCsv},
      {"pieces", &kPieces},        {"tamis", &kTamisFile},
      {"logical", &kLogicalTypes}, {"composites", &kComposites},
      {"scales", &kScales},        {"compactindex", &kCompactIndex},
      {"idmap", &kIdMapper}};
  const char* name = std::getenv("TAMIS_FUZZ");
  expect(name != nullptr && targets.contains(name), "TAMIS_FUZZ names a target");
  chosen = targets.at(name);
  if (const char* folder = std::getenv("TAMIS_FUZZ_SEEDS")) {
    const std::string prefix = std::string{folder} + "/seed-";
    int number = 0;
    for (const std::string& seed : chosen->seeds(prefix + '0')) {
      std::ofstream{prefix + std::to_string(number++), std::ios::binary} << seed;
      // A refusal here would keep the fuzzer from the checks that follow it.
      try {
        chosen->run(seed);
      } catch (const tamis::Error& error) {
        expect(false, error.what());
      }
    }
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  try {
    chosen->run({reinterpret_cast<const char*>(bytes), size});
  } catch (const tamis::Error&) {  // NOLINT(bugprone-empty-catch): a refusal is an answer.
  }
  return 0;
}
