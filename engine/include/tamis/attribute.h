// A named way to read a value from a user's object.
#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <utility>

#include <tamis/bytes.h>
#include <tamis/computed.h>
#include <tamis/detail/extract.h>
#include <tamis/field.h>

namespace tamis {

namespace detail {
template <class T>
struct IndexState;

/// Adds a row to the buffer for each object.
template <class T>
using Getter = std::function<void(std::span<const T* const>, ValueBuffer&)>;
}  // namespace detail

/// Reads a `Result` from an `Object`, and builds queries on it: `hp < 30`, `side.in({"red"})`.
///
///     const tamis::Attribute key{"key", &Unit::key, tamis::unique};
///     const tamis::Attribute hurt{"hurt", [](const Unit& u) { return u.hp < 30; }};
///
/// `Result` is a bool, integer, enum, float, double, string, `Bytes`, `std::chrono` time point, a
/// tuple of these, a `std::chrono` duration, or a type with `ValueTraits`; or an optional of one
/// (may be missing); or a range of them (many-valued). Comparing it with a value of another sort
/// does not compile.
///
/// Bulk insertion calls the getter from several threads at once, on different objects. A getter
/// must not write to the index.
template <class Object, class Result>
class Attribute : public detail::Conditions<typename detail::Shape<Result>::Element> {
  using Element = typename detail::Shape<Result>::Element;
  static_assert(detail::Scalar<Element>,
                "tamis cannot index this type: specialise tamis::ValueTraits for it, or give a "
                "getter that returns a number, text or time");

 public:
  /// `getter` is a member pointer or a callable. Each mark is a `Kind` or `tamis::unique`.
  template <class Getter, class... Marks>
    requires std::same_as<std::remove_cvref_t<std::invoke_result_t<const Getter&, const Object&>>,
                          Result> &&
                 ((std::same_as<Marks, Kind> || std::same_as<Marks, Unique>) && ...)
  Attribute(const std::string& attribute_name, Getter getter, Marks... marks)
      : detail::Conditions<Element>(attribute_name),
        field_(detail::field_for<Result>(attribute_name, marks...)),
        // The field is shared, since each index keeps a copy of this function.
        read_([field = std::make_shared<const Field>(field_), getter = std::move(getter)](
                  std::span<const Object* const> objects, detail::ValueBuffer& out) {
          if constexpr (detail::Number<Result> && !detail::Custom<Result>) {
            if (objects.size() > 1) {
              detail::Key* keys = out.add_rows(objects.size());
              for (const Object* object : objects)
                *keys++ = detail::key_of_number<Result>(std::invoke(getter, *object));
              return;
            }
          }
          for (const Object* object : objects) {
            if constexpr (detail::Scalar<Element>) {  // Or errors would bury the one above.
              detail::extract(*field, std::invoke(getter, *object), out);
            }
            out.end_row();
          }
        }) {}

  /// Its name, type and index kind, as declared.
  [[nodiscard]] const Field& field() const noexcept { return field_; }

  /// For a set of enums or other values: whether it has all of those given, which are one value or
  /// several. For flags in one integer or enum, whether it has all their bits.
  template <class Given = std::initializer_list<Element>>
  [[nodiscard]] Query has_all(const Given& given) const {
    return has<true>(given);
  }
  /// As `has_all`, for at least one of them.
  template <class Given = std::initializer_list<Element>>
  [[nodiscard]] Query has_any(const Given& given) const {
    return has<false>(given);
  }
  /// The complement of `has_any`.
  template <class Given = std::initializer_list<Element>>
  [[nodiscard]] Query has_none(const Given& given) const {
    return !has<false>(given);
  }

 private:
  template <bool All, class Given>
  Query has(const Given& given) const {
    const detail::Conditions<Element>& self = *this;
    if constexpr (detail::Several<Given>) {
      Query whole = All ? Query{} : Query::none();
      for (const auto& item : given)
        whole = All ? whole && has<All>(item) : whole || has<All>(item);
      return whole;
    } else if constexpr (detail::Shape<Result>::kMany) {
      return self == given;
    } else {
      return All ? self.has_all(given) : self.has_any(given);
    }
  }

  template <class T>
  friend struct detail::IndexState;

  Field field_;
  detail::Getter<Object> read_;
};

namespace detail {

template <class Signature>
struct GetterTypes;

template <class Returned, class Argument>
struct GetterTypes<std::function<Returned(Argument)>> {
  using Object = std::remove_cvref_t<Argument>;
  using Result = std::remove_cvref_t<Returned>;
};

template <class Getter>
using TypesOf = GetterTypes<decltype(std::function{std::declval<Getter>()})>;

}  // namespace detail

template <class Member, class Object, class... Marks>
Attribute(std::string, Member Object::*, Marks...)
    -> Attribute<Object,
                 std::remove_cvref_t<std::invoke_result_t<Member Object::*, const Object&>>>;

template <class Getter, class... Marks>
  requires(!std::is_member_pointer_v<Getter>)
Attribute(std::string, Getter, Marks...) -> Attribute<typename detail::TypesOf<Getter>::Object,
                                                      typename detail::TypesOf<Getter>::Result>;

}  // namespace tamis
