// The members of MutableStore that build its composites, and keep them in step with bulk writes.
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <tamis/detail/parallel.h>

#include "storage/attributes/stores/mutable_store.h"

namespace tamis::detail {

std::vector<MutableComposite> MutableStore::composites_over(
    std::span<const MutableAttribute> attributes, const RowTable& rows) const {
  const std::span<const Composite> wanted = schema().composites();
  if (wanted.empty()) return {};
  std::vector<std::optional<MutableComposite>> built(wanted.size());
  parallel_for(
      wanted.size(),
      [&](std::size_t i) {
        built[i].emplace(schema().composite_members(i), wanted[i].unique, attributes, rows);
      },
      threads_for(rows.size()));
  std::vector<MutableComposite> composites;
  composites.reserve(built.size());
  for (std::optional<MutableComposite>& one : built) composites.push_back(std::move(*one));
  return composites;
}

void MutableStore::follow_update(std::span<const Row> rows, std::span<const std::size_t> changed,
                                 const MutableStore& before) {
  if (composites_.empty()) return;
  // With fewer rows no attribute was rebuilt, so the other rows have kept their codes.
  const bool rebuilds = rows.size() * MutableAttribute::kRebuildAdvantage > rows_.size();
  parallel_for(
      composites_.size(),
      [&](std::size_t i) {
        MutableComposite& composite = composites_[i];
        if (!composite.has_any_of(changed)) return;
        rebuilds ? composite.rebuild(rows_) : composite.reassign(rows, before.composites_[i]);
      },
      threads_for(rows.size()));
}

void MutableStore::add_composite(const Composite& composite) {
  auto extended = std::make_shared<const Schema>(schema().with(composite));
  const std::optional<std::size_t> number = extended->first_composite_unlike(schema());
  if (!number) return;
  MutableComposite built{extended->composite_members(*number),
                         extended->composites()[*number].unique, attributes_, rows_};
  if (*number < composites_.size()) {
    composites_[*number] = std::move(built);
  } else {
    composites_.push_back(std::move(built));
  }
  extend_schema(std::move(extended));
}

}  // namespace tamis::detail
