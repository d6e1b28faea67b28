// What the manual's C++ examples take for granted. docs/indexes.md shows it to the reader.
#pragma once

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

inline const tamis::Query q = hp < 30;

inline void use(const auto&... /*anything*/) {}

/// An example may have moved from what is here.
inline void run(void (*example)()) {
  army = {{1, "red", 20}, {2, "blue", 90}};
  units = tamis::Index<Unit>{side, hp, x, squad};
  units.insert_many(army);
  example();
}

}  // namespace setting
