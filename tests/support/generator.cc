#include "tests/support/generator.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "tests/support/samples.h"

namespace tamis::model {

Generator::Generator(std::uint64_t seed, std::vector<Source> sources)
    : random_(seed), sources_(std::move(sources)) {}

std::vector<Field> Generator::fields() const {
  std::vector<Field> all;
  all.reserve(sources_.size());
  for (const Source& source : sources_) all.push_back(source.field);
  return all;
}

Value Generator::scalar(const Source& source, Type type, std::int64_t number) {
  if (!chance(source.edges)) return plain_value(type, number, source.stride);
  return edge_values(type)[below(edge_values(type).size())];
}

Value Generator::value(const Source& source) {
  auto number = static_cast<std::int64_t>(below(source.values));
  if (source.field.unique) {
    number = 2 * records_ + number % 2;
  } else if (source.trend == Trend::sorted) {
    number = records_;
  } else if (source.trend == Trend::drifting) {
    number += records_ / 64;
  } else if (source.trend == Trend::skewed && chance(50)) {
    number %= 3;
  }
  if (source.field.type != Type::compound) return scalar(source, source.field.type, number);
  // The first members have few values, so that the later ones often decide the order.
  std::vector<Value> members;
  for (const Type type : source.field.members) {
    const bool is_last = members.size() + 1 == source.field.members.size();
    members.push_back(scalar(source, type, is_last ? number : number % 3));
    number /= 3;
  }
  return Value::compound(std::move(members));
}

Value Generator::cell(const Source& source) {
  if (chance(source.gaps)) return chance(50) ? Value(null) : Value();
  if (!source.field.many) return value(source);
  std::vector<Value> items(1 + below(chance(5) ? 9 : 3));
  for (Value& item : items) item = value(source);
  return Value::list(std::move(items));
}

Record Generator::record() {
  Record cells;
  cells.reserve(sources_.size());
  for (const Source& source : sources_) cells.push_back(cell(source));
  ++records_;
  return cells;
}

std::vector<Record> Generator::records(std::size_t count) {
  std::vector<Record> all(count);
  for (Record& each : all) each = record();
  return all;
}

Id Generator::id_in(const Model& model) {
  if (model.size() == 0) return {};
  while (true) {
    const auto row = static_cast<std::uint32_t>(below(model.limit()));
    if (model.at(row) != nullptr) return model.id_at(row);
  }
}

Value Generator::known_value(const Model& model, std::size_t field) {
  if (const Record* held = model.at(id_in(model).row); held != nullptr && chance(85)) {
    const std::span<const Value> values = values_in((*held)[field]);
    if (!values.empty()) return values[below(values.size())];
  }
  Source awkward = sources_[field];
  awkward.edges = 50;
  return value(awkward);
}

Value Generator::nearby_number(const Value& known) {
  const auto real = known.as<double>();
  switch (below(5)) {
    case 0:
      return real;
    case 1:
      return real + 0.5;
    case 2:
      return std::nextafter(real, chance(50) ? HUGE_VAL : -HUGE_VAL);
    case 3:
      if (std::abs(real) < 0x1p62) return static_cast<std::int64_t>(real) + 1;
      [[fallthrough]];
    default:
      constexpr Type kNumbers[] = {Type::int64, Type::uint64, Type::float32, Type::float64};
      const std::span<const Value> edges = edge_values(kNumbers[below(std::size(kNumbers))]);
      return edges[below(edges.size())];
  }
}

Value Generator::nearby(const Value& known) {
  if (known.tag() == Value::Tag::boolean || chance(70)) return known;
  if (known.tag() == Value::Tag::time) {
    return Time{known.as<Time>().seconds, static_cast<std::uint32_t>(below(1'000'000'000))};
  }
  if (known.tag() == Value::Tag::text) {
    const auto text = known.as<std::string>();
    return chance(50) ? text + '\0' : text.substr(0, below(text.size() + 1));
  }
  if (known.tag() != Value::Tag::compound) return nearby_number(known);
  std::vector<Value> members;
  for (const Value& member : known.items()) members.push_back(nearby(member));
  return Value::compound(std::move(members));
}

Value Generator::pattern_from(const Value& text) {
  std::vector<std::string> pieces;
  for (auto rest = text.as<std::string_view>(); !rest.empty();) {
    const std::string character{first_character(rest)};
    rest.remove_prefix(character.size());
    const bool special = character == "%" || character == "_" || character == "\\";
    pieces.push_back(special ? '\\' + character : character);
  }
  for (std::size_t edits = below(3); edits > 0 && !pieces.empty(); --edits) {
    const std::size_t at = below(pieces.size());
    if (chance(30)) {
      pieces[at] = '_';
    } else {
      const bool keeps_end = chance(40);
      for (std::size_t i = keeps_end ? 0 : at; i < (keeps_end ? at : pieces.size()); ++i) {
        pieces[i].clear();
      }
      pieces[at] = '%';
    }
  }
  std::string pattern;
  for (const std::string& piece : pieces) pattern += piece;
  return pattern;
}

Filter Generator::condition(const Model& model, std::size_t field) {
  using Op = Filter::Op;
  auto op = static_cast<Op>(below(static_cast<std::size_t>(Op::negation)));
  if (chance(20) || (op == Op::like && sources_[field].field.type != Type::text)) op = Op::equal;
  std::size_t count = op == Op::between ? 2 : op == Op::is_null || op == Op::is_missing ? 0 : 1;
  if (op == Op::in || op == Op::not_in) count = below(chance(40) ? 16 : 4);
  std::vector<Value> operands(count);
  for (Value& operand : operands) {
    const Value known = known_value(model, field);
    operand = op == Op::like ? pattern_from(known) : nearby(known);
  }
  if (op == Op::between && chance(90) && order(operands[0], operands[1]) > 0) {
    std::swap(operands[0], operands[1]);
  }
  return Filter::on(model.fields(), field, op, std::move(operands));
}

Filter Generator::filter(const Model& model, int depth) {
  using Op = Filter::Op;
  const std::size_t field = below(sources_.size());
  if (depth == 0 || chance(25)) {
    std::shared_ptr<const Formula> formula = chance(20) ? random_condition(*this, model) : nullptr;
    return formula ? Filter{Op::computed, 0, {}, {}, {}, std::move(formula), fields()}
                   : condition(model, field);
  }
  if (chance(15)) return Filter::of(Op::negation, {filter(model, depth - 1)});
  // The planner merges the conditions of a junction that are on one field.
  const bool one_field = chance(30);
  std::vector<Filter> children(chance(5) ? below(2) : 2 + below(2));
  for (Filter& child : children) {
    child = one_field ? condition(model, field) : filter(model, depth - 1);
    if (one_field && chance(25)) child = Filter::of(Op::negation, {child});
  }
  return Filter::of(chance(60) ? Op::all : Op::any, std::move(children));
}

}  // namespace tamis::model
