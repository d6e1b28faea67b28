#include "sum_decimals.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <fmt/core.h>

namespace tamis::cli {
namespace {

constexpr int kMostDecimals = 6;
/// A few roundings, as a product of two prices has.
constexpr double kNoise = 0x1p-51;

bool is_round(double number, int decimals, double noise) {
  const long double scale = std::pow(10.0L, decimals);
  // Past this, a double has no digit to spare for noise.
  if (!(std::abs(number) * scale < 0x1p50L)) return false;
  return std::abs(std::round(number * scale) / scale - number) <=
         std::min<long double>(noise, 0.01L / scale);
}

/// As the file spells them, since 2.50 and 2.5 are one value.
int most_decimals_spelt(const Dataset& data, std::span<const Id> ids, std::size_t column) {
  int most = 0;
  for (const ShownRow& row : data.show_rows(ids, {&column, 1})) {
    const std::string& text = row.front().text;
    const std::size_t mark = text.find_last_not_of("0123456789");
    // Three digits may as well be thousands.
    const auto digits = static_cast<int>(text.size() - mark - 1);
    if (mark != std::string::npos && (text[mark] == '.' || text[mark] == ',') && digits != 3 &&
        digits <= kMostDecimals)
      most = std::max(most, digits);
  }
  return most;
}

}  // namespace

std::optional<int> decimals_of_sums(const Dataset& data, const std::string& operand,
                                    const Options& options, std::span<const Group> groups,
                                    std::size_t figure, std::size_t extremes) {
  const auto has_fraction = [figure](const Group& group) {
    return group.figures[figure].tag() == Value::Tag::float64;
  };
  if (std::ranges::none_of(groups, has_fraction)) return std::nullopt;
  const std::vector<Id> ids = data.first_rows();
  std::vector<Value> terms;
  try {
    terms = data.evaluate(ids, operand, options);
  } catch (const Error&) {
    return std::nullopt;  // These rows need not be among those that were summed.
  }
  for (std::size_t i = 0; i < terms.size(); ++i) {
    if (terms[i].tag() != Value::Tag::list) continue;
    const Value list = std::exchange(terms[i], {});
    terms.insert(terms.end(), list.items().begin(), list.items().end());
  }
  std::erase_if(terms, [](const Value& term) { return term.is_null(); });
  if (terms.empty()) return std::nullopt;

  const std::optional<std::size_t> column = data.operand(operand).column;
  for (int decimals = column ? most_decimals_spelt(data, ids, *column) : 0;
       decimals <= kMostDecimals; ++decimals) {
    const auto is_round_term = [=](const Value& term) {
      return is_round(term.as<double>(), decimals, std::abs(term.as<double>()) * kNoise);
    };
    const auto is_round_sum = [&](const Group& group) {
      if (!has_fraction(group)) return true;
      const auto sum = group.figures[figure].as<double>();
      const double largest =
          std::max(-group.figures[extremes].as<double>(), group.figures[extremes + 1].as<double>());
      return is_round(sum, decimals,
                      (std::abs(sum) + largest * static_cast<double>(group.count)) * kNoise);
    };
    if (std::ranges::all_of(terms, is_round_term) && std::ranges::all_of(groups, is_round_sum))
      return decimals;
  }
  return std::nullopt;
}

std::string with_decimals(double sum, int decimals) {
  const std::string text = fmt::format("{:.{}f}", sum, decimals);
  return text.find_first_not_of("-0.") == std::string::npos ? text.substr(text.find('0')) : text;
}

}  // namespace tamis::cli
