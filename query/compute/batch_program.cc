#include "query/compute/batch_program.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include <tamis/detail/assert.h>

namespace tamis::detail {
namespace {

using BatchKernel = BatchProgram::Kernel;
using BatchStep = BatchProgram::Step;
using simd::Calculation;
using simd::Relation;

/// Working out an entry of a table costs about as much as computing this many rows one by one.
constexpr double kRowsPerEntry = 2;
/// Doubles hold every integer up to this.
constexpr WideKey kExactInDouble = WideKey{1} << 53;

/// Where a step of the program has its values.
struct Lanes {
  std::uint32_t step = 0;
  Interval interval;
  /// For text: what each position stands for. Those of unused codes are missing.
  std::shared_ptr<const std::vector<Datum>> texts = nullptr;
};

/// Such are the ranks of a sorted dictionary's texts among those of a like one.
std::optional<simd::Stairs> stairs_of(std::span<const Datum> entries) {
  simd::Stairs stairs;
  std::size_t count = 0;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const WideKey rise = entries[i].integer - (i == 0 ? 0 : entries[i - 1].integer + 1);
    if (rise == 0) continue;
    if (count == stairs.size()) return std::nullopt;
    stairs[count++] = {static_cast<std::int32_t>(i), static_cast<std::int32_t>(rise)};
  }
  return stairs;
}

/// A function that returns nothing has found that the program cannot run on batches.
class BatchCompiler {
 public:
  BatchCompiler(const Program& program, const Store& store, double rows, BatchProgram& out)
      : program_(program), store_(store), spare_entries_(rows / kRowsPerEntry), out_(out) {}

  bool compile() {
    std::vector<Lanes> all(program_.steps.size());
    for (std::size_t i = 0; i < all.size(); ++i) {
      const Instruction& step = program_.steps[i];
      std::optional<Lanes> lanes = lanes_for(step, all[step.left], all[step.right]);
      if (!lanes) return false;
      all[i] = std::move(*lanes);
    }
    Lanes result = all.back();
    if (result.texts) {
      out_.texts = sorted_texts(result, result);
      result = ranks_of(result, out_.texts);
    }
    out_.interval = result.interval;
    if (result.step + 1 != out_.steps.size())
      add({BatchKernel::keep_both, lane_of(result), result.step, result.step});
    drop_unused_steps();
    assign_arrays();
    return true;
  }

 private:
  simd::Lane lane_of(const Lanes& lanes) const { return out_.steps[lanes.step].lane; }

  std::uint32_t add(BatchStep step) {
    out_.steps.push_back(std::move(step));
    return static_cast<std::uint32_t>(out_.steps.size() - 1);
  }

  static std::optional<simd::Lane> lane_for(Domain domain, const Interval& interval) {
    if (domain == Domain::real) return simd::Lane::real;
    if (interval.is_within(INT32_MIN, INT32_MAX)) return simd::Lane::int32;
    if (interval.is_within(INT64_MIN, INT64_MAX)) return simd::Lane::int64;
    return std::nullopt;
  }

  std::uint32_t constant(const Datum& value, simd::Lane lane) {
    return add({.kernel = BatchKernel::constant, .lane = lane, .constant = value});
  }

  std::uint32_t converted(const Lanes& lanes, simd::Lane lane) {
    const BatchStep& step = out_.steps[lanes.step];
    if (step.lane == lane) return lanes.step;
    if (step.kernel == BatchKernel::constant) return constant(Datum{step.constant}, lane);
    if (step.kernel == BatchKernel::load && step.lane == simd::Lane::int32 &&
        lane == simd::Lane::real)
      return add({.kernel = BatchKernel::load, .lane = lane, .attribute = step.attribute});
    return add({BatchKernel::convert, lane, lanes.step, lanes.step});
  }

  std::uint32_t calculated(Calculation calculation, std::uint32_t left, std::uint32_t right) {
    return add({BatchKernel::calculate, out_.steps[left].lane, left, right, calculation});
  }

  std::uint32_t related(Relation relation, std::uint32_t left, std::uint32_t right) {
    return add({BatchKernel::keep_related, out_.steps[left].lane, left, right, {}, relation});
  }

  bool spends(double entries) { return (spare_entries_ -= entries) >= 0; }

