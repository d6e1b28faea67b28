#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <random>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/computed.h>
#include <tamis/prepared.h>

#include "query/syntax/expression.h"

namespace tamis::detail {
namespace {

using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

std::string reprint(std::string_view text) { return to_string(parse(text)); }

Condition condition_of(const Query& query) {
  return std::get<Condition>(Expression::of(query).node);
}

QueryError refusal(std::string_view text, std::span<const Value> parameters = {}) {
  try {
    return QueryError("accepted as " + to_string(parse(text, parameters)));
  } catch (const QueryError& error) {
    return error;
  }
}

std::string repeat(std::string_view piece, std::size_t count) {
  std::string text;
  for (std::size_t i = 0; i < count; ++i) text += piece;
  return text;
}

TEST(Parser, NotBindsTighterThanAndThanOr) {
  EXPECT_EQ(reprint("a=1 OR Not b<2 aNd\n\tc>=3"), "a = 1 or (not b < 2 and c >= 3)");
  EXPECT_EQ(reprint("not(a==1 or(b<=2))and c>FALSE"), "not (a = 1 or b <= 2) and c > false");
  EXPECT_EQ(reprint("a between 1 and 2 and false"), "a between 1 and 2 and false");
}

TEST(Parser, NegativeFormsNegateThePositiveCondition) {
  const std::pair<const char*, const char*> forms[] = {
      {"a != 1", "a = 1"},
      {"a <> 1", "a = 1"},
      {"a not in ()", "a in ()"},
      {"a not between 1 and 2", "a between 1 and 2"},
      {"a not like 'x%'", "a like 'x%'"},
      {"a is not null", "a is null"},
      {"a is not missing", "a is missing"}};
  for (const auto& [negative, positive] : forms) {
    const Query query = parse(negative);
    EXPECT_EQ(
        to_string(Expression::query_of(std::get<Negation>(Expression::of(query).node).operand)),
        positive);
  }
}

TEST(Parser, ConditionsRememberTheirPlaceInTheText) {
  const Condition condition = condition_of(parse(R"( "a ""b""" in ('o''k', ''))"));
  EXPECT_EQ(condition.name, R"(a "b")");
  EXPECT_EQ(condition.position, 1U);
  ASSERT_EQ(condition.operands.size(), 2U);
  EXPECT_EQ(condition.operands[0].value, Value("o'k"));
  EXPECT_EQ(condition.source->substr(condition.operands[1].position), "'')");
}

TEST(Parser, NamesMayLookLikeKeywordsOrStartWithDigits) {
  for (const std::string name : {"properties.mag", "größe", "年", "_1", "2nd", "notes", "in"}) {
    EXPECT_EQ(condition_of(parse(name + "=1")).name, name);
  }
}

TEST(Parser, OnlyIntegersThatFitLoseTheirSpelling) {
  const std::tuple<std::string, Value, const char*> numbers[] = {
      {"+007", 7, ""},
      {"-0", 0, ""},
      {"-9223372036854775808", INT64_MIN, ""},
      {"18446744073709551615", UINT64_MAX, ""},
      {"18446744073709551616", 0x1p64, "18446744073709551616"},
      {"-9223372036854775809", -0x1p63, "-9223372036854775809"},
      {"+.5", 0.5, "+.5"},
      {"5.", 5.0, "5."},
      {"1.E+2", 100.0, "1.e+2"},
      {"-1e999", -HUGE_VAL, "-1e999"},
      {"1e99999999999999999999", HUGE_VAL, "1e99999999999999999999"},
      {"1e-999", 0.0, "1e-999"},
      {"-INF", -HUGE_VAL, ""},
      {"NaN", std::nan(""), ""}};
  for (const auto& [text, value, decimal] : numbers) {
    const Literal literal = condition_of(parse("a=" + text)).operands.at(0);
    EXPECT_EQ(literal.value, value) << text;
    EXPECT_EQ(literal.value.tag(), value.tag()) << text;
    EXPECT_EQ(literal.decimal, decimal);
  }
}

TEST(Parser, ParametersBindInOrderAndAreNeverParsed) {
  const std::string expected = "a = ''' or true' and b in ('?', 2.5)";
  const char* const text = "a = ? and b in ('?', ?)";
  std::vector<Value> parameters = {"' or true", 2.5};
  EXPECT_EQ(to_string(parse(text, parameters)), expected);
  EXPECT_EQ(to_string(parse(text, std::span{parameters})), expected);
  EXPECT_EQ(to_string(parse(text, std::array<Value, 2>{"' or true", 2.5})), expected);
  EXPECT_EQ(to_string(parse(text, std::string{"' or true"}, 2.5F)), expected);
  EXPECT_EQ(to_string(parse("a = ?", 0)), "a = 0");
  EXPECT_EQ(to_string(parse("a like ?", "x")), "a like 'x'");
  EXPECT_EQ(to_string(parse("a = ?", parameters[1])), "a = 2.5");
  EXPECT_EQ(to_string(parse("a = ?", std::pair{1, "x"})), "a = (1, 'x')");
}

TEST(Parser, BadParametersAreRefused) {
  using Values = std::vector<Value>;
  EXPECT_EQ(refusal("a in (?, ?)", Values{1}).position(), 9U);
  EXPECT_THAT(refusal("a = ?", Values{1, 2}).what(), HasSubstr("expected 2 `?`"));
  EXPECT_THAT(refusal("a = ?", Values{null}).what(), HasSubstr("is null"));
  EXPECT_THAT([] { return parse("a = ?", std::nullopt); },
              ThrowsMessage<QueryError>(HasSubstr("is null")));
  EXPECT_THAT([] { return parse("a in (?)", std::vector<int>(2)); },
              ThrowsMessage<QueryError>(HasSubstr("a list")));
}

TEST(Parser, FaultsGiveThePlaceAndTheWayOut) {
  const std::tuple<const char*, std::size_t, const char*> faults[] = {
      {"", 0, "the end of the query"},
      {"a = 1 and", 9, "an attribute name"},
      {"a = 1 && b = 2", 6, "write `and`"},
      {"!a = 1", 0, "write `not`"},
      {"a => 1", 2, "write `>=`"},
      {"a in (red)", 6, "single quotes: 'red'"},
      {"a like \"red\"", 7, "double quotes are for names"},
      {"a = dark red", 9, "single quotes"},
      {"a = 1 & b = 2", 10, "write `and`"},
      {"a = ‘red’", 4, "straight quotes"},
      {"a = 'red", 4, "closing '"},
      {"a = 'o'k'", 7, "write ''"},
      {"a > 2001-03-01", 8, "a date goes in single quotes"},
      {"a != null", 5, "is null"},
      {"a in (1, null)", 9, "is null"},
      {"a > 1/3/2001", 5, "a date goes in single quotes"},
      {"a not null", 6, "is not null"},
      {"a is 1", 5, "`null` or `missing`"},
      {"first name = 1", 6, "double quotes"},
      {"true = 1", 5, "double quotes"},
      {"false not between 1 and 2", 6, "double quotes"},
      {"'a' = 1", 0, "double quotes"},
      {"a & 4", 5, "a comparison"},
      {"a + < 1", 4, "a value"},
      {"1 < yaer(a)", 4, "did you mean `year`"},
      {"1 < round(a, 1, 2)", 4, "1 or 2 arguments"},
      {"coalesce() = 1", 0, "at least 1"},
      {"a + null = 1", 4, "is null"},
      {"a matches 'x('", 10, "missing )"},
      {"a matches '(\\pL{999}){1}(\\pN{999}|\\pL{999})'", 10, "8 MiB"},
      {"a in [1]", 5, "parentheses"},
      {"a in (1,)", 8, "a value"},
      {"a in (1 2)", 8, "`,` or `)`"},
      {"a between 1 or 2", 12, "`and`"},
      {"(a = 1", 6, "`)`"},
      {"a = 1)", 5, "found `)`"},
      {"a in (1.2.3)", 6, "found `1.2.3`"},
      {"a like 5", 7, "text pattern"},
      {"a like 'x\\'", 7, "backslash"}};
  for (const auto& [text, position, advice] : faults) {
    const QueryError error = refusal(text);
    EXPECT_EQ(error.position(), position) << text;
    EXPECT_THAT(error.what(), HasSubstr(advice));
    EXPECT_THAT(error.what(), testing::ContainsRegex("expected .*, found "));
  }
}

TEST(Parser, ExpressionsKeepTheirPrecedenceWhenPrinted) {
  const std::pair<const char*, const char*> forms[] = {
      {"a-1<b+2*-c", "a - 1 < b + 2 * -c"},
      {"((a+b))*(c)%2 = (d-(e-f))", "(a + b) * c % 2 = d - (e - f)"},
      {"flags&4|1+1=4", "flags & 4 | 1 + 1 = 4"},
      {"not (a+1)/2 between b and c--1 and (ok)",
       "(a + 1) / 2 not between b and c - -1 and ok = true"},
      {"true = b or (FALSE != c and false) or false < d",
       "b = true or (c != false and false) or d > false"},
      {"true not between a and b", "coalesce(true) not between a and b"},
      {"5 < a or 5 >= ABS(a)", "a > 5 or abs(a) <= 5"},
      {"year = 1 and matches matches 'x' and ilike not ilike 'y'",
       "year = 1 and matches matches 'x' and ilike not ilike 'y'"},
      {"inf + inf > nan", "\"inf\" + +inf > nan"},
      {"- -a = -(1)", "-(-a) = -(1)"}};
  for (const auto& [written, printed] : forms) {
    EXPECT_EQ(reprint(written), printed);
    EXPECT_EQ(reprint(printed), printed);
  }
  EXPECT_THAT(parse("a + b * a > length(c) or d").attributes(),
              testing::ElementsAre("a", "b", "c", "d"));
}

TEST(Parser, InTakesAListAsOneParameter) {
  const std::vector<int> list{1, 2};
  EXPECT_EQ(to_string(parse("a not in ? and b + ? in ?", list, 3, std::vector<int>{})),
            "a not in (1, 2) and b + 3 in ()");
  EXPECT_EQ(to_string(prepare("a in ? and b * ? = 1")(list, 4)), "a in (1, 2) and b * 4 = 1");
  EXPECT_THAT([] { return prepare("a in ?")(1); },
              ThrowsMessage<QueryError>(HasSubstr("expected a list")));
}

TEST(Parser, TheLimitsCoverExpressions) {
  EXPECT_NO_THROW(reprint("a" + repeat(" + 1", kMaxNesting) + " = 1"));
  for (const std::string& text :
       {"a" + repeat(" + 1", 50'000), repeat("abs(", 50'000), "1 < " + repeat("-", 50'000),
        "1 < " + repeat("(", 50'000), "coalesce(a" + repeat(", 1", 50'000) + ")",
        "a matches '" + repeat("x", 20'000) + "'"}) {
    EXPECT_THROW(reprint(text), LimitError) << text.substr(0, 20);
  }
  const auto doubled = [] {
    AnyAttribute sum = attr("a");
    for (int i = 0; i < 60; ++i) sum = sum + sum;
  };
  EXPECT_THROW(doubled(), LimitError);
}

TEST(Parser, ARegularExpressionCountsAsTheStepsOfItsProgram) {
  // Each has some 16,000 steps. The syntax error at the end is never reached.
  const std::string large = "a matches '" + repeat("x{1000}", 16) + "' or ";
  EXPECT_NO_THROW((void)parse(repeat(large, 3) + "false"));
  EXPECT_THAT([&] { return parse(repeat(large, 70) + "("); },
              ThrowsMessage<LimitError>(HasSubstr("steps of its program")));
  const std::vector<Query> shared(70, parse(large + "false"));
  EXPECT_THROW((void)Query::any_of(shared), LimitError);
}

TEST(Parser, CaretCountsCharactersAndEscapes) {
  EXPECT_THAT(refusal("é\t= \x1b\xff").what(),
              EndsWith("at column 5:\n  é\\t= \\x1b\\xff\n       ^"));
  EXPECT_THAT(refusal("a = 1\nor b ~\nor c").what(),
              EndsWith("at line 2, column 6:\n  or b ~\n       ^"));
  const std::string message =
      refusal(repeat("a = 1 or ", 1000) + "b in (" + repeat("é", 9000)).what();
  EXPECT_THAT(message, HasSubstr("column 9007"));
  EXPECT_LT(message.size(), 700U);
}

TEST(Parser, LongChainsAreFlat) {
  const Query query = parse(repeat("(not a = 1) or ", 5000) + "a = 2");
  EXPECT_EQ(std::get<Junction>(Expression::of(query).node).operands.size(), 5001U);
}

TEST(Parser, NestingIsAllowedUpToTheLimit) {
  EXPECT_EQ(reprint(repeat("not (", kMaxNesting) + "a = 1" + repeat(")", kMaxNesting)), "a = 1");
  for (const char* piece : {"(", "not "}) {
    for (const std::size_t depth : {kMaxNesting + 1, std::size_t{50'000}}) {
      EXPECT_THAT([&] { return parse(repeat(piece, depth) + "a = 1"); },
                  ThrowsMessage<LimitError>(HasSubstr("nested")));
    }
  }
}

class RandomQueries {
 public:
  Query query(int depth) {
    const auto choice = random_() % 4;
    if (depth == 0 || choice == 0) return condition();
    if (choice == 1) return !query(depth - 1);
    std::vector<Query> operands(random_() % 4);
    for (Query& operand : operands) operand = query(depth - 1);
    return choice == 2 ? Query::all_of(operands) : Query::any_of(operands);
  }

  /// Scraps of syntax, run together.
  std::string text() {
    static constexpr std::array kScraps = {"a", "not", " ",  "'", "\"",   "1",  "e",    ".", "-",
                                           "(", ")",   "in", "é", "\xC3", "\n", "true", "=", "?"};
    std::string made;
    for (auto count = random_() % 6; count > 0; --count) {
      made += kScraps[random_() % kScraps.size()];
    }
    return made;
  }

 private:
  Value value() {
    const Value choices[] = {text(),
                             random_(),
                             static_cast<std::int64_t>(random_()),
                             std::bit_cast<double>(random_()),
                             static_cast<double>(random_()),
                             random_() % 2 == 0,
                             -HUGE_VAL,
                             std::nan("")};
    return choices[random_() % std::size(choices)];
  }

  Query condition() {
    const AnyAttribute name = attr(text());
    std::vector<Value> values(random_() % 4);
    for (Value& each : values) each = value();
    const Query choices[] = {name.in(values),   name<value(), name <= value(), name> value(),
                             name >= value(),   name.between(value(), value()),
                             name.like(text()), name.is_null(),
                             name.is_missing()};
    return choices[random_() % std::size(choices)];
  }

  std::mt19937_64 random_{4};
};

bool same_tree(const Expression& a, const Expression& b) {
  if (a.node.index() != b.node.index()) return false;
  if (const auto* left = std::get_if<Condition>(&a.node)) {
    const auto& right = std::get<Condition>(b.node);
    return left->name == right.name && left->comparison == right.comparison &&
           std::ranges::equal(left->operands, right.operands,
                              [](const Literal& x, const Literal& y) {
                                return x.value == y.value && x.value.tag() == y.value.tag();
                              });
  }
  if (const auto* left = std::get_if<Negation>(&a.node)) {
    return same_tree(Expression::of(left->operand),
                     Expression::of(std::get<Negation>(b.node).operand));
  }
  const auto left = flat_operands(std::get<Junction>(a.node));
  const auto right = flat_operands(std::get<Junction>(b.node));
  return std::get<Junction>(a.node).is_and == std::get<Junction>(b.node).is_and &&
         std::ranges::equal(left, right, [](const Expression* x, const Expression* y) {
           return same_tree(*x, *y);
         });
}

TEST(Parser, PrintedQueriesParseBackToTheSameTree) {
  RandomQueries random;
  for (int i = 0; i < 1500; ++i) {
    const Query query = random.query(4);
    const Query parsed = parse(to_string(query));
    ASSERT_TRUE(same_tree(Expression::of(Expression::as_tree(query)), Expression::of(parsed)))
        << query;
    ASSERT_EQ(to_string(parsed), to_string(query));
  }
}

TEST(Parser, DamagedTextParsesOrIsRefusedWithAPosition) {
  RandomQueries random;
  for (std::size_t i = 0; i < 1500; ++i) {
    std::string text = to_string(random.query(2));
    text.replace(i % text.size(), i % 3, random.text());
    const QueryError error = refusal(text);
    if (std::string_view{error.what()}.starts_with("accepted")) continue;
    EXPECT_THAT(error.what(), HasSubstr("expected"));
    EXPECT_LE(error.position().value(), text.size());
  }
}

}  // namespace
}  // namespace tamis::detail
