#include "query/executor/pipeline_run.h"

#include <algorithm>
#include <atomic>
#include <bit>
#include <numeric>
#include <vector>

#include <tamis/detail/parallel.h>

#include "query/executor/explanation.h"
#include "query/executor/operators.h"
#include "query/planner/cancellation.h"
#include "query/planner/estimator.h"
#include "query/planner/planner.h"
#include "storage/simd/kernels.h"

namespace tamis::detail {
namespace {

/// Waking another thread pays only if it gets at least this much work.
constexpr double kLeastNanosecondsPerThread = 60'000;
/// Several pieces for each thread even out those that take longer.
constexpr std::size_t kPiecesPerThread = 8;

/// From one match in this many rows, a bitmap is the cheaper thing for a thread to leave behind.
constexpr double kRowsPerDenseMatch = 8;

/// As `simd::list_bits`, but writes nothing past `out`, which the next thread may be filling.
void list_exactly(std::span<const Word> words, Row first, std::span<Row> out) {
  std::size_t head = words.size();
  for (std::size_t tail = 0; head != 0 && tail < simd::kRowSlack;)
    tail += std::popcount(words[--head]);
  std::size_t next = head == 0 ? 0 : simd::list_bits(words.first(head), first, out.data());
  for (; head < words.size(); ++head) {
    for (Word word = words[head]; word != 0; word &= word - 1) {
      out[next++] = static_cast<Row>(first + head * kWordBits + std::countr_zero(word));
    }
  }
}

/// Takes the blocks that the sink accepts out of the selection, and says whether those were all.
bool offer_whole_blocks(Selection& selection, BatchSink& sink, std::size_t worker) {
  if (selection.view().bits == nullptr) return false;
  std::size_t taken = 0;
  const std::span<Word> all = selection.as_bitmap();
  for (std::size_t first = 0; first + kBlockWords <= all.size(); first += kBlockWords) {
    const std::span<Word> words = all.subspan(first, kBlockWords);
    if (words.front() == ~Word{0} && std::equal(words.begin() + 1, words.end(), words.begin()) &&
        sink.take_block(worker,
                        static_cast<Row>(selection.chunk().first_row() + first * kWordBits))) {
      std::ranges::fill(words, 0);
      taken += kBlockWords;
    }
  }
  return taken == all.size();
}

/// One run of a query. The table's chunks are cut into pieces, each a range of rows.
class Execution {
 public:
  Execution(const RowTable& table, Estimate& root, const Options& options, Strategy strategy,
            bool count_steps = false, double nanoseconds_per_match = 0)
      : table_(table),
        options_(options),
        plan_(make_plan(root, table, strategy)),
        preparation_{options, count_steps},
        operators_(plan_.pipeline, table, preparation_) {
    const double useful = std::min(
        (plan_.nanoseconds + expected_rows() * nanoseconds_per_match) / kLeastNanosecondsPerThread,
        static_cast<double>(table.chunk_count()));
    if (useful >= 2) {
      threads_ = std::min(available_threads(options.threads), static_cast<unsigned>(useful));
    }
    if (threads_ > 1) pieces_ = std::min(table.chunk_count(), threads_ * kPiecesPerThread);
  }

  unsigned threads() const { return threads_; }
  double expected_rows() const { return plan_.pipeline.back().rows_out; }
  const Operators& operators() const { return operators_; }

  /// Calls `take(selection)` for each chunk of the piece, in order, while that returns true.
  template <class Take>
  void run_piece(std::size_t piece, Take take, std::size_t first_chunk = 0) const {
    const std::size_t end = (piece + 1) * table_.chunk_count() / pieces_;
    const std::size_t all_words = ceil_div(table_.limit(), kWordBits);
    const BorrowedSelection selection{{0, 0}};
    for (std::size_t number =
             operators_.next_chunk(std::max(first_chunk, piece * table_.chunk_count() / pieces_));
         number < end; number = operators_.next_chunk(number + 1)) {
      throw_if_cancelled(options_);
      const Chunk chunk{number, std::min(kChunkWords, all_words - number * kChunkWords)};
      selection->reset(chunk);
      operators_.run(chunk, *selection);
      if (!take(*selection)) return;
    }
  }

  std::size_t count() const {
    std::atomic<std::size_t> total = 0;
    const auto count_piece = [&](std::size_t piece) {
      std::size_t rows = 0;
      run_piece(piece, [&](const Selection& selection) {
        rows += selection.count();
        return true;
      });
      total += rows;
    };
    parallel_for(pieces_, count_piece, threads_);
    return total;
  }

