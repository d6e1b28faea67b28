#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "tests/support/expressions.h"
#include "tests/support/generator.h"
#include "tests/support/samples.h"

namespace tamis::model {
namespace {

std::optional<Formula::Sort> sort_of_type(Type type) {
  using enum Formula::Sort;
  if (type == Type::int64 || type == Type::uint64) return integer;
  if (type == Type::float32 || type == Type::float64) return real;
  if (type >= Type::time_s && type <= Type::time_ns) return time;
  if (type == Type::boolean) return boolean;
  return type == Type::text ? std::optional{text} : std::nullopt;
}

/// Draws the parts of one formula, which use a few fields, of which at most one is many-valued.
class FormulaMaker {
  using Sort = Formula::Sort;

 public:
  FormulaMaker(Generator& generator, const Model& model) : generator_(generator), model_(model) {
    bool has_list = false;
    for (std::size_t tries = 1 + generator.below(3); tries > 0; --tries) {
      const std::size_t field = generator.below(model.fields().size());
      const Field& chosen = model.fields()[field];
      if (!sort_of_type(chosen.type) || (chosen.many && std::exchange(has_list, true))) continue;
      fields_.push_back(field);
    }
  }

  bool has_fields() const { return !fields_.empty(); }

  /// It reads at least one attribute.
  Formula expression(int depth) {
    if (depth == 0) {
      const std::size_t field = fields_[generator_.below(fields_.size())];
      return {"attribute", *sort_of_type(model_.fields()[field].type), {}, field};
    }
    Formula inner = expression(depth - 1);
    // Beside a float32, a constant would be rounded.
    if (generator_.chance(15) && !has_singles()) {
      Formula other = partner(inner, depth - 1);
      const Sort sort = other.sort == Sort::real ? Sort::real : inner.sort;
      if (inner.sort != Sort::time) return {"coalesce", sort, {std::move(inner), std::move(other)}};
    }
    if (inner.sort == Sort::boolean) return inner;
    if (inner.sort == Sort::time) return of_time(std::move(inner));
    if (inner.sort != Sort::text) return of_number(std::move(inner), depth);
    const std::string name = pick({"lower", "upper", "length"});
    return {name, name == "length" ? Sort::integer : Sort::text, {std::move(inner)}};
  }

  Formula condition() {
    const Formula subject = expression(static_cast<int>(generator_.below(4)));
    Formula made{
        pick({"=", "<", "<=", ">", ">=", "between", "in", "is null"}), Sort::boolean, {subject}};
    if (subject.sort == Sort::text && generator_.chance(30)) {
      made.operation = pick({"ilike", "matches"});
      const std::string letters = pick({"a", "A", "é", "É1", "a1", "a prefix", "1", ""});
      made.arguments.push_back(
          constant(made.operation == "ilike" ? letters + '%' : pick({"^", ""}) + letters));
    } else if (made.operation == "in") {
      for (std::size_t count = generator_.below(5); count > 0; --count)
        made.arguments.push_back(value_like(subject));
    } else if (made.operation != "is null") {
      made.arguments.push_back(partner(subject, static_cast<int>(generator_.below(2))));
      if (made.operation == "between") made.arguments.push_back(value_like(subject));
    }
    return made;
  }

 private:
  std::string pick(std::initializer_list<const char*> choices) {
    return choices.begin()[generator_.below(choices.size())];
  }

  bool has_singles() const {
    return std::ranges::any_of(fields_, [this](std::size_t field) {
      return model_.fields()[field].type == Type::float32;
    });
  }
  static bool is_number(Sort sort) { return sort == Sort::integer || sort == Sort::real; }

  static Formula constant(const Value& value) {
    const Value::Tag tag = value.tag();
    const Sort sort = tag == Value::Tag::text      ? Sort::text
                      : tag == Value::Tag::time    ? Sort::time
                      : tag == Value::Tag::boolean ? Sort::boolean
                      : tag == Value::Tag::float64 ? Sort::real
                                                   : Sort::integer;
    return {"value", sort, {}, 0, value};
  }

  Formula number(bool must_be_whole) {
    const Type type = must_be_whole || generator_.chance(60)
                          ? (generator_.chance(80) ? Type::int64 : Type::uint64)
                          : Type::float64;
    if (generator_.chance(10))
      return constant(edge_values(type)[generator_.below(edge_values(type).size())]);
    return constant(plain_value(type, static_cast<std::int64_t>(35 + generator_.below(15)),
                                generator_.chance(80) ? 1 : 1000));
  }

