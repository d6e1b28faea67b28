#pragma once

#include <tamis/error.h>

namespace tamis::detail {

/// A duration was compared with an attribute that holds none. In Python that is also a TypeError.
class DurationError : public QueryError {
 public:
  explicit DurationError(const QueryError& error) : QueryError(error) {}
};

}  // namespace tamis::detail
