// A query bound to one store: names resolved, values turned into keys, negations pushed down.
#pragma once

#include <cstdint>
#include <vector>

#include "query/conditions/term.h"

namespace tamis::detail {

/// Only terms are negated, `all` and `any` alternate, and a constant (a junction with no children)
/// is never a child. Planning and running only read it, so it can serve many runs, on any threads,
/// until the store is written.
struct Predicate {
  enum class Form : std::uint8_t { term, all, any };

  static Predicate constant(bool value) { return of(value ? Form::all : Form::any); }
  static Predicate of(Form form) {
    Predicate junction;
    junction.form = form;
    return junction;
  }

  bool is_term() const { return form == Form::term; }
  bool is_constant() const { return !is_term() && children.empty(); }
  /// Tests one row in use, the slow way.
  bool passes(Row row) const;

  Form form = Form::term;
  Term term;
  std::vector<Predicate> children;
};

}  // namespace tamis::detail
