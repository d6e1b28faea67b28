#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <cstring>
#include <mutex>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include <tamis/byte_source.h>
#include <tamis/error.h>

#include "storage/base/sources/source_range.h"

#ifdef TAMIS_HAVE_CURL
#include "storage/base/sources/curl_library.h"
#include "storage/base/sources/redirects.h"
#include "storage/base/text/words.h"
#endif

namespace tamis {
namespace detail {
namespace {

/// The URL without its password or query, which may be secret and should stay out of messages.
std::string url_for_messages(std::string url) {
  url.resize(std::min(url.size(), url.find_first_of("?#")));
  const std::size_t scheme_end = url.find("://");
  const std::size_t host = scheme_end == std::string::npos ? 0 : scheme_end + 3;
  const std::size_t user_end = url.rfind('@', url.find('/', host));
  if (user_end != std::string::npos && user_end >= host) url.erase(host, user_end + 1 - host);
  return url;
}

[[noreturn]] void refuse_url(const std::string& url, std::string_view cause) {
  throw IoError(fmt::format("cannot read \"{}\": {}", url_for_messages(url), cause));
}

#ifdef TAMIS_HAVE_CURL

constexpr std::string_view kChangedOnServer = "it has changed since it was opened; open it again";

bool has_scheme(std::string_view url, std::string_view scheme) {
  return is_word(url.substr(0, scheme.size()), scheme);
}

/// What a reply tells of the whole file.
struct RemoteVersion {
  std::optional<std::uint64_t> size;
  std::string tag;
  std::string modified;
};

struct RangeReply {
  /// If not, the file ends before the range does.
  bool filled = false;
  RemoteVersion version;
  std::string content_range;
};

/// The length of the file in a Content-Range that begins as expected.
std::optional<std::uint64_t> length_after(std::string_view start, std::string_view content_range) {
  if (!content_range.starts_with(start)) return std::nullopt;
  const std::string_view digits = content_range.substr(start.size());
  std::uint64_t length = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), length);
  return digits == std::to_string(length) ? std::optional{length} : std::nullopt;
}

/// Makes one request at a time, and keeps its connection open in between.
class RangeClient {
 public:
  RangeClient(std::string url, const HttpOptions& options)
      : url_(std::move(url)), timeout_(options.timeout), handle_(curl_.create(), curl_.destroy) {
    if (!handle_) refuse_url(url_, "libcurl could not start a session");
    set(CURLOPT_PROTOCOLS_STR, has_scheme(url_, "https:") ? "https" : "http,https");
    set(CURLOPT_NOSIGNAL, 1L);
    set(CURLOPT_ERRORBUFFER, detail_.data());
    set(CURLOPT_USERAGENT, "tamis");
    set(CURLOPT_WRITEFUNCTION, &RangeClient::receive);
    set(CURLOPT_WRITEDATA, this);
  }

  /// Fills `out`, which must not be empty, or else finds that the file ends too soon.
  RangeReply get(const std::string& location, std::uint64_t offset, std::span<std::byte> out) {
    const std::string range = fmt::format("{}-{}", offset, offset + out.size() - 1);
    set(CURLOPT_RANGE, range.c_str());
    unfilled_ = out;
    const CURLcode code = follow_redirects(location);
    if (code == CURLE_PARTIAL_FILE) refuse_short(out.size());
    // A write error is `receive` hanging up, and the reply's head may tell why.
    if (code != CURLE_OK && code != CURLE_WRITE_ERROR) {
      refuse_url(url_, fmt::format("{} ({})", curl_.describe(code), detail_.data()));
    }

    const auto status = info<long>(CURLINFO_RESPONSE_CODE);
    const std::string sent = header("Content-Range");
    RangeReply reply{false, {std::nullopt, header("ETag"), header("Last-Modified")}, sent};
    std::optional<std::uint64_t>& size = reply.version.size;
    if (status == 416) {
      size = length_after("bytes */", sent);
      return reply;
    }
    // A server may answer with the whole file when the range covers it, as any does an empty one.
    const bool whole = status == 200 && code == CURLE_OK && sent.empty() &&
                       (offset == 0 || unfilled_.size() == out.size());
    if (status == 200 && !whole) {
      refuse_url(url_, "the server ignores Range and sends the whole file");
    }
    if (status != 206 && !whole) {
      refuse_url(url_, fmt::format("the server answers with status {}", status));
    }
    if (const std::string coding = header("Content-Encoding");
        !coding.empty() && coding != "identity") {
      refuse_url(url_, fmt::format("the server sends it encoded as {:?}", coding));
    }
    reply.filled = unfilled_.empty();
    if (whole) {
      size = out.size() - unfilled_.size();
      return reply;
    }
    const std::string start = fmt::format("bytes {}/", range);
    size = length_after(start, sent);
    if (size ? *size < offset + out.size() : sent != start + '*') {
      refuse_url(url_, fmt::format("asked for bytes {}, the server sends {:?}", range, sent));
    }
    if (code != CURLE_OK) refuse_url(url_, "the reply is longer than its range");
    if (!reply.filled) refuse_short(out.size());
    return reply;
  }

