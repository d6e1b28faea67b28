// Query text that is parsed once and run with many parameters.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include <tamis/detail/operand.h>
#include <tamis/query.h>

namespace tamis {

/// A query with a `?` for each value that is still to come: `prepare("account = ?")(17)` means what
/// `parse("account = ?", 17)` does. Like a query it belongs to no index, so a parameter of the
/// wrong type is refused when the query runs. Immutable, cheap to copy, and safe to share between
/// threads.
class Prepared {
 public:
  /// Throws QueryError unless there is one argument for each `?`, and none is null, missing or a
  /// list. It allocates nothing where the same query built with operators would not.
  template <class... Parameters>
    requires((std::convertible_to<const Parameters&, Value> && ...) &&
             !(std::convertible_to<const Parameters&, std::span<const Value>> || ...))
  [[nodiscard]] Query operator()(const Parameters&... parameters) const {
    Query query;
    query.short_.append(shape_);
    [[maybe_unused]] std::size_t next = 0;
    if (shape_.size() == 0 || sizeof...(Parameters) != parameters_ ||
        !(set(query.short_, next++, parameters) && ...)) [[unlikely]] {
      const std::array<Value, sizeof...(Parameters)> values{Value(parameters)...};
      query = with_tree(values);
    }
    return query;
  }
  /// The same for parameters that are counted at run time.
  [[nodiscard]] Query operator()(std::span<const Value> parameters) const;

 private:
  friend Prepared prepare(std::string_view text);

  Prepared() = default;

  template <class Parameter>
  bool set(detail::ShortQuery& query, std::size_t number, const Parameter& parameter) const {
    if constexpr (detail::ComparableWith<Parameter, Value>) {
      const std::size_t slot = slots_[number % slots_.size()];
      return query.set(slot / 2, slot % 2, detail::Operand<Value>(parameter).short_value());
    } else {
      return false;
    }
  }
  Query with_tree(std::span<const Value> parameters) const;

  std::shared_ptr<const detail::Expression> tree_;
  std::size_t parameters_ = 0;
  /// The same as `tree_`, without the parameters; empty if the query is not short.
  detail::ShortQuery shape_;
  /// Where each parameter goes in that: twice the number of its term, plus that of its operand.
  std::array<std::uint8_t, 2 * detail::ShortQuery::kMostTerms> slots_{};
};

/// Throws as `parse` does.
[[nodiscard]] Prepared prepare(std::string_view text);

}  // namespace tamis
