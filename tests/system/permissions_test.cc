#include <cstdint>
#include <cstring>
#include <random>
#include <string>
#include <vector>

#include <linux/posix_acl.h>
#include <sys/stat.h>
#include <sys/xattr.h>

#include "storage/base/files/atomic_file.h"
#include "tests/storage/keys/compact_index_samples.h"
#include "tests/support/faulty_file_system.h"
#include "tests/system/child.h"

namespace tamis::test {
namespace {

constexpr const char* kAccessAcl = "system.posix_acl_access";
constexpr uid_t kOwner = 60'001;
constexpr uid_t kWriter = 60'002;
constexpr uid_t kNamedUser = 60'003;
constexpr uid_t kStranger = 60'004;
constexpr gid_t kFilesGroup = 60'011;
constexpr gid_t kWritersGroup = 60'012;
constexpr gid_t kNamedGroup = 60'013;
constexpr gid_t kStrangersGroup = 60'014;

/// Each is an octal digit, as in a mode.
struct AclRights {
  unsigned owner, named_user, group, named_group, mask, others;
};

bool set_acl(const std::string& path, const char* attribute, const AclRights& rights) {
  // clang-format off
  const std::uint32_t words[] = {2,
                                 ACL_USER_OBJ | rights.owner << 16, 0,
                                 ACL_USER | rights.named_user << 16, kNamedUser,
                                 ACL_GROUP_OBJ | rights.group << 16, 0,
                                 ACL_GROUP | rights.named_group << 16, kNamedGroup,
                                 ACL_MASK | rights.mask << 16, 0,
                                 ACL_OTHER | rights.others << 16, 0};
  // clang-format on
  return ::setxattr(path.c_str(), attribute, words, sizeof words, 0) == 0;
}

struct Protection {
  uid_t owner;
  gid_t group;
  mode_t mode;
  std::string acl;

  bool operator==(const Protection&) const = default;
};

Protection protection_of(const std::string& path) {
  struct stat status = {};
  EXPECT_EQ(::stat(path.c_str(), &status), 0);
  std::string acl(256, '\0');
  acl.resize(std::max<ssize_t>(::getxattr(path.c_str(), kAccessAcl, acl.data(), acl.size()), 0));
  return {status.st_uid, status.st_gid, status.st_mode & 07777, acl};
}

/// What the kernel lets each kind of user but the writer do, as an octal digit.
std::vector<int> rights_of_everyone(const std::string& path) {
  std::vector<int> all;
  for (const User& user : std::vector<User>{{kOwner, {kStrangersGroup}},
                                            {kOwner, {kFilesGroup}},
                                            {kNamedUser, {kStrangersGroup}},
                                            {kStranger, {kStrangersGroup}},
                                            {kStranger, {kFilesGroup}},
                                            {kStranger, {kWritersGroup}},
                                            {kStranger, {kNamedGroup}},
                                            {kStranger, {kWritersGroup, kNamedGroup}}}) {
    all.push_back(status_in_child([&] {
      if (!become(user)) std::abort();
      int rights = 0;
      for (const int right : {R_OK, W_OK, X_OK}) {
        if (::access(path.c_str(), right) == 0) rights |= right;
      }
      return rights;
    }));
  }
  return all;
}

void replace_file(const std::string& path) {
  detail::AtomicFile file{path};
  file.append(compact::bytes_of("new"));
  file.commit();
}

/// A folder that anyone may write, whose default ACL would open a new file to all.
class ReplacedFile : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(::chmod(folder_.path().c_str(), 0777), 0);
    if (!set_acl(folder_.path(), "system.posix_acl_default", {7, 7, 7, 7, 7, 7})) {
      GTEST_SKIP() << "the temporary folder has no ACLs";
    }
  }

  void make_file(mode_t mode) {
    std::filesystem::remove(path_);
    folder_.write("file", "older");
    ASSERT_EQ(::removexattr(path_.c_str(), kAccessAcl), 0);
    if (is_root_) {
      ASSERT_EQ(::chown(path_.c_str(), kOwner, kFilesGroup), 0);
    }
    ASSERT_EQ(::chmod(path_.c_str(), mode), 0);
  }

  void replace_as(const User& user) {
    expect_in_child([&] {
      ASSERT_TRUE(become(user));
      replace_file(path_);
    });
  }

