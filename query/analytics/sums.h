// The count and all the sums of each group, which are added up together.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "query/analytics/summand.h"

namespace tamis::detail {

/// Where each total lies in a group's words. Threads share it.
struct SumsLayout {
  /// `rows` is the most that a group can have.
  SumsLayout(std::vector<SumPlan> sums, std::size_t rows);

  /// The widest first, and their words in this order.
  std::vector<SumPlan> plans;
  std::size_t most_rows;
  std::size_t width = 0;
  /// The count takes the bits of this word from `count_shift` up. If that is not 0, it shares the
  /// word with a sum of positions.
  std::size_t count_word = 0;
  int count_shift = 0;
};

/// One thread's totals.
class Sums {
 public:
  explicit Sums(const SumsLayout& layout);

  // As in Accumulator.
  void resize(std::size_t groups);
  void add(const GroupedBatch& batch);
  void merge(Sums& other, std::span<const std::uint32_t> numbers, unsigned threads);

  /// With nothing to group by: adds all the rows of a block, unless a sum would have to read them.
  bool add_block(Row first);

  /// The groups that have rows, ascending. Nothing may be added afterwards.
  std::vector<std::uint32_t> groups_with_rows(unsigned threads);
  /// This comes after that.
  void finish(const Finished& out, GroupColumn& counts) const;

 private:
  /// A sum or a mean, and where it goes.
  struct Output {
    const SumPlan& plan;
    const Summand& summand;
    std::size_t word;
    bool is_mean;
    /// Whether the sums are sure to be integers of that size.
    bool fits_int64;
    GroupColumn& column;
  };

  std::uint32_t count_of(std::size_t group) const noexcept {
    return static_cast<std::uint32_t>(words_[group][layout_.count_word] >> layout_.count_shift);
  }
  void add_grouped(const GroupedBatch& batch);
  void fill(const Output& output, std::span<const std::uint32_t> numbers, std::size_t first,
            std::size_t end) const;

  const SumsLayout& layout_;
  GroupWords words_;
  std::vector<Summand> summands_;
};

}  // namespace tamis::detail
