// Where a redirect leads, and whether credentials go with it. URLs are read by libcurl's own
// parser, so the host that is judged here is the one that it connects to.
#pragma once

#include <memory>
#include <new>
#include <optional>
#include <string>

#include <absl/strings/match.h>

#include "storage/base/sources/curl_library.h"

namespace tamis::detail {

class ParsedUrl {
 public:
  ParsedUrl() : handle_(curl_.create_url(), curl_.destroy_url) {
    if (!handle_) throw std::bad_alloc{};
  }

  /// Moves to an absolute URL, or to one relative to the present one. False if it is malformed.
  bool go_to(const std::string& reference, unsigned flags = 0) {
    return curl_.set_url_part(handle_.get(), CURLUPART_URL, reference.c_str(),
                              flags | CURLU_NON_SUPPORT_SCHEME) == CURLUE_OK;
  }

  /// Empty if there is none, except that a port is the scheme's own.
  std::string get(CURLUPart part) const {
    char* text = nullptr;
    curl_.get_url_part(handle_.get(), part, &text, part == CURLUPART_PORT ? CURLU_DEFAULT_PORT : 0);
    const std::unique_ptr<char, void (*)(void*)> owned{text, curl_.free_text};
    return owned ? text : "";
  }

  /// An empty value removes the part.
  void set(CURLUPart part, const std::string& value) {
    const char* const text = value.empty() ? nullptr : value.c_str();
    if (curl_.set_url_part(handle_.get(), part, text, 0) != CURLUE_OK) throw std::bad_alloc{};
  }

  bool has_credentials() const {
    return !get(CURLUPART_USER).empty() || !get(CURLUPART_PASSWORD).empty();
  }

  void take_credentials(const ParsedUrl& other) {
    for (const CURLUPart part : {CURLUPART_USER, CURLUPART_PASSWORD}) set(part, other.get(part));
  }

  /// The same scheme, host and port, or else the same host's https in place of its http.
  bool trusts(const ParsedUrl& other) const {
    if (!absl::EqualsIgnoreCase(get(CURLUPART_HOST), other.get(CURLUPART_HOST))) return false;
    const bool same_port = get(CURLUPART_PORT) == other.get(CURLUPART_PORT);
    if (get(CURLUPART_SCHEME) == other.get(CURLUPART_SCHEME)) return same_port;
    return other.get(CURLUPART_SCHEME) == "https" &&
           (same_port || (get(CURLUPART_PORT) == "80" && other.get(CURLUPART_PORT) == "443"));
  }

 private:
  const CurlLibrary& curl_ = CurlLibrary::get();
  std::unique_ptr<CURLU, void (*)(CURLU*)> handle_;
};

/// The URL to ask next when `asked` answers with this Location, or nothing if that is malformed.
/// Unless it names credentials of its own, it gets those of `asked`, or else of the `first` URL, if
/// that one trusts it.
inline std::optional<std::string> redirect_target(const std::string& first,
                                                  const std::string& asked,
                                                  const std::string& location) {
  ParsedUrl target;
  if (!target.go_to(asked)) return std::nullopt;
  target.take_credentials(ParsedUrl{});
  if (!target.go_to(location, CURLU_URLENCODE | CURLU_ALLOW_SPACE)) return std::nullopt;
  for (const std::string& url : {asked, first}) {
    ParsedUrl earlier;
    if (!target.has_credentials() && earlier.go_to(url) && earlier.trusts(target)) {
      target.take_credentials(earlier);
    }
  }
  return target.get(CURLUPART_URL);
}

}  // namespace tamis::detail
