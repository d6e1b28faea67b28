#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <sys/stat.h>

namespace tamis::detail {

/// Who may do what with a file: its owner, group, mode and POSIX ACL.
class Permissions {
 public:
  /// Nothing unless the path leads to a regular file.
  static std::optional<Permissions> of(const std::string& path);

  /// The mode to create a file with before `give_to`. It lets in no one but the creator, whatever
  /// default ACL the folder has.
  mode_t private_mode() const noexcept { return status_.st_mode & (S_IRUSR | S_IWUSR); }

  /// Gives the file as much of these as the system allows. If the owner or the group cannot be
  /// kept, rights are taken away until no other user gains one. At no step may another user do more
  /// than these permissions allow, so after a failure the file stays private.
  void give_to(int descriptor) && noexcept;

 private:
  /// As Linux keeps it in an extended attribute, on a little-endian machine.
  struct AclEntry {
    std::uint16_t tag;
    std::uint16_t rights;
    std::uint32_t id;
  };
  /// Has an entry for the owner, the group and others; if there are more, also one for the mask.
  using Acl = std::vector<AclEntry>;

  static Acl acl_of_mode(mode_t mode);
  static mode_t mode_of_acl(const Acl& acl);
  static void narrow_for_another_owner(Acl& acl);
  static void narrow_for_another_group(Acl& acl);
  bool set_acl(int descriptor);

  struct stat status_ = {};
  Acl acl_;
  /// Room for the ACL as an extended attribute, so that `give_to` allocates nothing.
  std::vector<char> attribute_;
};

}  // namespace tamis::detail
