#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include <tamis/id_mapper.h>

#include "storage/base/files/file_system.h"
#include "storage/keys/id_mapper/key_record.h"
#include "storage/keys/id_mapper/layout.h"
#include "storage/keys/id_mapper/search_guide.h"

namespace tamis {

class IdMapper::Reader {
  using Header = detail::id_mapper::Header;
  using KeyRecord = detail::id_mapper::KeyRecord;

 public:
  Reader(detail::SharedBytes source, std::string name, IdMapperFormat format,
         std::optional<std::uint64_t> position)
      : layout_(format), name_(std::move(name)), owner_(std::move(source.owner)) {
    std::string_view bytes{reinterpret_cast<const char*>(source.bytes.data()), source.bytes.size()};
    const std::uint64_t start = position.value_or(0);
    if (start > bytes.size() || bytes.size() - start < sizeof(Header)) {
      refuse(fmt::format("its {} bytes hold no header at byte {}", bytes.size(), start));
    }
    bytes.remove_prefix(start);
    locate_rows(bytes);
    if (!position) check_padding(bytes);
    check_sampled_rows();
    if (count_ != 0) guide_ = {count_, field(0, 0), field(count_ - 1, 0)};
  }

  std::uint64_t size() const noexcept { return count_; }

  template <class Key>
  [[gnu::flatten]] std::optional<std::uint64_t> first_value(Key key) const {
    std::optional<std::uint64_t> first;
    find(key, [&](std::uint64_t value) {
      first = value;
      return false;
    });
    return first;
  }

  template <class Key>
  std::vector<std::uint64_t> all_values(Key key) const {
    std::vector<std::uint64_t> values;
    find(key, [&](std::uint64_t value) {
      values.push_back(value);
      return true;
    });
    return values;
  }

 private:
  /// Passes the key's values to `take` for as long as it returns true.
  template <class Take>
  void find(std::uint64_t key, Take take) const {
    if (layout_.stores_keys()) refuse_key();
    if (layout_.wide()) return walk<std::uint64_t, false>(key, {}, take);
    walk<std::uint32_t, false>(key, {}, take);
  }

  template <class Take>
  void find(std::string_view key, Take take) const {
    if (!layout_.takes_text()) refuse_key();
    const std::uint64_t hash = layout_.hash(key);
    if (!layout_.stores_keys()) return find(hash, take);
    if (layout_.wide()) return walk<std::uint64_t, true>(hash, key, take);
    walk<std::uint32_t, true>(hash, key, take);
  }

  /// A lookup mostly waits for memory. The fewer its instructions, the sooner the processor can
  /// start on the next one, so each shape of row has code of its own.
  template <class Field, bool kStoresKeys, class Take>
  void walk(std::uint64_t wanted, std::string_view key, Take take) const {
    constexpr std::size_t kFields = kStoresKeys ? 3 : 2;
    const auto address_of = [rows = rows_](std::size_t row) {
      return rows + row * kFields * sizeof(Field);
    };
    const auto at = [=](std::size_t row, std::size_t column = 0) -> std::uint64_t {
      return detail::id_mapper::load<Field>(address_of(row) + column * sizeof(Field));
    };
    for (std::size_t row = guide_.lower_bound(wanted, at, address_of);
         row < count_ && at(row) == wanted; ++row) {
      const bool same = !kStoresKeys ||
                        detail::id_mapper::holds_plain_key(before_rows_, at(row, 1), key) ||
                        row_holds(row, key);
      if (same && !take(at(row, kFields - 1))) return;
    }
  }

  [[gnu::noinline]] bool row_holds(std::size_t row, std::string_view key) const {
    const std::optional<bool> same = holds_key(key_record(row), key);
    if (!same) refuse_row(row, "does not unpack");
    return *same;
  }

  std::uint64_t field(std::size_t row, std::size_t column) const noexcept {
    const char* at = rows_ + row * layout_.row_bytes() + column * layout_.field_bytes();
    return layout_.wide() ? detail::id_mapper::load<std::uint64_t>(at)
                          : detail::id_mapper::load<std::uint32_t>(at);
  }

  KeyRecord key_record(std::size_t row) const {
    const std::uint64_t position = field(row, 1);
    if (position >= sizeof(Header) && position <= before_rows_.size()) {
      const auto record = detail::id_mapper::parse_key_record(before_rows_.substr(position));
      if (record) return *record;
    }
    refuse_row(row, "lies outside the key area");
  }

