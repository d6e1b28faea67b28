// The members of Core that freeze, thaw, save and open, or depend on the form.
#include <utility>

#include <tamis/detail/core.h>
#include <tamis/detail/parallel.h>

#include "storage/attributes/stores/mutable_store.h"
#include "storage/frozen/frozen_store.h"

namespace tamis::detail {

std::vector<Field> unindexed(std::vector<Field> fields) {
  for (Field& field : fields) {
    field.kind = Kind::scanned;
    field.unique = false;
  }
  return fields;
}

const FrozenStore& Core::frozen() const noexcept {
  return static_cast<const FrozenStore&>(*store_);
}

Core Core::freeze(std::span<const Field> fields, const Options& options) const {
  const Schema schema{{fields.begin(), fields.end()}, {composites().begin(), composites().end()}};
  std::shared_ptr<Store> made;
  with_threads(options.threads, [&] { made = FrozenStore::freeze(*store_, schema); });
  return {std::move(made), true};
}

Core Core::thaw(const Options& options) const {
  std::shared_ptr<Store> made;
  with_threads(options.threads, [&] { made = MutableStore::copy_of(*store_); });
  return {std::move(made), false};
}

Core Core::with_values(std::vector<Field> fields, const Batch& batch,
                       std::vector<Composite> composites) const {
  return {std::make_shared<MutableStore>(
              std::make_shared<const Schema>(std::move(fields), std::move(composites)),
              store_->rows(), batch),
          false};
}

void Core::add_composite(const Composite& composite) {
  if (is_frozen_) {
    store_ = frozen().with_composite(composite);
  } else {
    writable().add_composite(composite);
  }
}

Core Core::open(const std::string& path) {
  return {FrozenStore::open({file_system().open(path)->map(), path}), true};
}

Core Core::open(std::span<const std::byte> bytes, std::shared_ptr<const void> owner) {
  return {FrozenStore::open({{bytes, std::move(owner)}, ""}), true};
}

void Core::verify() const { frozen().verify(); }

void Core::save(const std::string& path,
                const std::function<std::string(std::uint32_t)>& encode) const {
  const Core source = is_frozen_ ? *this : freeze(fields(), {});
  source.frozen().save(path, encode);
}

void Core::read_objects(const std::function<void(std::uint32_t, std::string_view)>& decode) const {
  frozen().read_objects(decode);
}

}  // namespace tamis::detail
