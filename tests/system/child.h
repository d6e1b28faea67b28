// These tests change the user and the limits of a process, so each does that in a forked child. The
// parent must never start oneTBB, whose workers a child would lack.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <functional>
#include <vector>

#include <grp.h>
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

namespace tamis::test {

/// What `body` returns in a child process, or minus the signal that ended it. One that hangs is
/// ended by SIGALRM.
inline int status_in_child(const std::function<int()>& body) {
  std::fflush(nullptr);
  const pid_t child = ::fork();
  if (child == 0) {
    ::alarm(120);
    const int result = [&]() noexcept { return body(); }();
    std::fflush(nullptr);
    std::_Exit(result);
  }
  int status = 0;
  EXPECT_EQ(::waitpid(child, &status, 0), child);
  return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

/// Fails unless all expectations of `body` hold in a child process.
inline void expect_in_child(const std::function<void()>& body) {
  const auto count_failures = [] {
    return testing::UnitTest::GetInstance()->current_test_info()->result()->total_part_count();
  };
  const auto run = [&] {
    const int before = count_failures();
    body();
    return count_failures() == before ? 0 : 1;
  };
  EXPECT_EQ(status_in_child(run), 0);
}

struct User {
  uid_t id;
  /// The first is the primary one.
  std::vector<gid_t> groups;
};

/// Only root can.
inline bool become(const User& user) {
  return ::setgroups(user.groups.size(), user.groups.data()) == 0 &&
         ::setgid(user.groups.front()) == 0 && ::setuid(user.id) == 0;
}

inline bool can_change_user() {
  return status_in_child([] { return become({60'000, {60'000}}) ? 0 : 1; }) == 0;
}

}  // namespace tamis::test
