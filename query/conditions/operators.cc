#include "query/conditions/operators.h"

#include <array>
#include <memory>
#include <optional>
#include <string>

#include <fmt/core.h>

#include <tamis/detail/limits.h>

#include "query/conditions/messages.h"
#include "query/conditions/operands.h"
#include "storage/base/text/characters.h"
#include "storage/values/encoding.h"
#include "storage/values/like_pattern.h"
#include "storage/values/regex.h"
#include "storage/values/uuid.h"

namespace tamis::detail {
namespace {

void bind_in(const Condition& condition, Terms& terms) { bind_list(condition, terms.front()); }

void bind_ends(const Condition& condition, Terms& terms) {
  bind_range(condition, *operator_of(condition.comparison).ends, terms.front());
}

std::vector<Needle> needles_of(const LikePattern& pattern, bool is_folded) {
  std::vector<Needle> needles;
  for (const std::string& literal : pattern.literals()) {
    for (const std::string& bytes : is_folded ? ascii_stretches(literal) : std::vector{literal})
      needles.push_back({{bytes}, is_folded});
  }
  keep_best_needles(needles);
  return needles;
}

TextTest like_test(std::string_view text) {
  auto pattern = std::make_shared<const LikePattern>(text);
  const std::string prefix{pattern->prefix()};
  // The least text above another is that text and a NUL.
  if (pattern->is_literal()) return {{prefix, prefix + '\0'}, nullptr};
  return {{prefix, end_of_prefix(prefix)},
          [pattern](std::string_view whole) { return pattern->matches(whole); },
          [pattern] { return needles_of(*pattern, false); }};
}

TextTest ilike_test(std::string_view text) {
  require_within(text.size(), "an `ilike` pattern", kMaxPatternBytes, "bytes");
  std::string folded;
  change_case(text, Case::folded, folded);
  auto pattern = std::make_shared<const LikePattern>(folded);
  const auto matches = [pattern](std::string_view whole) {
    std::string own;
    change_case(whole, Case::folded, own);
    return pattern->matches(own);
  };
  return {{}, matches, [pattern] { return needles_of(*pattern, true); }};
}

TextTest regex_test(std::string_view text) {
  const auto filter_of = [](const Regex& compiled) -> TextFilter {
    return [compiled](std::string_view whole) { return compiled.matches(whole); };
  };
  const Regex regex{text};
  return {{regex.prefix(), end_of_prefix(regex.prefix())},
          filter_of(regex),
          [regex] { return regex.needles(); },
          // Threads that share a compiled pattern take turns with its lock.
          [filter_of, pattern = std::string{text}] { return filter_of(Regex{pattern}); },
          regex.steps()};
}

void bind_pattern(const Condition& condition, Terms& terms) {
  Term& term = terms.front();
  const Field& field = term.attribute->field();
  const Operator& op = operator_of(condition.comparison);
  if (field.type == Type::empty) return;
  if (field.type != Type::text) {
    refuse_query(fmt::format("attribute \"{}\" holds {}, but `{}` needs text", field.name,
                             describe_type(field), op.word),
                 condition.source.get(), condition.position);
  }
  TextTest test = op.pattern(condition.operands.front().value.as<std::string_view>());
  if (field.logical == Logical::uuid) {
    term.test = Term::Test::texts;
    term.texts.filter = [test = std::move(test)](std::string_view id) {
      return test.passes(format_uuid(id));
    };
  } else if (test.filter) {
    term.test = Term::Test::texts;
    term.texts = std::move(test);
  } else if (const std::optional<Key> code = term.code_for(test.interval.low)) {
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
      return Operator{comparison, Syntax::list, "=", "in", bind_in, {{included, included}}};
    case Comparison::less:
      return Operator{comparison, Syntax::binary, "<", "", bind_ends, {{unbounded, excluded}}};
    case Comparison::less_equal:
      return Operator{comparison, Syntax::binary, "<=", "", bind_ends, {{unbounded, included}}};
    case Comparison::greater:
      return Operator{comparison, Syntax::binary, ">", "", bind_ends, {{excluded, unbounded}}};
    case Comparison::greater_equal:
      return Operator{comparison, Syntax::binary, ">=", "", bind_ends, {{included, unbounded}}};
    case Comparison::between:
      return Operator{comparison, Syntax::ternary, "",
                      "between",  bind_ends,       {{included, included}}};
    case Comparison::like:
      return Operator{comparison, Syntax::binary, "", "like", bind_pattern, {}, like_test};
    case Comparison::ilike:
      return Operator{comparison, Syntax::binary, "", "ilike", bind_pattern, {}, ilike_test};
    case Comparison::matches:
      return Operator{comparison, Syntax::binary, "", "matches", bind_pattern, {}, regex_test};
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
