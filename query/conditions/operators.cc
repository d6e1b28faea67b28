#include "query/conditions/operators.h"

#include <array>
#include <memory>
#include <optional>
#include <string>

#include <fmt/core.h>

#include "query/conditions/messages.h"
#include "query/conditions/operands.h"
#include "storage/values/encoding.h"
#include "storage/values/like_pattern.h"
#include "storage/values/uuid.h"

namespace tamis::detail {
namespace {

void bind_in(const Condition& condition, Terms& terms) { bind_list(condition, terms.front()); }

void bind_ends(const Condition& condition, Terms& terms) {
  bind_range(condition, *operator_of(condition.comparison).ends, terms.front());
}

void check_pattern(const Value& operand) {
  if (operand.tag() != Value::Tag::text) {
    throw QueryError(
        fmt::format("expected a text pattern after `like`, found {}", shorten(to_string(operand))));
  }
  const LikePattern pattern{operand.as<std::string_view>()};
}

void bind_like(const Condition& condition, Terms& terms) {
  Term& term = terms.front();
  const Field& field = term.attribute->field();
  if (field.type == Type::empty) return;
  if (field.type != Type::text) {
    refuse_query(fmt::format("attribute \"{}\" holds {}, but `like` needs text", field.name,
                             describe_type(field)),
                 condition.source.get(), condition.position);
  }
  auto pattern =
      std::make_shared<const LikePattern>(condition.operands.front().value.as<std::string_view>());
  const std::string prefix{pattern->prefix()};
  if (field.logical == Logical::uuid) {
    term.test = Term::Test::texts;
    term.texts.filter = [pattern](std::string_view id) {
      return pattern->matches(format_uuid(id));
    };
  } else if (!pattern->is_literal()) {
    term.test = Term::Test::texts;
    term.texts = {{prefix, end_of_prefix(prefix)},
                  [pattern](std::string_view text) { return pattern->matches(text); }};
  } else if (const std::optional<Key> code = term.code_for(prefix)) {
    term.keys = KeySet{{KeyRange{*code, *code}}};
  }
}

void bind_is_null(const Condition& /*condition*/, Terms& terms) {
  terms.front().keys = KeySet::all();
  terms.front().negated = true;
}

void bind_is_missing(const Condition& condition, Terms& terms) {
  bind_is_null(condition, terms);
  Term& not_null = terms.emplace_back();
  not_null.attribute = terms.front().attribute;
  not_null.test = Term::Test::nulls;
  not_null.negated = true;
}

/// Nothing for a number that is no enumerator.
constexpr std::optional<Operator> define_operator(Comparison comparison) {
  using enum End;
  switch (comparison) {
    case Comparison::in:
      return Operator{comparison, Syntax::list,          "=", "in", bind_in,
                      nullptr,    {{included, included}}};
    case Comparison::less:
      return Operator{comparison, Syntax::binary,         "<", "", bind_ends,
                      nullptr,    {{unbounded, excluded}}};
    case Comparison::less_equal:
      return Operator{comparison, Syntax::binary,         "<=", "", bind_ends,
                      nullptr,    {{unbounded, included}}};
    case Comparison::greater:
      return Operator{comparison, Syntax::binary,         ">", "", bind_ends,
                      nullptr,    {{excluded, unbounded}}};
    case Comparison::greater_equal:
      return Operator{comparison, Syntax::binary,         ">=", "", bind_ends,
                      nullptr,    {{included, unbounded}}};
    case Comparison::between:
      return Operator{comparison, Syntax::ternary,       "", "between", bind_ends,
                      nullptr,    {{included, included}}};
    case Comparison::like:
      return Operator{comparison, Syntax::binary, "", "like", bind_like, check_pattern};
    case Comparison::is_null:
      return Operator{comparison, Syntax::unary, "", "null", bind_is_null};
    case Comparison::is_missing:
      return Operator{comparison, Syntax::unary, "", "missing", bind_is_missing};
  }
  return std::nullopt;
}

// The table is made from the switch, so that there is no second list to forget.
constexpr std::size_t kOperatorCount = [] {
  std::size_t count = 0;
  while (define_operator(static_cast<Comparison>(count))) ++count;
  return count;
}();

constexpr auto kOperatorTable = [] {
  std::array<Operator, kOperatorCount> all{};
  for (std::size_t i = 0; i < all.size(); ++i)
    all[i] = *define_operator(static_cast<Comparison>(i));
  return all;
}();

}  // namespace

const Operator& operator_of(Comparison comparison) {
  return kOperatorTable[static_cast<std::size_t>(comparison)];
}

std::span<const Operator> all_operators() { return kOperatorTable; }

}  // namespace tamis::detail