  const bool is_root_ = can_change_user();
  const compact::Folder folder_;
  const std::string path_ = folder_ / "file";
};

TEST_F(ReplacedFile, KeepsItsOwnerGroupAndModeAndGainsNoDefaultAcl) {
  for (const mode_t mode : {0600, 0640, 0444, 0604, 0755, 01660, 0}) {
    make_file(mode);
    const Protection before = protection_of(path_);
    replace_file(path_);
    EXPECT_EQ(protection_of(path_), before) << std::oct << mode;
    EXPECT_EQ(std::filesystem::file_size(path_), 3U);
  }
}

TEST_F(ReplacedFile, HasItsAclBeforeAnythingIsWritten) {
  make_file(0600);
  ASSERT_TRUE(set_acl(path_, kAccessAcl, {6, 6, 0, 4, 6, 0}));
  const Protection before = protection_of(path_);
  FaultyFileSystem disk;
  int files_seen = 0;
  disk.before = [&](std::string_view step) {
    if (step != "write") return;
    // The new file may have no name yet.
    for (const auto& file : std::filesystem::directory_iterator{"/proc/self/fd"}) {
      if (std::filesystem::read_symlink(file).parent_path() != folder_.path()) continue;
      EXPECT_EQ(protection_of(file.path()), before) << file.path();
      ++files_seen;
    }
  };
  replace_file(path_);
  EXPECT_EQ(files_seen, 1);
  EXPECT_EQ(protection_of(path_), before);
}

TEST_F(ReplacedFile, ANewFileGetsWhatAnyOtherWouldButAScratchFileIsPrivate) {
  replace_file(path_);
  EXPECT_EQ(protection_of(path_), protection_of(folder_.write("other", "")));
  const std::string scratch = folder_ / "scratch";
  detail::file_system().create(scratch, scratch)->link();
  EXPECT_EQ(protection_of(scratch).mode, 0600U);
}

TEST_F(ReplacedFile, AMemberOfItsGroupKeepsTheGroupAndTheAcl) {
  if (!is_root_) GTEST_SKIP() << "needs root, to act as several users";
  make_file(0600);
  ASSERT_TRUE(set_acl(path_, kAccessAcl, {6, 4, 6, 0, 6, 4}));
  Protection expected = protection_of(path_);
  expected.owner = kWriter;
  replace_as({kWriter, {kWritersGroup, kFilesGroup}});
  EXPECT_EQ(protection_of(path_), expected);
}

TEST_F(ReplacedFile, AnotherGroupGetsOnlyWhatEveryoneHad) {
  if (!is_root_) GTEST_SKIP() << "needs root, to act as several users";
  for (const auto& [before, after] :
       {std::pair<mode_t, mode_t>{0640, 0600}, {0664, 0644}, {0604, 0600}, {06755, 0755}}) {
    make_file(before);
    replace_as({kWriter, {kWritersGroup}});
    EXPECT_EQ(protection_of(path_), (Protection{kWriter, kWritersGroup, after, ""}));
  }
}

TEST_F(ReplacedFile, NoOtherUserGainsARightWhoeverReplacesIt) {
  if (!is_root_) GTEST_SKIP() << "needs root, to act as several users";
  const User writers[] = {{kWriter, {kWritersGroup}},
                          {kWriter, {kWritersGroup, kFilesGroup}},
                          {kOwner, {kWritersGroup}}};
  std::mt19937 random{1};
  const auto digit = [&] { return static_cast<unsigned>(random() % 8); };
  for (int round = 0; round < 36; ++round) {
    make_file(static_cast<mode_t>(random() % 01000));
    if (round % 4 != 0) {
      ASSERT_TRUE(
          set_acl(path_, kAccessAcl, {digit(), digit(), digit(), digit(), digit(), digit()}));
    }
    const std::vector<int> before = rights_of_everyone(path_);
    replace_as(writers[round % 3]);
    const std::vector<int> after = rights_of_everyone(path_);
    for (std::size_t user = 0; user < before.size(); ++user) {
      EXPECT_EQ(after[user] & ~before[user], 0) << "round " << round << ", user " << user;
    }
  }
}

}  // namespace
}  // namespace tamis::test
