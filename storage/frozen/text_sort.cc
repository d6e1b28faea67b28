// A sample sort. The texts are first copied into parts that each cover a range and fit the cache,
// so that no later step waits on memory.
#include "storage/frozen/text_sort.h"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>

#include <tamis/detail/parallel.h>

#include "storage/attributes/columns/text_order.h"
#include "storage/attributes/text_numbering.h"
#include "storage/base/branchless_search.h"
#include "storage/base/geometry.h"
#include "storage/base/memory/huge_pages.h"
#include "storage/values/text_rank.h"

namespace tamis::detail {
namespace {

constexpr std::size_t kFewestTextsToSample = 65'536;
constexpr std::size_t kTextsPerPart = 8192;
constexpr std::size_t kMostParts = 1024;
constexpr std::size_t kSamplesPerPart = 16;

/// Texts at which the parts begin.
class Splitters {
 public:
  explicit Splitters(std::span<const std::string_view> sorted_sample) {
    for (std::size_t i = kSamplesPerPart; i < sorted_sample.size(); i += kSamplesPerPart) {
      texts_.push_back(sorted_sample[i]);
      ranks_.push_back(text_rank(sorted_sample[i]));
    }
    for (const Key rank : ranks_)
      tie_ends_.push_back(std::ranges::upper_bound(ranks_, rank) - ranks_.begin());
  }

  std::size_t parts() const noexcept { return texts_.size() + 1; }

  std::size_t part_of(std::string_view text) const {
    const Key rank = text_rank(text);
    const std::size_t below =
        count_passing(ranks_.size(), [&](std::size_t i) { return ranks_[i] < rank; });
    if (below == ranks_.size() || ranks_[below] != rank) return below;
    return std::upper_bound(&texts_[below], texts_.data() + tie_ends_[below], text) - texts_.data();
  }

 private:
  std::vector<std::string_view> texts_;
  std::vector<Key> ranks_;
  /// For each, where those of its rank end.
  std::vector<std::size_t> tie_ends_;
};

/// A place among all the texts, and among their bytes.
struct TextPlace {
  std::size_t text = 0;
  std::size_t byte = 0;
};

class SampleSort {
 public:
  SampleSort(std::span<const TextSlice> slices, std::size_t count, const Splitters& splitters)
      : slices_(slices), parts_(splitters.parts()), places_(slices.size() * parts_) {
    resize_large(result_.codes, count);
    parallel_for(slices.size(), [&](std::size_t number) {
      const TextSlice& slice = slices[number];
      for (std::size_t i = 0; i < slice.count; ++i) {
        TextPlace& size = places_[number * parts_ + (result_.codes[slice.position + i] =
                                                         splitters.part_of(slice[i]))];
        size = {size.text + 1, size.byte + slice[i].size()};
      }
    });
  }

  SortedTexts finish() && {
    distribute();
    std::vector<std::size_t> first_codes(parts_ + 1);
    parallel_for(parts_, [&](std::size_t part) { first_codes[part + 1] = sort_part(part); });
    std::partial_sum(first_codes.begin(), first_codes.end(), first_codes.begin());
    parallel_for(parts_, [&](std::size_t part) {
      for (std::size_t i = starts_[part]; i < starts_[part + 1]; ++i)
        local_codes_[i] += first_codes[part];
    });
    parallel_for(slices_.size(), [&](std::size_t number) {
      for (Key& code :
           std::span{result_.codes}.subspan(slices_[number].position, slices_[number].count))
        code = local_codes_[code];
    });
    std::vector<std::string_view>& texts = result_.distinct;
    for (std::size_t part = 0; part < parts_; ++part) {
      for (std::size_t code = first_codes[part]; code < first_codes[part + 1]; ++code)
        texts[code] = texts[starts_[part] + code - first_codes[part]];
    }
    texts.resize(first_codes.back());
    return std::move(result_);
  }

 private:
  /// Copies each text to its part. Its code, which was the part, becomes its place there.
  void distribute() {
    TextPlace next;
    for (std::size_t part = 0; part < parts_; ++part) {
      starts_.push_back(next.text);
      for (std::size_t slice = 0; slice < slices_.size(); ++slice) {
        const TextPlace size = std::exchange(places_[slice * parts_ + part], next);
        next = {next.text + size.text, next.byte + size.byte};
      }
    }
    starts_.push_back(next.text);
    result_.bytes = std::make_unique_for_overwrite<char[]>(next.byte);
    prefer_huge_pages(result_.bytes.get(), next.byte);
    resize_large(result_.distinct, next.text);
    resize_large(local_codes_, next.text);
    parallel_for(slices_.size(), [&](std::size_t number) {
      const TextSlice& slice = slices_[number];
      for (std::size_t i = 0; i < slice.count; ++i) {
        Key& code = result_.codes[slice.position + i];
        TextPlace& place = places_[number * parts_ + code];
        char* const copy =
            result_.bytes.get() + std::exchange(place.byte, place.byte + slice[i].size());
        result_.distinct[code = place.text++] = {copy, std::ranges::copy(slice[i], copy).out};
      }
    });
  }

  /// Moves the part's distinct texts to its front, in order, and returns how many they are.
  std::size_t sort_part(std::size_t part) {
    std::string_view* const out = result_.distinct.data() + starts_[part];
    const std::vector<std::string_view> texts(out, result_.distinct.data() + starts_[part + 1]);
    std::size_t count = 0;
    for (const Key position : order_of_texts(texts)) {
      if (count == 0 || out[count - 1] != texts[position]) out[count++] = texts[position];
      local_codes_[starts_[part] + position] = count - 1;
    }
    return count;
  }

  std::span<const TextSlice> slices_;
  std::size_t parts_;
  /// By slice and then by part: first how much goes there, and then where the next text does.
  std::vector<TextPlace> places_;
  std::vector<std::size_t> starts_;
  /// By place.
  std::vector<Key> local_codes_;
  SortedTexts result_;
};

}  // namespace

std::optional<SortedTexts> SortedTexts::of(std::span<const ValueBuffer> buffers) {
  const std::vector<TextSlice> slices = TextSlice::cut(buffers);
  const std::size_t count = slices.empty() ? 0 : slices.back().position + slices.back().count;
  if (count < kFewestTextsToSample) return std::nullopt;
  const std::size_t stride =
      count / (std::min(count / kTextsPerPart, kMostParts) * kSamplesPerPart);
  std::vector<std::string_view> sample;
  for (const TextSlice& slice : slices) {
    for (std::size_t i = ceil_div(slice.position, stride) * stride - slice.position;
         i < slice.count; i += stride)
      sample.push_back(slice[i]);
  }
  std::ranges::sort(sample);
  std::size_t repeats = 0;
  for (std::size_t i = 1; i < sample.size(); ++i) repeats += sample[i - 1] == sample[i] ? 1 : 0;
  if (repeats > sample.size() / 16) return std::nullopt;
  return SampleSort{slices, count, Splitters{sample}}.finish();
}

}  // namespace tamis::detail
