#include <algorithm>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "storage/values/hash.h"
#include "tests/support/checker.h"
#include "tests/support/collisions.h"
#include "tests/support/twins.h"

namespace tamis::model {
namespace {

/// Two texts with one hash, by a birthday search that expects about thirty such pairs.
std::vector<std::string> colliding_texts(std::uint32_t (*hash)(std::string_view)) {
  const auto text_of = [](std::uint64_t number) { return "text " + std::to_string(number); };
  std::vector<std::uint64_t> entries(500'000);
  for (std::uint64_t number = 0; number < entries.size(); ++number) {
    entries[number] = std::uint64_t{hash(text_of(number))} << 32 | number;
  }
  std::ranges::sort(entries);
  for (std::size_t i = 1; i < entries.size(); ++i) {
    if (entries[i - 1] >> 32 == entries[i] >> 32) {
      return {text_of(entries[i - 1] & UINT32_MAX), text_of(entries[i] & UINT32_MAX)};
    }
  }
  return {};
}

void keep_apart(const Field& field, const std::vector<std::string>& texts, std::size_t rows_each) {
  Twins twins{{field}};
  const auto check = [&] {
    check_rows(twins.table, twins.model);
    check_distinct(twins.table, twins.model);
    for (const std::string& text : texts) {
      QueryChecker{}.check(twins.table, twins.model,
                           Filter::on(twins.model.fields(), 0, Filter::Op::equal, {text}));
    }
  };
  for (const std::string& text : texts) {
    for (std::size_t i = 0; i < rows_each; ++i) twins.insert({text});
    check();
  }
  twins.update({0, 0}, 0, texts.back());
  check();
  twins.table.compact();
  check();
  for (const std::string& text : texts) {
    twins.erase(twins.model.find(Filter::on({&field, 1}, 0, Filter::Op::equal, {text})).at(0));
    check();
  }
  twins.clear();
  twins.insert_many(std::vector<Record>(rows_each, Record{texts.front()}));
  twins.insert_many(std::vector<Record>(rows_each, Record{texts.back()}));
  check();
}

TEST(HashCollision, KeepsTextsApartWhetherRareOrFrequent) {
  for (const auto hash : {detail::hash_text, detail::stored_hash}) {
    const std::vector<std::string> texts = colliding_texts(hash);
    ASSERT_EQ(texts.size(), 2U);
    for (const Kind kind : {hashed, ordered, scanned}) {
      SCOPED_TRACE(static_cast<int>(kind));
      keep_apart({"text", Type::text, kind, unique}, texts, 1);
      keep_apart({"text", Type::text, kind}, texts, 2);
      keep_apart({"text", Type::text, kind}, texts, 1500);
    }
  }
}

TEST(HashCollision, AFrozenTableFindsEachOfManyTextsWithOneHash) {
  std::vector<std::string> texts = texts_with_one_stored_hash(301);
  ASSERT_EQ(detail::stored_hash(texts.front()), detail::stored_hash(texts.back()));
  const std::string absent = texts.back();
  texts.pop_back();
  const FrozenTable table{{{"text", Type::text}, {"key", Type::text, unique}}, {texts, texts}};
  for (const char* name : {"text", "key"}) {
    for (std::uint32_t row = 0; row < texts.size(); ++row) {
      ASSERT_EQ(table.find(attr(name) == texts[row]).ids(), (std::vector{Id{row, 0}}));
    }
    EXPECT_EQ(table.count(attr(name) == absent), 0U);
  }
}

}  // namespace
}  // namespace tamis::model
