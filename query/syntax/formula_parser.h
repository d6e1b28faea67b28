// Recursive descent over the expressions of the grammar in docs/queries.md.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "query/conditions/formula.h"
#include "query/syntax/lexer.h"

namespace tamis::detail {

/// It also holds the tokens and the parameters for the parser of queries, which derives from it.
/// An operand is a Literal, so that a plain value needs no Formula.
class FormulaParser {
 public:
  /// With no parameters, each `?` is left as a gap.
  FormulaParser(std::string_view text, std::optional<std::span<const Value>> parameters);

  FormulaPtr whole_formula();
  std::size_t parameters_read() const { return bound_; }

 protected:
  Literal prefixed();
  Literal expression() { return continue_expression(prefixed(), Signature::bitwise); }
  /// Reads the operators that bind at least so tightly, and their operands, after `left`.
  Literal continue_expression(Literal left, Signature::Precedence loosest);
  /// The token must be a name. It starts a call if `(` follows.
  Literal name_or_call();
  Literal value();

  bool at_name() const;
  bool at_value() const;
  /// The binary operator that the token is, or that the sign of a number stands for.
  const Signature* at_operator() const;

  void advance();
  bool accept(std::string_view wanted);
  bool touches_previous() const { return token_.position == previous_.end(); }
  void descend(std::size_t& depth, std::string_view what) const;

  [[noreturn]] void refuse(std::string_view expected, std::string_view hint = {}) const;
  [[noreturn]] void refuse_here(std::string_view problem) const;

  std::shared_ptr<const std::string> source_;
  std::optional<std::span<const Value>> parameters_;
  Token token_;
  Token previous_;
  std::size_t bound_ = 0;
  std::size_t conditions_ = 0;
  std::size_t operands_ = 0;
  std::size_t parentheses_ = 0;
  std::size_t negations_ = 0;
  /// Whether the last operator that was read is `&` or `|`.
  bool after_bitwise_ = false;

 private:
  Literal call(const Token& name);
  const Signature& function_named(const Token& name) const;
  Literal applied(Operation operation, std::size_t position, std::span<const Literal> arguments);
  const Value& next_parameter();
  double number_in_words();
  void refuse_bare_date();
  std::string value_hint() const;
};

}  // namespace tamis::detail
