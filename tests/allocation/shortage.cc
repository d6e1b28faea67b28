#include "tests/allocation/shortage.h"

#include <algorithm>
#include <cstdlib>
#include <new>

#include <malloc.h>

namespace tamis {
namespace {

struct Injection {
  Shortage shortage;
  std::size_t allocations = 0;
};
thread_local Injection* injection = nullptr;
thread_local Footprint* footprint = nullptr;

void* allocate_or_null(std::size_t bytes, std::align_val_t alignment = {}) noexcept {
  if (injection != nullptr) {
    const auto [after, lasting] = injection->shortage;
    const std::size_t number = injection->allocations++;
    if (number == after || (lasting && number > after)) return nullptr;
  }
  void* memory = nullptr;
  const std::size_t boundary =
      std::max<std::size_t>(static_cast<std::size_t>(alignment), __STDCPP_DEFAULT_NEW_ALIGNMENT__);
  if (posix_memalign(&memory, boundary, std::max<std::size_t>(bytes, 1)) != 0) return nullptr;
  if (footprint != nullptr) {
    ++footprint->allocations;
    footprint->allocated += malloc_usable_size(memory);
  }
  return memory;
}

void release(void* memory) noexcept {
  if (footprint != nullptr) footprint->freed += malloc_usable_size(memory);
  std::free(memory);
}

void* allocate(std::size_t bytes, std::align_val_t alignment = {}) {
  void* memory = allocate_or_null(bytes, alignment);
  if (memory == nullptr) throw std::bad_alloc{};
  return memory;
}

}  // namespace

Footprint footprint_of(const std::function<void()>& work) {
  struct Scope {
    ~Scope() { footprint = nullptr; }
  };
  Footprint measured;
  const Scope scope;
  footprint = &measured;
  work();
  return measured;
}

Attempt run_with(Shortage shortage, const std::function<void()>& work) {
  struct Scope {
    ~Scope() { injection = nullptr; }
  };
  Injection active{shortage};
  try {
    const Scope scope;
    injection = &active;
    work();
  } catch (const std::bad_alloc&) {
    return {true, true};
  }
  return {active.allocations > shortage.after, false};
}

std::size_t for_each_shortage(const std::function<Attempt(Shortage)>& attempt) {
  std::size_t failures = 0;
  for (const bool lasting : {false, true}) {
    Attempt outcome{.ran_short = true};
    for (std::size_t after = 0; outcome.ran_short; ++after) {
      outcome = attempt({after, lasting});
      if (outcome.threw) ++failures;
    }
  }
  return failures;
}

}  // namespace tamis

// Every form is replaced, since a sanitizer would supply the others and see them mismatched.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
using Alignment = std::align_val_t;
using Nothrow = const std::nothrow_t&;

void* operator new(std::size_t n) { return tamis::allocate(n); }
void* operator new[](std::size_t n) { return tamis::allocate(n); }
void* operator new(std::size_t n, Alignment a) { return tamis::allocate(n, a); }
void* operator new[](std::size_t n, Alignment a) { return tamis::allocate(n, a); }
void* operator new(std::size_t n, Nothrow) noexcept { return tamis::allocate_or_null(n); }
void* operator new[](std::size_t n, Nothrow) noexcept { return tamis::allocate_or_null(n); }
void* operator new(std::size_t n, Alignment a, Nothrow) noexcept {
  return tamis::allocate_or_null(n, a);
}
void* operator new[](std::size_t n, Alignment a, Nothrow) noexcept {
  return tamis::allocate_or_null(n, a);
}

void operator delete(void* p) noexcept { tamis::release(p); }
void operator delete[](void* p) noexcept { tamis::release(p); }
void operator delete(void* p, std::size_t) noexcept { tamis::release(p); }
void operator delete[](void* p, std::size_t) noexcept { tamis::release(p); }
void operator delete(void* p, Alignment) noexcept { tamis::release(p); }
void operator delete[](void* p, Alignment) noexcept { tamis::release(p); }
void operator delete(void* p, std::size_t, Alignment) noexcept { tamis::release(p); }
void operator delete[](void* p, std::size_t, Alignment) noexcept { tamis::release(p); }
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
