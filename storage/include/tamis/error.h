// Every failure that tamis reports is one of these exceptions, or std::bad_alloc.
#pragma once

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>

namespace tamis {

/// The base of them all. It is thrown itself for misuse, such as a wrong `Value::as`.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad syntax, an unknown attribute, or a value of the wrong type in a query.
class QueryError : public Error {
 public:
  /// `message` is what `what()` gives.
  explicit QueryError(const std::string& message, std::optional<std::size_t> position = {})
      : Error(message), position_(position) {}

  /// The byte offset of the fault in the query's text, if it was parsed from text.
  [[nodiscard]] std::optional<std::size_t> position() const noexcept { return position_; }

 private:
  std::optional<std::size_t> position_;
};

/// A write or a schema breaks a rule: a repeated unique value, or a value that does not fit.
class ConstraintError : public Error {
 public:
  using Error::Error;
};

/// A file's content is malformed or damaged.
class FormatError : public Error {
 public:
  using Error::Error;
};

/// A file could not be read or written.
class IoError : public Error {
 public:
  using Error::Error;
};

/// An input is beyond a documented limit.
class LimitError : public Error {
 public:
  using Error::Error;
};

/// The work was stopped at the caller's request.
class Cancelled : public Error {
 public:
  using Error::Error;
};

}  // namespace tamis