  /// Where the last request's redirects led, with the credentials that belong there.
  const std::string& location() const { return location_; }

 private:
  /// libcurl could do this, but its versions differ in where they send credentials.
  CURLcode follow_redirects(const std::string& location) {
    using std::chrono::milliseconds;
    constexpr int kMostRedirects = 5;
    const auto start = std::chrono::steady_clock::now();
    location_ = location;
    for (int redirects = 0;; ++redirects) {
      const auto spent = duration_cast<milliseconds>(std::chrono::steady_clock::now() - start);
      set(CURLOPT_TIMEOUT_MS,
          static_cast<long>(std::max(timeout_ - spent, milliseconds{1}).count()));
      set(CURLOPT_URL, location_.c_str());
      const CURLcode code = curl_.perform(handle_.get());
      if (code != CURLE_OK || !is_redirected()) return code;
      const std::string next = header("Location");
      if (next.empty()) return code;
      if (redirects == kMostRedirects) {
        refuse_url(url_, fmt::format("there are more than {} redirects", kMostRedirects));
      }
      std::optional<std::string> target = redirect_target(url_, location_, next);
      if (!target) refuse_url(url_, "the server redirects to a malformed URL");
      location_ = std::move(*target);
    }
  }

  bool is_redirected() const noexcept {
    long status = 0;
    curl_.get_info(handle_.get(), CURLINFO_RESPONSE_CODE, &status);
    return status / 100 == 3;
  }

  static std::size_t receive(char* bytes, std::size_t /*one*/, std::size_t count, void* context) {
    RangeClient& client = *static_cast<RangeClient*>(context);
    if (client.is_redirected()) return count;
    std::span<std::byte>& unfilled = client.unfilled_;
    if (count > unfilled.size()) return 0;
    std::memcpy(unfilled.data(), bytes, count);
    unfilled = unfilled.subspan(count);
    return count;
  }

  [[noreturn]] void refuse_short(std::size_t wanted) const {
    refuse_url(url_, fmt::format("the reply was cut short after {} of {} bytes",
                                 wanted - unfilled_.size(), wanted));
  }

  template <class Value>
  void set(CURLoption option, Value value) {
    const CURLcode code = curl_.set_option(handle_.get(), option, value);
    if (code != CURLE_OK) refuse_url(url_, curl_.describe(code));
  }

  template <class Value>
  Value info(CURLINFO item) const {
    Value value{};
    const CURLcode code = curl_.get_info(handle_.get(), item, &value);
    if (code != CURLE_OK) refuse_url(url_, curl_.describe(code));
    return value;
  }

  /// Of the last reply; empty if it has none.
  std::string header(const char* name) const {
    curl_header* found = nullptr;
    const CURLHcode code = curl_.get_header(handle_.get(), name, 0, CURLH_HEADER, -1, &found);
    return code == CURLHE_OK ? found->value : "";
  }

