#include "query/analytics/ordered_walk.h"

#include <algorithm>

#include <tamis/detail/long_work.h>

#include "query/executor/row_tests.h"
#include "query/planner/cancellation.h"

namespace tamis::detail {
namespace {

/// Takes the rows of a walk until the page is full.
class PageSink final : public RowSink {
 public:
  /// `has_ties` if the walk leaves rows with one first value out of order.
  PageSink(const WalkRequest& request, const IndexPath& path, bool has_ties, RowList& out)
      : request_(request),
        decided_(path.decided),
        has_ties_(has_ties),
        all_pass_(path.decided == request.query.all_tests() && request.query.others.empty()),
        out_(out) {}

  std::size_t seen() const noexcept { return seen_; }
  bool is_full() const noexcept { return is_full_; }
  bool gave_up() const noexcept { return gave_up_; }

  bool take(std::span<const Row> rows) override {
    if (!all_pass_ || has_ties_) return test_and_take(rows);
    rows = rows.first(std::min(rows.size(), request_.wanted - out_.size()));
    out_.append(rows);
    count_seen(rows.size());
    is_full_ = out_.size() == request_.wanted;
    return !is_full_;
  }

 private:
  /// Testing a row that an index gave costs about as much as a pipeline spends on this many.
  static constexpr std::size_t kPipelineRowsPerTest = 128;
  static constexpr std::size_t kFreeRows = 512;

  bool test_and_take(std::span<const Row> rows) {
    while (!rows.empty() && !is_full_ && !gave_up_) {
      // Enough at a time for the cache misses to overlap, and few beyond the end of the page.
      const std::size_t lacking = request_.wanted - std::min(request_.wanted, out_.size());
      const std::size_t count =
          std::min({rows.size(), kWordBits, 8 + 4 * std::min(lacking, kWordBits)});
      const std::size_t before = out_.size();
      append_passing(request_.query, decided_, rows.first(count), out_);
      if (has_ties_ && request_.order.has_cursor()) drop_up_to_cursor(before);
      is_full_ =
          out_.size() >= request_.wanted && (!has_ties_ || is_past_last_tie(rows[count - 1]));
      count_seen(count);
      gave_up_ =
          !is_full_ && seen_ > kFreeRows && request_.strategy != Strategy::walk && looks_too_long();
      rows = rows.subspan(count);
    }
    return !is_full_ && !gave_up_;
  }

  void count_seen(std::size_t rows) {
    if (seen_ % kChunkRows + rows >= kChunkRows) throw_if_cancelled(request_.options);
    seen_ += rows;
    if (seen_ > kFreeRows) LongWorkNotice::give();
  }

  void drop_up_to_cursor(std::size_t first) {
    const std::span<Row> added = out_.rows().subspan(first);
    const auto dropped = std::ranges::remove_if(
        added, [this](Row row) { return !request_.order.follows_cursor(row); });
    out_.resize(out_.size() - dropped.size());
  }

  bool is_past_last_tie(Row row) const {
    const AttributeReader& attribute = *request_.order.keys().front().attribute;
    return attribute.key_at(row) != attribute.key_at(out_.rows()[request_.wanted - 1]);
  }

  /// Whether, at the rate so far, filling the page would take longer than finding all the matches.
  bool looks_too_long() const {
    const auto rows = static_cast<double>(request_.store.size());
    const double share = static_cast<double>(out_.size() + 1) / static_cast<double>(seen_);
    const double walk =
        std::max(static_cast<double>(seen_), static_cast<double>(request_.wanted) / share);
    // Ranking a match costs about half as much as testing a row here.
    return walk > rows / kPipelineRowsPerTest + rows * share / 2;
  }

