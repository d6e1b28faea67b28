#include "bench/keys/key_stores.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <stdexcept>
#include <utility>
#include <vector>

#include <cdb.h>
#include <fcntl.h>
#include <lmdb.h>
#include <unistd.h>

#include <tamis/compact_index.h>

namespace tamis::bench {
namespace {

std::uint32_t value_at(const void* bytes) {
  std::uint32_t value = 0;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

class TamisStore final : public KeyStore {
 public:
  explicit TamisStore(CompactVariant variant) : variant_(variant) {}

  void build(std::span<const Key> keys, const std::string& path) override {
    CompactIndexBuilder builder{
        {.items = keys.size(), .max_value = UINT32_MAX, .variant = variant_}};
    for (std::size_t i = 0; i < keys.size(); ++i) builder.insert(text_of(keys[i]), i);
    builder.seal(path);
    index_ = CompactIndex::open(path);
  }

  void look_up(std::span<const std::string_view> keys, std::span<Answer> answers) override {
    for (std::size_t i = 0; i < keys.size(); ++i) answers[i] = index_->lookup(keys[i]);
  }

  bool look_up_batch(std::span<const std::string_view> keys, std::span<Answer> answers) override {
    index_->lookup_many(keys, answers);
    return true;
  }

 private:
  CompactVariant variant_;
  std::optional<CompactIndex> index_;
};

/// Reads through its memory map, without copying.
class CdbStore final : public KeyStore {
 public:
  ~CdbStore() override {
    cdb_free(&reader_);
    ::close(descriptor_);
  }

  void build(std::span<const Key> keys, const std::string& path) override {
    descriptor_ = ::open(path.c_str(), O_RDWR | O_CREAT | O_TRUNC, 0600);
    check(descriptor_);
    struct cdb_make writer = {};
    check(cdb_make_start(&writer, descriptor_));
    for (std::uint32_t i = 0; i < keys.size(); ++i) {
      check(cdb_make_add(&writer, keys[i].data(), sizeof(Key), &i, sizeof i));
    }
    check(cdb_make_finish(&writer));
    check(::fsync(descriptor_));
    check(cdb_init(&reader_, descriptor_));
  }

  void look_up(std::span<const std::string_view> keys, std::span<Answer> answers) override {
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const bool found = cdb_find(&reader_, keys[i].data(), sizeof(Key)) > 0;
      answers[i] = found ? Answer{value_at(cdb_getdata(&reader_))} : std::nullopt;
    }
  }

 private:
  static void check(int result) {
    if (result < 0) throw std::runtime_error(std::string{"tinycdb: "} + std::strerror(errno));
  }

  int descriptor_ = -1;
  struct cdb reader_ = {};
};

/// Appends the keys in order, which fills every page, and reads without locks through one
/// transaction and cursor.
class LmdbStore final : public KeyStore {
 public:
  ~LmdbStore() override {
    mdb_cursor_close(cursor_);
    mdb_txn_abort(reading_);
    mdb_env_close(environment_);
  }

  void build(std::span<const Key> keys, const std::string& path) override {
    std::vector<std::pair<Key, std::uint32_t>> rows;
    rows.reserve(keys.size());
    for (std::uint32_t i = 0; i < keys.size(); ++i) rows.emplace_back(keys[i], i);
    std::ranges::sort(rows, {}, [](const auto& row) { return text_of(row.first); });

    check(mdb_env_create(&environment_));
    check(mdb_env_set_mapsize(environment_, (keys.size() / 4096 + 1) << 20));
    check(mdb_env_open(environment_, path.c_str(), MDB_NOSUBDIR | MDB_NOLOCK, 0600));
    MDB_txn* writing = nullptr;
    MDB_dbi table = 0;
    check(mdb_txn_begin(environment_, nullptr, 0, &writing));
    check(mdb_dbi_open(writing, nullptr, 0, &table));
    MDB_cursor* appender = nullptr;
    check(mdb_cursor_open(writing, table, &appender));
    for (auto& [key, number] : rows) {
      MDB_val stored_key{key.size(), key.data()};
      MDB_val value{sizeof number, &number};
      check(mdb_cursor_put(appender, &stored_key, &value, MDB_APPEND));
    }
    check(mdb_txn_commit(writing));
    check(mdb_txn_begin(environment_, nullptr, MDB_RDONLY, &reading_));
    check(mdb_cursor_open(reading_, table, &cursor_));
  }

  void look_up(std::span<const std::string_view> keys, std::span<Answer> answers) override {
    for (std::size_t i = 0; i < keys.size(); ++i) {
      MDB_val key{keys[i].size(), const_cast<char*>(keys[i].data())};
      MDB_val value{};
      const bool found = mdb_cursor_get(cursor_, &key, &value, MDB_SET) == MDB_SUCCESS;
      answers[i] = found ? Answer{value_at(value.mv_data)} : std::nullopt;
    }
  }

 private:
  static void check(int result) {
    if (result != MDB_SUCCESS)
      throw std::runtime_error(std::string{"LMDB: "} + mdb_strerror(result));
  }

  MDB_env* environment_ = nullptr;
  MDB_txn* reading_ = nullptr;
  MDB_cursor* cursor_ = nullptr;
};

}  // namespace

Key generated_key(std::uint64_t number) {
  Key key;
  // Each word is an invertible mix of its own counter.
  for (std::size_t at = 0; at < key.size(); at += sizeof number) {
    std::uint64_t word = (number * key.size() + at + 1) * 0x9E3779B97F4A7C15;
    word = (word ^ word >> 32) * 0xD6E8FEB86659FD93;
    word ^= word >> 32;
    std::memcpy(&key[at], &word, sizeof word);
  }
  return key;
}

std::unique_ptr<KeyStore> tamis_v0_store() {
  return std::make_unique<TamisStore>(CompactVariant::v0);
}
std::unique_ptr<KeyStore> tamis_v1_store() {
  return std::make_unique<TamisStore>(CompactVariant::v1);
}
std::unique_ptr<KeyStore> tinycdb_store() { return std::make_unique<CdbStore>(); }
std::unique_ptr<KeyStore> lmdb_store() { return std::make_unique<LmdbStore>(); }

}  // namespace tamis::bench