  std::optional<Lanes> lanes_for(const Instruction& step, const Lanes& left, const Lanes& right) {
    if (step.opcode == Opcode::load) return load(program_.inputs[step.parameter]);
    if (step.opcode == Opcode::constant && step.domain == Domain::text) {
      const Datum first = step.constant.is_missing() ? Datum{} : Datum::of_integer(0);
      return Lanes{constant(first, simd::Lane::int32), Interval::of(first),
                   std::make_shared<const std::vector<Datum>>(1, step.constant)};
    }
    if (step.opcode == Opcode::is_null || step.opcode == Opcode::both) {
      const BatchKernel kernel =
          step.opcode == Opcode::both ? BatchKernel::keep_both : BatchKernel::invert;
      return Lanes{add({kernel, lane_of(left), left.step, right.step}), Interval::unknown()};
    }
    if (step.opcode >= Opcode::equal) return comparison(step, left, right);
    if (step.arity() != 0 && left.texts)
      return step.opcode == Opcode::coalesce ? either_text(left, right)
                                             : function_of_text(step, left);
    if (step.domain == Domain::text) return std::nullopt;
    if (step.opcode >= Opcode::year && step.opcode <= Opcode::among) {
      if (std::optional<Lanes> table = function_of_integer(step, left)) return table;
    }
    const Interval interval = interval_of_step(program_, step, left.interval, right.interval);
    const std::optional<simd::Lane> lane = lane_for(step.domain, interval);
    if (!lane) return std::nullopt;
    return Lanes{number(step, left, right, *lane), interval};
  }

  std::optional<Lanes> load(const Program::Input& input) {
    if (input.field->many) return std::nullopt;
    const AttributeReader& attribute = store_.attribute(input.field_number);
    const Type type = input.field->type;
    const KeyRange keys = attribute.key_bounds(store_.rows());
    Lanes lanes{0, Interval::of_keys(is_coded(type) ? Type::uint64 : type, keys,
                                     attribute.valued_rows() != store_.size())};
    if (is_coded(type)) {
      const std::size_t codes = keys.low > keys.high ? 1 : std::min<Key>(keys.high, INT32_MAX) + 1;
      if (!spends(static_cast<double>(std::max(codes, attribute.texts_to_search({})))))
        return std::nullopt;
      auto texts = std::make_shared<std::vector<Datum>>(codes);
      attribute.for_each_text({}, [&](Key code) {
        if (code < codes) (*texts)[code] = Datum::of_text(attribute.text(code));
      });
      lanes.texts = std::move(texts);
    }
    const auto lane =
        lane_for(type == Type::float32 || type == Type::float64 ? Domain::real : Domain::integer,
                 lanes.interval);
    if (!lane) return std::nullopt;
    lanes.step = add({.kernel = BatchKernel::load, .lane = *lane, .attribute = &attribute});
    return lanes;
  }

  static std::optional<Calculation> calculation_of(Opcode opcode, simd::Lane lane) {
    constexpr std::pair<Opcode, Calculation> kKernels[] = {
        {Opcode::add, Calculation::add},
        {Opcode::subtract, Calculation::subtract},
        {Opcode::multiply, Calculation::multiply},
        {Opcode::divide, Calculation::divide},
        {Opcode::remainder, Calculation::remainder},
        {Opcode::negate, Calculation::negate},
        {Opcode::abs, Calculation::abs},
        {Opcode::bit_and, Calculation::bit_and},
        {Opcode::bit_or, Calculation::bit_or},
        {Opcode::floor, Calculation::floor},
        {Opcode::ceil, Calculation::ceil},
        {Opcode::sqrt, Calculation::sqrt},
        {Opcode::floor_divide, Calculation::floor_divide},
        {Opcode::floor_modulo, Calculation::floor_modulo}};
    const auto* const found =
        std::ranges::find(kKernels, opcode, &std::pair<Opcode, Calculation>::first);
    if (found == std::end(kKernels) || (opcode == Opcode::remainder && lane == simd::Lane::real))
      return std::nullopt;
    return found->second;
  }

