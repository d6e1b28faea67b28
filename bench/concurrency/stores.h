// Members with an indexed key and score, and a group, in stores that threads share.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <shared_mutex>
#include <type_traits>
#include <vector>

#include <boost/multi_index/hashed_index.hpp>
#include <boost/multi_index/key.hpp>
#include <boost/multi_index/ordered_index.hpp>
#include <boost/multi_index_container.hpp>

#include <tamis/tamis.h>

#include "storage/values/hash.h"

namespace tamis::bench::concurrency {

inline constexpr int kGroups = 10'000;
inline constexpr int kScores = 100'000;

template <std::size_t Bytes = 32>
struct Member {
  /// Keys are 0, 1, 2, ...
  static Member of(std::int64_t key) {
    const std::uint64_t mixed = detail::hash_key(key + 1);
    return {key, static_cast<int>(key % kGroups), static_cast<int>(mixed % kScores), {}};
  }
  static std::vector<Member> first(std::size_t count) {
    std::vector<Member> all;
    all.reserve(count);
    while (all.size() < count) all.push_back(of(static_cast<std::int64_t>(all.size())));
    return all;
  }

  /// Additions commute, so the outcome does not depend on how threads interleave.
  void add(int points) { score = (score + points) % kScores; }
  void note(int mark) { rest[0] = static_cast<char>(mark); }
  /// The big filter, which a fifth of them pass.
  bool is_contender() const { return score >= kScores / 2 && group < kGroups * 2 / 5; }

  std::int64_t key;
  int group;
  int score;
  std::array<char, Bytes - 16> rest;
};

template <class T>
class TamisStore {
 public:
  static inline const Attribute<T, std::int64_t> key{"key", &T::key, unique};
  static inline const Attribute<T, int> group{"group", &T::group, scanned};
  static inline const Attribute<T, int> score{"score", &T::score};

  explicit TamisStore(std::size_t rows) : members(filled(rows)) {}

  std::uint64_t look_up(std::int64_t sought) const { return members.find_by(key, sought)->score; }

  template <auto Change = &T::add>
  void update(std::int64_t sought, int points) {
    members.write([&](Index<T>& own) {
      own.update(*own.find_one(key == sought), [=](T& member) { (member.*Change)(points); });
    });
  }

  void insert(const T& member) { members.insert(member); }

  std::uint64_t scan(std::int64_t from, std::size_t count) const {
    return members.read([&](const Index<T>& all) {
      std::uint64_t sum = 0;
      for (const T& member :
           all.find_ordered(key >= from, {.by = {ascending(key)}, .limit = count})) {
        sum += member.score;
      }
      return sum;
    });
  }

  std::uint64_t filter() const {
    return members.count(score >= kScores / 2 && group < kGroups * 2 / 5, {.threads = 1});
  }

  Concurrent<Index<T>> members;

 private:
  static Index<T> filled(std::size_t rows) {
    Index<T> index{key, group, score};
    index.insert_many(T::first(rows));
    return index;
  }
};

/// It has an ordered index of the keys only if it must scan.
template <class T, bool Scans>
class MultiIndexStore {
 public:
  explicit MultiIndexStore(std::size_t rows) {
    for (const T& member : T::first(rows)) members_.insert(member);
  }

  std::uint64_t look_up(std::int64_t sought) const {
    const std::shared_lock lock{mutex_};
    return members_.find(sought)->score;
  }

  template <auto Change = &T::add>
  void update(std::int64_t sought, int points) {
    const std::scoped_lock lock{mutex_};
    members_.modify(members_.find(sought), [=](T& member) { (member.*Change)(points); });
  }

  void insert(const T& member) {
    const std::scoped_lock lock{mutex_};
    members_.insert(member);
  }

  std::uint64_t scan(std::int64_t from, std::size_t count) const {
    const std::shared_lock lock{mutex_};
    const auto& sorted = members_.template get<2>();
    std::uint64_t sum = 0;
    for (auto at = sorted.lower_bound(from); at != sorted.end() && count-- > 0; ++at) {
      sum += at->score;
    }
    return sum;
  }

  /// In the order of the keys' hashes, which is that of memory and quicker than any index.
  std::uint64_t filter() const {
    const std::shared_lock lock{mutex_};
    std::uint64_t count = 0;
    for (const T& member : members_) count += member.is_contender() ? 1 : 0;
    return count;
  }

 private:
  template <class... More>
  using Members = boost::multi_index_container<
      T, boost::multi_index::indexed_by<
             boost::multi_index::hashed_unique<boost::multi_index::key<&T::key>>,
             boost::multi_index::ordered_non_unique<boost::multi_index::key<&T::score>>, More...>>;

  std::conditional_t<Scans,
                     Members<boost::multi_index::ordered_unique<boost::multi_index::key<&T::key>>>,
                     Members<>>
      members_;
  mutable std::shared_mutex mutex_;
};

}  // namespace tamis::bench::concurrency
