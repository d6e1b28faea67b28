// Ranges of bytes and durations as values, and how an Id prints.
#include <array>
#include <chrono>
#include <cmath>
#include <list>
#include <sstream>

#include <gmock/gmock.h>

#include <tamis/tamis.h>

namespace jobs {

/// A duration that a program has mapped for itself.
using Beats = std::chrono::duration<int, std::ratio<3, 7>>;

struct Timeout {
  std::chrono::milliseconds length;
};

}  // namespace jobs

template <>
struct tamis::ValueTraits<jobs::Beats> {
  static int value(jobs::Beats beats) { return beats.count(); }
};

template <>
struct tamis::ValueTraits<jobs::Timeout> {
  static auto value(jobs::Timeout timeout) { return timeout.length; }
};

namespace jobs {
namespace {

using namespace std::chrono_literals;
namespace chrono = std::chrono;
using tamis::Logical;
using tamis::Value;
using testing::HasSubstr;
using testing::ThrowsMessage;

using Digest = std::array<unsigned char, 4>;
using Frames = chrono::duration<int, std::ratio<1, 60>>;

/// An index of bare values, each read through `read`.
template <class Held, class Read = std::identity>
struct Holder {
  using Result = std::remove_cvref_t<std::invoke_result_t<Read, const Held&>>;

  explicit Holder(const std::vector<Held>& all, Read read = {}) : value{"value", read} {
    for (const Held& held : all) index.insert(held);
  }

  /// The rows that match, as digits.
  std::string rows(const tamis::Query& query) const {
    std::string digits;
    for (const std::uint32_t row : index.find(query).rows()) digits += std::to_string(row);
    return digits;
  }