  /// For a step on numbers, whose results fit the lane.
  std::uint32_t number(const Instruction& step, const Lanes& left, const Lanes& right,
                       simd::Lane narrowest) {
    if (step.opcode == Opcode::constant) return constant(step.constant, narrowest);
    if (step.opcode == Opcode::to_real) return converted(left, simd::Lane::real);
    if (step.opcode == Opcode::zone_offset && left.interval.has_values()) {
      if (const std::optional<std::uint32_t> offsets = zone_offsets(left)) return *offsets;
    }
    const simd::Lane lane = std::max({narrowest, lane_of(left), lane_of(right)});
    if (step.opcode == Opcode::coalesce)
      return add({BatchKernel::choose, lane, converted(left, lane), converted(right, lane)});
    const bool has_constant_divisor =
        step.opcode == Opcode::floor_divide || step.opcode == Opcode::floor_modulo;
    const WideKey largest_dividend = WideKey{step.parameter} << 50;
    const std::optional<Calculation> calculation = calculation_of(step.opcode, lane);
    if (!calculation ||
        (has_constant_divisor && !left.interval.is_within(-largest_dividend, largest_dividend))) {
      return add({.kernel = BatchKernel::each_lane,
                  .lane = narrowest,
                  .left = left.step,
                  .right = right.step,
                  .source = &step});
    }
    const std::uint32_t a = converted(left, lane);
    std::uint32_t b = has_constant_divisor ? constant(Datum::of_integer(step.parameter), lane)
                      : step.arity() == 1  ? a
                                           : converted(right, lane);
    if ((step.opcode == Opcode::divide || step.opcode == Opcode::remainder) &&
        right.interval.contains_zero()) {
      b = related(Relation::unequal, b, constant(Datum::of_integer(0), lane));
    }
    const Lanes result{calculated(*calculation, a, b), {}};
    return has_constant_divisor ? converted(result, narrowest) : result.step;
  }

  std::optional<std::uint32_t> zone_offsets(const Lanes& instants) {
    constexpr std::size_t kMostSpans = 2000;
    auto spans = std::make_shared<std::vector<Zone::Span>>(
        1, program_.zone.span_from(static_cast<std::int64_t>(instants.interval.low.integer)));
    while (spans->back().last < instants.interval.high.integer) {
      if (spans->size() == kMostSpans) return std::nullopt;
      spans->push_back(program_.zone.span_from(spans->back().last + 1));
    }
    spans->back().last = INT64_MAX;
    const std::uint32_t wide = converted(instants, simd::Lane::int64);
    return add({.kernel = BatchKernel::zone_offset,
                .lane = simd::Lane::int32,
                .left = wide,
                .right = wide,
                .spans = std::move(spans)});
  }

  Lanes comparison(const Instruction& step, Lanes left, Lanes right) {
    if (left.texts) {
      const std::vector<std::string_view> order = sorted_texts(left, right);
      left = ranks_of(left, order);
      right = ranks_of(right, order);
    }
    const simd::Lane lane = std::max(lane_of(left), lane_of(right));
    const auto converts_exactly = [&](const Lanes& side) {
      return lane != simd::Lane::real || lane_of(side) == lane ||
             side.interval.is_within(-kExactInDouble, kExactInDouble);
    };
    if (!converts_exactly(left) || !converts_exactly(right)) {
      return {add({.kernel = BatchKernel::each_lane,
                   .lane = simd::Lane::int32,
                   .left = left.step,
                   .right = right.step,
                   .source = &step}),
              Interval::unknown()};
    }
    const Relation relation = step.opcode == Opcode::equal  ? Relation::equal
                              : step.opcode == Opcode::less ? Relation::less
                                                            : Relation::less_equal;
    if (&step == &program_.steps.back()) {
      const auto first = narrow_operand(left);
      const auto second = narrow_operand(right);
      if (first && second) out_.compared = {*first, *second};
    }
    const std::uint32_t a = converted(left, lane);
    return {related(relation, a, converted(right, lane)), Interval::unknown()};
  }

  std::optional<BatchProgram::Operand> narrow_operand(const Lanes& lanes) const {
    const BatchStep& step = out_.steps[lanes.step];
    const bool climbs = step.kernel == BatchKernel::look_up && step.table->is_stairs();
    const BatchStep& source = climbs ? out_.steps[step.left] : step;
    if (source.kernel != BatchKernel::load || source.lane != simd::Lane::int32 ||
        !lanes.interval.is_within(INT16_MIN, INT16_MAX))
      return std::nullopt;
    return BatchProgram::Operand{source.attribute, climbs ? step.table->stairs : simd::Stairs{}};
  }

  // Tables.

