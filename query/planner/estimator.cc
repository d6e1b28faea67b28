#include "query/planner/estimator.h"

#include <algorithm>
#include <utility>

#include "query/planner/block_test.h"
#include "query/planner/cancellation.h"

namespace tamis::detail {
namespace {

/// Testing a row's text costs about as much as searching this many in the dictionary.
constexpr double kRowTestInTexts = 3;
/// Evaluating a program for one value costs about as much as running it on a batch of this many.
constexpr double kRowsPerEvaluation = 128;
/// The other codes of a larger dictionary take too long to count.
constexpr std::size_t kMostTextsToComplement = 1024;
constexpr std::size_t kSampledBlocks = 16;

/// Spreads `samples` positions over `count`, unevenly, so that periodic data cannot fool it.
std::size_t sample_position(std::size_t sample, std::size_t samples, std::size_t count) {
  constexpr std::uint64_t kGoldenRatio = 0x9E3779B9;
  const std::uint64_t jitter = (sample * kGoldenRatio & UINT32_MAX) * (count / samples) >> 32;
  return sample * count / samples + jitter;
}

double sampled_selectivity(const Term& term, const RowTable& rows) {
  const std::size_t samples =
      std::min(rows.limit(), std::clamp<std::size_t>(rows.limit() / 2048, 8, 128));
  double tried = 1;
  double passed = 0.5;
  for (std::size_t sample = 0; sample < samples; ++sample) {
    const auto row = static_cast<Row>(sample_position(sample, samples, rows.limit()));
    if (!rows.in_use(row)) continue;
    ++tried;
    if (term.passes(row)) ++passed;
  }
  return passed / tried;
}

double scanned_bytes(const BlockView& block, std::span<const KeyRange> ranges) {
  if (!scans_sketch(block, ranges)) return block.width;
  // Refining the rows of a cut bin takes about as long as reading this many more bytes for each
  // row.
  constexpr double kCutBin = 0.6;
  const bool cuts = cuts_bin_below(block, ranges.front()) || cuts_bin_above(block, ranges.back());
  return cuts ? 1 + kCutBin : 1;
}

std::optional<Lookup> lookup_for(const Term& term, const RowTable& rows) {
  const AttributeReader& attribute = *term.attribute;
  if (term.test == Term::Test::texts || term.test == Term::Test::computed) return std::nullopt;
  if (term.test == Term::Test::nulls) return Lookup{{attribute.null_rows(), 1}, term.negated, {}};
  const std::optional<Tally> tally = attribute.tally(term.keys);
  if (!tally) return std::nullopt;
  // Where every row has one value, the rows with other keys are exactly the other rows.
  if (tally->rows > rows.size() / 2 && term.is_columnar() &&
      attribute.valued_rows() == rows.size() &&
      (!is_coded(attribute.field().type) ||
       attribute.texts_to_search({}) <= kMostTextsToComplement)) {
    KeySet others = term.keys.complement();
    if (const std::optional<Tally> fewer = attribute.tally(others)) {
      return Lookup{*fewer, !term.negated, std::move(others)};
    }
  }
  return Lookup{*tally, term.negated, {}};
}

void estimate_term(Estimate& node, const RowTable& rows, double most_candidates, unsigned threads) {
  std::optional<KeySet> codes =
      node.term->codes_if_within(most_candidates * kRowTestInTexts, threads);
  if (!codes)
    codes = node.term->keys_if_within(node.term->attribute->field().many
                                          ? most_candidates
                                          : most_candidates / kRowsPerEvaluation);
  if (codes) {
    node.listed_term = std::make_unique<const Term>(Term{node.term->attribute,
                                                         Term::Test::keys,
                                                         node.term->negated,
                                                         std::move(*codes),
                                                         {},
                                                         node.term->label,
                                                         node.term->field});
    node.term = node.listed_term.get();
  }
  const Term& term = *node.term;
  node.lookup = lookup_for(term, rows);
  if (!node.lookup) {
    node.selectivity = sampled_selectivity(term, rows);
    return;
  }
  const double share =
      static_cast<double>(std::min(node.lookup->tally.rows, term.test == Term::Test::keys
                                                                ? term.attribute->valued_rows()
                                                                : rows.size())) /
      static_cast<double>(std::max<std::size_t>(rows.size(), 1));
  node.selectivity = node.lookup->negated ? 1 - share : share;
}

void estimate_node(const Predicate& predicate, Estimate& node, const RowTable& rows,
                   double most_candidates, const Options& options) {
  throw_if_cancelled(options);
  node.form = predicate.form;
  node.term = &predicate.term;
  if (node.is_term()) return estimate_term(node, rows, most_candidates, options.threads);
  const bool is_all = node.form == Predicate::Form::all;
  node.children.reserve(predicate.children.size());
  double product = 1;
  // Plain terms go first, so that the others know how few candidates are left for them.
  for (const bool plain : {true, false}) {
    for (const Predicate& bound : predicate.children) {
      const Term::Test test = bound.term.test;
      if ((bound.is_term() && (test == Term::Test::keys || test == Term::Test::nulls)) != plain)
        continue;
      Estimate& child = node.children.emplace_back();
      estimate_node(bound, child, rows, most_candidates, options);
      product *= is_all ? child.selectivity : 1 - child.selectivity;
      if (!is_all) continue;
      most_candidates =
          std::min(most_candidates, child.selectivity * static_cast<double>(rows.size()));
    }
  }
  node.selectivity = is_all ? product : 1 - product;
}

}  // namespace

Estimate estimate(const Predicate& predicate, const RowTable& rows, const Options& options) {
  Estimate root;
  estimate_node(predicate, root, rows, static_cast<double>(rows.size()), options);
  return root;
}

const BlockStatistics& block_statistics(const Estimate& node, const RowTable& rows) {
  if (node.blocks) return *node.blocks;
  const Term& term = *node.term;
  const std::size_t blocks = ceil_div(rows.limit(), kBlockRows);
  const std::size_t samples = std::min(blocks, kSampledBlocks);
  BlockStatistics sums{0, 0, 0, 0, 0};
  for (std::size_t sample = 0; sample < samples; ++sample) {
    const std::size_t number = sample_position(sample, samples, blocks);
    const BlockView& block = term.attribute->blocks(number / kChunkBlocks)[number % kChunkBlocks];
    const std::span<const KeyRange> ranges = ranges_in(block, term.keys);
    const Verdict verdict = verdict_on_values(block, ranges);
    if (may_pass(block, verdict, term.negated)) ++sums.possible;
    if (verdict != Verdict::some) continue;
    ++sums.undecided;
    sums.width += block.width;
    sums.scanned += scanned_bytes(block, ranges);
    sums.ranges += static_cast<double>(ranges.size());
  }
  // Half a block stands for those that the sample missed.
  const auto share = [&](double count) {
    return std::max(count, 0.5) / std::max(static_cast<double>(samples), 1.0);
  };
  const auto mean = [&](double sum) { return sums.undecided > 0 ? sum / sums.undecided : 1; };
  return node.blocks.emplace(BlockStatistics{
      std::min(1.0, std::max(share(sums.possible), node.selectivity)), share(sums.undecided),
      mean(sums.width), mean(sums.scanned), mean(sums.ranges)});
}

std::optional<std::size_t> exact_count(const Estimate& node, const RowTable& rows) {
  if (node.is_constant()) return node.form == Predicate::Form::all ? rows.size() : 0;
  if (!node.is_term()) return std::nullopt;
  const Term& term = *node.term;
  const auto passing = [&](std::size_t found, bool negated) {
    return negated ? rows.size() - found : found;
  };
  if (term.test == Term::Test::keys && term.keys.is_all()) {
    return passing(term.attribute->valued_rows(), term.negated);
  }
  const std::optional<Lookup>& lookup = node.lookup;
  if (!lookup || (term.attribute->field().many && lookup->tally.values > 1)) return std::nullopt;
  return passing(lookup->tally.rows, lookup->negated);
}

}  // namespace tamis::detail
