#include "storage/frozen/frozen_store.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include <tamis/detail/parallel.h>

#include "storage/attributes/places/point_reader.h"
#include "storage/frozen/stored_field.h"
#include "storage/simd/kernels.h"

namespace tamis::detail {
namespace {

enum StoreSection : std::uint8_t { kCatalogue, kRows, kObjects, kFirstOfAttributes };

constexpr std::size_t kMostCellsAtOnce = std::size_t{1} << 22;

std::size_t first_section_of(std::size_t field) {
  return kFirstOfAttributes + field * FrozenAttribute::kPartCount;
}

SharedBytes write_rows(const RowTable& rows) {
  std::vector<Word> bits;
  for (std::size_t word = 0; rows.size() != rows.limit() && word * kWordBits < rows.limit();
       ++word) {
    bits.push_back(rows.bits(word / kChunkWords)[word % kChunkWords]);
  }
  std::vector<std::uint32_t> generations(rows.generations().limit());
  for (std::size_t row = 0; row < generations.size(); ++row) {
    generations[row] = rows.generations().id_of(static_cast<Row>(row)).generation;
  }
  while (!generations.empty() && generations.back() == 0) generations.pop_back();
  SectionWriter out;
  out.array<Word>(bits);
  out.array<std::uint32_t>(generations);
  return out.finish();
}

RowTable read_rows(SectionReader section, std::size_t size, std::size_t limit) {
  const std::span<const Word> bits = section.array<Word>();
  const std::span<const std::uint32_t> generations = section.array<std::uint32_t>();
  section.require_end();
  const bool sound = size == limit ? bits.empty()
                                   : bits.size() == ceil_div(limit, kWordBits) &&
                                         bits.back() >> ((limit - 1) % kWordBits) <= 1 &&
                                         simd::count_bits(bits) == size;
  section.require(sound && generations.size() <= kMaxRows, "does not match the catalogue");
  return {limit, bits, generations};
}

SharedBytes write_catalogue(const RowTable& rows, const Schema& schema,
                            std::span<const FrozenAttribute::Summary> summaries) {
  SectionWriter out;
  out.number(rows.size());
  out.number(rows.limit());
  out.number(summaries.size());
  for (std::size_t field = 0; field < summaries.size(); ++field) {
    write_field(schema.fields()[field], out);
    out.number(summaries[field].valued_rows);
    out.number(summaries[field].null_rows);
  }
  write_composites(schema, out);
  write_places(schema, out);
  return out.finish();
}

}  // namespace

struct FrozenStore::Catalogue {
  explicit Catalogue(const Container& container) {
    SectionReader section = container.read(kCatalogue, "its catalogue");
    size = section.number();
    row_limit = section.number();
    const std::uint64_t count = section.number();
    section.require(size <= row_limit && row_limit <= kMaxRows && count <= container.size() &&
                        container.size() >= first_section_of(count),
                    "has impossible counts");
    std::vector<Field> fields;
    while (fields.size() < count) {
      fields.push_back(read_field(section));
      summaries.push_back({section.number(), section.number()});
      section.require(summaries.back().valued_rows <= size &&
                          summaries.back().null_rows <= size - summaries.back().valued_rows,
                      "has impossible counts");
    }
    const std::vector<Composite> composites = read_composites(section, fields);
    const std::vector<std::vector<std::string>> places = read_places(section, fields);
    section.require_end();
    section.require(composites.size() <= container.size() - first_section_of(count),
                    "has impossible counts");
    try {
      schema = std::make_shared<const Schema>(std::move(fields), composites, places);
    } catch (const ConstraintError& error) {
      section.refuse(fmt::format("is no schema: {}", error.what()));
    }
    section.require(schema->composites().size() == composites.size(), "has a composite twice");
  }

