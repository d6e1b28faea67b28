// What the manual's C++ examples take for granted.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include <tamis/tamis.h>

namespace setting {

struct Unit {
  int key;
  std::string side;
  int hp;
  float x = 0;
  std::optional<std::string> squad = {};
};

inline const tamis::Attribute side{"side", &Unit::side};
inline const tamis::Attribute hp{"hp", &Unit::hp};
inline const tamis::Attribute x{"x", &Unit::x};
inline const tamis::Attribute squad{"squad", &Unit::squad};

inline std::vector<Unit> army;
inline tamis::Index<Unit> units{side, hp, x, squad};
inline tamis::Concurrent<tamis::Index<Unit>> world{units};
inline const tamis::Id a{0, 0};
inline const Unit b{3, "blue", 50};

inline const tamis::Query q = hp < 30;
inline const tamis::Query query = q;
inline const std::vector<tamis::Query> queries{q, !q};
inline const auto soon = std::chrono::steady_clock::now() + std::chrono::hours{1};

inline const std::vector<tamis::Field> fields{{"name", tamis::Type::text},
                                              {"age", tamis::Type::int64}};
inline const std::vector<std::string> names{"Ada"};
inline const std::vector<int> ages{36};
inline const std::string name = "red";

inline const std::string key = "ada";
inline constexpr std::uint64_t n = 1, offset = 5, file_size = 100;

inline void use(const auto&... /*anything*/) {}

/// An example may have moved from what is here.
inline void run(void (*example)()) {
  army = {{1, "red", 20}, {2, "blue", 90}};
  units = tamis::Index<Unit>{side, hp, x, squad};
  units.insert_many(army);
  example();
}

}  // namespace setting
