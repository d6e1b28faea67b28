#include <algorithm>
#include <cstring>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include <tamis/arrow.h>
#include <tamis/detail/assert.h>
#include <tamis/detail/parallel.h>

#include "engine/input/arrow/arrow_reader.h"
#include "engine/input/arrow/category_order.h"
#include "engine/input/source/load.h"
#include "query/conditions/messages.h"
#include "storage/base/geometry.h"

namespace tamis {
namespace {

/// Releases a structure that a producer has filled in.
template <class Exported>
struct Received : Exported {
  Received() : Exported{} {}
  Received(const Received&) = delete;
  Received& operator=(const Received&) = delete;
  ~Received() {
    if (this->release != nullptr) this->release(this);
  }
};

/// The leaves of a struct type as columns. It serves one load, since that may consume a stream.
class ArrowSource final : public detail::ColumnSource {
 public:
  using Visit = std::function<void(const ArrowArray&)>;
  /// Calls its argument with each struct array in turn. An array may be released after that call,
  /// so that a long stream is never held whole beside its copy.
  using Arrays = std::function<void(const Visit&)>;

  /// The schema must outlive it.
  ArrowSource(const ArrowSchema& schema, Arrays arrays) : arrays_(std::move(arrays)) {
    if (schema.release == nullptr || std::string_view{schema.format} != "+s") {
      throw FormatError("cannot read the Arrow data: expected a table or a struct array");
    }
    list_leaves(schema, "", {});
    readers_.resize(leaves_.size());
  }

  const std::vector<std::string>& names() const noexcept override { return names_; }

  std::optional<FormatError> refusal_by_schema(std::size_t leaf) const override {
    try {
      if (std::ranges::count(names_, names_[leaf]) > 1) throw FormatError("is the name of several");
      reader_of(leaf);
      return std::nullopt;
    } catch (const FormatError& error) {
      return about(names_[leaf], error);
    }
  }

  detail::TypedColumns load(std::span<const std::size_t> leaves, unsigned threads) const override {
    detail::TypedColumns loaded;
    std::vector<detail::CategoryOrder> orders(leaves.size());
    for (std::size_t i = 0; i < leaves.size(); ++i) {
      const detail::ArrowReader& reader = reader_of(leaves[i]);
      detail::TypedColumn& column = loaded.columns.emplace_back();
      column.type = reader.type();
      column.logical = reader.logical();
      column.many = reader.is_many();
      if (reader.has_categories()) orders[i].add(reader.declared_categories());
    }
    arrays_([&](const ArrowArray& array) {
      for (std::size_t i = 0; i < leaves.size(); ++i) add_categories(leaves[i], array, orders[i]);
      add_rows(leaves, array, threads, loaded);
    });
    for (std::size_t i = 0; i < leaves.size(); ++i) {
      if (!reader_of(leaves[i]).has_categories()) continue;
      naming(leaves[i], [&] { set_categories(loaded.columns[i], orders[i].merged()); });
    }
    return loaded;
  }

 private:
  static constexpr std::size_t kFewestRowsForThreads = 32'768;
  /// So many that a buffer lies mostly in huge pages, which take far less time to fault in.
  static constexpr std::size_t kPieceRows = std::size_t{1} << 21;

  struct Leaf {
    const ArrowSchema* schema;
    /// The child to take at each level of structs.
    std::vector<std::int64_t> path;
  };

  static FormatError about(const std::string& name, const FormatError& error) {
    return FormatError(fmt::format("cannot read the Arrow data: column {} {}",
                                   detail::show_name(name), error.what()));
  }

  /// Runs `work`, and gives its FormatError the column for a subject.
  void naming(std::size_t leaf, const auto& work) const {
    try {
      work();
    } catch (const FormatError& error) {
      throw about(names_[leaf], error);
    }
  }

  void list_leaves(const ArrowSchema& parent, const std::string& prefix,
                   std::vector<std::int64_t> path) {
    for (path.push_back(0); path.back() < parent.n_children; ++path.back()) {
      const ArrowSchema& child = *parent.children[path.back()];
      const std::string name = prefix + (child.name != nullptr ? child.name : "");
      if (std::string_view{child.format} == "+s") {
        list_leaves(child, name + '.', path);
      } else {
        names_.push_back(name);
        leaves_.push_back({&child, path});
      }
    }
  }

  const detail::ArrowReader& reader_of(std::size_t leaf) const {
    if (!readers_[leaf]) readers_[leaf].emplace(*leaves_[leaf].schema);
    return *readers_[leaf];
  }

  void add_categories(std::size_t leaf, const ArrowArray& top, detail::CategoryOrder& order) const {
    if (!reader_of(leaf).has_categories()) return;
    const ArrowArray* values = &top;
    for (const std::int64_t child : leaves_[leaf].path) values = values->children[child];
    naming(leaf, [&] { order.add(reader_of(leaf).categories_in(*values)); });
  }

