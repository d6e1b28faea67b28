#include "query/executor/few_rows.h"

#include <algorithm>
#include <array>

#include "query/executor/row_tests.h"

namespace tamis::detail {
namespace {

/// Holds rows back from their tests, so that a walk which is given up has cost little.
class TrialWalk final : public RowSink {
 public:
  TrialWalk(const Conjunction& query, const RowSource& source, RowList& out)
      : query_(query), source_(source), out_(out) {}

  std::size_t seen() const noexcept { return seen_; }

  bool take(std::span<const Row> rows) override {
    seen_ += rows.size();
    if (seen_ > source_.most_rows) return false;
    if (rows.size() > held_.size() - held_size_) {
      flush();
      append_passing(query_, source_.decided, rows, out_);
    } else {
      std::ranges::copy(rows, held_.data() + held_size_);
      held_size_ += rows.size();
    }
    return true;
  }

  void flush() {
    append_passing(query_, source_.decided, {held_.data(), std::exchange(held_size_, 0)}, out_);
  }

 private:
  const Conjunction& query_;
  const RowSource& source_;
  RowList& out_;
  std::size_t seen_ = 0;
  std::size_t held_size_ = 0;
  std::array<Row, 256> held_;
};

class BoundedList final : public RowSink {
 public:
  BoundedList(std::size_t most, RowList& out) : room_(most), out_(out) {}

  bool overflowed() const noexcept { return overflowed_; }

  bool take(std::span<const Row> rows) override {
    overflowed_ = rows.size() > room_;
    if (overflowed_) return false;
    room_ -= rows.size();
    out_.append(rows);
    return true;
  }

 private:
  std::size_t room_;
  RowList& out_;
  bool overflowed_ = false;
};

bool exclude_each_other(const RangeTest& a, const RangeTest& b) {
  return a.attribute == b.attribute && !a.field->many &&
         (a.keys.high < b.keys.low || b.keys.high < a.keys.low);
}

/// Lists each row of the source's alternatives once, in no order. False if they are too many.
bool unite(const RowSource& source, RowList& out) {
  BoundedList list{source.most_rows, out};
  for (std::size_t i = 0; i < source.alternatives.size(); ++i) {
    const RangeTest& test = source.alternatives[i];
    const std::size_t first = out.size();
    if (const auto rows =
            test.is_equality() ? test.attribute->listed_rows(test.keys.low) : std::nullopt) {
      list.take(*rows);
    } else {
      test.attribute->walk(test.keys, {}, list);
    }
    if (list.overflowed()) return false;
    for (const RangeTest& earlier : source.alternatives.first(i)) {
      if (!exclude_each_other(earlier, test)) drop_passing(earlier, first, out);
    }
  }
  return true;
}

}  // namespace

bool find_few_rows(const Store& store, const Conjunction& query, const SourceLimits& limits,
                   RowOrder order, RowList& out, WalkReport* report) {
  if (query.never) return true;
  return try_sources(store, query, limits, [&](const RowSource& source) {
    std::size_t candidates = source.rows.size();
    switch (source.kind) {
      case RowSource::Kind::listed:
        append_passing(query, source.decided, source.rows, out);
        break;
      case RowSource::Kind::walk:
      case RowSource::Kind::place: {
        TrialWalk walk{query, source, out};
        source.region != nullptr ? source.region->walk(walk) : source.path->walk(store, {}, walk);
        candidates = walk.seen();
        if (candidates > source.most_rows) {
          out.resize(0);
          return false;
        }
        walk.flush();
        if (order == RowOrder::ascending) sort_few_rows(out.rows());
        break;
      }
      case RowSource::Kind::united: {
        RowList rows;
        if (!unite(source, rows)) return false;
        candidates = rows.size();
        append_passing(query, source.decided, rows.rows(), out);
        if (order == RowOrder::ascending) sort_few_rows(out.rows());
        break;
      }
      case RowSource::Kind::scan:
        append_scanned(query, store.rows(), out);
        candidates = store.size();
        break;
    }
    if (report != nullptr) {
      *report = {source.kind, source.decided,
                 source.path != nullptr ? source.path->composite : IndexPath::kNoComposite,
                 candidates, out.size()};
      if (source.region != nullptr) report->place = &store.schema().places()[source.region->place];
    }
    return true;
  });
}

}  // namespace tamis::detail
