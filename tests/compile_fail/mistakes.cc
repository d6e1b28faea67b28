// Compiles as it is, and must fail briefly with any one of the macros below.
#include <string>
#include <vector>

#include <tamis/attribute.h>
#include <tamis/index.h>

struct Point {
  float x, y;
};

struct Unit {
  int hp;
  Point at;
};

int main() {
  const tamis::Attribute hp{"hp", &Unit::hp};
#ifdef UNSUPPORTED_TYPE
  const tamis::Attribute other{"at", &Unit::at};
#else
  const tamis::Attribute other{"x", [](const Unit& unit) { return unit.at.x; }};
#endif
  tamis::Index<Unit> units{hp, other};
  units.insert({});
#if defined(WRONG_OPERAND)
  return static_cast<int>(units.count(hp == "many"));
#elif defined(WRONG_LIST)
  return static_cast<int>(units.count(hp.in(std::vector<std::string>{})));
#else
  return static_cast<int>(units.count(hp == 1));
#endif
}
