// The objects and attributes that the tests of Index share.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <tamis/tamis.h>

namespace game {

struct Unit {
  int key;
  std::string side;
  int hp;
  float x;
  std::optional<std::string> squad;
  std::vector<std::string> tags;
};

inline const tamis::Attribute key{"key", &Unit::key, tamis::unique};
inline const tamis::Attribute side{"side", &Unit::side};
inline const tamis::Attribute hp{"hp", &Unit::hp};
inline const tamis::Attribute x{"x", &Unit::x, tamis::scanned};
inline const tamis::Attribute squad{"squad", &Unit::squad};
inline const tamis::Attribute tags{"tags", &Unit::tags};
inline const tamis::Attribute hurt{"hurt", [](const Unit& u) { return u.hp < 30; }};

/// Even keys are red and odd ones blue. A unit has as many hit points as its key.
inline Unit recruit(int number) {
  return {number, number % 2 == 0 ? "red" : "blue", number, 0.5F, std::nullopt, {"foot"}};
}

inline std::vector<Unit> recruits(int first, int count) {
  std::vector<Unit> all;
  all.reserve(count);
  for (int i = 0; i < count; ++i) all.push_back(recruit(first + i));
  return all;
}

inline tamis::Index<Unit> index_of_recruits(int count) {
  tamis::Index<Unit> units{key, side, hp, x, squad, tags, hurt};
  units.insert_many(recruits(0, count));
  return units;
}

using Keys = std::vector<int>;

template <class Units>
Keys keys_of(const Units& units) {
  Keys keys;
  for (const Unit& unit : units) keys.push_back(unit.key);
  return keys;
}

}  // namespace game
