// libcurl brings some thirty libraries with it, which take milliseconds to load. So tamis is built
// with its header alone, and loads it when the first URL is opened.
#pragma once

#include <string>

#include <curl/curl.h>
#include <dlfcn.h>

#include <tamis/error.h>

namespace tamis::detail {

class CurlLibrary {
 public:
  /// Throws IoError if libcurl is not installed. It is never unloaded.
  static const CurlLibrary& get() {
    static const CurlLibrary library;
    return library;
  }

  decltype(&curl_easy_init) create = nullptr;
  decltype(&curl_easy_cleanup) destroy = nullptr;
  decltype(&curl_easy_setopt) set_option = nullptr;
  decltype(&curl_easy_perform) perform = nullptr;
  decltype(&curl_easy_getinfo) get_info = nullptr;
  decltype(&curl_easy_header) get_header = nullptr;
  decltype(&curl_easy_strerror) describe = nullptr;
  decltype(&curl_url) create_url = nullptr;
  decltype(&curl_url_cleanup) destroy_url = nullptr;
  decltype(&curl_url_set) set_url_part = nullptr;
  decltype(&curl_url_get) get_url_part = nullptr;
  decltype(&curl_free) free_text = nullptr;

 private:
  CurlLibrary() {
    for (const char* name : {"libcurl.so.4", "libcurl-gnutls.so.4", "libcurl.4.dylib"}) {
      if (handle_ == nullptr) handle_ = ::dlopen(name, RTLD_NOW | RTLD_LOCAL);
    }
    if (handle_ == nullptr) refuse("it is not installed");
    decltype(&curl_global_init) start = nullptr;
    bind(start, "curl_global_init");
    bind(create, "curl_easy_init");
    bind(destroy, "curl_easy_cleanup");
    bind(set_option, "curl_easy_setopt");
    bind(perform, "curl_easy_perform");
    bind(get_info, "curl_easy_getinfo");
    bind(get_header, "curl_easy_header");
    bind(describe, "curl_easy_strerror");
    bind(create_url, "curl_url");
    bind(destroy_url, "curl_url_cleanup");
    bind(set_url_part, "curl_url_set");
    bind(get_url_part, "curl_url_get");
    bind(free_text, "curl_free");
    if (const CURLcode code = start(CURL_GLOBAL_DEFAULT); code != CURLE_OK) refuse(describe(code));
  }

  [[noreturn]] static void refuse(const std::string& cause) {
    throw IoError("reading over HTTP needs libcurl 7.85 or later, which did not load: " + cause);
  }

  template <class Function>
  void bind(Function*& function, const std::string& name) {
    function = reinterpret_cast<Function*>(::dlsym(handle_, name.c_str()));
    if (function == nullptr) refuse("it has no " + name);
  }

  void* handle_ = nullptr;
};

}  // namespace tamis::detail
