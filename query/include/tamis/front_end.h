// For a program that puts an interface of its own on tamis, as the command and Python do.
#pragma once

#include <string_view>

namespace tamis {

/// Whether two names differ at most in case, by the rule that finds the attributes of a query. Each
/// UTF-8 character is compared with one other, whatever the locale, so `ß` is not `ss`.
[[nodiscard]] bool equal_ignoring_case(std::string_view a, std::string_view b) noexcept;

}  // namespace tamis
