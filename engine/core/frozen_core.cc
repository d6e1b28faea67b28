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

Core::Core(std::shared_ptr<const FrozenStore> store) noexcept
    : frozen_(std::move(store)), store_(frozen_.get()) {}

Core Core::freeze(std::span<const Field> fields, const Options& options) const {
  const Schema schema{{fields.begin(), fields.end()},
                      {composites().begin(), composites().end()},
                      store_->schema().place_names()};
  std::shared_ptr<const FrozenStore> made;
  with_threads(options.threads, [&] { made = FrozenStore::freeze(*store_, schema); });
  return Core{std::move(made)};
}

Core Core::frozen_of(std::vector<Field> fields, std::size_t rows, Batch batch,
                     const Options& options) {
  const Schema schema{std::move(fields)};
  std::shared_ptr<const FrozenStore> made;
  with_threads(options.threads,
               [&] { made = FrozenStore::freeze(rows, std::move(batch), schema); });
  return Core{std::move(made)};
}

Core Core::thaw(const Options& options) const {
  std::optional<MutableStore> made;
  with_threads(options.threads, [&] { made = MutableStore::copy_of(*store_); });
  return Core{std::move(*made)};
}

Core Core::with_values(const Core& other, const Batch& batch) const {
  return Core{
      MutableStore{std::make_shared<const Schema>(other.store_->schema()), store_->rows(), batch}};
}

void Core::add_place(const Place& place) {
  if (frozen_) {
    frozen_ = frozen_->with_indexes_of(frozen_->schema().with_place(place.attributes()));
    store_ = frozen_.get();
  } else {
    expect_rebuild();
    writable().add_place(place.attributes());
  }
}

void Core::add_composite(const Composite& composite) {
  if (frozen_) {
    frozen_ = frozen_->with_indexes_of(frozen_->schema().with(composite));
    store_ = frozen_.get();
  } else {
    expect_rebuild();
    writable().add_composite(composite);
  }
}

Core Core::open(const std::string& path) {
  return Core{FrozenStore::open({file_system().open(path)->map(), path})};
}

Core Core::open(std::span<const std::byte> bytes, std::shared_ptr<const void> owner) {
  return Core{FrozenStore::open({{bytes, std::move(owner)}, ""})};
}

void Core::verify() const { frozen_->verify(); }

void Core::save(const std::string& path,
                const std::function<std::string(std::uint32_t)>& encode) const {
  const Core source = frozen_ ? *this : freeze(fields(), {});
  source.frozen_->save(path, encode);
}

void Core::read_objects(const std::function<void(std::uint32_t, std::string_view)>& decode) const {
  frozen_->read_objects(decode);
}

}  // namespace tamis::detail
