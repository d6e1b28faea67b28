#pragma once

#include <cstddef>
#include <cstdint>
#include <random>
#include <vector>

#include "tests/support/model.h"

namespace tamis::model {

/// How a field's values follow one another.
enum class Trend : std::uint8_t {
  uniform,
  skewed,    ///< Half of the rows share three values.
  sorted,    ///< Rises with each record; a unique field always does.
  drifting,  ///< Wanders about a slowly rising level.
};

/// A field, and how to draw its cells.
struct Source {
  Field field;
  std::int64_t values = 10;
  Trend trend = Trend::uniform;
  std::int64_t stride = 1;
  /// Chances in a hundred: of a missing or null cell, and of an edge value.
  unsigned gaps = 0;
  unsigned edges = 0;
};

/// Draws records and filters. A seed gives the same ones with any standard library.
class Generator {
 public:
  Generator(std::uint64_t seed, std::vector<Source> sources);

  std::vector<Field> fields() const;

  std::size_t below(std::size_t limit) { return random_() % limit; }
  bool chance(unsigned percent) { return below(100) < percent; }

  Record record();
  std::vector<Record> records(std::size_t count);
  /// A row in use, or the default `Id` if there is none.
  Id id_in(const Model& model);

  /// Operands are mostly values that the model holds, or lie just beside them.
  Filter filter(const Model& model, int depth = 3);
  Filter condition(const Model& model, std::size_t field);

 private:
  Value scalar(const Source& source, Type type, std::int64_t number);
  Value value(const Source& source);
  Value cell(const Source& source);
  Value known_value(const Model& model, std::size_t field);
  Value nearby(const Value& known);
  Value nearby_number(const Value& known);
  Value pattern_from(const Value& text);

  std::mt19937_64 random_;
  std::vector<Source> sources_;
  std::int64_t records_ = 0;
};

}  // namespace tamis::model
