// libcurl brings some thirty libraries with it, which take milliseconds to load. So tamis is built
// with its header alone, and loads it when the first URL is opened.
#pragma once

#include <curl/curl.h>

#include "storage/base/shared_library.h"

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
    const SharedLibrary library{{"libcurl.so.4", "libcurl-gnutls.so.4", "libcurl.4.dylib"},
                                "reading over HTTP needs libcurl 7.85 or later"};
    decltype(&curl_global_init) start = nullptr;
    library.bind(start, "curl_global_init");
    library.bind(create, "curl_easy_init");
    library.bind(destroy, "curl_easy_cleanup");
    library.bind(set_option, "curl_easy_setopt");
    library.bind(perform, "curl_easy_perform");
    library.bind(get_info, "curl_easy_getinfo");
    library.bind(get_header, "curl_easy_header");
    library.bind(describe, "curl_easy_strerror");
    library.bind(create_url, "curl_url");
    library.bind(destroy_url, "curl_url_cleanup");
    library.bind(set_url_part, "curl_url_set");
    library.bind(get_url_part, "curl_url_get");
    library.bind(free_text, "curl_free");
    if (const CURLcode code = start(CURL_GLOBAL_DEFAULT); code != CURLE_OK)
      library.refuse(describe(code));
  }
};

}  // namespace tamis::detail
