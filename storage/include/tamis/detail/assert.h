// Checks of tamis's own invariants. Faults in a user's input throw instead.
#pragma once

namespace tamis::detail {

/// Prints the place and the condition, and aborts.
[[noreturn]] void fail_assertion(const char* condition, const char* file, int line) noexcept;

}  // namespace tamis::detail

/// Checked in every build. It is for `check_invariants`, which only tests call.
#define TAMIS_CHECK(...) \
  ((__VA_ARGS__) ? void() : ::tamis::detail::fail_assertion(#__VA_ARGS__, __FILE__, __LINE__))

/// A precondition. With NDEBUG it is compiled but not evaluated.
#ifdef NDEBUG
#define TAMIS_ASSERT(...) (true ? void() : TAMIS_CHECK(__VA_ARGS__))
#else
#define TAMIS_ASSERT(...) TAMIS_CHECK(__VA_ARGS__)
#endif

/// Ends a function whose switch returns for every enumerator.
#define TAMIS_UNREACHABLE() ::tamis::detail::fail_assertion("unreachable", __FILE__, __LINE__)
