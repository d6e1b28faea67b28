#include "storage/attributes/indexes/value_index.h"

#include <algorithm>
#include <utility>

#include <tamis/detail/assert.h>

#include "storage/values/hash.h"

namespace tamis::detail {
namespace {

/// A form with no order looks up each key of a range if it has at most this many.
constexpr Key kMostKeysToTry = 256;

template <std::size_t Number = 0>
AnyForm form_for(const Field& field) {
  using Form = std::variant_alternative_t<Number, AnyForm>;
  if constexpr (Number + 1 < std::variant_size_v<AnyForm>) {
    if (!Form::suits(field)) return form_for<Number + 1>(field);
  }
  return Form{};
}

}  // namespace

ValueIndex::ValueIndex(const Field& field)
    : form_(form_for(field)), coded_(is_coded(field.type)), unique_(field.unique) {
  TAMIS_ASSERT(field.kind != Kind::automatic);
}

// NOLINTNEXTLINE(bugprone-exception-escape): the variant always has a value.
bool ValueIndex::finds_rows() const noexcept {
  return unique_ || std::visit([]<class Form>(const Form&) { return FindsRows<Form>; }, form_);
}

ValueRows ValueIndex::rows_of(Key key) const {
  if (coded_ && (key >= dictionary_.limit() || dictionary_.uses(key) == 0)) return {};
  if (unique_) {
    const Row* row = unique_rows_.find(hashed_label_of(key));
    return row != nullptr ? ValueRows{{row, 1}} : ValueRows{};
  }
  return std::visit(
      [&]<class Form>(const Form& form) {
        if constexpr (FindsRows<Form>) return form.rows_of(dictionary_, key);
        return ValueRows{};
      },
      form_);
}

template <class Visit>
void ValueIndex::for_each_key(const KeySet& keys, Visit visit) const {
  for (const auto& [low, high] : keys.ranges()) {
    for (Key key = low; !coded_ || key < dictionary_.limit(); ++key) {
      if (!coded_ || dictionary_.uses(key) != 0) visit(key);
      if (key == high) break;
    }
  }
}

std::optional<Tally> ValueIndex::tally(const KeySet& keys) const {
  Tally total;
  const auto count_key = [&](Key key) {
    const std::size_t rows = coded_ ? dictionary_.uses(key) : rows_of(key).size();
    total += {rows, rows != 0 ? 1U : 0U};
  };
  const auto is_wide = [](KeyRange range) { return range.high - range.low >= kMostKeysToTry; };
  return std::visit(
      [&]<class Form>(const Form& form) -> std::optional<Tally> {
        if constexpr (FindsRows<Form>) {
          if (keys.is_all()) return form.tally_all(dictionary_);
        } else {
          if (!unique_) return std::nullopt;
          if (keys.is_all()) return Tally{unique_rows_.size(), unique_rows_.size()};
        }
        if constexpr (OrdersKeys<Form>) {
          for (const KeyRange range : keys.ranges()) {
            range.low == range.high ? count_key(range.low) : void(total += form.tally(range));
          }
        } else {
          if (!coded_ && std::ranges::any_of(keys.ranges(), is_wide)) return std::nullopt;
          for_each_key(keys, count_key);
        }
        return total;
      },
      form_);
}

void ValueIndex::collect(const KeySet& keys, Postings& out) const {
  TAMIS_ASSERT(finds_rows());
  const auto collect_key = [&](Key key) { rows_of(key).collect(out); };
  std::visit(
      [&]<class Form>(const Form& form) {
        if constexpr (FindsRows<Form>) {
          if (keys.is_all()) return form.collect_all(dictionary_, out);
        } else {
          if (keys.is_all()) return unique_rows_.append_rows(out.copied);
        }
        if constexpr (OrdersKeys<Form>) {
          for (const KeyRange range : keys.ranges()) {
            range.low == range.high ? collect_key(range.low) : form.collect(range, out);
          }
        } else {
          for_each_key(keys, collect_key);
        }
      },
      form_);
}

// NOLINTNEXTLINE(bugprone-exception-escape): the variant always has a value.
bool ValueIndex::can_walk(KeyRange keys) const noexcept {
  return std::visit(
      [&]<class Form>(const Form&) {
        return OrdersKeys<Form> || ((FindsRows<Form> || unique_) && keys.low == keys.high);
      },
      form_);
}

void ValueIndex::walk(KeyRange keys, Direction direction, RowSink& sink) const {
  TAMIS_ASSERT(can_walk(keys));
  if (keys.low == keys.high) {
    RowFeed feed{sink};
    if (rows_of(keys.low).walk(direction.first_row, feed)) feed.flush();
    return;
  }
  std::visit(
      [&]<class Form>(const Form& form) {
        if constexpr (OrdersKeys<Form>) form.walk(keys, direction, sink);
      },
      form_);
}

// NOLINTNEXTLINE(bugprone-exception-escape): the variant always has a value.
bool ValueIndex::can_walk_texts() const noexcept {
  return std::visit([]<class Form>(const Form&) { return OrdersTexts<Form>; }, form_);
}

void ValueIndex::walk_texts(std::string_view low, std::optional<std::string_view> high,
                            Direction direction, RowSink& sink) const {
  TAMIS_ASSERT(can_walk_texts());
  std::visit(
      [&]<class Form>(const Form& form) {
        if constexpr (OrdersTexts<Form>) form.walk_texts(dictionary_, low, high, direction, sink);
      },
      form_);
}

std::optional<std::span<const Row>> ValueIndex::listed_rows(Key key) const {
  return finds_rows() ? rows_of(key).listed() : std::nullopt;
}

Row ValueIndex::row_with_text(std::string_view text) const {
  TAMIS_ASSERT(unique_);
  return row_or_none(
      unique_rows_.find(hash_text(text), [&](Key code) { return dictionary_.text(code) == text; }));
}

std::optional<Key> ValueIndex::find_text(std::string_view text) const {
  if (unique_) {
    Key code = 0;
    const auto is_text = [&](Key candidate) { return dictionary_.text(code = candidate) == text; };
    return unique_rows_.find(hash_text(text), is_text) != nullptr ? std::optional{code}
                                                                  : std::nullopt;
  }
  return std::visit(
      [&]<class Form>(const Form& form) -> std::optional<Key> {
        if constexpr (FindsTexts<Form>) return form.find_text(dictionary_, text);
        return std::nullopt;
      },
      form_);
}

void ValueIndex::for_each_text(const TextInterval& interval,
                               const std::function<void(Key)>& visit) const {
  const auto visit_if_within = [&](Key code) {
    if (interval.contains(dictionary_.text(code))) visit(code);
  };
  std::visit(
      [&]<class Form>(const Form& form) {
        if constexpr (OrdersTexts<Form>) return form.for_each_text(dictionary_, interval, visit);
        for_each_key(KeySet::all(), visit_if_within);
      },
      form_);
}

std::size_t ValueIndex::texts_to_search(const TextInterval& interval) const {
  return std::visit(
      [&]<class Form>(const Form& form) {
        if constexpr (OrdersTexts<Form>) return form.count_texts(dictionary_, interval);
        return dictionary_.size();
      },
      form_);
}

std::optional<std::vector<Key>> ValueIndex::distinct_keys() const {
  if (coded_) {
    std::vector<Key> codes;
    for_each_key(KeySet::all(), [&](Key code) { codes.push_back(code); });
    return codes;
  }
  return std::visit(
      []<class Form>(const Form& form) -> std::optional<std::vector<Key>> {
        if constexpr (OrdersKeys<Form>) return form.distinct_keys();
        return std::nullopt;
      },
      form_);
}

std::size_t ValueIndex::bytes() const {
  return std::visit([](const auto& form) { return form.bytes(); }, form_) + unique_rows_.bytes();
}

bool ValueIndex::insert_pair(Key key, const Site& site, Row row) {
  if (unique_) unique_rows_.insert(hashed_label_of(key), row);
  try {
    return std::visit([&](auto& form) { return form.insert(dictionary_, site, row); }, form_);
  } catch (...) {
    if (unique_) unique_rows_.erase(hashed_label_of(key));
    throw;
  }
}

bool ValueIndex::link(Key key, const Site& site, Row row) {
  if (coded_) dictionary_.retain(key);
  try {
    return insert_pair(key, site, row);
  } catch (...) {
    if (coded_) dictionary_.release(key);
    throw;
  }
}

Key ValueIndex::link_new_text(std::string_view text, Row row) {
  TAMIS_ASSERT(coded_ && !find_text(text));
  const Key code = dictionary_.add(text);
  try {
    insert_pair(code, locate(code), row);
  } catch (...) {
    dictionary_.release(code);
    throw;
  }
  return code;
}

void ValueIndex::prepare_unlink(Key key, const Site& site, Row row, std::size_t rows_in_write) {
  std::visit([&](auto& form) { form.prepare_erase(dictionary_, site, row); }, form_);
  if (unique_) unique_rows_.prepare_erase(hashed_label_of(key));
  if (coded_) dictionary_.prepare_release(key, rows_in_write);
}

// NOLINTNEXTLINE(bugprone-exception-escape): the variant always has a value.
void ValueIndex::unlink(Key key, const Site& site, Row row) noexcept {
  std::visit([&](auto& form) { form.erase(dictionary_, site, row); }, form_);
  if (unique_) unique_rows_.erase(hashed_label_of(key));
  if (coded_) dictionary_.release(key);
}

void ValueIndex::rebuild_texts(std::span<const Key> codes) {
  TAMIS_ASSERT(coded_ && !finds_rows());
  std::vector<std::uint32_t> uses(dictionary_.limit());
  for (const Key code : codes) ++uses[code];
  Groups groups;
  for (Key code = 0; code < uses.size(); ++code) {
    if (uses[code] == 0) continue;
    dictionary_.retain(code, uses[code] - dictionary_.uses(code));
    groups.add(code, {});
  }
  std::visit([&](auto& form) { form.rebuild(dictionary_, std::move(groups)); }, form_);
}

void ValueIndex::rebuild(Groups groups) {
  for (std::size_t value = 0; coded_ && value < groups.size(); ++value) {
    const Key code = groups.labels[value];
    dictionary_.retain(code, groups.rows_of(value).size() - dictionary_.uses(code));
  }
  if (unique_) {
    TAMIS_ASSERT(!groups.first_repeated());
    std::vector<Label> labels(groups.size());
    std::ranges::transform(groups.labels, labels.begin(),
                           [this](Key key) { return hashed_label_of(key); });
    unique_rows_.assign(labels, groups.rows);
  }
  std::visit([&](auto& form) { form.rebuild(dictionary_, std::move(groups)); }, form_);
}

void ValueIndex::check_invariants(const Groups& expected) const {
  dictionary_.check_invariants();
  unique_rows_.check_invariants();
  std::visit([&](const auto& form) { form.check_invariants(dictionary_); }, form_);
  TAMIS_CHECK(dictionary_.size() == (coded_ ? expected.size() : 0));
  TAMIS_CHECK(unique_rows_.size() == (unique_ ? expected.rows.size() : 0));
  if (const std::optional<Tally> all = tally(KeySet::all())) {
    TAMIS_CHECK(all->rows == expected.rows.size() && all->values == expected.size());
  }
  for (std::size_t value = 0; value < expected.size(); ++value) {
    const Key key = expected.labels[value];
    const std::span<const Row> rows = expected.rows_of(value);
    if (coded_) {
      TAMIS_CHECK(key < dictionary_.limit() && dictionary_.uses(key) == rows.size());
      TAMIS_CHECK(find_text(dictionary_.text(key)) == key);
    }
    if (finds_rows()) TAMIS_CHECK(std::ranges::equal(rows_of(key).sorted(), rows));
    if (unique_) {
      const Row row = coded_ ? row_with_text(dictionary_.text(key)) : row_with_key(key);
      TAMIS_CHECK(rows.size() == 1 && row == rows.front());
    }
  }
}

}  // namespace tamis::detail
