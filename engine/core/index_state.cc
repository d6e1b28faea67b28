#include <memory>
#include <utility>

#include <tamis/detail/index_state.h>

namespace tamis::detail {

Declaration::Declaration() noexcept = default;
Declaration::~Declaration() = default;

void Declaration::add(const Field& field) { fields.push_back(field); }
void Declaration::add(const Composite& composite) { composites.push_back(composite); }
void Declaration::add(const Place& place) { places.push_back(place); }

Core Declaration::core() && {
  fields.shrink_to_fit();
  return Core{std::move(fields), std::move(composites), places};
}

FrameScratch::FrameScratch() noexcept = default;
FrameScratch::FrameScratch(const FrameScratch& /*other*/) noexcept {}
FrameScratch::~FrameScratch() = default;

FrameScratch::Buffers& FrameScratch::get() {
  if (!held_) held_ = std::make_unique<Buffers>();
  return *held_;
}

void FrameScratch::release() noexcept { held_.reset(); }

}  // namespace tamis::detail
