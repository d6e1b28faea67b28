#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>
#include <mutex>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include <tamis/byte_source.h>
#include <tamis/error.h>

#include "storage/sources/source_range.h"

#ifdef TAMIS_HAVE_CURL
#include "storage/sources/curl_library.h"
#include "storage/values/words.h"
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
  std::uint64_t size = 0;
  std::string tag;
  std::string modified;

  bool operator==(const RemoteVersion&) const = default;
};

/// Makes one request at a time, and keeps its connection open in between.
class RangeClient {
 public:
  RangeClient(std::string url, const HttpOptions& options)
      : url_(std::move(url)), handle_(curl_.create(), curl_.destroy) {
    if (!handle_) refuse_url(url_, "libcurl could not start a session");
    constexpr long kMostRedirects = 5;
    set(CURLOPT_PROTOCOLS_STR, "http,https");
    set(CURLOPT_REDIR_PROTOCOLS_STR, has_scheme(url_, "https:") ? "https" : "http,https");
    set(CURLOPT_FOLLOWLOCATION, 1L);
    set(CURLOPT_MAXREDIRS, kMostRedirects);
    set(CURLOPT_TIMEOUT_MS, static_cast<long>(options.timeout.count()));
    set(CURLOPT_NOSIGNAL, 1L);
    set(CURLOPT_ERRORBUFFER, detail_.data());
    set(CURLOPT_USERAGENT, "tamis");
    set(CURLOPT_WRITEFUNCTION, &RangeClient::receive);
    set(CURLOPT_WRITEDATA, this);
  }

  /// Fills `out`, which must not be empty, or else finds that the file is.
  RemoteVersion get(const std::string& location, std::uint64_t offset, std::span<std::byte> out) {
    const std::string range = fmt::format("{}-{}", offset, offset + out.size() - 1);
    set(CURLOPT_URL, location.c_str());
    set(CURLOPT_RANGE, range.c_str());
    unfilled_ = out;
    const CURLcode code = curl_.perform(handle_.get());
    if (code == CURLE_PARTIAL_FILE) refuse_short(out.size());
    // A write error is `receive` hanging up, and the reply's head may tell why.
    if (code != CURLE_OK && code != CURLE_WRITE_ERROR) {
      refuse_url(url_, fmt::format("{} ({})", curl_.describe(code), detail_.data()));
    }

    const auto status = info<long>(CURLINFO_RESPONSE_CODE);
    const std::string sent = header("Content-Range");
    RemoteVersion version{0, header("ETag"), header("Last-Modified")};
    if (status == 416 && sent == "bytes */0") return version;
    if (status == 416) refuse_url(url_, kChangedOnServer);
    if (status == 200) refuse_url(url_, "the server ignores Range and sends the whole file");
    if (status != 206) refuse_url(url_, fmt::format("the server answers with status {}", status));
    if (const std::string coding = header("Content-Encoding");
        !coding.empty() && coding != "identity") {
      refuse_url(url_, fmt::format("the server sends it encoded as {:?}", coding));
    }
    const std::string_view total = std::string_view{sent}.substr(sent.find('/') + 1);
    std::from_chars(total.data(), total.data() + total.size(), version.size);
    if (sent != fmt::format("bytes {}/{}", range, version.size) ||
        version.size < offset + out.size()) {
      refuse_url(url_, fmt::format("asked for bytes {}, the server sends {:?}", range, sent));
    }
    if (code != CURLE_OK) refuse_url(url_, "the reply is longer than its range");
    if (!unfilled_.empty()) refuse_short(out.size());
    return version;
  }

  /// Where the last request's redirects led.
  std::string location() const { return info<char*>(CURLINFO_EFFECTIVE_URL); }

 private:
  static std::size_t receive(char* bytes, std::size_t /*one*/, std::size_t count, void* client) {
    std::span<std::byte>& unfilled = static_cast<RangeClient*>(client)->unfilled_;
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

  /// Of the reply after any redirects; empty if it has none.
  std::string header(const char* name) const {
    curl_header* found = nullptr;
    const CURLHcode code = curl_.get_header(handle_.get(), name, 0, CURLH_HEADER, -1, &found);
    return code == CURLHE_OK ? found->value : "";
  }

  const CurlLibrary& curl_ = CurlLibrary::get();
  std::string url_;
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
    version_ = client->get(url_, 0, {&first, 1});
    location_ = client->location();
    idle_.push_back(std::move(client));
  }

  std::string name() const override { return url_for_messages(url_); }
  std::uint64_t size() const override { return version_.size; }
  bool is_remote() const noexcept override { return true; }

  void read(std::uint64_t offset, std::span<std::byte> out) const override {
    require_range(*this, offset, out.size());
    if (out.empty()) return;
    auto client = take_client();
    if (client->get(location_, offset, out) != version_) {
      refuse_url(url_, kChangedOnServer);
    }
    const std::scoped_lock lock{mutex_};
    idle_.push_back(std::move(client));
  }

 private:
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
  RemoteVersion version_;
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
