#include "storage/attributes/buffer_contents.h"

#include <algorithm>

#include "storage/attributes/text_numbering.h"
#include "storage/base/memory/huge_pages.h"
#include "storage/values/coded_text.h"

namespace tamis::detail {

RowKeys keys_in_buffers(Type type, std::span<const Row> rows, std::span<const ValueBuffer> buffers,
                        const std::function<Key(std::string_view)>& code_of) {
  RowKeys result{rows, {}, starts_in_buffers(buffers)};
  if (is_coded(type)) {
    result.keys = number_texts(buffers, code_of);
  } else {
    std::size_t count = 0;
    for (const ValueBuffer& buffer : buffers) count += buffer.values();
    reserve_large(result.keys, count);
    for (const ValueBuffer& buffer : buffers) {
      result.keys.insert(result.keys.end(), buffer.keys().begin(), buffer.keys().end());
    }
  }
  return result;
}

std::vector<std::size_t> starts_in_buffers(std::span<const ValueBuffer> buffers) {
  if (std::ranges::all_of(buffers, &ValueBuffer::one_value_each)) return {};
  std::size_t rows = 0;
  for (const ValueBuffer& buffer : buffers) rows += buffer.rows();
  std::vector<std::size_t> starts;
  reserve_large(starts, rows + 1);
  starts.push_back(0);
  for (const ValueBuffer& buffer : buffers) {
    const std::size_t first = starts.back();
    for (std::size_t row = 0; row < buffer.rows(); ++row)
      starts.push_back(first + buffer.first_value(row + 1));
  }
  return starts;
}

std::vector<Row> nulls_in_buffers(std::span<const Row> rows, std::span<const ValueBuffer> buffers) {
  std::vector<Row> nulls;
  for (const ValueBuffer& buffer : buffers) {
    for (const std::size_t row : buffer.null_rows()) nulls.push_back(rows[row]);
    rows = rows.subspan(buffer.rows());
  }
  return nulls;
}

}  // namespace tamis::detail
