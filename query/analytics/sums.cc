#include "query/analytics/sums.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <functional>
#include <utility>

#include <tamis/detail/prefetch.h>

#include "query/analytics/key_batches.h"
#include "storage/base/memory/huge_pages.h"

namespace tamis::detail {
namespace {

alignas(64) constexpr auto kOnes = [] {
  std::array<std::uint64_t, kBatchRows> ones{};
  ones.fill(1);
  return ones;
}();

bool sums_fit_int64(const SumPlan& plan, std::size_t rows) {
  if (plan.way != SumPlan::Way::positions && plan.way != SumPlan::Way::keys) return false;
  const auto fits = [&](Key key) {
    return std::abs(plan.reader->datum_of(key).nearest()) * static_cast<double>(rows) < 0x1p62;
  };
  const KeyRange keys =
      plan.way == SumPlan::Way::positions ? plan.grid.bounds() : plan.reader->bounds();
  return fits(keys.low) && fits(keys.high);
}

}  // namespace

SumsLayout::SumsLayout(std::vector<SumPlan> sums, std::size_t rows)
    : plans(std::move(sums)), most_rows(rows) {
  std::ranges::sort(plans, std::greater<>{}, &SumPlan::width);
  for (const SumPlan& plan : plans) {
    const auto bits = static_cast<int>(std::bit_width(plan.grid.last * rows | 1));
    if (plan.way == SumPlan::Way::positions && bits + std::bit_width(rows) < 64) {
      count_word = width;
      count_shift = bits;
    }
    width += plan.width();
  }
  if (count_shift == 0) count_word = width++;
}

Sums::Sums(const SumsLayout& layout)
    : layout_(layout), words_(layout.width), summands_(layout.plans.begin(), layout.plans.end()) {}

void Sums::resize(std::size_t groups) {
  words_.resize(groups);
  for (Summand& summand : summands_) summand.resize(groups);
}

void Sums::add(const GroupedBatch& batch) {
  if (batch.groups != nullptr) return add_grouped(batch);
  std::uint64_t* words = words_[kOnlyGroup];
  words[layout_.count_word] += simd::count_bits(batch.matches) << layout_.count_shift;
  for (std::size_t i = 0; i < summands_.size(); words += layout_.plans[i++].width())
    summands_[i].add(batch, words);
}

void Sums::add_grouped(const GroupedBatch& batch) {
  std::array<LaneArray, 4> arrays;
  std::array<const std::uint64_t*, 4> terms{};
  std::size_t done = 0;
  std::size_t pending = 0;
  const auto flush = [&] {
    if (pending == 3) terms[pending++] = kOnes.data();  // Into the row's padding.
    words_.add(batch.groups, batch.rows.lanes(), done, {terms.data(), pending});
    done += std::exchange(pending, 0);
  };
  for (std::size_t i = 0; i < summands_.size(); ++i) {
    const std::span<LaneArray> own = std::span{arrays}.subspan(pending, layout_.plans[i].width());
    const bool has_count = done + pending == layout_.count_word;
    summands_[i].write_terms(batch, has_count ? std::uint64_t{1} << layout_.count_shift : 0, own);
    for (LaneArray& array : own) terms[pending++] = array.as<std::uint64_t>();
    if (pending == terms.size()) flush();
  }
  if (layout_.count_shift == 0) terms[pending++] = kOnes.data();
  if (pending != 0) flush();
}

bool Sums::add_block(Row first) {
  const auto has_sum = [first](const SumPlan& plan) {
    return plan.way != SumPlan::Way::by_row && plan.reader->attribute() != nullptr &&
           plan.reader->attribute()->sum_of_block(first / kBlockRows) != nullptr;
  };
  if (!std::ranges::all_of(layout_.plans, has_sum)) return false;
  words_[kOnlyGroup][layout_.count_word] += std::uint64_t{kBlockRows} << layout_.count_shift;
  for (Summand& summand : summands_) summand.add_block(first);
  return true;
}

void Sums::merge(Sums& other, std::span<const std::uint32_t> numbers, unsigned threads) {
  words_.merge(other.words_, numbers, threads);
  for (std::size_t i = 0; i < summands_.size(); ++i)
    summands_[i].merge(other.summands_[i], numbers);
}

std::vector<std::uint32_t> Sums::groups_with_rows(unsigned threads) {
  words_.fold();
  words_[kNoGroup][layout_.count_word] = 0;
  std::vector<std::vector<std::uint32_t>> shares(ceil_div(words_.size(), kRowsPerShare));
  for_each_share(words_.size(), threads, [&](std::size_t first, std::size_t end) {
    const auto found = std::make_unique_for_overwrite<std::uint32_t[]>(end - first);
    std::size_t count = 0;
    for (std::size_t group = first; group < end; ++group) {
      found[count] = static_cast<std::uint32_t>(group);
      count += count_of(group) != 0 ? 1 : 0;
    }
    shares[first / kRowsPerShare].assign(found.get(), found.get() + count);
  });
  if (shares.size() == 1) return std::move(shares.front());
  std::size_t count = 0;
  for (const std::vector<std::uint32_t>& share : shares) count += share.size();
  std::vector<std::uint32_t> all;
  reserve_large(all, count);
  for (const std::vector<std::uint32_t>& share : shares)
    all.insert(all.end(), share.begin(), share.end());
  return all;
}

void Sums::finish(const Finished& out, GroupColumn& counts) const {
  std::vector<Output> outputs;
  for (std::size_t i = 0, word = 0; i < summands_.size(); word += layout_.plans[i++].width()) {
    const SumPlan& plan = layout_.plans[i];
    for (const Figure& figure : plan.figures) {
      const bool is_mean = figure.function == Aggregate::Function::mean;
      outputs.push_back({plan, summands_[i], word, is_mean, sums_fit_int64(plan, layout_.most_rows),
                         out.columns[figure.position]});
    }
  }
  const std::size_t size = out.numbers.size();
  const auto make_column = [&](std::size_t i) {
    if (i == outputs.size()) return void(counts = GroupColumn::of_keys(Type::int64, size, false));
    const Output& output = outputs[i];
    if (out.is_partial) return output.column.sums.resize(size);
    const bool is_real = output.is_mean || output.plan.reader->holds_reals();
    output.column = is_real || output.fits_int64
                        ? GroupColumn::of_keys(is_real ? Type::float64 : Type::int64, size,
                                               output.summand.has_gaps() || size == 1)
                        : GroupColumn::of_values(size);
  };
  parallel_for(outputs.size() + 1, make_column, size < kRowsPerShare ? 1 : out.options.threads);
  // Each share is done whole, while its words are in the cache.
  for_each_share(size, out.options.threads, [&](std::size_t first, std::size_t end) {
    constexpr std::size_t kAhead = 32;
    for (std::size_t i = first; i < end; ++i) {
      prefetch_line(words_[out.numbers[std::min(i + kAhead, end - 1)]]);
      counts.keys[i] = key_of_int64(count_of(out.numbers[i]));
    }
    for (const Output& output : outputs) fill(output, out.numbers, first, end);
  });
}

void Sums::fill(const Output& output, std::span<const std::uint32_t> numbers, std::size_t first,
                std::size_t end) const {
  const auto& [plan, summand, word, is_mean, fits_int64, column] = output;
  const std::uint64_t below_count =
      word == layout_.count_word ? (std::uint64_t{1} << layout_.count_shift) - 1 : UINT64_MAX;
  const bool is_real = column.type == Type::float64;
  if (plan.way == SumPlan::Way::positions && fits_int64 && !is_mean && column.states.empty() &&
      column.sums.empty() && !summand.has_spills()) {
    const auto zero = static_cast<Key>(summand.zero());
    const auto step = static_cast<Key>(std::max<std::int64_t>(plan.grid.coding.step(), 1));
    for (std::size_t i = first; i < end; ++i) {
      const auto sum = static_cast<std::int64_t>((words_[numbers[i]][word] & below_count) * step +
                                                 zero * count_of(numbers[i]));
      column.keys[i] = is_real ? key_of_float64(static_cast<double>(sum)) : key_of_int64(sum);
    }
    return;
  }
  for (std::size_t i = first; i < end; ++i) {
    const std::uint64_t* const words = words_[numbers[i]] + word;
    const simd::Limbs limbs{
        static_cast<std::int64_t>(plan.width() > 0 ? words[0] & below_count : 0),
        static_cast<std::int64_t>(plan.width() > 1 ? words[1] : 0)};
    if (!column.sums.empty()) {
      column.sums[i] = summand.partial(numbers[i], count_of(numbers[i]), limbs);
      continue;
    }
    const Datum sum = summand.result(numbers[i], count_of(numbers[i]), limbs, is_mean);
    if (!column.values.empty()) {
      column.values[i] = value_of_datum(Type::int64, sum);
    } else if (sum.is_missing()) {
      column.set(i, {GroupKey::State::missing});
    } else {
      column.keys[i] =
          is_real ? key_of_float64(sum.real) : key_of_int64(static_cast<std::int64_t>(sum.integer));
    }
  }
}

}  // namespace tamis::detail
