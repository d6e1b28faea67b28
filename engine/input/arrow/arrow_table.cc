#include <algorithm>
#include <cstring>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include <tamis/arrow.h>
#include <tamis/detail/parallel.h>

#include "engine/input/arrow/arrow_reader.h"
#include "engine/input/arrow/category_order.h"
#include "engine/input/loaded_columns.h"
#include "query/conditions/messages.h"
#include "query/syntax/names.h"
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

/// Gathers the chosen columns of consecutive struct arrays.
class ArrowLoader {
 public:
  ArrowLoader(const ArrowSchema& schema, const LoadOptions& options) : threads_(options.threads) {
    if (schema.release == nullptr || std::string_view{schema.format} != "+s") {
      throw FormatError("cannot read the Arrow data: expected a table or a struct array");
    }
    list_leaves(schema, "", {});
    std::vector<std::size_t> chosen;
    for (const std::string& name : options.columns) {
      if (std::ranges::count(chosen, leaf_named(name)) == 0) chosen.push_back(leaf_named(name));
    }
    while (options.columns.empty() && chosen.size() < leaves_.size())
      chosen.push_back(chosen.size());
    std::vector<bool> indexed(leaves_.size());
    for (const std::string& name : options.indexed) indexed[leaf_named(name)] = true;
    for (const std::size_t leaf : chosen) {
      try {
        add_column(leaf, options.indexed.empty() || indexed[leaf] ? options.kind : scanned);
      } catch (const FormatError& error) {
        const FormatError refusal = about(names_[leaf], error);
        if (!options.on_refusal || !options.columns.empty() || indexed[leaf])
          throw FormatError(refusal);
        options.on_refusal(names_[leaf], refusal);
      }
    }
  }

  void add(const ArrowArray& array) {
    for (ChosenColumn& column : columns_) {
      if (!column.reader.has_categories()) continue;
      const ArrowArray* values = &array;
      for (const std::int64_t child : leaves_[column.leaf].path) values = values->children[child];
      naming(column.leaf, [&] { column.categories.add(column.reader.categories_in(*values)); });
    }
    const auto rows = static_cast<std::size_t>(array.length);
    const std::size_t pieces = detail::ceil_div(rows, kPieceRows);
    for (auto& buffers : loaded_.batch) buffers.resize(buffers.size() + pieces);
    const auto read_piece = [&](std::size_t task) {
      const std::size_t column = task / pieces;
      const std::size_t first = task % pieces * kPieceRows;
      std::span{loaded_.batch[column]}.last(pieces)[task % pieces] =
          read(column, array, first, std::min(rows, first + kPieceRows));
    };
    detail::parallel_for(columns_.size() * pieces, read_piece, rows < kPieceRows ? 1 : threads_);
    loaded_.rows += rows;
  }

  detail::LoadedColumns take() {
    for (std::size_t number = 0; number < columns_.size(); ++number) {
      const ChosenColumn& column = columns_[number];
      if (!column.reader.has_categories()) continue;
      Field& field = loaded_.fields[number];
      std::vector<Value> categories;
      naming(column.leaf, [&] { categories = column.categories.merged(); });
      // Durations in their own order stay durations, which more operands compare with.
      const auto ticks = [](const Value& value) { return value.as<std::int64_t>(); };
      const bool has_durations = field.logical != Logical::none && field.type == Type::int64;
      if (has_durations && std::ranges::is_sorted(categories, {}, ticks)) continue;
      field.logical = Logical::category;
      field.categories = std::move(categories);
    }
    return std::move(loaded_);
  }

 private:
  static constexpr std::size_t kPieceRows = 32'768;

  struct Leaf {
    const ArrowSchema* schema;
    /// The child to take at each level of structs.
    std::vector<std::int64_t> path;
  };

  struct ChosenColumn {
    detail::ArrowReader reader;
    std::size_t leaf;
    detail::CategoryOrder categories = {};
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

  std::size_t leaf_named(const std::string& name) const {
    const std::optional<std::size_t> leaf = detail::find_name(names_, name);
    if (!leaf) throw QueryError(detail::explain_unknown_name(names_, name));
    return *leaf;
  }

  void add_column(std::size_t leaf, Kind kind) {
    if (std::ranges::count(names_, names_[leaf]) > 1) throw FormatError("is the name of several");
    ChosenColumn& column =
        columns_.emplace_back(ChosenColumn{detail::ArrowReader{*leaves_[leaf].schema}, leaf});
    Field& field = loaded_.fields.emplace_back(names_[leaf], column.reader.type(), kind);
    field.many = column.reader.is_many();
    field.logical = column.reader.logical();
    if (column.reader.has_categories()) column.categories.add(column.reader.declared_categories());
    loaded_.batch.emplace_back();
  }

  detail::ValueBuffer read(std::size_t column, const ArrowArray& top, std::size_t first,
                           std::size_t end) const {
    const detail::ArrowReader& reader = columns_[column].reader;
    const std::size_t leaf = columns_[column].leaf;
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
    out.reserve(end - first);
    naming(leaf, [&] {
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

  unsigned threads_;
  std::vector<std::string> names_;
  std::vector<Leaf> leaves_;
  std::vector<ChosenColumn> columns_;
  detail::LoadedColumns loaded_;
};

detail::LoadedColumns columns_of(ArrowArrayStream& stream, const LoadOptions& options) {
  if (stream.release == nullptr)
    throw IoError("cannot read the Arrow stream: it has been released");
  const auto check = [&](int status) {
    if (status == 0) return;
    const char* message = stream.get_last_error(&stream);
    throw IoError(fmt::format("cannot read the Arrow stream: {}",
                              message != nullptr ? message : std::strerror(status)));
  };
  Received<ArrowSchema> schema;
  check(stream.get_schema(&stream, &schema));
  ArrowLoader loader{schema, options};
  while (true) {
    Received<ArrowArray> array;
    check(stream.get_next(&stream, &array));
    if (array.release == nullptr) return loader.take();
    loader.add(array);
  }
}

detail::LoadedColumns columns_of(const ArrowSchema& schema, const ArrowArray& array,
                                 const LoadOptions& options) {
  ArrowLoader loader{schema, options};
  loader.add(array);
  return loader.take();
}

}  // namespace

Table load_arrow(ArrowArrayStream& stream, const LoadOptions& options) {
  return columns_of(stream, options).table(options.threads);
}

FrozenTable freeze_arrow(ArrowArrayStream& stream, const LoadOptions& options) {
  return columns_of(stream, options).frozen(options.threads);
}

Table load_arrow(const ArrowSchema& schema, const ArrowArray& array, const LoadOptions& options) {
  return columns_of(schema, array, options).table(options.threads);
}

FrozenTable freeze_arrow(const ArrowSchema& schema, const ArrowArray& array,
                         const LoadOptions& options) {
  return columns_of(schema, array, options).frozen(options.threads);
}

}  // namespace tamis
