#include "engine/keys/json_cells.h"

#include <fmt/core.h>
#include <simdjson.h>

namespace tamis::detail {
namespace {

namespace json = simdjson::ondemand;

static_assert(FileBytes::kPadding >= simdjson::SIMDJSON_PADDING);

constexpr int kDeepestObject = 64;

void add_members(json::object object, const std::string& prefix, int depth, JsonCells& out) {
  if (depth > kDeepestObject) throw simdjson::simdjson_error(simdjson::DEPTH_ERROR);
  for (json::field member : object) {
    std::string name = prefix + std::string{member.unescaped_key().value()};
    json::value value = member.value();
    const json::json_type type = value.type();
    if (type == json::json_type::object) {
      add_members(value.get_object(), name + '.', depth + 1, out);
    } else if (type == json::json_type::string) {
      out.cells.push_back(value.get_string());
      out.names.push_back(std::move(name));
    } else if (type == json::json_type::number || type == json::json_type::boolean) {
      const std::string_view token = value.raw_json_token();
      out.cells.push_back(token.substr(0, token.find_first_of(" \t\r\n,}")));
      out.names.push_back(std::move(name));
    }
  }
}

}  // namespace

struct JsonCells::Parser {
  json::parser parser;
};

JsonCells::JsonCells() : parser_(std::make_unique<Parser>()) {}

JsonCells::~JsonCells() = default;

void JsonCells::read(const FileBytes& bytes, std::string_view line) {
  names.clear();
  cells.clear();
  try {
    json::document document =
        parser_->parser.iterate(line.data(), line.size(), line.size() + FileBytes::kPadding);
    add_members(document.get_object(), "", 1, *this);
    if (document.current_location().error() != simdjson::OUT_OF_BOUNDS) {
      bytes.refuse(line.data(), "expected one JSON object on the line, but more follows it");
    }
  } catch (const simdjson::simdjson_error& error) {
    bytes.refuse(line.data(),
                 fmt::format("expected one JSON object on the line ({})", error.what()));
  }
}

}  // namespace tamis::detail