  void locate_rows(std::string_view bytes) {
    const auto [count, position] = detail::id_mapper::load<Header>(bytes.data());
    if (position < sizeof(Header) || position > bytes.size() ||
        count > (bytes.size() - position) / layout_.row_bytes()) {
      refuse(fmt::format("the header puts {} rows of {} bytes at byte {}, but there are {} bytes",
                         count, layout_.row_bytes(), position, bytes.size()));
    }
    const std::uint64_t key_bytes = position - sizeof(Header);
    if ((key_bytes != 0) != (layout_.stores_keys() && count != 0)) {
      refuse(fmt::format("it has {} rows and {} bytes of stored keys", count, key_bytes));
    }
    before_rows_ = bytes.substr(0, position);
    rows_ = bytes.data() + position;
    count_ = count;
  }

  void check_padding(std::string_view bytes) const {
    const std::size_t end = before_rows_.size() + count_ * layout_.row_bytes();
    const std::size_t expected = end + detail::id_mapper::padding_after(end);
    if (bytes.size() != expected) {
      refuse(
          fmt::format("{} rows make {} bytes, but there are {}", count_, expected, bytes.size()));
    }
    if (bytes.find_first_not_of('\0', end) != std::string_view::npos) {
      refuse(fmt::format("the padding from byte {} is not zero", end));
    }
  }

  /// Read in the wrong format, a file would otherwise just seem to lack every key.
  void check_sampled_rows() const {
    constexpr std::size_t kSamples = 8;
    const std::size_t samples = std::min(kSamples, count_);
    std::uint64_t previous = 0;
    for (std::size_t sample = 0; sample < samples; ++sample) {
      const std::size_t row = count_ / samples * sample;
      const std::uint64_t first_field = field(row, 0);
      if (first_field < previous) refuse_row(row, "is out of order");
      previous = first_field;
      if (!layout_.stores_keys()) continue;
      const KeyRecord record = key_record(row);
      if (!record.compressed && layout_.hash(record.payload) != first_field) {
        refuse_row(row, "does not match its hash");
      }
    }
  }

  [[noreturn]] void refuse(std::string_view fault) const {
    throw FormatError(
        fmt::format("cannot read {} as a {} mapper: {}; check the kind of keys and the bits, or "
                    "else copy it again or rebuild it",
                    name_, layout_.name(), fault));
  }

  [[noreturn]] void refuse_row(std::size_t row, std::string_view fault) const {
    refuse(fmt::format("the key of row {} {}", row, fault));
  }

  [[noreturn, gnu::noinline]] void refuse_key() const {
    throw QueryError(fmt::format("cannot search {}: {}", name_, layout_.wrong_sort_of_key()));
  }

  detail::id_mapper::Layout layout_;
  const char* rows_ = nullptr;
  std::size_t count_ = 0;
  /// The header and the key area, as key positions count from the header.
  std::string_view before_rows_;
  detail::id_mapper::SearchGuide guide_;
  std::string name_;
  std::shared_ptr<const void> owner_;
};

IdMapper::IdMapper(std::shared_ptr<const Reader> reader) noexcept : reader_(std::move(reader)) {}

IdMapper IdMapper::open(const std::string& path, IdMapperFormat format,
                        std::optional<std::uint64_t> position) {
  return IdMapper{std::make_shared<const Reader>(detail::file_system().open(path)->map(),
                                                 fmt::format("\"{}\"", path), format, position)};
}

IdMapper IdMapper::open(std::span<const std::byte> bytes, IdMapperFormat format,
                        std::optional<std::uint64_t> position) {
  return IdMapper{std::make_shared<const Reader>(detail::SharedBytes{bytes, nullptr}, "the buffer",
                                                 format, position)};
}

std::optional<std::uint64_t> IdMapper::lookup(std::string_view key) const {
  return reader_->first_value(key);
}

std::optional<std::uint64_t> IdMapper::lookup(std::uint64_t key) const {
  return reader_->first_value(key);
}

std::vector<std::uint64_t> IdMapper::lookup_all(std::string_view key) const {
  return reader_->all_values(key);
}

std::vector<std::uint64_t> IdMapper::lookup_all(std::uint64_t key) const {
  return reader_->all_values(key);
}

std::uint64_t IdMapper::size() const noexcept { return reader_->size(); }

}  // namespace tamis
