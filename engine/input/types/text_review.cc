#include "engine/input/types/text_review.h"

#include <algorithm>
#include <functional>
#include <vector>

#include <fmt/core.h>

#include "engine/input/types/candidate_types.h"
#include "query/conditions/messages.h"
#include "query/conditions/option_names.h"
#include "storage/base/text/words.h"
#include "storage/values/time_text.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kTextsToJudgeBy = 64;

/// Digits with leading zeros or a telephone's plus sign are text on purpose.
bool is_code(std::string_view text) {
  return look_of(text) == Look::word && std::ranges::all_of(trimmed(text, "+"), is_digit);
}

class TextReview {
 public:
  TextReview(const TextPieces& pieces, std::string_view name)
      : pieces_(pieces), name_(name), first_(texts_to_judge_by(pieces)) {}

  std::optional<TextFinding> finding(bool may_have_loose_accents) const {
    if (mostly([](std::string_view text) { return look_of(text) == Look::date; }))
      return among_dates();
    if (mostly([](std::string_view text) { return look_of(without_unit(text)) == Look::number; })) {
      return among_numbers();
    }
    const auto is_boolean = [](std::string_view text) {
      return text.size() > 2 && parse_boolean(text);
    };
    if (!first_.empty() && std::ranges::all_of(first_, is_boolean)) {
      return remark(find(is_placeholder), "among booleans", "boolean");
    }
    if (!may_have_loose_accents) return std::nullopt;
    std::optional<TextFinding> found = find(has_loose_accent);
    if (found)
      found->problem += ", whose accent is a character of its own (NFD) and equals no typed one";
    return found;
  }

 private:
  using Test = std::function<bool(std::string_view)>;

  bool mostly(const Test& test) const {
    return 2 * std::ranges::count_if(first_, test) > std::ssize(first_);
  }

  std::optional<TextFinding> find(const Test& test) const {
    for (std::size_t piece = 0; piece < pieces_.count; ++piece) {
      const std::shared_ptr<const ValueBuffer> texts = pieces_.read(piece);
      for (std::size_t value = 0; value < texts->values(); ++value) {
        const std::string_view text = texts->text(value);
        if (test(text)) return TextFinding{piece, value, "has " + show_name(text)};
      }
    }
    return std::nullopt;
  }

  std::optional<TextFinding> remark(std::optional<TextFinding> found, std::string_view setting,
                                    std::string_view type = {}) const {
    if (!found) return found;
    found->problem += fmt::format(" {}, so it is text", setting);
    if (!type.empty()) found->problem += "; see " + type_option(name_, type);
    return found;
  }

  std::optional<TextFinding> among_dates() const {
    std::optional<TextFinding> stray = find([](std::string_view text) {
      return look_of(text) != Look::date && look_of(text) != Look::nothing;
    });
    if (!stray) return std::nullopt;
    stray->is_fault = std::ranges::any_of(first_, [](std::string_view text) {
      return look_of(text) == Look::date && !parse_time(text);
    });
    if (!stray->is_fault) return remark(stray, "among dates");
    stray->problem += " among dates; mend that cell, or use " + type_option(name_, "text");
    return stray;
  }

  std::optional<TextFinding> among_numbers() const {
    if (find(is_code)) return std::nullopt;
    const auto is_word = [](std::string_view text) { return look_of(text) == Look::word; };
    if (std::optional<TextFinding> stray = find(is_word)) {
      const std::string text{pieces_.read(stray->piece)->text(stray->value)};
      const bool would_do = is_blank_mark(text) || look_of(without_unit(text)) == Look::number;
      return remark(stray, "among numbers", would_do ? "number" : "");
    }
    return remark(find([](std::string_view text) { return look_of(text) == Look::number; }),
                  "and other numbers, in quotes or in no one spelling and width", "number");
  }

  const TextPieces& pieces_;
  std::string_view name_;
  std::vector<std::string> first_;
};

}  // namespace

bool has_loose_accent(std::string_view text) {
  for (std::size_t at = 0; (at = text.find('\xCC', at + 1)) != std::string_view::npos;) {
    if (is_letter(text[at - 1])) return true;
  }
  return false;
}

std::vector<std::string> texts_to_judge_by(const TextPieces& pieces) {
  std::vector<std::string> texts;
  for (std::size_t number = 0; number < pieces.count; ++number) {
    const std::shared_ptr<const ValueBuffer> piece = pieces.read(number);
    for (std::size_t value = 0; value < piece->values(); ++value) {
      const std::string_view text = piece->text(value);
      if (!text.empty() && !is_placeholder(text) && !is_blank_mark(text)) texts.emplace_back(text);
      if (texts.size() == kTextsToJudgeBy) return texts;
    }
  }
  return texts;
}

std::optional<TextFinding> review_text(const TextPieces& pieces, std::string_view name,
                                       bool may_have_loose_accents) {
  return TextReview{pieces, name}.finding(may_have_loose_accents);
}

}  // namespace tamis::detail