  tamis::Attribute<Held, Result> value;
  tamis::Index<Held> index{value};
};

template <class Held>
Logical logical_of() {
  return tamis::Attribute<Held, Held>{"value", std::identity{}}.field().logical;
}

template <class Held, class Given>
concept Takes = requires(tamis::Attribute<int, Held> attribute, Given given) { attribute < given; };

template <class Range>
concept MakesBytes = requires(Range range) { tamis::bytes(range); };

static_assert(MakesBytes<std::string> && MakesBytes<std::vector<std::byte>> && MakesBytes<Digest>);
static_assert(!MakesBytes<std::vector<int>> && !MakesBytes<const char*>);
static_assert(Takes<tamis::Bytes, std::string> && !Takes<tamis::Bytes, Digest>);
static_assert(Takes<chrono::seconds, chrono::hours> && Takes<chrono::seconds, tamis::Duration>);
static_assert(!Takes<chrono::seconds, int> && !Takes<chrono::seconds, double>);
static_assert(!Takes<int, chrono::seconds> && !Takes<chrono::sys_seconds, chrono::seconds>);
static_assert(!Takes<chrono::seconds, Beats> && !Takes<Beats, chrono::seconds>);
static_assert(!std::convertible_to<std::tuple<int, chrono::seconds>, Value>);
static_assert(!std::convertible_to<std::tuple<int, Timeout>, Value>);
static_assert(std::convertible_to<std::tuple<int, Beats>, Value>);

TEST(Bytes, KeepsEveryByteOfAnyRangeAtEachLength) {
  std::string text;
  for (int size = 0; size < 70; text += static_cast<char>(size++ * 37)) {
    const tamis::Bytes linked = tamis::bytes(std::list<unsigned char>(text.begin(), text.end()));
    EXPECT_EQ(linked.view(), text);
    EXPECT_EQ(tamis::bytes(std::as_bytes(std::span{text})), linked);
  }
  const char array[] = {'a', '\0', 'b'};
  EXPECT_EQ(tamis::bytes(array).view().size(), 3u);
}

TEST(Bytes, IsOneValueInUnsignedOrder) {
  const Digest low{0, 1, 0, 2};
  const Digest high{200, 0, 0, 0};
  const Holder held{std::vector{high, low, Digest{2, 0, 1, 0}},
                    [](const Digest& digest) { return tamis::bytes(digest); }};
  EXPECT_FALSE(held.value.field().many);
  EXPECT_EQ(held.rows(held.value == tamis::bytes(low)), "1");
  EXPECT_EQ(held.rows(held.value < tamis::bytes(high)), "12");
  EXPECT_EQ(held.rows(held.value.in({tamis::bytes(low), tamis::bytes(high)})), "01");
}

TEST(Bytes, MayBeOptionalOrSeveral) {
  const tamis::Bytes one = tamis::bytes(Digest{1});
  const tamis::Bytes two = tamis::bytes(std::string(40, '\2'));
  const Holder<std::optional<tamis::Bytes>> optional{{one, std::nullopt, tamis::Bytes{}}};
  EXPECT_EQ(optional.rows(optional.value.is_missing()), "1");
  const Holder<std::vector<tamis::Bytes>> several{{{one}, {one, two}, {}}};
  EXPECT_EQ(several.rows(several.value == two), "1");
}

TEST(Bytes, IsOneCellOfATable) {
  tamis::Table table{{"digest", tamis::Type::text}};
  const tamis::Id id = table.insert({tamis::bytes(Digest{'a', 0, 'b', 0})});
  EXPECT_EQ(table.get(id, "digest"), Value(std::string("a\0b\0", 4)));
  EXPECT_EQ(table.find_one(tamis::attr("digest") == tamis::bytes(Digest{'a', 0, 'b', 0})), id);
}

TEST(Durations, AreStoredInTheCoarsestUnitThatCountsThem) {
  EXPECT_EQ(logical_of<chrono::days>(), Logical::duration_s);
  EXPECT_EQ((logical_of<chrono::duration<int, std::centi>>()), Logical::duration_ms);
  EXPECT_EQ(logical_of<std::optional<chrono::microseconds>>(), Logical::duration_us);
  EXPECT_EQ(logical_of<chrono::duration<double>>(), Logical::duration_ns);
  EXPECT_EQ(logical_of<Timeout>(), Logical::duration_ms);
}

TEST(Durations, CompareByLengthAcrossUnits) {
  const Holder<chrono::minutes> held{{-1min, 1min, 90min}};
  const auto& wait = held.value;
  EXPECT_EQ(held.rows(wait == 60'000ms), "1");
  EXPECT_EQ(held.rows(wait == 1min + 1ns), "");
  EXPECT_EQ(held.rows(wait < 1min + 1ns), "01");
  EXPECT_EQ(held.rows(wait > -1min - 1ns), "012");
  EXPECT_EQ(held.rows(wait.in({1.5h, -60s, 61s})), "02");
  EXPECT_EQ(held.rows(wait >= "PT90M"), "2");
  EXPECT_EQ(held.rows(tamis::attr("value").between(0s, 1h)), "1");

  const Holder<chrono::nanoseconds> fine{{chrono::nanoseconds::min(), chrono::nanoseconds::max()}};
  EXPECT_EQ(fine.rows(fine.value.between(chrono::years{-300}, chrono::years{300})), "01");
}

TEST(Durations, WithFloatingCountsAreRoundedToNanoseconds) {
  using Real = chrono::duration<double>;
  Holder<Real> held{{Real{0.1}, Real{0.1 + 0.2}, Real{-0.25}}};
  EXPECT_EQ(held.rows(held.value.in({300ms, -250ms})), "12");
  EXPECT_EQ(held.rows(held.value == 0.1s), "0");
  EXPECT_THROW(held.index.insert(Real{std::nan("")}), tamis::LimitError);
  EXPECT_THROW(held.index.insert(Real{HUGE_VAL}), tamis::LimitError);
  EXPECT_THROW(held.index.insert(chrono::years{300}), tamis::ConstraintError);
  EXPECT_EQ(held.index.size(), 3u);
}

TEST(Durations, WithIntegerCountsConvertExactlyOrThrow) {
  EXPECT_EQ(Value(Frames{-3}), Value(-50ms));
  EXPECT_THAT([] { return Value(Frames{1}); },
              ThrowsMessage<tamis::LimitError>(HasSubstr("no whole number of nanoseconds")));
  EXPECT_THROW(Value{chrono::hours::max()}, tamis::LimitError);

  using Unsigned = chrono::duration<std::uint64_t, std::milli>;
  EXPECT_EQ(Value(Unsigned::max()), Value(tamis::Duration{UINT64_MAX / 1000, 615'000'000}));
  EXPECT_THROW(Holder<Unsigned>{{Unsigned::max()}}, tamis::ConstraintError);
}

TEST(Durations, ComeBackFromAValueInAnyUnitThatFits) {
  const Value value = -1500ms;
  EXPECT_EQ(value.as<chrono::microseconds>().count(), -1'500'000);
  EXPECT_EQ(value.as<Frames>().count(), -90);
  EXPECT_EQ(value.as<chrono::duration<double>>().count(), -1.5);
  EXPECT_THROW((void)value.as<chrono::seconds>(), tamis::Error);
  EXPECT_THROW((void)Value(200s).as<chrono::duration<std::int8_t>>(), tamis::Error);
  EXPECT_THROW((void)Value(5).as<chrono::seconds>(), tamis::Error);
}

TEST(Durations, AreTotalledAsCountsOfTheStoredUnit) {
  const Holder<chrono::minutes> held{{1min, 2min}};
  EXPECT_EQ(held.index.aggregate({}, {sum_of(held.value), min_of(held.value)}),
            (std::vector<Value>{180, 60}));
}

TEST(Durations, FitATablesFieldExactly) {
  tamis::Field wait{"wait", tamis::Type::int64};
  wait.logical = Logical::duration_ms;
  tamis::Table table{wait};
  EXPECT_EQ(table.get(table.insert({2s}), "wait"), Value(2000));
  EXPECT_THROW(table.insert({1us}), tamis::ConstraintError);
}

TEST(Durations, YieldToAProgramsOwnTraits) {
  const Holder<Beats> held{{Beats{1}, Beats{2}}};
  EXPECT_EQ(held.value.field().logical, Logical::none);
  EXPECT_EQ(held.rows(held.value == Beats{2}), "1");
  EXPECT_EQ(Value(Beats{2}), Value(2));
}

TEST(IdText, IsTheRowAndTheGeneration) {
  EXPECT_EQ(to_string(tamis::Id{17, 2}), "17:2");
  EXPECT_EQ((std::ostringstream{} << tamis::Id{0, 0} << ' ' << tamis::Id{}).str(), "0:0 none");
}

namespace plain {

std::string to_string(const tamis::Id& /*id*/) { return "mine"; }
std::ostream& operator<<(std::ostream& out, tamis::Id id) { return out << to_string(id); }

TEST(IdText, YieldsToAProgramsOwnFunctions) {
  std::ostringstream out;
  out << tamis::Id{};
  EXPECT_EQ(out.str(), "mine");
}

}  // namespace plain

namespace generic {

template <class Stream>
Stream& operator<<(Stream& out, tamis::Id id) {
  out << id.row;
  return out;
}

TEST(IdText, YieldsToAProgramsOwnTemplate) {
  std::ostringstream out;
  static_cast<std::ostream&>(out) << tamis::Id{17, 2};
  EXPECT_EQ(out.str(), "17");
}

}  // namespace generic

}  // namespace
}  // namespace jobs
