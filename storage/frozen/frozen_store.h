#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "storage/attributes/places/point_tree.h"
#include "storage/attributes/stores/store.h"
#include "storage/frozen/container.h"
#include "storage/frozen/frozen_attribute.h"
#include "storage/frozen/frozen_composite.h"
#include "storage/frozen/lazy.h"

namespace tamis::detail {

/// A store that never changes: flat arrays that work the same in memory and in a mapped file.
class FrozenStore final : public Store {
 public:
  using Encode = std::function<std::string(Row)>;
  using Decode = std::function<void(Row, std::string_view)>;

  /// Lays out a mutable store's rows, in parallel, under a schema that may differ from its own in
  /// kinds, constraints and composites. Throws ConstraintError.
  static std::shared_ptr<FrozenStore> freeze(const Store& source, const Schema& schema);
  /// The same for rows 0, 1, 2, ... Each attribute's buffers are freed once it is laid out.
  static std::shared_ptr<FrozenStore> freeze(std::size_t rows, Batch batch, const Schema& schema);
  /// Reads the catalogue and no other section. Throws FormatError.
  static std::shared_ptr<FrozenStore> open(Container container);
  /// This store under a schema with the same fields, with which it shares its sections. Builds the
  /// composites that it lacks. Throws ConstraintError.
  std::shared_ptr<FrozenStore> with_indexes_of(const Schema& wanted) const;

  FrozenStore(const FrozenStore&) = delete;
  FrozenStore& operator=(const FrozenStore&) = delete;

  std::size_t size() const noexcept override { return size_; }
  const RowTable& rows() const override;
  const AttributeReader& attribute(std::size_t field) const override { return attributes_[field]; }
  const CompositeReader& composite(std::size_t number) const override {
    return composites_[number];
  }
  /// A file only names its places. Each is built on first use.
  PlaceView place(std::size_t number) const override;
  std::size_t place_bytes() const override;
  std::size_t row_bytes() const override;

  /// Checks every byte. Throws FormatError.
  void verify() const;
  /// With `encode`, which is called for each row in use, the file holds objects too.
  void save(const std::string& path, const Encode& encode) const;
  /// Writes what `freeze` and `save` would, but holds only one long attribute at a time, and the
  /// members of composites. It calls `values_of(field)` once for each.
  static void save_by_attribute(
      const std::string& path, std::size_t rows, const Schema& schema,
      const std::function<std::vector<ValueBuffer>(std::size_t)>& values_of);
  /// Calls `decode` for each row in use, in order. Throws FormatError if there are no objects.
  void read_objects(const Decode& decode) const;

 private:
  struct Catalogue;

  FrozenStore(Container container, const Catalogue& catalogue);

  static std::shared_ptr<FrozenStore> freeze(const RowTable& in_use, std::span<const Row> all,
                                             Batch batch, const Schema& schema);
  /// `write(field, sections)` lays out an attribute.
  template <class Write>
  static std::shared_ptr<FrozenStore> lay_out(const RowTable& rows, const Schema& schema,
                                              Write write);
  std::string describe(std::size_t section) const;
  /// Verified, or a fresh checksum would vouch for damaged bytes.
  std::vector<ByteSpan> sections_from(std::size_t first) const;

  Container container_;
  std::size_t size_;
  std::size_t row_limit_;
  Lazy<RowTable> rows_;
  std::deque<FrozenAttribute> attributes_;
  std::deque<FrozenComposite> composites_;
  std::deque<Lazy<PointTree>> places_;
};

}  // namespace tamis::detail
