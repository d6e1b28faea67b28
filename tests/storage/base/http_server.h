#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <functional>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include <arpa/inet.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

namespace tamis::test {

/// An HTTP/1.1 server on a free loopback port, which sends whatever its handler says.
class HttpServer {
 public:
  struct Request {
    std::string path;
    std::size_t first = 0;
    std::size_t last = 0;
    /// Empty if there is no such header.
    std::string authorization;
  };
  struct Reply {
    std::string text;
    bool hang_up = false;
  };
  using Handler = std::function<Reply(const Request&)>;

  HttpServer() : listener_(::socket(AF_INET, SOCK_STREAM, 0)) {
    sockaddr_in address{};
    address.sin_family = AF_INET;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    auto* const generic = reinterpret_cast<sockaddr*>(&address);
    socklen_t size = sizeof address;
    if (::bind(listener_, generic, size) != 0 || ::listen(listener_, SOMAXCONN) != 0 ||
        ::getsockname(listener_, generic, &size) != 0) {
      throw std::runtime_error("cannot listen on loopback");
    }
    host_ = "127.0.0.1:" + std::to_string(ntohs(address.sin_port));
    acceptor_ = std::thread{[this] { accept_all(); }};
  }
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer() {
    ::shutdown(listener_, SHUT_RDWR);
    acceptor_.join();
    for (auto& [socket, thread] : sessions_) {
      ::shutdown(socket, SHUT_RDWR);
      thread.join();
      ::close(socket);
    }
    ::close(listener_);
  }

  const std::string& host() const { return host_; }
  void handle(Handler handler) {
    const std::scoped_lock lock{mutex_};
    handler_ = std::move(handler);
  }

  std::atomic<int> connections = 0;
  std::atomic<int> requests = 0;

 private:
  void accept_all() {
    for (int socket = 0; (socket = ::accept(listener_, nullptr, nullptr)) >= 0;) {
      ++connections;
      sessions_.emplace_back(socket, std::thread{[this, socket] { serve(socket); }});
    }
  }

  void serve(int socket) {
    std::string head;
    std::array<char, 1024> buffer{};
    for (ssize_t count = 0; (count = ::recv(socket, buffer.data(), buffer.size(), 0)) > 0;) {
      if (!head.append(buffer.data(), count).ends_with("\r\n\r\n")) continue;
      const Reply reply = answer(std::exchange(head, {}));
      ::send(socket, reply.text.data(), reply.text.size(), MSG_NOSIGNAL);
      if (reply.hang_up) break;
    }
    ::shutdown(socket, SHUT_RDWR);
  }

  Reply answer(const std::string& head) {
    const std::size_t path = head.find(' ') + 1;
    const std::string range = head.substr(head.find("bytes=") + 6);
    std::string authorization;
    if (const std::size_t line = head.find("\r\nAuthorization: "); line != std::string::npos) {
      const std::size_t value = head.find(' ', line) + 1;
      authorization = head.substr(value, head.find('\r', value) - value);
    }
    ++requests;
    const std::scoped_lock lock{mutex_};
    return handler_({head.substr(path, head.find(' ', path) - path), std::stoul(range),
                     std::stoul(range.substr(range.find('-') + 1)), authorization});
  }

  int listener_;
  std::string host_;
  std::mutex mutex_;
  Handler handler_;
  std::vector<std::pair<int, std::thread>> sessions_;
  std::thread acceptor_;
};

}  // namespace tamis::test
