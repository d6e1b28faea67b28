#include <algorithm>
#include <compare>

#include <tamis/id_mapper.h>

#include "storage/base/files/atomic_file.h"
#include "storage/keys/id_mapper/key_record.h"
#include "storage/keys/id_mapper/layout.h"

namespace tamis {

class IdMapperBuilder::Writer {
  using Header = detail::id_mapper::Header;

 public:
  Writer(IdMapperFormat format, Repeats repeats) : layout_(format), repeats_(repeats) {
    if (layout_.stores_keys() && repeats != Repeats::keep) {
      throw ConstraintError(
          "only numeric and approximate mappers can drop repeats; leave the repeated string keys "
          "out before inserting");
    }
  }

  void insert(std::uint64_t key, std::uint64_t value) {
    if (layout_.stores_keys()) refuse_key();
    layout_.require_fit<ConstraintError>("the key", key);
    add({key, 0, value});
  }

  void insert(std::string_view key, std::uint64_t value) {
    if (!layout_.takes_text()) refuse_key();
    if (!layout_.stores_keys()) return insert(layout_.hash(key), value);

    const std::size_t used = key_area_.size();
    const std::uint64_t position = sizeof(Header) + used;
    layout_.require_fit<LimitError>("the keys are too large, as position", position);
    try {
      detail::id_mapper::append_key_record(key, key_area_);
      add({layout_.hash(key), position, value});
    } catch (...) {
      key_area_.resize(used);
      throw;
    }
  }

  /// Passes the bytes of a mapper that starts at `position` to `append`, piece by piece.
  template <class Append>
  void write(std::uint64_t position, Append append) {
    using detail::id_mapper::bytes_of;
    arrange_rows();
    const auto put = [&](std::string_view bytes) { append(std::as_bytes(std::span{bytes})); };
    const auto put_field = [&](std::uint64_t number) {
      put(bytes_of(number).substr(0, layout_.field_bytes()));
    };

    const Header header{rows_.size(), sizeof(Header) + key_area_.size()};
    put(bytes_of(header));
    put(key_area_);
    for (const Row& row : rows_) {
      put_field(row.key_or_hash);
      if (layout_.stores_keys()) put_field(row.key_position);
      put_field(row.value);
    }
    const std::uint64_t end = position + header.rows_position + rows_.size() * layout_.row_bytes();
    put(std::string(detail::id_mapper::padding_after(end), '\0'));
  }

 private:
  /// Sorts as the file wants: stored keys tie in the order of insertion, and the others, whose
  /// position is 0, by value.
  struct Row {
    std::uint64_t key_or_hash;
    std::uint64_t key_position;
    std::uint64_t value;

    auto operator<=>(const Row&) const = default;
  };

  void add(const Row& row) {
    layout_.require_fit<ConstraintError>("the value", row.value);
    rows_.push_back(row);
  }

  void arrange_rows() {
    std::ranges::sort(rows_);
    if (repeats_ == Repeats::keep) return;
    const auto dropped = std::ranges::unique(rows_, [&](const Row& a, const Row& b) {
      return repeats_ == Repeats::one_per_key ? a.key_or_hash == b.key_or_hash : a == b;
    });
    rows_.erase(dropped.begin(), dropped.end());
  }

  [[noreturn]] void refuse_key() const {
    throw ConstraintError("cannot insert: " + layout_.wrong_sort_of_key());
  }

  detail::id_mapper::Layout layout_;
  Repeats repeats_;
  std::vector<Row> rows_;
  std::string key_area_;
};

IdMapperBuilder::IdMapperBuilder(IdMapperFormat format, Repeats repeats)
    : writer_(std::make_unique<Writer>(format, repeats)) {}
IdMapperBuilder::IdMapperBuilder(IdMapperBuilder&&) noexcept = default;
IdMapperBuilder& IdMapperBuilder::operator=(IdMapperBuilder&&) noexcept = default;
IdMapperBuilder::~IdMapperBuilder() = default;

void IdMapperBuilder::insert(std::string_view key, std::uint64_t value) {
  writer_->insert(key, value);
}

void IdMapperBuilder::insert(std::uint64_t key, std::uint64_t value) {
  writer_->insert(key, value);
}

void IdMapperBuilder::seal(const std::string& path) {
  detail::AtomicFile file{path};
  writer_->write(0, [&](detail::ByteSpan piece) { file.append(piece); });
  file.commit();
}

std::vector<std::byte> IdMapperBuilder::to_bytes(std::uint64_t position) {
  std::vector<std::byte> bytes;
  writer_->write(position, [&](detail::ByteSpan piece) {
    bytes.insert(bytes.end(), piece.begin(), piece.end());
  });
  return bytes;
}

}  // namespace tamis
