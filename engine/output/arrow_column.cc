#include "engine/output/arrow_column.h"

#include <cerrno>
#include <cstring>
#include <new>

#include "storage/base/geometry.h"
#include "storage/base/memory/huge_pages.h"

namespace tamis::detail {
namespace {

void lend(const ArrowColumn::Shared& column, ArrowSchema& out);
void lend(const ArrowColumn::Shared& column, ArrowArray& out);

/// The private data of an ArrowSchema or an ArrowArray.
template <class Exported>
struct Loan {
  /// A consumer that moves a part elsewhere marks it as released here.
  struct Part : Exported {
    Part() : Exported{} {}
    Part(const Part&) = delete;
    Part& operator=(const Part&) = delete;
    ~Part() {
      if (this->release != nullptr) this->release(this);
    }
  };

  explicit Loan(ArrowColumn::Shared lent)
      : column(std::move(lent)), children(column->children.size()) {
    for (std::size_t i = 0; i < children.size(); ++i) {
      lend(column->children[i], children[i]);
      child_pointers.push_back(&children[i]);
    }
    if (column->dictionary) lend(column->dictionary, dictionary);
    for (const ArrowBuffer& buffer : column->buffers) buffers.push_back(buffer.as<const void>());
  }

  /// Fills in the members that both structures have, and clears the others.
  static Loan& start(const ArrowColumn::Shared& lent, Exported& out) {
    auto* const loan = new Loan{lent};
    out = {};
    out.n_children = std::ssize(loan->children);
    out.children = loan->child_pointers.data();
    out.dictionary = lent->dictionary ? &loan->dictionary : nullptr;
    out.private_data = loan;
    out.release = [](Exported* self) {
      delete static_cast<Loan*>(self->private_data);
      self->release = nullptr;
    };
    return *loan;
  }

  ArrowColumn::Shared column;
  std::vector<Part> children;
  std::vector<Exported*> child_pointers;
  Part dictionary;
  std::vector<const void*> buffers;
};

void lend(const ArrowColumn::Shared& column, ArrowSchema& out) {
  Loan<ArrowSchema>::start(column, out);
  out.format = column->format.c_str();
  out.name = column->name.c_str();
  out.metadata = column->metadata.empty() ? nullptr : column->metadata.data();
  out.flags = ARROW_FLAG_NULLABLE | (column->is_ordered ? ARROW_FLAG_DICTIONARY_ORDERED : 0);
}

void lend(const ArrowColumn::Shared& column, ArrowArray& out) {
  Loan<ArrowArray>& loan = Loan<ArrowArray>::start(column, out);
  out.length = static_cast<std::int64_t>(column->length);
  out.null_count = static_cast<std::int64_t>(column->null_count);
  out.n_buffers = std::ssize(loan.buffers);
  out.buffers = loan.buffers.data();
}

/// The private data of an ArrowArrayStream.
struct OneBatch {
  static OneBatch& of(ArrowArrayStream* stream) {
    return *static_cast<OneBatch*>(stream->private_data);
  }

  int lend_to(auto& out) const noexcept {
    try {
      lend(batch, out);
      return 0;
    } catch (const std::bad_alloc&) {
      return ENOMEM;
    }
  }

  ArrowColumn::Shared batch;
  bool has_ended = false;
};

}  // namespace

ArrowBuffer::ArrowBuffer(std::size_t bytes) {
  constexpr std::size_t kArrowAlignment = 64;
  const std::size_t alignment = bytes < kHugePage ? kArrowAlignment : kHugePage;
  // Never empty, since some consumers take a null pointer for a missing buffer.
  const std::size_t size = ceil_div(bytes + 1, alignment) * alignment;
  memory_.reset(std::aligned_alloc(alignment, size));
  if (!memory_) throw std::bad_alloc{};
  prefer_huge_pages(memory_.get(), size);
}

ArrowBuffer ArrowBuffer::of_bits(std::size_t count, bool set) {
  const std::size_t words = ceil_div(count, kWordBits);
  ArrowBuffer bits = of<Word>(words);
  std::memset(bits.as<void>(), set ? 0xFF : 0, words * sizeof(Word));
  return bits;
}

void ArrowColumn::add_child(std::string child_name, ArrowColumn child) {
  child.name = std::move(child_name);
  children.push_back(std::make_shared<const ArrowColumn>(std::move(child)));
}

void ArrowColumn::set_metadata(
    std::initializer_list<std::pair<std::string_view, std::string_view>> pairs) {
  const auto add_size = [this](std::size_t size) {
    const auto narrow = static_cast<std::int32_t>(size);
    metadata.append(reinterpret_cast<const char*>(&narrow), sizeof narrow);
  };
  metadata.clear();
  add_size(pairs.size());
  for (const auto& [key, value] : pairs) {
    for (const std::string_view text : {key, value}) {
      add_size(text.size());
      metadata += text;
    }
  }
}

ArrowArrayStream stream_of(ArrowColumn batch) {
  return {
      .get_schema = [](ArrowArrayStream* self,
                       ArrowSchema* out) { return OneBatch::of(self).lend_to(*out); },
      .get_next =
          [](ArrowArrayStream* self, ArrowArray* out) {
            OneBatch& state = OneBatch::of(self);
            *out = {};
            const int status = state.has_ended ? 0 : state.lend_to(*out);
            state.has_ended = status == 0;
            return status;
          },
      .get_last_error = [](ArrowArrayStream* /*self*/) -> const char* { return nullptr; },
      .release =
          [](ArrowArrayStream* self) {
            delete &OneBatch::of(self);
            self->release = nullptr;
          },
      .private_data = new OneBatch{std::make_shared<const ArrowColumn>(std::move(batch))},
  };
}

}  // namespace tamis::detail
