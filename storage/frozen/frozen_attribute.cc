#include "storage/frozen/frozen_attribute.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include <fmt/format.h>

#include <tamis/detail/parallel.h>

#include "storage/frozen/dictionary_search.h"
#include "storage/values/encoding.h"
#include "storage/values/hash.h"

namespace tamis::detail {
namespace {

bool has_postings(const Field& field) { return field.kind != Kind::scanned; }

/// Only these types are looked up without planning.
bool has_key_table(const Field& field) {
  return field.unique &&
         (field.type == Type::int64 || field.type == Type::uint64 || field.type == Type::text);
}

}  // namespace

FrozenAttribute::Summary FrozenAttribute::write(const ValuesToFreeze& values, const Field& field,
                                                const RowTable& in_use,
                                                std::span<SharedBytes, kPartCount> sections) {
  const bool coded = is_coded(field.type);
  const auto write_postings = [&] {
    const Groups groups = group_by_key(values.keys, field.type);
    if (const std::optional<Key> key = field.unique ? groups.first_repeated() : std::nullopt) {
      refuse_repeated(
          field, coded ? value_of_text(field, values.texts[*key]) : value_of_key(field.type, *key));
    }
    if (!has_postings(field)) return;
    std::vector<Label> labels(has_key_table(field) ? groups.size() : 0);
    for (std::size_t i = 0; i < labels.size(); ++i) {
      const Key key = groups.labels[i];
      labels[i] = coded ? hashed_label(stored_hash(values.texts[key]), key) : hash_key(key);
    }
    std::vector<KeyPage> pages;
    sections[kPostings] =
        FrozenPostings::write(groups, StoredKeyTable::lay_out(labels, groups.rows, pages));
  };
  const auto write_nulls = [&] {
    SectionWriter out;
    out.array<Row>(values.null_rows);
    sections[kNulls] = out.finish();
  };
  parallel_for(
      kPartCount,
      [&](std::size_t part) {
        if (part == kDictionary && coded) sections[part] = FrozenDictionary::write(values.texts);
        if (part == kColumn) sections[part] = FrozenColumn::write(values.keys, field, in_use);
        if (part == kPostings && (has_postings(field) || field.unique)) write_postings();
        if (part == kNulls && !values.null_rows.empty()) write_nulls();
      },
      threads_for(in_use.size()));
  return {values.keys.valued_rows(), values.null_rows.size()};
}

FrozenAttribute::FrozenAttribute(const Store& store, const Container& container,
                                 std::size_t first_section, const Field& field, Summary summary)
    : store_(store),
      container_(container),
      first_section_(first_section),
      field_(field),
      summary_(summary) {}

std::string FrozenAttribute::describe(Part part) const {
  static constexpr std::array<std::string_view, kPartCount> kNames{"dictionary", "column", "index",
                                                                   "list of nulls"};
  return fmt::format("the {} of \"{}\"", kNames[part], field_.name);
}

SectionReader FrozenAttribute::section(Part part) const {
  return container_.read(first_section_ + part, describe(part));
}

const FrozenDictionary& FrozenAttribute::dictionary() const {
  return dictionary_.get([this] { return FrozenDictionary{section(kDictionary)}; });
}

const FrozenColumn& FrozenAttribute::column() const {
  return column_.get(
      [this] { return FrozenColumn{section(kColumn), field_, store_.rows().limit()}; });
}

const FrozenPostings& FrozenAttribute::postings() const {
  return postings_.get([this] { return FrozenPostings{section(kPostings), store_.rows()}; });
}

std::span<const Row> FrozenAttribute::nulls() const {
  if (summary_.null_rows == 0) return {};
  return nulls_.get([this] {
    SectionReader reader = section(kNulls);
    const std::span<const Row> rows = reader.array<Row>();
    const RowTable& table = store_.rows();
    reader.require(
        rows.size() == summary_.null_rows && std::is_sorted(rows.begin(), rows.end()) &&
            std::all_of(rows.begin(), rows.end(), [&](Row row) { return table.in_use(row); }),
        "has impossible rows");
    return rows;
  });
}

void FrozenAttribute::verify() const {
  if (is_coded(field_.type)) dictionary();
  if (has_postings(field_)) postings();
  column();
  nulls();
}

std::optional<Tally> FrozenAttribute::tally(const KeySet& keys) const {
  if (!has_postings(field_)) return std::nullopt;
  return postings().tally(keys);
}

std::vector<Key> FrozenAttribute::distinct_keys(const RowTable& in_use) const {
  if (!is_coded(field_.type) && !has_postings(field_)) return distinct_keys_in_column(in_use);
  const PackedArray all =
      is_coded(field_.type) ? PackedArray{dictionary().size()} : postings().keys();
  std::vector<Key> keys(all.size);
  for (std::size_t i = 0; i < keys.size(); ++i) keys[i] = all[i];
  return keys;
}

bool FrozenAttribute::can_walk(KeyRange /*keys*/) const { return has_postings(field_); }

std::optional<std::span<const Row>> FrozenAttribute::listed_rows(Key key) const {
  return has_postings(field_) ? postings().listed_rows(key) : std::nullopt;
}

Row FrozenAttribute::row_with_key(Key key) const {
  return has_postings(field_) ? postings().unique_rows().find(hash_key(key)) : kUnknownRow;
}

Row FrozenAttribute::row_with_text(std::string_view wanted) const {
  if (!has_postings(field_)) return kUnknownRow;
  return postings().unique_rows().find(stored_hash(wanted),
                                       [&](Key code) { return text(code) == wanted; });
}

bool FrozenAttribute::is_null(Row row) const {
  const std::span<const Row> rows = nulls();
  return std::binary_search(rows.begin(), rows.end(), row);
}

std::string_view FrozenAttribute::text(Key code) const {
  const FrozenDictionary& texts = dictionary();
  if (code >= texts.size()) section(kColumn).refuse("has a code out of range");
  return texts.text(code);
}

std::pair<Key, Key> FrozenAttribute::code_bounds(const TextInterval& interval) const {
  const FrozenDictionary& texts = dictionary();
  const Key first = texts.lower_bound(interval.low);
  return {first, interval.high ? std::max(first, texts.lower_bound(*interval.high)) : texts.size()};
}

void FrozenAttribute::for_each_text(const TextInterval& interval,
                                    const std::function<void(Key)>& visit) const {
  const auto [first, end] = code_bounds(interval);
  for (Key code = first; code < end; ++code) visit(code);
}

KeySet FrozenAttribute::search_texts(const TextTest& test, unsigned threads) const {
  const auto [first, end] = code_bounds(test.interval);
  return search_dictionary(dictionary(), first, end, test, threads);
}

std::size_t FrozenAttribute::texts_to_search(const TextInterval& interval) const {
  const auto [first, end] = code_bounds(interval);
  return end - first;
}

std::optional<KeySet> FrozenAttribute::codes_in(const TextInterval& interval) const {
  const auto [first, end] = code_bounds(interval);
  return first == end ? KeySet{} : KeySet{{KeyRange{first, end - 1}}};
}

AttributeReader::Bytes FrozenAttribute::bytes() const {
  const auto size = [this](Part part) { return container_.bytes_of(first_section_ + part); };
  return {size(kPostings) + size(kNulls), size(kColumn) + size(kDictionary)};
}

}  // namespace tamis::detail
