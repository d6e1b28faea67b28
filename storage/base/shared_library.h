#pragma once

#include <initializer_list>
#include <string>
#include <utility>

#include <dlfcn.h>

#include <tamis/error.h>

namespace tamis::detail {

/// A library that is loaded when it is first needed, so that other programs start no slower for it.
/// It is never unloaded.
class SharedLibrary {
 public:
  /// Takes the first of these files that loads. Each IoError starts with `need`.
  SharedLibrary(std::initializer_list<const char*> files, std::string need)
      : need_(std::move(need)) {
    for (const char* file : files) {
      if (handle_ == nullptr) handle_ = ::dlopen(file, RTLD_NOW | RTLD_LOCAL);
    }
    if (handle_ == nullptr) refuse("it is not installed");
  }

  template <class Function>
  void bind(Function*& function, const std::string& name) const {
    function = reinterpret_cast<Function*>(::dlsym(handle_, name.c_str()));
    if (function == nullptr) refuse("it has no " + name);
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    throw IoError(need_ + ", which did not load: " + cause);
  }

 private:
  std::string need_;
  void* handle_ = nullptr;
};

}  // namespace tamis::detail
