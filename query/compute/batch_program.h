// A program in the form that runs on batches of rows, with SIMD.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "query/compute/intervals.h"
#include "query/compute/row_batch.h"

namespace tamis::detail {

/// Made for one run on one store. Integers take 32 or 64 bits, as the bounds of the columns allow.
/// A text is a position in a list of texts, so a function of it is a table, and so is a function of
/// the calendar. Threads may share it.
struct BatchProgram {
  enum class Kernel : std::uint8_t {
    constant,
    load,
    convert,
    calculate,
    choose,
    look_up,
    zone_offset,
    each_lane,  ///< The `source` step, which has no kernel.
    // These give the lanes of the left operand, and only change which are missing.
    keep_related,  ///< Missing unless it is so related to the right.
    keep_both,     ///< Missing also where the right is.
    invert,        ///< Missing where it is not.
  };

  /// From the integer `first` on. At most one of the arrays has entries; with none, the stairs
  /// count.
  struct Table {
    bool is_stairs() const noexcept { return bytes.empty() && narrow.empty() && wide.empty(); }

    std::int32_t first = 0;
    simd::Stairs stairs;
    std::vector<std::uint8_t> bytes;
    std::vector<std::int32_t> narrow;
    std::vector<std::int64_t> wide;
  };

  struct Step {
    Kernel kernel;
    simd::Lane lane;
    std::uint32_t left = 0;
    std::uint32_t right = 0;
    simd::Calculation calculation = {};
    simd::Relation relation = {};
    Datum constant = {};
    const AttributeReader* attribute = nullptr;
    const Instruction* source = nullptr;
    std::shared_ptr<const Table> table = nullptr;
    std::shared_ptr<const std::vector<Zone::Span>> spans = nullptr;
    /// The array that holds its lanes. Steps share one if they are not needed at the same time.
    std::uint32_t array = 0;
  };

  /// A column of integers or positions, and the table that it goes through.
  struct Operand {
    const AttributeReader* attribute;
    simd::Stairs stairs;
  };

  /// Null if it must run row by row: an input is many-valued, an integer may pass 64 bits, or the
  /// tables would cost more than computing about so many rows. The program must outlive the result.
  static std::unique_ptr<const BatchProgram> of(const Program& program, const Store& store,
                                                double rows);

  const Program* program = nullptr;
  /// Never empty. The last gives the result.
  std::vector<Step> steps;
  std::size_t arrays = 0;
  /// If the whole program compares two operands whose values fit 16 bits. Blocks with codes of one
  /// byte then need no arrays.
  std::optional<std::array<Operand, 2>> compared;
  /// Of the result's lanes.
  Interval interval;
  /// For a result that is text: those that the lanes are positions in, ascending.
  std::vector<std::string_view> texts;
  std::vector<std::unique_ptr<const std::string>> owned_texts;
};

/// One thread's arrays for a program.
class BatchRunner {
 public:
  explicit BatchRunner(const BatchProgram& program);

  /// Returns the rows that have a result, or for a condition those that pass.
  const LaneMask& run(const RowBatch& batch);
  /// The results of the last run.
  const void* lanes() const noexcept { return arrays_[program_.steps.back().array].bytes; }

 private:
  /// False if the batch is not of the kind that `compared` serves.
  bool compare_bytes(const RowBatch& batch, LaneMask& passing) const;
  void run_each_lane(const BatchProgram::Step& step, LaneMask& present);

  const BatchProgram& program_;
  std::unique_ptr<LaneArray[]> arrays_;
  std::vector<LaneMask> present_;  // By step.
};

}  // namespace tamis::detail
