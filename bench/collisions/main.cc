// Times texts that all share the hash that files hold, beside ordinary ones, at two sizes.
#include <chrono>
#include <cstdio>
#include <string>
#include <vector>

#include <tamis/table.h>

#include "tests/support/collisions.h"

namespace {

/// Seconds to index, freeze and find each text; negative if one is not found once.
double seconds_for(const std::vector<std::string>& texts) {
  const auto start = std::chrono::steady_clock::now();
  tamis::Table table{{"key", tamis::Type::text, tamis::unique}};
  table.insert_columns({texts});
  const tamis::FrozenTable frozen = table.freeze();
  for (const std::string& text : texts) {
    const tamis::Query query = tamis::attr("key") == text;
    if (table.count(query) != 1 || frozen.count(query) != 1) return -1;
  }
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

int main() {
  std::puts("| Keys | Colliding, s | Ordinary, s |\n|--:|--:|--:|");
  for (const std::size_t count : {100'000, 1'000'000}) {
    std::vector<std::string> texts = tamis::texts_with_one_stored_hash(count);
    const double colliding = seconds_for(texts);
    for (std::string& text : texts) ++text.front();
    const double ordinary = seconds_for(texts);
    if (colliding < 0 || ordinary < 0) return 1;
    std::printf("| %zu | %.2f | %.2f |\n", count, colliding, ordinary);
  }
}