  const WalkRequest& request_;
  TestSet decided_;
  bool has_ties_;
  bool all_pass_;
  bool is_full_ = false;
  bool gave_up_ = false;
  std::size_t seen_ = 0;
  RowList& out_;
};

enum class Resumption : std::uint8_t {
  at_cursor,  ///< The path starts with the cursor's value.
  later,
  past_end,
};

Resumption resume_keys(Key key, bool descending, KeyRange& keys) {
  if (descending ? key < keys.low : key > keys.high) return Resumption::past_end;
  if (descending ? key > keys.high : key < keys.low) return Resumption::later;
  (descending ? keys.high : keys.low) = key;
  return Resumption::at_cursor;
}

Resumption resume_texts(std::string_view text, bool descending, IndexPath& path) {
  const bool above = path.high_text && text > *path.high_text;
  if (above || text < path.low_text)
    return above == descending ? Resumption::later : Resumption::past_end;
  if (descending) {
    path.high_text = text;
  } else {
    path.low_text = text;
  }
  return Resumption::at_cursor;
}

/// Leaves out of the path the values that precede the cursor's.
Resumption resume(const BoundSortKey& by, IndexPath& path) {
  const SortValue& after = by.after;
  if (!after.is_ordered) return Resumption::past_end;
  if (path.extent == IndexPath::Extent::texts) return resume_texts(after.text, by.descending, path);
  if (!is_coded(by.field->type)) return resume_keys(after.key, by.descending, path.keys);
  if (const std::optional<Key> code = by.attribute->find_text(after.text))
    return resume_keys(*code, by.descending, path.keys);
  // The cursor comes from another form of the index, which had a text that this one lacks.
  const std::string text{after.text};
  const KeySet rest = *by.attribute->codes_in(by.descending ? TextInterval{"", text}
                                                            : TextInterval{text, std::nullopt});
  if (rest.empty()) return Resumption::past_end;
  const KeyRange codes = rest.ranges().front();
  return resume_keys(by.descending ? codes.high : codes.low, by.descending, path.keys) ==
                 Resumption::past_end
             ? Resumption::past_end
             : Resumption::later;
}

/// Whether a match may have no ordered value, and so lie off the path.
bool may_have_unordered(const WalkRequest& request) {
  const BoundSortKey& by = request.order.keys().front();
  if (const auto test = by.field->many ? std::nullopt : request.query.test_of(by.field_number)) {
    return request.query.tests[*test].keys.high > by.last_ordered;
  }
  return by.last_ordered != UINT64_MAX || by.attribute->valued_rows() != request.store.size();
}

}  // namespace

bool choose_walk(const WalkRequest& request, IndexPath& path) {
  const SortOrder& order = request.order;
  const BoundSortKey& by = order.keys().front();
  // A many-valued row turns up once for each value, which does no harm to the first row alone.
  const bool wants_first_only =
      request.wanted == 1 && order.keys().size() == 1 && !order.has_cursor();
  return !by.program && !by.collation && by.field->type != Type::empty &&
         (!by.field->many || wants_first_only) &&
         choose_ordered_path(request.store, request.query, by.field_number, path);
}

WalkOutcome walk_in_order(const WalkRequest& request, IndexPath& path, RowList& out,
                          WalkReport* report) {
  const SortOrder& order = request.order;
  const BoundSortKey& by = order.keys().front();
  const bool has_ties = order.keys().size() > 1 || !path.ties_ascend;
  const Resumption start = order.has_cursor() ? resume(by, path) : Resumption::later;
  PageSink page{request, path, has_ties, out};
  if (start != Resumption::past_end) {
    const Row first_row = start == Resumption::at_cursor && !has_ties ? order.first_tied_row() : 0;
    path.walk(request.store, {by.descending, first_row}, page);
  }
  if (report != nullptr)
    *report = {RowSource::Kind::walk, path.decided, path.composite, page.seen(), out.size()};
  if (page.gave_up()) return WalkOutcome::gave_up;
  if (out.size() < request.wanted && may_have_unordered(request)) return WalkOutcome::ran_out;
  return has_ties ? WalkOutcome::unsorted : WalkOutcome::sorted;
}

}  // namespace tamis::detail
