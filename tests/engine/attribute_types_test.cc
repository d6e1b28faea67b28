// What an Attribute may read, and what it may be compared with.
#include <chrono>
#include <set>
#include <tuple>

#include <gtest/gtest.h>

#include <tamis/tamis.h>

namespace shop {

struct Money {
  std::int64_t cents;
};

}  // namespace shop

template <>
struct tamis::ValueTraits<shop::Money> {
  static std::int64_t value(const shop::Money& money) { return money.cents; }
};

namespace shop {
namespace {

using namespace std::chrono_literals;
using std::chrono::sys_days;
using std::chrono::sys_time;

enum class Size : std::int8_t { small = -1, large = 1 };
enum class Mask : std::uint64_t { none = 0, all = UINT64_MAX };

struct Item {
  Size size = Size::small;
  Mask mask = Mask::none;
  Money price{0};
  char code[4] = {};
  const char* note = nullptr;
  std::vector<bool> checks;
  std::set<std::pair<int, std::string>> shelves;
  std::vector<std::optional<double>> readings;
  sys_time<std::chrono::nanoseconds> sold;

  std::tuple<Size, Money, std::string_view> label() const { return {size, price, {code, 1}}; }
};

template <class Held, class Given>
concept Compares = requires(tamis::Attribute<Item, Held> attribute, Given given) {
  attribute == given;
  attribute.in({given});
};

template <class Held>
concept HasLike = requires(tamis::Attribute<Item, Held> attribute) { attribute.like("a%"); };

static_assert(Compares<int, double> && Compares<float, std::uint64_t>);
static_assert(Compares<std::vector<std::string>, const char*> && Compares<sys_days, std::string>);
static_assert(!Compares<int, const char*> && !Compares<std::string, int>);
static_assert(!Compares<int, bool> && !Compares<bool, int>);
static_assert(!Compares<Size, int> && !Compares<Size, Mask> && !Compares<Money, int>);
static_assert(!Compares<sys_days, int> &&
              !Compares<sys_days, std::chrono::steady_clock::time_point>);
static_assert(!Compares<std::tuple<int, int>, std::tuple<int>>);
static_assert(!Compares<std::tuple<int, int>, std::tuple<int, std::string>>);
static_assert(!Compares<std::string, std::nullptr_t> && !Compares<int, tamis::Null>);
static_assert(HasLike<std::optional<std::string>> && !HasLike<int>);

const tamis::Attribute size{"size", &Item::size};
const tamis::Attribute mask{"mask", &Item::mask};
const tamis::Attribute price{"price", &Item::price};
const tamis::Attribute code{"code", &Item::code};
const tamis::Attribute note{"note", &Item::note};
const tamis::Attribute checks{"checks", &Item::checks};
const tamis::Attribute shelves{"shelves", &Item::shelves};
const tamis::Attribute readings{"readings", &Item::readings};
const tamis::Attribute label{"label", &Item::label, tamis::ordered};
const tamis::Attribute sold{"sold", &Item::sold};

template <class Duration>
auto sold_in(const std::string& name) {
  return tamis::Attribute{name,
                          [](const Item& item) { return std::chrono::floor<Duration>(item.sold); }};
}

using Quarters = std::chrono::duration<std::int64_t, std::ratio<1, 4>>;
const auto day = sold_in<std::chrono::days>("day");
const auto second = sold_in<std::chrono::seconds>("second");
const auto quarter = sold_in<Quarters>("quarter");
const auto micro = sold_in<std::chrono::microseconds>("micro");

constexpr sys_days kMarch = 2001y / 3 / 1;

/// The rows that match, as digits. Row 0 is a default item, but sold just before 1970.
std::string rows(const tamis::Query& query) {
  tamis::Index<Item> items{size,     mask,  price, code, note,   checks,  shelves,
                           readings, label, sold,  day,  second, quarter, micro};
  std::vector<Item> all(3);
  all[0].sold -= 1ns;
  all[1] = {Size::large,
            Mask::all,
            {250},
            {'f', 'u', 'l', 'l'},
            "",
            {true, true},
            {{1, "top"}, {2, "low"}},
            {std::nullopt, 2.5},
            kMarch + 300ms};
  all[2] = {Size::large, Mask::none,   {-5},           {'a', '\0', 'b'},  "worn",
            {false},     {{2, "top"}}, {std::nullopt}, kMarch + 25h + 1ns};
  items.insert_many(all);
  std::string digits;
  for (const std::uint32_t row : items.find(query).rows()) digits += std::to_string(row);
  return digits;
}

TEST(Attribute, ReadsEnumsAsTheirIntegers) {
  EXPECT_EQ(size.field().kind, tamis::hashed);
  EXPECT_EQ(rows(size < Size::large), "0");
  EXPECT_EQ(rows(mask > Mask::none), "1");
  EXPECT_EQ(rows(tamis::parse("size = -1 or mask = 18446744073709551615")), "01");
}

TEST(Attribute, ReadsAUsersTypeThroughItsTraits) {
  EXPECT_EQ(rows(price.between(Money{-5}, Money{249})), "02");
}

TEST(Attribute, EndsACharacterArrayAtItsFirstNulOrItsEnd) {
  EXPECT_EQ(rows(code.in({"full", "a"})), "12");
  EXPECT_EQ(rows(code == ""), "0");
}

TEST(Attribute, TakesANullPointerOrAnEmptyRangeForMissing) {
  EXPECT_EQ(rows(note.is_missing() && checks.is_missing()), "0");
  EXPECT_EQ(rows(note == ""), "1");
  EXPECT_EQ(rows(readings.is_missing()), "02");
}

TEST(Attribute, ReadsEachItemOfARange) {
  EXPECT_EQ(rows(checks == true), "1");
  EXPECT_EQ(rows(checks != false), "01");
  EXPECT_EQ(rows(readings > 2), "1");
  EXPECT_EQ(rows(shelves == std::pair{2, "low"}), "1");
}

TEST(Attribute, OrdersTuplesMemberByMember) {
  EXPECT_EQ(rows(label == std::tuple{Size::large, Money{250}, "f"}), "1");
  EXPECT_EQ(rows(label < std::tuple{Size::large, Money{250}, "f"}), "02");
  EXPECT_EQ(rows(shelves > std::pair{2, "low"}), "2");
  EXPECT_EQ(rows(shelves < std::pair{1.5, ""}), "1");
}

TEST(Attribute, ComparesTimePointsOfAnyPeriodExactly) {
  EXPECT_EQ(rows(day == kMarch), "1");
  EXPECT_EQ(rows(day == "1969-12-31"), "0");
  EXPECT_EQ(rows(day >= kMarch + 1ns), "2");
  EXPECT_EQ(rows(second == kMarch + 300ms), "");
  EXPECT_EQ(rows(quarter == kMarch + 250ms), "1");
  EXPECT_EQ(rows(micro == "1969-12-31 23:59:59.999999"), "0");
  EXPECT_EQ(rows(sold > "2001-03-02T03:00+02"), "2");
  EXPECT_EQ(rows(sold < sys_days{9999y / 1 / 1}), "012");
}

}  // namespace
}  // namespace shop
