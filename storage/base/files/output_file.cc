#include <tamis/detail/output_file.h>

#include "storage/base/files/atomic_file.h"

namespace tamis::detail {

OutputFile::OutputFile(const std::string& path) : file_(std::make_unique<AtomicFile>(path)) {}
OutputFile::~OutputFile() = default;

void OutputFile::write(std::string_view text) { file_->append(std::as_bytes(std::span{text})); }
void OutputFile::commit() { file_->commit(); }

}  // namespace tamis::detail
