#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <ratio>
#include <type_traits>
#include <utility>

#include <tamis/detail/comparable.h>
#include <tamis/detail/short_query.h>
#include <tamis/value.h>

namespace tamis::detail {

/// The sort of a time that counts these periods, if one does.
template <class Period>
inline constexpr ShortValue::Sort kSortOfTime =
    std::ratio_equal_v<Period, std::ratio<1>> ? ShortValue::Sort::time_s
    : std::ratio_equal_v<Period, std::milli>  ? ShortValue::Sort::time_ms
    : std::ratio_equal_v<Period, std::micro>  ? ShortValue::Sort::time_us
    : std::ratio_equal_v<Period, std::nano>   ? ShortValue::Sort::time_ns
                                              : ShortValue::Sort::none;

/// Accepts exactly the types that an attribute of `Element`s can be compared with. It lives only
/// during the call that it is given to, and makes no `Value` of the common types.
template <class Element>
class Operand {
  using Sort = ShortValue::Sort;

 public:
  template <ComparableWith<Element> Given>
  Operand(const Given& given) {
    if constexpr (Text<Given>) {
      if (const auto text = text_of(given)) short_ = {Sort::text, 0, *text};
    } else if constexpr (Enum<Given>) {
      hold_integer(+static_cast<std::underlying_type_t<Given>>(given));
    } else if constexpr (Integer<Given>) {
      hold_integer(+given);
    } else if constexpr (Floating<Given> && !Custom<Given>) {
      short_ = {Sort::real, std::bit_cast<std::int64_t>(static_cast<double>(given))};
    } else if constexpr (TimePoint<Given>) {
      short_ = {kSortOfTime<typename Given::period>,
                static_cast<std::int64_t>(given.time_since_epoch().count())};
      if (short_.sort == Sort::none) hold_other(given);
    } else {
      hold_other(given);
    }
  }

  // Being chosen, this spares the reader a list of every other operator that did not fit.
  template <NotComparableWith<Element> Wrong>
  Operand(const Wrong&) = delete;  // tamis: give a value of the attribute's own sort

  const ShortValue& short_value() const noexcept { return short_; }
  Value value() const { return other_ ? *other_ : short_.value(); }

 private:
  void hold_other(const auto& given) { short_ = ShortValue::of(other_.emplace(given)); }

  template <class Whole>
  void hold_integer(Whole whole) {
    if (std::in_range<std::int64_t>(whole)) {
      short_ = {Sort::integer, static_cast<std::int64_t>(whole)};
    } else {
      hold_other(whole);
    }
  }

  ShortValue short_;  // It may point into `other_`, also in a copy.
  std::optional<Value> other_;
};

}  // namespace tamis::detail