  std::size_t size;
  std::size_t row_limit;
  std::shared_ptr<const Schema> schema;
  std::vector<FrozenAttribute::Summary> summaries;
};

template <class Write>
std::shared_ptr<FrozenStore> FrozenStore::lay_out(const RowTable& rows, const Schema& schema,
                                                  Write write) {
  const std::span<const Field> fields = schema.fields();
  std::vector<SharedBytes> sections(first_section_of(fields.size()));
  std::vector<FrozenAttribute::Summary> summaries(fields.size());
  parallel_for(
      fields.size(),
      [&](std::size_t field) {
        summaries[field] = write(field, std::span{sections}
                                            .subspan(first_section_of(field))
                                            .first<FrozenAttribute::kPartCount>());
      },
      threads_for(rows.size()));

  sections[kRows] = write_rows(rows);
  if (schema.composites().empty()) {
    sections[kCatalogue] = write_catalogue(rows, schema, summaries);
    return open(Container{std::move(sections)});
  }
  // Composites hold the new codes, so they are built from the frozen attributes.
  sections[kCatalogue] = write_catalogue(rows, Schema{{fields.begin(), fields.end()}}, summaries);
  return open(Container{std::move(sections)})->with_indexes_of(schema);
}

std::shared_ptr<FrozenStore> FrozenStore::freeze(const Store& source, const Schema& schema) {
  const RowTable& in_use = source.rows();
  const std::vector<Row> rows = in_use.all_in_use();
  return lay_out(in_use, schema, [&](std::size_t field, auto sections) {
    return FrozenAttribute::write(ValuesToFreeze::of(source.attribute(field), rows, in_use),
                                  schema.fields()[field], in_use, sections);
  });
}

std::shared_ptr<FrozenStore> FrozenStore::freeze(std::size_t rows, Batch batch,
                                                 const Schema& schema) {
  const RowTable in_use{rows, {}, {}};
  return freeze(in_use, in_use.all_in_use(), std::move(batch), schema);
}

std::shared_ptr<FrozenStore> FrozenStore::freeze(const RowTable& in_use, std::span<const Row> all,
                                                 Batch batch, const Schema& schema) {
  return lay_out(in_use, schema, [&](std::size_t number, auto sections) {
    const Field& field = schema.fields()[number];
    std::vector<ValueBuffer> buffers = std::move(batch[number]);
    return FrozenAttribute::write(ValuesToFreeze::of(field.type, all, buffers), field, in_use,
                                  sections);
  });
}

std::shared_ptr<FrozenStore> FrozenStore::with_indexes_of(const Schema& wanted) const {
  const std::span<const Composite> composites = wanted.composites();
  const auto is_held = [&](std::size_t i) {
    return i < composites_.size() && schema().composites()[i] == composites[i];
  };
  std::vector<SharedBytes> built(composites.size());
  parallel_for(
      built.size(),
      [&](std::size_t i) {
        if (is_held(i)) return;
        built[i] = FrozenComposite::write(*this, wanted.composite_members(i), composites[i].unique);
      },
      threads_for(size_));

  std::vector<FrozenAttribute::Summary> summaries;
  summaries.reserve(attributes_.size());
  for (const FrozenAttribute& attribute : attributes_) {
    summaries.push_back({attribute.valued_rows(), attribute.null_rows()});
  }
  const std::size_t first = first_section_of(attributes_.size());
  Container container = container_.first(first + composites_.size());
  container.put(kCatalogue, write_catalogue(rows(), wanted, summaries));
  for (std::size_t i = 0; i < built.size(); ++i) {
    if (!is_held(i)) container.put(first + i, std::move(built[i]));
  }
  return open(std::move(container));
}

std::shared_ptr<FrozenStore> FrozenStore::open(Container container) {
  const Catalogue catalogue{container};
  return std::shared_ptr<FrozenStore>{new FrozenStore{std::move(container), catalogue}};
}

FrozenStore::FrozenStore(Container container, const Catalogue& catalogue)
    : Store(catalogue.schema),
      container_(std::move(container)),
      size_(catalogue.size),
      row_limit_(catalogue.row_limit),
      places_(schema().places().size()) {
  for (std::size_t field = 0; field < catalogue.summaries.size(); ++field) {
    attributes_.emplace_back(*this, container_, first_section_of(field), schema().fields()[field],
                             catalogue.summaries[field]);
  }
  for (std::size_t i = 0; i < schema().composites().size(); ++i) {
    composites_.emplace_back(*this, i, container_, first_section_of(attributes_.size()) + i);
  }
}

std::string FrozenStore::describe(std::size_t section) const {
  if (section == kCatalogue) return "its catalogue";
  if (section == kRows) return "its list of rows";
  if (section == kObjects) return "its list of objects";
  if (section >= first_section_of(attributes_.size())) {
    const std::size_t i = section - first_section_of(attributes_.size());
    return i < composites_.size() ? composites_[i].describe() : "a section of a later release";
  }
  section -= kFirstOfAttributes;
  return attributes_[section / FrozenAttribute::kPartCount].describe(
      static_cast<FrozenAttribute::Part>(section % FrozenAttribute::kPartCount));
}

const RowTable& FrozenStore::rows() const {
  return rows_.get(
      [this] { return read_rows(container_.read(kRows, describe(kRows)), size_, row_limit_); });
}

PlaceView FrozenStore::place(std::size_t number) const {
  return {&places_[number].get([&] {
    const AxisFields& axes = schema().places()[number];
    return PointTree{axes.size(), PointReader{*this, axes}.points_of(rows().all_in_use())};
  })};
}

std::size_t FrozenStore::place_bytes() const {
  std::size_t total = 0;
  for (const Lazy<PointTree>& place : places_) {
    if (const PointTree* tree = place.peek()) total += tree->bytes();
  }
  return total;
}

std::size_t FrozenStore::row_bytes() const { return container_.bytes_of(kRows); }

void FrozenStore::verify() const {
  container_.verify_padding();
  parallel_for(container_.size(),
               [this](std::size_t section) { container_.verified(section, describe(section)); });
  rows();
  parallel_for(attributes_.size(), [this](std::size_t field) { attributes_[field].verify(); });
  parallel_for(composites_.size(), [this](std::size_t i) { composites_[i].verify(); });
  if (container_.bytes_of(kObjects) != 0) read_objects([](Row, std::string_view) {});
}

std::vector<ByteSpan> FrozenStore::sections_from(std::size_t first) const {
  std::vector<ByteSpan> sections;
  for (std::size_t section = first; section < container_.size(); ++section) {
    sections.push_back(container_.verified(section, describe(section)));
  }
  return sections;
}

void FrozenStore::save(const std::string& path, const Encode& encode) const {
  std::vector<ByteSpan> sections = sections_from(0);
  SharedBytes objects;
  if (encode) {
    std::string bytes;
    std::vector<std::uint64_t> starts{0};
    for (const Row row : rows().all_in_use()) starts.push_back((bytes += encode(row)).size());
    SectionWriter out;
    out.text(std::exchange(bytes, {}));
    out.packed(starts);
    objects = out.finish();
    sections[kObjects] = objects.bytes;
  }
  const bool has_scales = std::ranges::any_of(attributes_, &FrozenAttribute::has_scales);
  ContainerWriter out{path, sections.size()};
  out.append(sections);
  out.commit(has_scales ? kVersionWithScales : version_for(schema()));
}

void FrozenStore::save_by_attribute(
    const std::string& path, std::size_t rows, const Schema& schema,
    const std::function<std::vector<ValueBuffer>(std::size_t)>& values_of) {
  const std::span<const Field> fields = schema.fields();
  const RowTable in_use{rows, {}, {}};
  std::vector<FrozenAttribute::Summary> summaries(fields.size());
  std::vector<SharedBytes> kept(first_section_of(fields.size()));
  kept[kRows] = write_rows(in_use);
  ContainerWriter out{path, kept.size() + schema.composites().size()};
  // The summaries are not known yet, but take the same room whatever they are.
  out.append(
      std::array{write_catalogue(in_use, schema, summaries).bytes, kept[kRows].bytes, ByteSpan{}});
  std::vector<bool> is_member(fields.size());
  for (std::size_t i = 0; i < schema.composites().size(); ++i) {
    for (const std::size_t field : schema.composite_members(i)) is_member[field] = true;
  }

  const std::vector<Row> all = in_use.all_in_use();
  bool has_scales = false;
  // Short columns go several at a time, which keeps more threads busy.
  const std::size_t step = std::max<std::size_t>(1, kMostCellsAtOnce / (rows + 1));
  for (std::size_t first = 0; first < fields.size(); first += step) {
    const std::span<const Field> some =
        fields.subspan(first, std::min(step, fields.size() - first));
    Batch batch;
    while (batch.size() < some.size()) batch.push_back(values_of(first + batch.size()));
    const std::shared_ptr<FrozenStore> part =
        freeze(in_use, all, std::move(batch), Schema{{some.begin(), some.end()}});
    out.append(part->sections_from(kFirstOfAttributes));
    for (std::size_t i = 0; i < some.size(); ++i) {
      const FrozenAttribute& attribute = part->attributes_[i];
      summaries[first + i] = {attribute.valued_rows(), attribute.null_rows()};
      has_scales |= attribute.has_scales();
      for (std::size_t k = 0; is_member[first + i] && k < FrozenAttribute::kPartCount; ++k)
        kept[first_section_of(first + i) + k] = part->container_.share(first_section_of(i) + k);
    }
  }
  if (!schema.composites().empty()) {
    // Sections are read when first used, so the other attributes need none.
    kept[kCatalogue] = write_catalogue(in_use, Schema{{fields.begin(), fields.end()}}, summaries);
    out.append(open(Container{kept})->with_indexes_of(schema)->sections_from(kept.size()));
  }
  out.replace(kCatalogue, write_catalogue(in_use, schema, summaries).bytes);
  out.commit(has_scales ? kVersionWithScales : version_for(schema));
}

void FrozenStore::read_objects(const Decode& decode) const {
  if (container_.bytes_of(kObjects) == 0) {
    throw FormatError(fmt::format(
        "cannot load objects from {}: it holds a table, so open it as one", container_.describe()));
  }
  SectionReader section = container_.read(kObjects, describe(kObjects));
  const std::string_view bytes = section.text();
  const PackedArray starts = section.starts(size_, bytes.size());
  section.require_end();
  std::size_t object = 0;
  for (const Row row : rows().all_in_use()) {
    decode(row, bytes.substr(starts[object], starts[object + 1] - starts[object]));
    ++object;
  }
}

}  // namespace tamis::detail