  void scan(BatchSink& sink) const {
    sink.expect(expected_rows(), threads_);
    std::atomic<std::size_t> next_piece = 0;
    const auto work = [&](std::size_t worker) {
      const auto take = [&](Selection& selection) {
        if (offer_whole_blocks(selection, sink, worker)) return true;
        if (is_dense(selection, sink.rows_per_dense_row())) {
          for_each_dense_batch(selection, [&](const RowBatch& batch, std::span<const Word> words) {
            LaneMask matches;
            for (std::size_t i = 0; i < matches.size(); ++i)
              matches[i] = i < words.size() ? words[i] : 0;
            sink.take(worker, batch, matches);
          });
        } else {
          for_each_listed_batch(selection.as_list(), [&](const RowBatch& batch) {
            sink.take(worker, batch, batch.all_rows());
          });
        }
        return true;
      };
      for (std::size_t piece = next_piece++; piece < pieces_; piece = next_piece++)
        run_piece(piece, take);
    };
    parallel_for(threads_, work, threads_);
  }

  RowList list() const {
    if (pieces_ == 1) return list_piece(0);
    if (expected_rows() * kRowsPerDenseMatch > static_cast<double>(table_.limit())) {
      return list_through_bitmap();
    }
    std::vector<RowList> parts(pieces_);
    parallel_for(pieces_, [&](std::size_t piece) { parts[piece] = list_piece(piece); }, threads_);
    // The pieces are ranges of rows, so laying them end to end sorts the whole.
    std::vector<std::size_t> starts{0};
    for (const RowList& part : parts) starts.push_back(starts.back() + part.size());
    RowList all;
    Row* out = all.room(starts.back());
    parallel_for(
        pieces_,
        [&](std::size_t piece) {
          std::copy_n(parts[piece].rows().data(), parts[piece].size(), out + starts[piece]);
        },
        starts.back() < kChunkRows ? 1 : threads_);
    all.resize(starts.back());
    return all;
  }

 private:
  /// Counts first, so that each row is written once, to its place.
  RowList list_through_bitmap() const {
    std::vector<Word> bits(table_.chunk_count() * kChunkWords);
    std::vector<std::size_t> starts(table_.chunk_count() + 1);
    const auto mark_piece = [&](std::size_t piece) {
      run_piece(piece, [&](Selection& selection) {
        starts[selection.chunk().number + 1] = selection.count();
        std::ranges::copy(selection.as_bitmap(), &bits[selection.chunk().number * kChunkWords]);
        return true;
      });
    };
    parallel_for(pieces_, mark_piece, threads_);
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    RowList all;
    Row* const first = all.room(starts.back());
    const auto list_chunk = [&](std::size_t chunk) {
      list_exactly({&bits[chunk * kChunkWords], kChunkWords}, static_cast<Row>(chunk * kChunkRows),
                   {first + starts[chunk], first + starts[chunk + 1]});
    };
    parallel_for(table_.chunk_count(), list_chunk, threads_);
    all.resize(starts.back());
    return all;
  }

  RowList list_piece(std::size_t piece) const {
    const auto expected = static_cast<std::size_t>(expected_rows()) / pieces_;
    RowList rows;
    run_piece(piece, [&](const Selection& selection) {
      if (rows.size() == 0 && !selection.empty()) {
        rows.room(expected + expected / 4 + simd::kRowSlack);
      }
      selection.append_to(rows);
      return true;
    });
    return rows;
  }

  const RowTable& table_;
  const Options& options_;
  Plan plan_;
  Operators::Preparation preparation_;
  Operators operators_;
  unsigned threads_ = 1;
  std::size_t pieces_ = 1;
};

}  // namespace

RowList list_by_pipeline(const RowTable& table, const Predicate& predicate, const Options& options,
                         Strategy strategy) {
  Estimate root = estimate(predicate, table, options);
  return Execution{table, root, options, strategy}.list();
}

std::size_t count_by_pipeline(const RowTable& table, const Predicate& predicate,
                              const Options& options, Strategy strategy) {
  Estimate root = estimate(predicate, table, options);
  if (const auto known = exact_count(root, table); known && strategy == Strategy::cheapest)
    return *known;
  return Execution{table, root, options, strategy}.count();
}

void visit_by_pipeline(const RowTable& table, const Predicate& predicate, const Options& options,
                       Strategy strategy, Row from, RowVisitor visit) {
  const Options one_thread{1, options.deadline, options.stop};
  Estimate root = estimate(predicate, table, options);
  Execution{table, root, one_thread, strategy}.run_piece(
      0, [&](Selection& selection) { return selection.empty() || visit(selection.as_list()); },
      from / kChunkRows);
}

void scan_by_pipeline(const RowTable& table, const Predicate& predicate, const Options& options,
                      Strategy strategy, BatchSink& sink) {
  Estimate root = estimate(predicate, table, options);
  Execution{table, root, options, strategy, false, sink.nanoseconds_per_row()}.scan(sink);
}

std::string explain_pipeline(const RowTable& table, const Predicate& predicate,
                             const Options& options, Strategy strategy) {
  Estimate root = estimate(predicate, table, options);
  const Execution execution{table, root, options, strategy, true};
  const std::size_t matches = execution.count();
  return describe_run(execution.operators(), {matches, table.size(), execution.threads()});
}

}  // namespace tamis::detail