  /// Mostly a value that the expression has in some row.
  Formula value_like(const Formula& subject) {
    const Record* record = model_.at(generator_.id_in(model_).row);
    Value value = record != nullptr && generator_.chance(85)
                      ? subject.values(model_.fields(), *record).back()
                      : Value();
    // Query text cannot spell a time that is further off.
    if (value.tag() == Value::Tag::time &&
        std::abs(static_cast<double>(value.as<Time>().seconds)) > 6e10)
      value = {};
    if (!value.is_missing()) return constant(value);
    if (is_number(subject.sort)) return number(false);
    return constant(subject.sort == Sort::text   ? Value("a")
                    : subject.sort == Sort::time ? Value(Time{86'400, 0})
                                                 : Value(true));
  }

  /// Something to compare or combine with the subject.
  Formula partner(const Formula& subject, int depth) {
    for (int tries = generator_.chance(60) ? 3 : 0; tries > 0; --tries) {
      Formula other = expression(depth);
      if (other.sort == subject.sort || (is_number(other.sort) && is_number(subject.sort)))
        return other;
    }
    return is_number(subject.sort) && generator_.chance(50) ? number(false) : value_like(subject);
  }

  Formula of_number(Formula inner, int depth) {
    if (generator_.chance(30)) {
      const std::string name = pick({"-", "abs", "floor", "ceil", "round", "sqrt"});
      return {name, name == "sqrt" ? Sort::real : inner.sort, {std::move(inner)}};
    }
    Formula other = generator_.chance(50) ? number(false) : partner(inner, depth - 1);
    const bool are_whole = inner.sort == Sort::integer && other.sort == Sort::integer;
    const std::string name =
        are_whole && generator_.chance(25) ? pick({"&", "|"}) : pick({"+", "-", "*", "/", "%"});
    if (generator_.chance(25)) std::swap(inner, other);
    return {name,
            are_whole && name != "/" ? Sort::integer : Sort::real,
            {std::move(inner), std::move(other)}};
  }

  Formula of_time(Formula inner) {
    if (generator_.chance(20)) return {"+", Sort::time, {std::move(inner), number(true)}};
    if (generator_.chance(20))
      return {
          "date_trunc", Sort::time, {constant(pick({"month", "week", "day"})), std::move(inner)}};
    if (Formula other = expression(0); other.sort == Sort::time && generator_.chance(25)) {
      const auto is_fine = [this](std::size_t field) {
        return model_.fields()[field].type > Type::time_s &&
               model_.fields()[field].type <= Type::time_ns;
      };
      const bool is_whole = std::ranges::none_of(fields_, is_fine);
      if (is_whole || is_fine(other.field))
        return {"-", is_whole ? Sort::integer : Sort::real, {std::move(inner), std::move(other)}};
    }
    return {pick({"year", "month", "day", "hour", "minute", "weekday"}),
            Sort::integer,
            {std::move(inner)}};
  }

  Generator& generator_;
  const Model& model_;
  std::vector<std::size_t> fields_;
};

}  // namespace

std::shared_ptr<const Formula> random_condition(Generator& generator, const Model& model) {
  FormulaMaker maker{generator, model};
  return maker.has_fields() ? std::make_shared<const Formula>(maker.condition()) : nullptr;
}

Model with_expressions(const Model& model, Generator& generator) {
  std::vector<Field> fields{model.fields().begin(), model.fields().end()};
  std::vector<Formula> formulas;
  for (int tries = 0; tries < 4; ++tries) {
    FormulaMaker maker{generator, model};
    if (!maker.has_fields()) continue;
    const Formula formula = maker.expression(1 + static_cast<int>(generator.below(2)));
    // A time may lie beyond those that a Value holds, and is then ordered but not shown.
    if (formula.sort == Formula::Sort::time || formula.operation == "attribute") continue;
    formulas.push_back(formula);
    fields.emplace_back(formula.text(model.fields()),
                        formula.sort == Formula::Sort::text ? Type::text : Type::float64);
  }
  Model wider{fields};
  for (const Id id : model.find({})) {
    Record record = *model.at(id.row);
    for (const auto& formula : formulas) {
      std::vector<Value> values = formula.values(model.fields(), record);
      record.push_back(values.size() == 1 ? std::move(values.front())
                                          : Value::list(std::move(values)));
    }
    wider.insert(id, std::move(record));
  }
  return wider;
}

}  // namespace tamis::model
