#include <array>
#include <chrono>
#include <cstdlib>
#include <thread>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "tests/storage/base/http_server.h"
#include "tests/storage/keys/compact_index_samples.h"

#ifdef TAMIS_HAVE_CURL
#include "storage/base/sources/redirects.h"
#endif

namespace tamis::test::compact {
namespace {

using Request = HttpServer::Request;
using Reply = HttpServer::Reply;

class HttpSource : public testing::Test {
 protected:
  HttpSource() { ::setenv("no_proxy", "*", 1); }

  HttpServer server_;
  const std::string url_ = "http://" + server_.host() + "/file";
};

#ifndef TAMIS_HAVE_CURL

TEST_F(HttpSource, ABuildWithoutLibcurlSaysSo) {
  expect_error<IoError>([&] { return ByteSource::http(url_); }, "built without libcurl");
}

#else

constexpr std::string_view kDigits = "0123456789";

Reply reply(int status, std::string_view headers, std::string_view body) {
  return {fmt::format("HTTP/1.1 {} Status\r\n{}Content-Length: {}\r\n\r\n{}", status, headers,
                      body.size(), body)};
}

Reply range_of(std::string_view file, const Request& request, std::string_view headers = "") {
  if (request.last >= file.size()) {
    return reply(416, fmt::format("Content-Range: bytes */{}\r\n", file.size()), "");
  }
  return reply(206,
               fmt::format("{}Content-Range: bytes {}-{}/{}\r\n", headers, request.first,
                           request.last, file.size()),
               file.substr(request.first, request.last - request.first + 1));
}

HttpServer::Handler serving(std::string_view file, const std::string& headers = "") {
  return [file = std::string{file}, headers](const Request& request) {
    return range_of(file, request, headers);
  };
}

HttpServer::Handler always(const Reply& fixed) {
  return [fixed](const Request&) { return fixed; };
}

Reply redirect(const std::string& to) { return reply(302, "Location: " + to + "\r\n", "moved"); }

TEST_F(HttpSource, ALookupIsOneRequestOnOneConnection) {
  for (const CompactIndexOptions& options : each_variant()) {
    server_.handle(serving(numbered_file(12'000, options)));
    server_.connections = 0;
    const CompactIndex index = CompactIndex::open(ByteSource::http(url_));
    server_.requests = 0;
    for (std::uint64_t i = 0; i < 12'000; i += 600) EXPECT_EQ(index.lookup(key(i)), i);
    EXPECT_EQ(index.lookup("absent"), std::nullopt);
    EXPECT_EQ(server_.requests, 21);
    EXPECT_EQ(server_.connections, 1);
  }
}

TEST_F(HttpSource, ThreadsMayReadAtOnce) {
  server_.handle(serving(kDigits));
  const auto source = ByteSource::slice(ByteSource::http(url_), 1, 9);
  EXPECT_TRUE(source->is_remote());
  std::array<std::jthread, 4> threads;
  for (std::jthread& thread : threads) {
    thread = std::jthread{[&] {
      for (int i = 0; i < 8; ++i) EXPECT_EQ(read_text(*source, i, 2), kDigits.substr(i + 1, 2));
    }};
  }
}

TEST_F(HttpSource, AnyReplyButTheRangeAskedForIsAnErrorAndTheNextReadWorks) {
  const std::string range = "Content-Range: bytes 2-5/10\r\n";
  const std::string head = "HTTP/1.1 206 Status\r\n" + range;
  const std::vector<std::pair<Reply, std::string>> cases = {
      {reply(200, "", kDigits), "ignores Range"},
      {reply(200, "", "2345"), "ignores Range"},
      {reply(404, "", "no such file"), "status 404"},
      {reply(503, "", ""), "status 503"},
      {reply(206, "", "2345"), "asked for bytes 2-5"},
      {reply(206, "Content-Range: bytes 3-6/10\r\n", "3456"), "bytes 3-6/10"},
      {reply(206, "Content-Range: bytes 2-5/*\r\n", "2345"), "bytes 2-5/*"},
      {reply(206, range + "Content-Encoding: gzip\r\n", "2345"), "gzip"},
      {reply(206, range, "23456"), "longer than its range"},
      {reply(206, range, "23"), "cut short after 2 of 4"},
      {{head + "Content-Length: 4\r\n\r\n234", true}, "cut short after 3 of 4"},
      {{head + "\r\n2", true}, "cut short after 1 of 4"},
      {{"", true}, url_}};
  server_.handle(serving(kDigits));
  const auto source = ByteSource::http(url_);
  for (const auto& [wrong, words] : cases) {
    server_.handle(always(wrong));
    expect_error<IoError>([&] { read_text(*source, 2, 4); }, words);
    server_.handle(serving(kDigits));
    EXPECT_EQ(read_text(*source, 2, 4), "2345");
  }
}

TEST_F(HttpSource, AServerThatIgnoresRangeIsRefusedOnOpening) {
  server_.handle(always(reply(200, "", kDigits)));
  expect_error<IoError>([&] { return ByteSource::http(url_); }, "ignores Range");
}

TEST_F(HttpSource, AFileThatChangesIsAnError) {
  const std::string tag = "ETag: \"1\"\r\n";
  const std::string date = "Last-Modified: Mon, 01 Jan 2024 00:00:00 GMT\r\n";
  server_.handle(serving(kDigits, tag + date));
  const auto source = ByteSource::http(url_);
  EXPECT_EQ(read_text(*source, 2, 4), "2345");
  for (const auto& changed :
       {serving(kDigits, "ETag: \"2\"\r\n" + date),
        serving(kDigits, tag + "Last-Modified: Tue, 02 Jan 2024 00:00:00 GMT\r\n"),
        serving("01234567890", tag + date), serving("01", tag + date), serving("")}) {
    server_.handle(changed);
    expect_error<IoError>([&] { read_text(*source, 2, 4); }, "has changed");
  }
}

TEST_F(HttpSource, AnEmptyFileHasNoBytes) {
  server_.handle(serving(""));
  EXPECT_EQ(ByteSource::http(url_)->size(), 0U);
}

TEST_F(HttpSource, AnEmptyFileMayBeAnsweredInAnyOfTheUsualWays) {
  for (const Reply& empty :
       {reply(200, "", ""), reply(416, "", ""),
        Reply{"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n"}}) {
    server_.handle(serving(kDigits));
    const auto emptied = ByteSource::http(url_);
    server_.handle(always(empty));
    EXPECT_EQ(ByteSource::http(url_)->size(), 0U);
    expect_error<IoError>([&] { read_text(*emptied, 0, 4); }, "has changed");
    expect_error<IoError>([&] { read_text(*emptied, 2, 4); }, "has changed");
  }
  server_.handle(always({"HTTP/1.1 200 OK\r\nContent-Length: 10\r\n\r\n", true}));
  expect_error<IoError>([&] { return ByteSource::http(url_); }, "cut short");
}

TEST_F(HttpSource, ARangeThatCoversTheFileMayBeAnsweredWithAllOfIt) {
  for (const std::string_view file : {kDigits, kDigits.substr(7, 1)}) {
    server_.handle([file](const Request& request) {
      return request.last - request.first + 1 == file.size() ? reply(200, "", file)
                                                             : range_of(file, request);
    });
    const auto source = ByteSource::http(url_);
    ASSERT_EQ(source->size(), file.size());
    EXPECT_EQ(read_text(*source, 0, file.size()), file);
  }
}

/// Serves `size` letters, with `*` for their number.
HttpServer::Handler serving_without_length(std::size_t size, const std::string& beyond_the_end) {
  return [=](const Request& request) {
    if (request.last >= size) return reply(416, beyond_the_end, "out of range");
    return reply(206, fmt::format("Content-Range: bytes {}-{}/*\r\n", request.first, request.last),
                 std::string(request.last - request.first + 1, 'x'));
  };
}

TEST_F(HttpSource, ALengthThatTheServerLeavesOutIsFound) {
  for (const std::size_t size : {1UL, 2UL, 10UL, 4096UL, 5'000'000'001UL}) {
    server_.handle(
        serving_without_length(size, fmt::format("Content-Range: bytes */{}\r\n", size)));
    server_.requests = 0;
    EXPECT_EQ(ByteSource::http(url_)->size(), size);
    EXPECT_EQ(server_.requests, 2);

    server_.handle(serving_without_length(size, ""));
    const auto source = ByteSource::http(url_);
    EXPECT_EQ(source->size(), size);
    EXPECT_EQ(read_text(*source, size - 1, 1), "x");
    server_.handle(serving_without_length(size - 1, ""));
    expect_error<IoError>([&] { read_text(*source, size - 1, 1); }, "has changed");
  }
  server_.handle(serving_without_length(SIZE_MAX, ""));
  expect_error<IoError>([&] { return ByteSource::http(url_); }, "tells no length");
}

TEST_F(HttpSource, ASilentServerTimesOut) {
  using std::chrono::milliseconds;
  server_.handle(always({}));
  expect_error<IoError>([&] { return ByteSource::http(url_, {milliseconds{30}}); }, "Timeout");
  expect_error<IoError>([&] { return ByteSource::http(url_, {milliseconds{0}}); }, "positive");
}

TEST_F(HttpSource, ARedirectIsFollowedOnlyOnOpening) {
  server_.handle([](const Request& request) {
    return request.path == "/file" ? redirect("/moved") : range_of(kDigits, request);
  });
  EXPECT_EQ(read_text(*ByteSource::http(url_), 2, 4), "2345");
  EXPECT_EQ(server_.requests, 3);
  server_.handle(always(redirect("/again")));
  expect_error<IoError>([&] { return ByteSource::http(url_); }, "redirects");
}

/// The name and the password "w@rd", in a URL and in a header.
const std::string kCredentials = "name:w%40rd@";
constexpr std::string_view kAuthorization = "Basic bmFtZTp3QHJk";

TEST_F(HttpSource, CredentialsSurviveARedirectToTheSameServer) {
  for (const std::string& to :
       {std::string{"moved"}, std::string{"/moved here"}, "//" + server_.host() + "/moved",
        "http://" + server_.host() + "/moved"}) {
    server_.handle([&](const Request& request) {
      if (request.authorization != kAuthorization) return reply(401, "", "");
      return request.path == "/file" ? redirect(to) : range_of(kDigits, request);
    });
    const auto source = ByteSource::http("http://" + kCredentials + server_.host() + "/file");
    EXPECT_EQ(read_text(*source, 2, 4), "2345") << to;
    // A failure costs the connection, so the next read starts afresh.
    server_.handle(always(reply(503, "", "")));
    expect_error<IoError>([&] { read_text(*source, 2, 4); }, "status 503");
    server_.handle([](const Request& request) {
      return request.authorization == kAuthorization ? range_of(kDigits, request)
                                                     : reply(401, "", "");
    });
    EXPECT_EQ(read_text(*source, 2, 4), "2345") << to;
  }
}

TEST_F(HttpSource, CredentialsNeverReachAnotherServer) {
  HttpServer other;
  const auto expect_none = [](const Request& request) {
    EXPECT_EQ(request.authorization, "");
    return request.path == "/file" ? redirect("/moved") : range_of(kDigits, request);
  };
  other.handle(expect_none);
  const std::string url = "http://" + kCredentials + server_.host() + "/first";
  const std::string other_name = "localhost" + server_.host().substr(server_.host().find(':'));
  for (const std::string& to :
       {"http://" + other.host(), "//" + other.host(), "http://" + other_name}) {
    const auto leave = [&](const Request& request) {
      return request.path == "/first" ? redirect(to + "/file") : expect_none(request);
    };
    server_.handle(leave);
    EXPECT_EQ(read_text(*ByteSource::http(url), 2, 4), "2345") << to;

    server_.handle(serving(kDigits));
    const auto moved_later = ByteSource::http(url);
    server_.handle(leave);
    EXPECT_EQ(read_text(*moved_later, 2, 4), "2345") << to;
  }
}

// These URLs are only parsed.
TEST(Redirect, CarriesCredentialsOnlyToTheSameOriginOrItsSecureForm) {
  const auto target = [](const std::string& from, const std::string& location) {
    return detail::redirect_target(from, from, location).value_or("malformed");
  };
  EXPECT_EQ(target("http://n:w@a.test/x", "http://A.test:80/y"), "http://n:w@A.test:80/y");
  EXPECT_EQ(target("http://n:w@a.test/x", "https://a.test/y"), "https://n:w@a.test/y");
  EXPECT_EQ(target("http://token@a.test/x/y", "z?q=1"), "http://token@a.test/x/z?q=1");
  EXPECT_EQ(target("http://n:w@a.test/x", "http://own:v@a.test/y"), "http://own:v@a.test/y");
  for (const std::string elsewhere :
       {"http://a.test/y", "http://a.test:443/y", "https://a.test:8443/y", "https://b.a.test/y",
        "https://a.test@b.test/y"}) {
    EXPECT_EQ(target("https://n:w@a.test/x", elsewhere), elsewhere);
  }
  EXPECT_EQ(target("http://n:w@a.test/x", "https://a.test:8443/y"), "https://a.test:8443/y");
  EXPECT_EQ(target("http://n:w@a.test/x", "http://[a/y"), "malformed");
  EXPECT_EQ(detail::redirect_target("http://n:w@a.test/x", "http://b.test/y", "//a.test/z"),
            "http://n:w@a.test/z");
}

TEST_F(HttpSource, OtherProtocolsAreRefusedEvenOnRedirects) {
  const Folder folder;
  for (const std::string& other :
       {"file://" + folder.write("digits", kDigits), "ftp://" + server_.host() + "/file"}) {
    expect_error<IoError>([&] { return ByteSource::http(other); }, "not an http or https URL");
    server_.handle(always(redirect(other)));
    expect_error<IoError>([&] { return ByteSource::http(url_); }, "Unsupported protocol");
  }
}

TEST_F(HttpSource, MessagesLeaveOutPasswordsAndQueries) {
  server_.handle(always(reply(403, "", "")));
  const std::string secret = "http://name:word@" + server_.host() + "/file?token=1";
  expect_error<IoError>([&] { return ByteSource::http(secret); }, '"' + url_ + '"');
}

#endif

}  // namespace
}  // namespace tamis::test::compact
