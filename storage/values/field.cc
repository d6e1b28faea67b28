#include <array>

#include <tamis/field.h>

namespace tamis {

std::string to_string(Type type) {
  static constexpr std::array kNames{"boolean", "int64",   "uint64",   "float32",
                                     "float64", "text",    "time_s",   "time_ms",
                                     "time_us", "time_ns", "compound", "empty"};
  return kNames.at(static_cast<std::size_t>(type));
}

std::string to_string(Logical logical) {
  static constexpr std::array kNames{"none",           "category",    "uuid",        "clock",
                                     "time",           "time_dmy",    "time_mdy",    "time_ymd",
                                     "duration_s",     "duration_ms", "duration_us", "duration_ns",
                                     "time_ambiguous", "t_or_f",      "y_or_n"};
  return kNames.at(static_cast<std::size_t>(logical));
}

}  // namespace tamis
