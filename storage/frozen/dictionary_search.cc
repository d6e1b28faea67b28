#include "storage/frozen/dictionary_search.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <vector>

#include <tamis/detail/parallel.h>

#include "storage/base/branchless_search.h"
#include "storage/simd/kernels.h"
#include "storage/simd/search.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kTextsPerPiece = 32'768;
constexpr std::size_t kFewestTextsForNeedles = 1024;

/// So many bytes are searched at a time, and stay in the cache for each needle and for the filter.
constexpr std::size_t kWindowBytes = 16'384;
constexpr std::size_t kWindowWords = kWindowBytes / kWordBits;
/// Testing so many texts takes about as long as searching a window for one more literal.
constexpr std::size_t kHitsPerLiteral = 8;

/// One thread's search.
class NeedleSearch {
 public:
  NeedleSearch(const FrozenDictionary& texts, std::span<const Needle> needles, TextFilter filter)
      : texts_(texts), filter_(std::move(filter)) {
    for (const Needle& needle : needles) marks_.push_back({&needle});
    if (!needles.empty()) places_.resize(kWindowBytes + simd::kRowSlack);
  }

  void search(Key first, Key end, KeySet::Ranges& out) {
    const PackedArray& starts = texts_.starts();
    if (marks_.empty() || starts.width == 0 || starts.base != 0) {
      for (Key code = first; code < end; ++code) test(code, out);
      return;
    }
    with_code_type(starts.width, [&]<class Code>(Code) {
      search_windows(static_cast<const Code*>(starts.offsets), first, end, out);
    });
  }

 private:
  /// Where in the window a needle starts.
  struct Marks {
    bool has_any(std::size_t from, std::size_t to) const {
      Word any = bits[from / kWordBits] & ~Word{0} << from % kWordBits;
      for (std::size_t word = from / kWordBits + 1; word <= to / kWordBits; ++word) {
        if (any != 0) return true;
        any = bits[word];
      }
      return (any & ((Word{1} << to % kWordBits) - 1)) != 0;
    }

    const Needle* needle;
    std::size_t count = 0;
    std::array<Word, kWindowWords> bits = {};
  };

  void test(Key code, KeySet::Ranges& out) const {
    if (!filter_ || filter_(texts_.text(code))) KeySet::add_to(out, code);
  }

  /// Marks needles while that pays, puts the rarest first, and returns how many it marked.
  std::size_t mark(std::string_view rest) {
    std::size_t marked = 0;
    for (; marked < marks_.size(); ++marked) {
      Marks& marks = marks_[marked];
      const std::vector<std::string>& literals = marks.needle->alternatives;
      if (marked != 0 && marks_.front().count < kHitsPerLiteral * literals.size()) break;
      marks.bits.fill(0);
      for (const std::string& literal : literals)
        simd::mark_needle(rest, literal, marks.needle->ignores_ascii_case, marks.bits);
      marks.count = simd::count_bits(marks.bits);
      if (2 * marks.count < marks_.front().count) std::swap(marks, marks_.front());
    }
    return marked;
  }

  /// The last text from `code` on that starts at or before a byte, or else `end`.
  template <class Code>
  static Key text_at(const Code* starts, Key code, Key end, std::size_t byte) {
    constexpr std::size_t kStride = 32;
    while (code + kStride < end && starts[code + kStride] <= byte) code += kStride;
    return code + count_passing(std::min<std::size_t>(kStride, end - code),
                                [=](std::size_t i) { return starts[code + 1 + i] <= byte; });
  }

  /// A window starts with a text, and counts for the texts that lie in it whole.
  template <class Code>
  void search_windows(const Code* starts, Key code, Key end, KeySet::Ranges& out) {
    while (code < end) {
      const std::size_t window = starts[code];
      const Key after = text_at(starts, code, end, window + kWindowBytes - 1);
      if (after == code) {
        test(code++, out);
        continue;
      }
      const std::span<const Marks> others =
          std::span{marks_}.subspan(1, mark(texts_.bytes().substr(window)) - 1);
      const std::size_t hits = simd::list_bits(marks_.front().bits, 0, places_.data());
      for (const std::size_t place : std::span{places_}.first(hits)) {
        if (window + place >= starts[after]) break;
        if (window + place < starts[code]) continue;
        code = text_at(starts, code, after, window + place);
        const auto lacks = [&](const Marks& marks) {
          return !marks.has_any(starts[code] - window, starts[code + 1] - window);
        };
        if (std::ranges::none_of(others, lacks)) test(code, out);
        ++code;
      }
      code = after;
    }
  }

  const FrozenDictionary& texts_;
  TextFilter filter_;
  std::vector<Marks> marks_;
  std::vector<Row> places_;
};

}  // namespace

KeySet search_dictionary(const FrozenDictionary& texts, Key first, Key end, const TextTest& test,
                         unsigned threads) {
  const std::vector<Needle> needles = test.needles && end - first >= kFewestTextsForNeedles
                                          ? test.needles()
                                          : std::vector<Needle>{};
  std::vector<KeySet::Ranges> pieces(ceil_div(end - first, kTextsPerPiece));
  std::atomic<std::size_t> next_piece = 0;
  const auto work = [&](std::size_t worker) {
    NeedleSearch search{texts, needles,
                        worker != 0 && test.another_filter ? test.another_filter() : test.filter};
    for (std::size_t piece = next_piece++; piece < pieces.size(); piece = next_piece++) {
      const Key from = first + piece * kTextsPerPiece;
      search.search(from, std::min<Key>(from + kTextsPerPiece, end), pieces[piece]);
    }
  };
  parallel_for(
      pieces.size() < 2 ? 1 : std::min<std::size_t>(pieces.size(), available_threads(threads)),
      work, threads);
  KeySet::Ranges codes;
  for (const KeySet::Ranges& piece : pieces) codes.insert(codes.end(), piece.begin(), piece.end());
  return KeySet{std::move(codes)};
}

}  // namespace tamis::detail