  /// The entries, which are integers or missing, are those of the indexes from `first` on.
  std::optional<Lanes> looked_up(const Lanes& indexes, WideKey first,
                                 std::span<const Datum> entries) {
    Interval interval{{}, {}, indexes.interval.may_be_missing};
    bool has_gaps = false;
    bool is_identity = true;
    for (std::size_t i = 0; i < entries.size(); ++i) {
      const Datum& entry = entries[i];
      has_gaps |= entry.is_missing();
      is_identity &= entry.is_integer() && entry.integer == first + i;
      if (entry.is_missing()) continue;
      if (!interval.has_values() || entry.integer < interval.low.integer) interval.low = entry;
      if (interval.high.is_missing() || entry.integer > interval.high.integer)
        interval.high = entry;
    }
    if (is_identity) return Lanes{indexes.step, indexes.interval};
    interval.may_be_missing |= has_gaps;
    if (!interval.is_within(INT64_MIN, INT64_MAX - 1)) return std::nullopt;
    const WideKey gap = interval.high.integer + 1;
    auto table = std::make_shared<BatchProgram::Table>();
    table->first = static_cast<std::int32_t>(first);
    const auto fill = [&]<class Entry>(std::vector<Entry>& out) {
      for (const Datum& entry : entries)
        out.push_back(static_cast<Entry>(entry.is_missing() ? gap : entry.integer));
    };
    if (const auto stairs = has_gaps || !interval.is_within(0, INT32_MAX) || first != 0
                                ? std::nullopt
                                : stairs_of(entries)) {
      table->stairs = *stairs;
    } else if (entries.size() <= 256 && interval.is_within(0, has_gaps ? 254 : 255)) {
      fill(table->bytes);
      table->bytes.resize(ceil_div(entries.size(), 16) * 16);
    } else {
      interval.is_within(INT32_MIN, INT32_MAX - 1) ? fill(table->narrow) : fill(table->wide);
    }
    const simd::Lane lane = table->wide.empty() ? simd::Lane::int32 : simd::Lane::int64;
    const std::uint32_t places = converted(indexes, simd::Lane::int32);
    const std::uint32_t found = add({.kernel = BatchKernel::look_up,
                                     .lane = lane,
                                     .left = places,
                                     .right = places,
                                     .table = std::move(table)});
    return Lanes{has_gaps
                     ? related(Relation::unequal, found, constant(Datum::of_integer(gap), lane))
                     : found,
                 interval};
  }

  std::optional<Lanes> function_of_integer(const Instruction& step, const Lanes& operand) {
    const Interval& interval = operand.interval;
    if (!interval.has_values() || !interval.is_within(INT32_MIN, INT32_MAX)) return std::nullopt;
    const auto count = static_cast<std::size_t>(interval.high.integer - interval.low.integer + 1);
    if (static_cast<double>(count) > std::min(spare_entries_, 0x1p20)) return std::nullopt;
    spends(static_cast<double>(count));
    std::vector<Datum> entries(count);
    std::string unused;
    for (std::size_t i = 0; i < count; ++i) {
      const Datum value = Datum::of_integer(interval.low.integer + i);
      entries[i] = program_.apply(step, value, value, unused);
    }
    return looked_up(operand, interval.low.integer, entries);
  }

  std::optional<Lanes> function_of_text(const Instruction& step, const Lanes& operand) {
    if (!spends(static_cast<double>(operand.texts->size()) / 4)) return std::nullopt;
    auto entries = std::make_shared<std::vector<Datum>>(operand.texts->size());
    std::string buffer;
    for (std::size_t i = 0; i < entries->size(); ++i) {
      const Datum& text = (*operand.texts)[i];
      Datum& entry = (*entries)[i] = program_.apply(step, text, text, buffer);
      if (entry.tag != Datum::Tag::text) continue;
      entry.text =
          entry.text == text.text
              ? text.text
              : *out_.owned_texts.emplace_back(std::make_unique<const std::string>(entry.text));
    }
    if (step.domain != Domain::text) return looked_up(operand, 0, *entries);
    return Lanes{operand.step, operand.interval, std::move(entries)};
  }

  /// The positions of the second follow those of the first.
  std::optional<Lanes> either_text(const Lanes& left, const Lanes& right) {
    if (!spends(static_cast<double>(left.texts->size() + right.texts->size()) / 8))
      return std::nullopt;
    auto texts = std::make_shared<std::vector<Datum>>(*left.texts);
    const std::uint32_t moved =
        calculated(Calculation::add, right.step,
                   constant(Datum::of_integer(texts->size()), simd::Lane::int32));
    texts->insert(texts->end(), right.texts->begin(), right.texts->end());
    const Interval interval{Datum::of_integer(0), Datum::of_integer(texts->size() - 1),
                            left.interval.may_be_missing && right.interval.may_be_missing};
    return Lanes{add({BatchKernel::choose, simd::Lane::int32, left.step, moved}), interval,
                 std::move(texts)};
  }

