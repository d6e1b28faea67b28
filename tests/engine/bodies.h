// Things that move in a plane.
#pragma once

#include <random>
#include <vector>

#include <tamis/tamis.h>

namespace tamis::bodies {

struct Body {
  float x = 0;
  float y = 0;
  float vx = 0;
  float vy = 0;
  int team = 0;
  int number = 0;
};

inline const Attribute x{"x", &Body::x, scanned};
inline const Attribute y{"y", &Body::y, scanned};
inline const Attribute team{"team", &Body::team, scanned};
inline const Attribute number{"number", &Body::number, unique};
inline const Place place{x, y};

inline void move(Body& body) noexcept {
  body.x += body.vx;
  body.y += body.vy;
}

/// In a square with a side of 1,000.
inline Index<Body> scattered(int count) {
  std::mt19937 random{19};
  std::uniform_real_distribution<float> anywhere{0, 1000};
  std::uniform_real_distribution<float> speed{-2, 2};
  std::vector<Body> all(count);
  for (int i = 0; i < count; ++i)
    all[i] = {anywhere(random), anywhere(random), speed(random), speed(random), i % 50, i};
  Index<Body> index{x, y, team, number, place};
  index.insert_many(std::move(all));
  return index;
}

}  // namespace tamis::bodies
