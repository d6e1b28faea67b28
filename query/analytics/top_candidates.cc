#include "query/analytics/top_candidates.h"

#include <optional>
#include <vector>

#include "query/analytics/shortlist.h"

namespace tamis::detail {
namespace {

class TopCandidates final : public BatchSink {
 public:
  TopCandidates(const SortOrder& order, std::size_t wanted)
      : order_(order), by_(order.keys().front()), wanted_(wanted) {}

  double nanoseconds_per_row() const override { return 2; }

  void expect(double rows, std::size_t workers) override {
    reader_.emplace(order_.store(), BoundName{by_.field_number, by_.program}, rows);
    workers_.resize(workers);
  }

  void take(std::size_t number, const RowBatch& batch, const LaneMask& matches) override {
    if (!workers_[number])
      workers_[number] = std::make_unique<Worker>(*reader_, wanted_, order_.keys().size() > 1);
    Worker& worker = *workers_[number];
    if (!reader_->is_batched())
      return for_each_lane(matches,
                           [&](std::size_t lane) { worker.unranked.push_back(batch.row(lane)); });
    // Once there is a bar, nearly every lane is turned away by one comparison.
    const Key worst = worker.best.worst_rank();
    if (worst != UINT64_MAX && reader_->holds_reals()) return take_reals(worker, batch, matches);
    const Key* const keys = worker.batches.keys(batch);
    const LaneMask& present = worker.batches.present();
    LaneMask wanted = matches;
    if (worst != UINT64_MAX) {
      wanted = in_both(wanted, present);
      const simd::CodeRange better =
          by_.descending ? simd::CodeRange{~worst, UINT64_MAX} : simd::CodeRange{0, worst};
      simd::scan({keys, sizeof(Key)}, {&better, 1}, false, {wanted.data(), batch.words()});
    }
    for_each_lane(wanted, [&](std::size_t lane) {
      const bool is_ordered =
          test_bit(present.data(), lane) && keys[lane] <= reader_->last_ordered();
      worker.best.offer((is_ordered ? rank_of(keys[lane]) : kUnordered) | batch.row(lane));
    });
  }

  RowList rows() && {
    RowList found;
    for (const std::unique_ptr<Worker>& worker : workers_) {
      if (!worker) continue;
      found.append(worker->unranked);
      for (const Ranked ranked : std::move(worker->best).sorted()) {
        const Row row = row_of(ranked);
        found.append({&row, 1});
      }
    }
    return found;
  }

 private:
  struct Worker {
    Worker(const KeyReader& reader, std::size_t wanted, bool keeps_ties)
        : batches(reader), best(wanted, keeps_ties, kBatchRows) {}

    BatchReader batches;
    Shortlist best;
    /// Every match, if the key cannot be computed on batches.
    std::vector<Row> unranked;
    /// The bar in every lane, for doubles.
    std::vector<double> bar;
  };

  Key flip() const noexcept { return by_.descending ? UINT64_MAX : 0; }
  Ranked rank_of(Key key) const noexcept { return Ranked{key ^ flip()} << 32; }

  /// Comparing doubles as they are takes far less than making keys of them.
  void take_reals(Worker& worker, const RowBatch& batch, const LaneMask& matches) const {
    const double worst = floating_of_key(Type::float64, worker.best.worst_rank() ^ flip());
    if (worker.bar.empty() || worker.bar.front() != worst) worker.bar.assign(kBatchRows, worst);
    const double* const reals = worker.batches.reals(batch);
    LaneMask wanted = in_both(matches, worker.batches.present());
    simd::keep_related(simd::Relation::less_equal, simd::Lane::real,
                       by_.descending ? worker.bar.data() : reals,
                       by_.descending ? reals : worker.bar.data(), {wanted.data(), batch.words()});
    for_each_lane(wanted, [&](std::size_t lane) {
      worker.best.offer(rank_of(key_of_float64(reals[lane])) | batch.row(lane));
    });
  }

  const SortOrder& order_;
  const BoundSortKey& by_;
  std::size_t wanted_;
  std::optional<KeyReader> reader_;
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace

RowList find_top_candidates(BoundQuery& query, const SortOrder& order, std::size_t wanted,
                            const Options& options, Strategy strategy) {
  TopCandidates sink{order, wanted};
  scan_matches(query, options, strategy, sink);
  return std::move(sink).rows();
}

}  // namespace tamis::detail
