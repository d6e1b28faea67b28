#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "engine/input/file_set.h"
#include "storage/base/files/file_system.h"

namespace tamis::detail {

/// Keeps batches of values in a temporary file, and gives them back a column at a time.
class SpilledColumns final : public BatchConsumer {
 public:
  /// The file lies beside this one, where a large output must have room anyway.
  explicit SpilledColumns(const std::string& output);

  void restart() override;
  bool take(TypedColumns batch, std::size_t first_row) override;

  /// Numbers come in one buffer, whose keys need not be copied again.
  std::vector<ValueBuffer> read(std::size_t number) const;

 private:
  struct Part {
    std::uint64_t offset;
    std::size_t size;
    std::size_t first_value;
  };
  struct Column {
    bool is_text = false;
    bool has_one_value_each = true;
    std::size_t values = 0;
    std::vector<Part> parts;
  };

  std::unique_ptr<File> file_;
  std::uint64_t size_ = 0;
  std::vector<Column> columns_;
};

}  // namespace tamis::detail
