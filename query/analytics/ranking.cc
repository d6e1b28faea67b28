#include "query/analytics/ranking.h"

#include <algorithm>
#include <utility>

#include <tamis/detail/parallel.h>

#include "query/analytics/key_batches.h"
#include "query/analytics/shortlist.h"
#include "query/executor/executor.h"
#include "query/planner/cancellation.h"
#include "storage/values/text_rank.h"

namespace tamis::detail {
namespace {

std::vector<Ranked> merge_all(std::vector<std::vector<Ranked>> parts, unsigned threads) {
  for (std::size_t stride = 1; stride < parts.size(); stride *= 2) {
    const auto merge_pair = [&](std::size_t pair) {
      std::vector<Ranked>& left = parts[2 * pair * stride];
      const std::vector<Ranked> right = std::move(parts[(2 * pair + 1) * stride]);
      std::vector<Ranked> merged(left.size() + right.size());
      std::ranges::merge(left, right, merged.begin());
      left = std::move(merged);
    };
    parallel_for(ceil_div(parts.size() - stride, 2 * stride), merge_pair, threads);
  }
  return std::move(parts.front());
}

}  // namespace

Ranking::Ranking(const KeyReader& reader, KeyOrder less, bool descending)
    : reader_(&reader),
      less_(std::move(less)),
      flip_(descending ? UINT64_MAX : 0),
      by_text_(!less_.is_numeric() && !less_.is_collated()) {}

bool Ranking::goes_on(Ranked ranked) const noexcept {
  return by_text_ && ranked < kUnordered && text_goes_on(static_cast<Key>(ranked >> 32) ^ flip_);
}

Ranking Ranking::further() const noexcept {
  Ranking next = *this;
  next.text_offset_ += kTextBytesPerRank;
  return next;
}

Key Ranking::rank_of(Key key) const {
  if (less_.is_collated()) return less_.rank(key) ^ flip_;
  return (by_text_ ? text_rank(reader_->text(key).substr(text_offset_)) : key) ^ flip_;
}

bool Ranking::precedes(Key a, Key b) const { return flip_ == 0 ? less_(a, b) : less_(b, a); }

Ranked Ranking::floor_of_block(Row row) const {
  if (!less_.is_numeric() || reader_->attribute() == nullptr || reader_->field().many) return 0;
  const BlockView& block = reader_->attribute()->block_at(row);
  if (block.min > block.max) return kUnordered | row;
  return Ranked{std::min(block.min ^ flip_, block.max ^ flip_)} << 32 | row;
}

void Ranking::offer(std::span<const Row> rows, Shortlist& list) const {
  std::size_t next = 0;
  const auto offer_unordered_until = [&](std::size_t position) {
    for (; next < position; ++next) list.offer(kUnordered | rows[next]);
  };
  KeyBatch batch;
  for (KeyBatches batches{*reader_, rows}; batches.next(batch);) {
    const bool is_plain = less_.is_numeric() && batch.positions.empty();
    for (std::size_t i = 0; i < batch.keys.size(); ++i) {
      if (is_plain && next == batch.position(i)) {
        // Once there is a bar, most rows are turned away by their keys alone.
        const Key worst = list.worst_rank();
        while (i < batch.keys.size() && (batch.keys[i] ^ flip_) > worst) ++i;
        next = batch.position(i);
        if (i == batch.keys.size()) break;
      }
      Key key = batch.keys[i];
      if (!less_.is_ordered(key)) continue;
      const std::size_t position = batch.position(i);
      for (; i + 1 < batch.positions.size() && batch.positions[i + 1] == position; ++i) {
        const Key other = batch.keys[i + 1];
        if (less_.is_ordered(other) && precedes(other, key)) key = other;
      }
      offer_unordered_until(position);
      list.offer(Ranked{rank_of(key)} << 32 | rows[next++]);
    }
  }
  offer_unordered_until(rows.size());
}

std::vector<Ranked> Ranking::first(std::span<const Row> rows, std::size_t wanted, bool keep_ties,
                                   const Options& options) const {
  keep_ties |= by_text_;
  wanted = std::min(wanted, rows.size());
  if (rows.size() < kBlockRows) {
    Shortlist list{wanted, keep_ties, rows.size()};
    offer(rows, list);
    return std::move(list).sorted();
  }

  // The most promising blocks go first, so that the bar they set spares reading the others.
  std::vector<std::pair<Ranked, std::span<const Row>>> blocks;
  for (auto rest = rows; !rest.empty(); rest = rest.subspan(blocks.back().second.size())) {
    blocks.emplace_back(floor_of_block(rest.front()), leading_block(rest));
  }
  std::ranges::sort(blocks, [](const auto& a, const auto& b) { return a.first < b.first; });

  const std::size_t shares = std::min<std::size_t>(ceil_div(rows.size(), kRowsPerShare),
                                                   available_threads(options.threads));
  std::vector<std::vector<Ranked>> parts(shares);
  const auto rank_share = [&](std::size_t share) {
    Shortlist list{wanted, keep_ties, rows.size() / shares + kBlockRows};
    for (std::size_t i = share; i < blocks.size() && list.may_take(blocks[i].first); i += shares) {
      throw_if_cancelled(options);
      offer(blocks[i].second, list);
    }
    parts[share] = std::move(list).sorted();
  };
  parallel_for(shares, rank_share, options.threads);

  // Past the ties of the last row wanted, a share may have dropped rows that precede another's.
  std::vector<Ranked> all = merge_all(std::move(parts), options.threads);
  all.erase(std::ranges::upper_bound(all, all[wanted - 1] | UINT32_MAX), all.end());
  return all;
}

}  // namespace tamis::detail
