// Questions on files that stay on disk, against the same files loaded whole.
#include <array>
#include <optional>

#include <sys/mman.h>
#include <unistd.h>

#include <tamis/data_file.h>

#include "tests/fuzz/target.h"

namespace tamis::fuzz {
namespace {

class MemoryFile {
 public:
  explicit MemoryFile(std::string_view content) : descriptor_(memfd_create("input", 0)) {
    expect(write(descriptor_, content.data(), content.size()) == std::ssize(content),
           "the input can be written");
  }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  ~MemoryFile() { close(descriptor_); }

  std::string path() const { return "/proc/self/fd/" + std::to_string(descriptor_); }

 private:
  int descriptor_;
};

/// Two bytes pick the question and the size of a piece. A form feed starts a second file.
std::vector<std::string> pieces_seeds(const std::string& /*scratch*/) {
  using namespace std::string_literals;
  const std::array texts{
      "a,b\n1,x\n2,\"y\nz\"\n1,NA\n-7,x\n,Y\n2.5,x\n"s,
      "a;b\r\n9223372036854775807;1,5\r\n1;2\r\n3;\r\n\fb;c;a\r\n7;yes;0\r\n"s,
      "a\tb\n2024-01-31\tJan 2024\n2023-05-06 07:08\t2024-01\nNA\tFeb 2023\n"s,
      "b,a\n01/02/2020,1e300\n03/04/2020,0.1\n13/01/2020,-1e300\n"s,
      "{\"a\":[1,2,2],\"b\":\"x\"}\n{\"a\":3}\n{\"b\":null,\"a\":[]}\n\f{\"a\":0.5,\"b\":\"x\"}\n"s,
      R"({"n":1,"rows":[{"a":true,"b":1},{"a":false,"b":2},{"b":18446744073709551615}]})"s,
      "\xFF\xFE"
      "a\0,\0b\0\n\0001\0,\0\xE9\0\n\0002\0,\0x\0"s};
  std::vector<std::string> seeds(4 * texts.size());
  for (std::size_t i = 0; i < seeds.size(); ++i) {
    seeds[i] =
        std::string{static_cast<char>(i * 37), static_cast<char>(i % 11)} + texts[i % texts.size()];
  }
  return seeds;
}

/// Nothing for a refusal, since a file with two faults may be refused for either.
template <class Ask>
auto answer_of(Ask ask) -> std::optional<decltype(ask())> {
  try {
    return ask();
  } catch (const Error&) {
    return std::nullopt;
  }
}

void run_pieces(std::string_view input) {
  if (input.size() < 2) return;
  const unsigned choice = static_cast<unsigned char>(input[0]);
  const PieceOptions pieces{0, std::size_t{1} + (input[1] & 31)};
  const ReadOptions reading{.threads = 1, .union_by_name = (input[1] & 32) == 0};
  input.remove_prefix(2);
  const std::size_t cut = input.find('\f');
  const MemoryFile first{input.substr(0, cut)};
  const MemoryFile second{input.substr(cut + 1)};
  std::vector paths{first.path(), second.path()};
  paths.resize(cut == std::string_view::npos ? 1 : 2);

  const Query query =
      parse(std::array{"true", "a > 1", "b is not null", "a is null or b like '%x%'"}[choice & 3]);
  const char* key = std::array{"a", "b", "a * 2", "lower(b)"}[choice >> 2 & 3];
  const Aggregate aggregate{static_cast<Aggregate::Function>((choice >> 4) % 6),
                            (choice & 128) != 0 ? "b" : "a"};
  const Order order{{{key, (choice & 16) != 0}}, 3, choice >> 5 & 1};
  const Options options{.threads = 1};
  const auto in_pieces = [&] { return DataFile::open_in_pieces(paths, reading, pieces); };
  const auto loaded = [&](const Query& also) {
    return DataFile::open(paths, reading).load_for(query && also, {.kind = scanned, .threads = 1});
  };
  const Query uses_key = parse_expression(key).is_null();

  expect(answer_of([&] { return in_pieces().find_rows(query, order, options); }) ==
             answer_of([&] { return loaded(uses_key).find_ordered(query, order).rows(); }),
         "pieces give the page of a table");
  expect(answer_of([&] { return in_pieces().group_by(query, {key}, {aggregate}, options); }) ==
             answer_of([&] {
               return loaded(uses_key && attr(aggregate.attribute.name()).is_null())
                   .group_by(query, {key}, {aggregate});
             }),
         "pieces give the groups of a table");
}

}  // namespace

const Target kPieces{pieces_seeds, run_pieces};

}  // namespace tamis::fuzz
