#include "storage/base/files/permissions.h"

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstring>

#include <linux/limits.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <sys/xattr.h>
#include <unistd.h>

namespace tamis::detail {
namespace {

static_assert(std::endian::native == std::endian::little, "an ACL's numbers are little endian");

constexpr const char* kAclAttribute = "system.posix_acl_access";
constexpr std::uint32_t kAclVersion = POSIX_ACL_XATTR_VERSION;
constexpr std::uint16_t kEveryRight = ACL_READ | ACL_WRITE | ACL_EXECUTE;

bool means_no_acl(int error) { return error == ENODATA || error == ENOTSUP; }

/// The rights that all entries with any of these tags have in common.
std::uint16_t common_rights(const auto& acl, int tags) {
  std::uint16_t rights = kEveryRight;
  for (const auto& entry : acl) {
    if ((entry.tag & tags) != 0) rights &= entry.rights;
  }
  return rights;
}

void limit_rights(auto& acl, int tags, std::uint16_t rights) {
  for (auto& entry : acl) {
    if ((entry.tag & tags) != 0) entry.rights &= rights;
  }
}

bool has_mask(const auto& acl) {
  return std::ranges::any_of(acl, [](const auto& entry) { return entry.tag == ACL_MASK; });
}

}  // namespace

std::optional<Permissions> Permissions::of(const std::string& path) {
  Permissions found;
  struct stat& status = found.status_;
  if (::stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return std::nullopt;

  std::vector<char>& stored = found.attribute_;
  stored.resize(XATTR_SIZE_MAX);
  const ssize_t size = ::getxattr(path.c_str(), kAclAttribute, stored.data(), stored.size());
  if (size >= static_cast<ssize_t>(sizeof kAclVersion + 3 * sizeof(AclEntry))) {
    found.acl_.resize((size - sizeof kAclVersion) / sizeof(AclEntry));
    std::memcpy(found.acl_.data(), stored.data() + sizeof kAclVersion,
                found.acl_.size() * sizeof(AclEntry));
  } else {
    // An ACL that cannot be read might deny anything to anyone.
    const bool has_none = size < 0 && means_no_acl(errno);
    found.acl_ = acl_of_mode(has_none ? status.st_mode : status.st_mode & S_IRWXU);
  }
  return found;
}

void Permissions::give_to(int descriptor) && noexcept {
  // A user who may not give a file away may still give it to a group of theirs.
  for (const uid_t owner : {status_.st_uid, static_cast<uid_t>(-1)}) {
    if (::fchown(descriptor, owner, status_.st_gid) == 0) break;
  }
  struct stat now = {};
  if (::fstat(descriptor, &now) != 0) return;

  mode_t special_bits = status_.st_mode & (S_ISUID | S_ISGID | S_ISVTX);
  if (now.st_uid != status_.st_uid) {
    narrow_for_another_owner(acl_);
    special_bits &= S_ISVTX;
  }
  if (now.st_gid != status_.st_gid) {
    narrow_for_another_group(acl_);
    special_bits &= S_ISVTX;
  }
  // The ACL goes first: the mode's group bits would bring an inherited one to life. The mode may
  // fail, since not every file system has modes.
  if (set_acl(descriptor)) ::fchmod(descriptor, mode_of_acl(acl_) | special_bits);
}

Permissions::Acl Permissions::acl_of_mode(mode_t mode) {
  const auto entry = [mode](std::uint16_t tag, int shift) {
    return AclEntry{tag, static_cast<std::uint16_t>(mode >> shift & kEveryRight), UINT32_MAX};
  };
  return {entry(ACL_USER_OBJ, 6), entry(ACL_GROUP_OBJ, 3), entry(ACL_OTHER, 0)};
}

mode_t Permissions::mode_of_acl(const Acl& acl) {
  return common_rights(acl, ACL_USER_OBJ) << 6 |
         common_rights(acl, has_mask(acl) ? ACL_MASK : ACL_GROUP_OBJ) << 3 |
         common_rights(acl, ACL_OTHER);
}

/// The old owner may now match any other entry. The mask is left alone, because Linux ignores an
/// ACL whose mask is empty, and with it the entries that deny.
void Permissions::narrow_for_another_owner(Acl& acl) {
  limit_rights(acl, ACL_USER | ACL_GROUP_OBJ | ACL_GROUP | ACL_OTHER,
               common_rights(acl, ACL_USER_OBJ));
}

/// Members of the old group may now count as others, and members of the new one may have been
/// others or in any of the groups.
void Permissions::narrow_for_another_group(Acl& acl) {
  limit_rights(acl, ACL_OTHER, common_rights(acl, ACL_GROUP_OBJ | ACL_MASK));
  limit_rights(acl, ACL_GROUP_OBJ, common_rights(acl, ACL_GROUP | ACL_OTHER));
}

bool Permissions::set_acl(int descriptor) {
  if (!has_mask(acl_)) {
    // Asking first, because some file systems that have no ACLs refuse to remove one.
    if (::fgetxattr(descriptor, kAclAttribute, nullptr, 0) < 0 && means_no_acl(errno)) return true;
    return ::fremovexattr(descriptor, kAclAttribute) == 0;
  }
  const std::size_t size = acl_.size() * sizeof(AclEntry);
  std::memcpy(attribute_.data(), &kAclVersion, sizeof kAclVersion);
  std::memcpy(attribute_.data() + sizeof kAclVersion, acl_.data(), size);
  return ::fsetxattr(descriptor, kAclAttribute, attribute_.data(), sizeof kAclVersion + size, 0) ==
         0;
}

}  // namespace tamis::detail
