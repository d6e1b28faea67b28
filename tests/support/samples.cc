#include "tests/support/samples.h"

#include <array>
#include <limits>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace tamis::model {
namespace {

using namespace std::string_view_literals;

constexpr std::int64_t kTwoTo53 = std::int64_t{1} << 53;

Value time_at(Type type, std::int64_t ticks) {
  std::int64_t per_second = 1;
  for (int unit = static_cast<int>(Type::time_s); unit < static_cast<int>(type); ++unit) {
    per_second *= 1000;
  }
  const std::int64_t rest = ticks % per_second;
  const std::int64_t fraction = rest < 0 ? rest + per_second : rest;
  return Time{ticks / per_second - (rest < 0 ? 1 : 0),
              static_cast<std::uint32_t>(fraction * (1'000'000'000 / per_second))};
}

template <class Float>
std::vector<Value> floating_edges() {
  using Limits = std::numeric_limits<Float>;
  std::vector<Value> edges;
  for (const Float edge :
       {Limits::quiet_NaN(), Float{0}, Limits::infinity(), Limits::max(), Limits::denorm_min(),
        Float(0.1), Float{0x1p24}, Float{0x1p53}, Float{0x1p63}, Float{0x1p64}}) {
    edges.emplace_back(edge);
    edges.emplace_back(-edge);
  }
  return edges;
}

std::map<Type, std::vector<Value>> all_edges() {
  std::map<Type, std::vector<Value>> edges;
  for (const std::int64_t edge : {INT64_MIN, INT64_MAX, INT64_MIN + 1, INT64_MAX - 1, kTwoTo53,
                                  kTwoTo53 + 1, std::int64_t{-1}, std::int64_t{(1 << 24) + 1}}) {
    edges[Type::int64].emplace_back(edge);
    // As unsigned, the same bits lie around 2^63 and at 2^64 - 1.
    edges[Type::uint64].emplace_back(static_cast<std::uint64_t>(edge));
    for (const Type type : {Type::time_s, Type::time_ms, Type::time_us, Type::time_ns}) {
      edges[type].push_back(time_at(type, edge));
    }
  }
  edges[Type::uint64].emplace_back(0);
  edges[Type::boolean] = {false, true};
  edges[Type::float32] = floating_edges<float>();
  edges[Type::float64] = floating_edges<double>();
  for (const std::string_view edge :
       {""sv, "\0"sv, "\0\0"sv, "a"sv, "a\0"sv, "a\0\xFF"sv, "a\xFF"sv, "\xFF"sv, "\xFF\xFF"sv,
        "\x80"sv, "A"sv, "it's"sv, "50%_\\"sv, "é"sv, "日本"sv}) {
    edges[Type::text].emplace_back(edge);
  }
  return edges;
}

}  // namespace

std::span<const Value> edge_values(Type type) {
  static const std::map<Type, std::vector<Value>> edges = all_edges();
  return edges.at(type);
}

Value plain_value(Type type, std::int64_t number, std::int64_t stride) {
  constexpr std::array kPrefixes{"a"sv, "b\0"sv, "é"sv, "\xFF"sv,
                                 "a prefix that many of the texts share/"sv};
  const std::int64_t steps = (number - 40) * stride;
  switch (type) {
    case Type::boolean:
      return number % 2 == 0;
    case Type::int64:
      return steps;
    case Type::uint64:
      return number * stride;
    case Type::float32:
      return static_cast<float>(steps) / 4;
    case Type::float64:
      return static_cast<double>(steps) / 10;
    case Type::text:
      return std::string{kPrefixes[number % kPrefixes.size()]} + std::to_string(number);
    default:
      return time_at(type, steps);
  }
}

}  // namespace tamis::model
