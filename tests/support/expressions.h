// What expressions mean, written the slow and obvious way, and random ones to try.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <tamis/table.h>

namespace tamis::model {

class Generator;
class Model;

/// An expression, or with a comparison at its root a condition.
struct Formula {
  enum class Sort : std::uint8_t { integer, real, text, time, boolean };

  /// With each value as a `?`, and added to the parameters if there are any; else spelt out.
  std::string text(std::span<const Field> fields, std::vector<Value>* parameters = nullptr) const;
  /// One for each value of its many-valued attribute, if it has one. Some may be missing.
  std::vector<Value> values(std::span<const Field> fields, const Record& record) const;
  bool holds(std::span<const Field> fields, const Record& record) const;

  /// "attribute", "value", or as query text spells the operator or function.
  std::string operation;
  Sort sort = Sort::integer;
  std::vector<Formula> arguments = {};
  std::size_t field = 0;
  Value value = {};
};

/// Null if it found no field to compute with.
std::shared_ptr<const Formula> random_condition(Generator& generator, const Model& model);

/// The model with a few more fields, each of which is named by an expression and has its values.
Model with_expressions(const Model& model, Generator& generator);

}  // namespace tamis::model
