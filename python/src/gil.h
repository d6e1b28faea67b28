// Letting go of the GIL, and what becomes of a daemon thread when the interpreter ends.
//
// Before 3.14, Python ends a thread that asks for the GIL during shutdown with pthread_exit. That
// unwinds the stack: destructors would use objects without the GIL, and the first noexcept frame
// aborts the process. So the thread is stopped where it is, as later versions of Python do.
#pragma once

#include <cxxabi.h>
#include <nanobind/nanobind.h>
#include <unistd.h>

namespace tamis::python {

[[noreturn]] inline void sleep_until_exit() noexcept {
  while (true) pause();
}

/// For a call that takes the GIL, or runs Python code and so may lose it and take it again. Objects
/// that the call itself owns are still destroyed, so keep it to one function of Python's C
/// interface.
template <class Call>
auto entering_python(const Call& call) {
  try {
    return call();
  } catch (abi::__forced_unwind&) {
    sleep_until_exit();
  }
}

/// Lets other threads run Python for its lifetime.
class WithoutGil {
 public:
  WithoutGil() noexcept : state_(PyEval_SaveThread()) {}
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() {
    entering_python([this] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* state_;
};

}  // namespace tamis::python
