// An index on several attributes together.
#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <tamis/field.h>

namespace tamis {

/// An index on two to eight attributes of one container, none of them many-valued. Queries do not
/// name it: it serves equality on its first members with a range or an order on the next. Like a
/// `Kind`, it changes speed and memory, never an answer.
struct Composite {
  /// The members' names. Their order matters.
  std::vector<std::string> attributes;
  /// Whether two rows are refused that agree in every member. A row with a missing or null member
  /// agrees with none, and NaN equals NaN.
  bool unique = false;

  /// Compares every member.
  friend bool operator==(const Composite&, const Composite&) = default;
};

namespace detail {

template <class T>
concept CompositeMember = std::convertible_to<const T&, std::string_view> || requires(const T& t) {
  { t.name() } -> std::convertible_to<std::string_view>;
};

}  // namespace detail

/// `composite(account, opened)`, or `composite("account", "number", tamis::unique)`. Each member is
/// an attribute or a name. The container that is given the composite checks them.
template <class... Arguments>
[[nodiscard]] Composite composite(const Arguments&... arguments) {
  static_assert(((detail::CompositeMember<Arguments> || std::same_as<Arguments, Unique>) && ...),
                "a composite takes attributes or their names, and then perhaps tamis::unique");
  static_assert(
      [] {
        std::size_t left = sizeof...(Arguments);
        return ((--left == 0 || !std::same_as<Arguments, Unique>) && ...);
      }(),
      "tamis::unique must be a composite's last argument");
  Composite made;
  const auto add = [&made]<class Argument>(const Argument& argument) {
    if constexpr (std::same_as<Argument, Unique>) {
      made.unique = true;
    } else if constexpr (std::convertible_to<const Argument&, std::string_view>) {
      made.attributes.emplace_back(std::string_view{argument});
    } else if constexpr (detail::CompositeMember<Argument>) {
      made.attributes.emplace_back(std::string_view{argument.name()});
    }
  };
  (add(arguments), ...);
  return made;
}

}  // namespace tamis