  const CurlLibrary& curl_ = CurlLibrary::get();
  std::string url_;
  std::chrono::milliseconds timeout_;
  std::string location_;
  std::array<char, CURL_ERROR_SIZE> detail_{};  // Must outlive the handle.
  std::unique_ptr<CURL, void (*)(CURL*)> handle_;
  std::span<std::byte> unfilled_;
};

class HttpSource final : public ByteSource {
 public:
  HttpSource(std::string url, const HttpOptions& options)
      : url_(std::move(url)), options_(options) {
    if ((!has_scheme(url_, "http://") && !has_scheme(url_, "https://")) ||
        url_.find('\0') != std::string::npos) {
      refuse_url(url_, "it is not an http or https URL");
    }
    if (options.timeout.count() <= 0) refuse_url(url_, "the timeout must be positive");
    auto client = take_client();
    std::byte first{};
    RangeReply reply = client->get(url_, 0, {&first, 1});
    location_ = client->location();
    version_ = std::move(reply.version);
    if (reply.filled) {
      size_ = version_.size ? *version_.size : search_for_size(*client);
    } else if (version_.size.value_or(0) != 0) {
      refuse_url(url_, kChangedOnServer);
    }
    idle_.push_back(std::move(client));
  }

  std::string name() const override { return url_for_messages(url_); }
  std::uint64_t size() const override { return size_; }
  bool is_remote() const noexcept override { return true; }

  void read(std::uint64_t offset, std::span<std::byte> out) const override {
    require_range(*this, offset, out.size());
    if (out.empty()) return;
    auto client = take_client();
    const RangeReply reply = client->get(location_, offset, out);
    if (!reply.filled || reply.version.size.value_or(size_) != size_ || !has_same_marks(reply)) {
      refuse_url(url_, kChangedOnServer);
    }
    if (version_.size && !reply.version.size) {
      refuse_url(url_, fmt::format("the server sends {:?}, and so no longer tells its length",
                                   reply.content_range));
    }
    const std::scoped_lock lock{mutex_};
    idle_.push_back(std::move(client));
  }

 private:
  bool has_same_marks(const RangeReply& reply) const {
    return reply.version.tag == version_.tag && reply.version.modified == version_.modified;
  }

  /// For a server that writes `*` for the length. Most tell it when asked for a byte beyond the
  /// end; with the others, bisection finds the first byte that is refused.
  std::uint64_t search_for_size(RangeClient& client) const {
    constexpr std::uint64_t kTooLong = std::uint64_t{1} << 48;
    std::uint64_t least = 1;
    std::uint64_t most = kTooLong;
    while (least < most) {
      const std::uint64_t offset = least + (most - least) / 2;
      std::byte ignored{};
      const RangeReply reply = client.get(location_, offset, {&ignored, 1});
      if (reply.filled && !has_same_marks(reply)) refuse_url(url_, kChangedOnServer);
      if (reply.filled) {
        least = offset + 1;
      } else {
        most = offset;
      }
      if (const auto told = reply.version.size) {
        if (*told < least || *told > most) refuse_url(url_, kChangedOnServer);
        return *told;
      }
    }
    if (least == kTooLong) refuse_url(url_, "the server tells no length, and the file has no end");
    return least;
  }

  std::unique_ptr<RangeClient> take_client() const {
    const std::scoped_lock lock{mutex_};
    if (idle_.empty()) return std::make_unique<RangeClient>(url_, options_);
    auto client = std::move(idle_.back());
    idle_.pop_back();
    return client;
  }

  std::string url_;
  HttpOptions options_;
  /// Where `url_` redirected to, so that a read is one request.
  std::string location_;
  /// As the first reply told it.
  RemoteVersion version_;
  std::uint64_t size_ = 0;
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<RangeClient>> idle_;
};

#endif

}  // namespace
}  // namespace detail

std::shared_ptr<const ByteSource> ByteSource::http(const std::string& url,
                                                   [[maybe_unused]] const HttpOptions& options) {
#ifdef TAMIS_HAVE_CURL
  return std::make_shared<detail::HttpSource>(url, options);
#else
  detail::refuse_url(url, "tamis was built without libcurl; install its headers and rebuild");
#endif
}

}  // namespace tamis