  static std::vector<std::string_view> sorted_texts(const Lanes& a, const Lanes& b) {
    std::vector<std::string_view> sorted;
    for (const Lanes* side : {&a, &b}) {
      const auto before = std::ssize(sorted);
      for (const Datum& text : *side->texts) {
        if (!text.is_missing()) sorted.push_back(text.text);
      }
      const auto added = sorted.begin() + before;
      if (!std::is_sorted(added, sorted.end())) std::sort(added, sorted.end());
      std::inplace_merge(sorted.begin(), added, sorted.end());
      if (a.texts == b.texts) break;
    }
    sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
    return sorted;
  }

  Lanes ranks_of(const Lanes& lanes, std::span<const std::string_view> order) {
    std::vector<Datum> ranks(lanes.texts->size());
    std::size_t rank = 0;
    for (std::size_t i = 0; i < ranks.size(); ++i) {
      // No row has a position whose text is missing, so any rank will do there.
      const Datum& text = (*lanes.texts)[i];
      if (!text.is_missing()) {
        const bool is_next = rank + 1 < order.size() && order[rank + 1] == text.text;
        rank = is_next ? rank + 1 : std::ranges::lower_bound(order, text.text) - order.begin();
      }
      ranks[i] = Datum::of_integer(rank);
    }
    return *looked_up(lanes, 0, ranks);
  }

  /// Such as a load that a later one, into other lanes, took the place of.
  void drop_unused_steps() {
    std::vector<BatchStep>& steps = out_.steps;
    std::vector<bool> is_used(steps.size());
    is_used.back() = true;
    for (std::size_t i = steps.size(); i-- > 0;) {
      if (is_used[i] && steps[i].kernel > BatchKernel::load)
        is_used[steps[i].left] = is_used[steps[i].right] = true;
    }
    std::vector<std::uint32_t> places(steps.size());
    std::uint32_t kept = 0;
    for (std::size_t i = 0; i < steps.size(); ++i) {
      if (!is_used[i]) continue;
      BatchStep step = std::move(steps[i]);
      step.left = places[step.left];
      step.right = places[step.right];
      steps[places[i] = kept++] = std::move(step);
    }
    steps.erase(steps.begin() + kept, steps.end());
  }

  void assign_arrays() {
    std::vector<BatchStep>& steps = out_.steps;
    // The step that writes the lanes of each, and the last step that reads a writer's lanes.
    std::vector<std::size_t> writers(steps.size());
    std::vector<std::size_t> last_readers(steps.size());
    for (std::size_t i = 0; i < steps.size(); ++i) {
      writers[i] = steps[i].kernel >= BatchKernel::keep_related ? writers[steps[i].left] : i;
      if (steps[i].kernel > BatchKernel::load)
        last_readers[writers[steps[i].left]] = last_readers[writers[steps[i].right]] = i;
    }
    std::vector<std::uint32_t> idle;
    for (std::size_t i = 0; i < steps.size(); ++i) {
      BatchStep& step = steps[i];
      if (writers[i] != i) {
        step.array = steps[writers[i]].array;
      } else if (step.kernel == BatchKernel::constant || idle.empty()) {
        step.array = static_cast<std::uint32_t>(out_.arrays++);
      } else {
        step.array = idle.back();
        idle.pop_back();
      }
      if (step.kernel <= BatchKernel::load) continue;
      for (const std::size_t operand : {writers[step.left], writers[step.right]}) {
        // A constant is written once, for all batches.
        if (last_readers[operand] != i || steps[operand].kernel == BatchKernel::constant) continue;
        idle.push_back(steps[operand].array);
        last_readers[operand] = SIZE_MAX;
      }
    }
  }

  const Program& program_;
  const Store& store_;
  double spare_entries_;
  BatchProgram& out_;
};

}  // namespace

std::unique_ptr<const BatchProgram> BatchProgram::of(const Program& program, const Store& store,
                                                     double rows) {
  auto made = std::make_unique<BatchProgram>();
  made->program = &program;
  if (!BatchCompiler{program, store, rows, *made}.compile()) return nullptr;
  return made;
}

}  // namespace tamis::detail