  static void set_categories(detail::TypedColumn& column, std::vector<Value> categories) {
    // Durations in their own order stay durations, which more operands compare with.
    const auto ticks = [](const Value& value) { return value.as<std::int64_t>(); };
    const bool has_durations = column.logical != Logical::none && column.type == Type::int64;
    if (has_durations && std::ranges::is_sorted(categories, {}, ticks)) return;
    column.logical = Logical::category;
    column.categories = std::move(categories);
  }

  void add_rows(std::span<const std::size_t> leaves, const ArrowArray& array, unsigned threads,
                detail::TypedColumns& loaded) const {
    const auto rows = static_cast<std::size_t>(array.length);
    const std::size_t pieces = detail::ceil_div(rows, kPieceRows);
    for (auto& column : loaded.columns) column.values.resize(column.values.size() + pieces);
    const auto read_piece = [&](std::size_t task) {
      const std::size_t column = task / pieces;
      const std::size_t first = task % pieces * kPieceRows;
      std::span{loaded.columns[column].values}.last(pieces)[task % pieces] =
          read(leaves[column], array, first, std::min(rows, first + kPieceRows));
    };
    detail::parallel_for(leaves.size() * pieces, read_piece,
                         rows < kFewestRowsForThreads ? 1 : threads);
    loaded.rows += rows;
  }

  detail::ValueBuffer read(std::size_t leaf, const ArrowArray& top, std::size_t first,
                           std::size_t end) const {
    TAMIS_ASSERT(readers_[leaf].has_value());
    const detail::ArrowReader& reader = reader_of(leaf);
    // A struct's offset applies to its children too, and where it is null so are they.
    std::vector<std::pair<const ArrowArray*, std::int64_t>> nullable;
    const ArrowArray* array = &top;
    std::int64_t shift = 0;
    for (const std::int64_t child : leaves_[leaf].path) {
      shift += array->offset;
      if (array->null_count != 0) nullable.emplace_back(array, shift);
      array = array->children[child];
    }
    detail::ValueBuffer out;
    naming(leaf, [&] {
      if (nullable.empty())
        return reader.add_rows(*array, shift + static_cast<std::int64_t>(first),
                               shift + static_cast<std::int64_t>(end), out);
      for (auto row = static_cast<std::int64_t>(first); std::cmp_less(row, end); ++row) {
        const auto holds_row = [row](const auto& parent) {
          return detail::is_valid_slot(*parent.first, parent.second + row);
        };
        if (std::ranges::all_of(nullable, holds_row)) reader.add(*array, shift + row, out);
        out.end_row();
      }
    });
    return out;
  }

  Arrays arrays_;
  std::vector<std::string> names_;
  std::vector<Leaf> leaves_;
  /// Made when first needed, so that a leaf which is not chosen cannot fail the load, and always
  /// before the threads that share them start.
  mutable std::vector<std::optional<detail::ArrowReader>> readers_;
};

/// Gives what `make` makes of the stream as a source.
auto from_stream(ArrowArrayStream& stream, const LoadOptions& options, const auto& make) {
  if (stream.release == nullptr)
    throw IoError("cannot read the Arrow stream: it has been released");
  const auto check = [&](int status) {
    if (status == 0) return;
    const char* message = stream.get_last_error(&stream);
    throw IoError(fmt::format("cannot read the Arrow stream: {}",
                              message != nullptr ? message : std::strerror(status)));
  };
  const auto arrays = [&](const ArrowSource::Visit& visit) {
    while (true) {
      Received<ArrowArray> array;
      check(stream.get_next(&stream, &array));
      if (array.release == nullptr) return;
      visit(array);
    }
  };
  Received<ArrowSchema> schema;
  check(stream.get_schema(&stream, &schema));
  return make(ArrowSource{schema, arrays}, options);
}

ArrowSource source_of(const ArrowSchema& schema, const ArrowArray& array) {
  return {schema, [&array](const ArrowSource::Visit& visit) { visit(array); }};
}

}  // namespace

Table load_arrow(ArrowArrayStream& stream, const LoadOptions& options) {
  return from_stream(stream, options, detail::load_table);
}

FrozenTable freeze_arrow(ArrowArrayStream& stream, const LoadOptions& options) {
  return from_stream(stream, options, detail::freeze_table);
}

Table load_arrow(const ArrowSchema& schema, const ArrowArray& array, const LoadOptions& options) {
  return detail::load_table(source_of(schema, array), options);
}

FrozenTable freeze_arrow(const ArrowSchema& schema, const ArrowArray& array,
                         const LoadOptions& options) {
  return detail::freeze_table(source_of(schema, array), options);
}

}  // namespace tamis
