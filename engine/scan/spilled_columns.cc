#include "engine/scan/spilled_columns.h"

#include <algorithm>
#include <atomic>
#include <numeric>
#include <utility>

#include <tamis/detail/parallel.h>

#include "storage/base/files/atomic_file.h"
#include "storage/frozen/section.h"

namespace tamis::detail {
namespace {

// A part is a section with, for each buffer: its keys or the sizes of its texts, the texts, how
// many values each row has unless that is always one, and its null rows.

SharedBytes pack_buffers(std::span<const ValueBuffer> buffers, bool is_text) {
  SectionWriter out;
  std::vector<std::uint64_t> numbers;
  for (const ValueBuffer& buffer : buffers) {
    numbers.resize(is_text ? buffer.values() : 0);
    for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = buffer.text(i).size();
    out.packed(is_text ? numbers : buffer.keys());
    out.text(buffer.all_text());
    numbers.resize(buffer.one_value_each() ? 0 : buffer.rows());
    for (std::size_t row = 0; row < numbers.size(); ++row)
      numbers[row] = buffer.first_value(row + 1) - buffer.first_value(row);
    out.packed(numbers);
    out.array(buffer.null_rows());
  }
  return out.finish();
}

void unpack_numbers(const PackedArray& packed, std::uint64_t* out) {
  if (packed.width == 0) return std::iota(out, out + packed.size, packed.base);
  with_code_type(packed.width, [&]<class Code>(Code) {
    const auto* const offsets = static_cast<const Code*>(packed.offsets);
    std::transform(offsets, offsets + packed.size, out,
                   [base = packed.base](Code offset) { return base + offset; });
  });
}

struct PackedBuffer {
  explicit PackedBuffer(SectionReader& part)
      : values(part.packed()),
        texts(part.text()),
        counts(part.packed()),
        nulls(part.array<std::size_t>()) {}

  void append_to(ValueBuffer& out, bool is_text) {
    std::vector<std::uint64_t> numbers(values.size);
    unpack_numbers(values, numbers.data());
    const std::uint64_t* next = numbers.data();
    for (std::size_t row = 0; row < (counts.size != 0 ? counts.size : values.size); ++row) {
      for (const auto* const end = next + (counts.size != 0 ? counts[row] : 1); next != end;
           ++next) {
        is_text ? out.add_text(texts.substr(0, *next)) : out.add_key(*next);
        texts.remove_prefix(is_text ? *next : 0);
      }
      const bool is_null = !nulls.empty() && nulls.front() == row;
      nulls = nulls.subspan(is_null ? 1 : 0);
      is_null ? out.end_null_row() : out.end_row();
    }
  }

  PackedArray values;
  std::string_view texts;
  PackedArray counts;
  std::span<const std::size_t> nulls;
};

}  // namespace

SpilledColumns::SpilledColumns(const std::string& output)
    : file_(create_scratch_file_beside(output)) {}

void SpilledColumns::restart() {
  size_ = 0;
  columns_.clear();
}

bool SpilledColumns::take(TypedColumns batch, std::size_t /*first_row*/) {
  columns_.resize(batch.columns.size());
  std::atomic<std::uint64_t> end = size_;
  parallel_for(columns_.size(), [&](std::size_t i) {
    Column& column = columns_[i];
    column.is_text = batch.columns[i].type == Type::text;
    const std::size_t first = column.values;
    for (const ValueBuffer& buffer : batch.columns[i].values) {
      column.values += buffer.values();
      column.has_one_value_each &= buffer.one_value_each();
    }
    const SharedBytes part = pack_buffers(batch.columns[i].values, column.is_text);
    column.parts.push_back({end.fetch_add(part.bytes.size()), part.bytes.size(), first});
    file_->write(column.parts.back().offset, part.bytes);
  });
  size_ = end;
  return true;
}

std::vector<ValueBuffer> SpilledColumns::read(std::size_t number) const {
  const Column& column = columns_[number];
  const auto for_each_buffer = [&](const Part& part, const auto& visit) {
    std::vector<std::uint64_t> words(part.size / sizeof(std::uint64_t));
    file_->read(part.offset, std::as_writable_bytes(std::span{words}));
    for (SectionReader rest{std::as_bytes(std::span{words}), "a temporary file"}; !rest.at_end();)
      visit(PackedBuffer{rest});
  };
  std::vector<ValueBuffer> buffers(column.is_text ? column.parts.size() : 1);
  if (column.is_text) {
    parallel_for(column.parts.size(), [&](std::size_t i) {
      const std::size_t end =
          i + 1 < column.parts.size() ? column.parts[i + 1].first_value : column.values;
      ValueBuffer own;  // Not in place, where it would share a cache line with another thread's.
      own.reserve(end - column.parts[i].first_value);
      for_each_buffer(column.parts[i], [&](PackedBuffer some) { some.append_to(own, true); });
      buffers[i] = std::move(own);
    });
  } else if (buffers.front().reserve_large(column.values); column.has_one_value_each) {
    Key* const keys = buffers.front().add_rows(column.values);
    parallel_for(column.parts.size(), [&](std::size_t i) {
      Key* next = keys + column.parts[i].first_value;
      for_each_buffer(column.parts[i], [&](const PackedBuffer& some) {
        unpack_numbers(some.values, std::exchange(next, next + some.values.size));
      });
    });
  } else {
    for (const Part& part : column.parts)
      for_each_buffer(part, [&](PackedBuffer some) { some.append_to(buffers.front(), false); });
  }
  std::erase_if(buffers, [](const ValueBuffer& buffer) { return buffer.rows() == 0; });
  return buffers;
}

}  // namespace tamis::detail
