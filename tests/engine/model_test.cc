// Random writes and random queries, against a naive scan.
#include <bit>
#include <map>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include <tamis/concurrent.h>
#include <tamis/detail/parallel.h>

#include "storage/attributes/stores/store.h"
#include "storage/simd/targets.h"
#include "tests/scratch_file.h"
#include "tests/support/analytics_checker.h"
#include "tests/support/checker.h"
#include "tests/support/pager.h"
#include "tests/support/twins.h"

namespace tamis::model {
namespace {

void expect_every_method(const QueryChecker& checker) {
  for (const char* step : {"all rows", "lookup", "union of", "intersect", "subtract", "probe",
                           "scan", "check", "any of"}) {
    EXPECT_TRUE(checker.reached(step)) << step;
  }
}

/// For each kind: few values, many values, lists, and a unique field.
std::vector<Source> sources_of_type(Type type) {
  std::vector<Source> sources;
  for (const auto& [name, kind] :
       {std::pair{"hashed_", hashed}, {"ordered_", ordered}, {"scanned_", scanned}}) {
    const auto turn = static_cast<unsigned>(type) + static_cast<unsigned>(kind);
    const auto field = [&, prefix = std::string{name}, chosen = kind](const char* suffix) {
      Field made{prefix + suffix, type, chosen};
      if (type == Type::compound) made.members = {Type::float32, Type::text, Type::int64};
      return made;
    };
    sources.push_back({field("few"), 6, Trend::skewed, 1, turn % 2 * 10, turn % 3 * 5});
    sources.push_back({field("many"), 3000, Trend::uniform, turn % 2 == 0 ? 1 : 100'003,
                       (turn + 1) % 2 * 20, (turn + 1) % 3});
    sources.push_back({field("list"), turn % 2 == 0 ? 20 : 2000, Trend::skewed, 7, 20, 3});
    sources.back().field.many = true;
    if (type == Type::boolean) continue;
    sources.push_back({field("unique"), 2, Trend::sorted, 1, 10, 0});
    sources.back().field.unique = true;
    sources.back().field.many = turn % 3 == 0;
  }
  return sources;
}

/// `--gtest_shuffle --gtest_repeat=N` tries other seeds.
std::uint64_t seed_from(std::uint64_t fixed) {
  const bool varies = GTEST_FLAG_GET(shuffle);
  return fixed + (varies ? 100 * testing::UnitTest::GetInstance()->random_seed() : 0);
}

/// Reports a difference from the model with what it takes to reproduce it.
void with_seed(std::uint64_t fixed, const std::function<void(std::uint64_t)>& run) {
  const std::uint64_t seed = seed_from(fixed);
  SCOPED_TRACE("seed " + std::to_string(seed));
  EXPECT_NO_THROW(run(seed));
}

/// The same checks for the table frozen and read back from a file, and for that thawed again.
void check_frozen_forms(const Twins& twins, Generator& generator, QueryChecker& checker,
                        int queries) {
  const ScratchFile file;
  const FrozenTable frozen = twins.table.freeze();
  frozen.save(file.path());
  const FrozenTable mapped = FrozenTable::open(file.path());
  const Table thawed = mapped.thaw();
  for (int i = 0; i < queries; ++i) {
    checker.check(i % 2 == 0 ? frozen : mapped, twins.model,
                  generator.filter(twins.model, 1 + i % 3));
  }
  mapped.verify();
  check_distinct(mapped, twins.model);
  check_invariants(thawed);
  check_rows(thawed, twins.model);
  checker.check(thawed, twins.model, generator.filter(twins.model));
  if (twins.model.size() > 10'000) return;
  for (int i = 0; i < 12; ++i) {
    check_analytics(mapped, twins.model, generator.filter(twins.model, i % 2), generator);
  }
  check_rows(mapped, twins.model);
  check_indexes(mapped, twins.model);
}

class SmallTable : public testing::TestWithParam<int> {};

TEST_P(SmallTable, AndItsCopiesMatchTheModelAfterEveryWrite) {
  with_seed(GetParam(), [](std::uint64_t seed) {
    const auto type = static_cast<Type>(GetParam());
    Generator generator{seed, sources_of_type(type)};
    QueryChecker checker;
    std::vector<Twins> copies(2, Twins{generator.fields()});
    QueryChecker frozen_checker;
    std::vector<WatchChecker> watches;
    std::size_t refusals = 0;
    for (int step = 1; step <= 48; ++step) {
      Twins& written = copies[generator.below(2)];
      if (generator.chance(25)) copies[generator.below(2)] = written;
      if (step == 24) written.insert_many(generator.records(600));
      if (step == 30) written.insert_many(std::vector<Record>(2, generator.record()));
      written.write_at_random(generator, 192);
      refusals += std::exchange(written.refusals, 0);
      const Model& watched = copies[0].model;
      if (step % 15 == 1)
        watches.emplace_back(copies[0].table, watched, generator.filter(watched, 2));
      for (WatchChecker& watch : watches) watch.check(watched, generator.chance(50));
      if (step % 44 == 1) check_frozen_forms(written, generator, frozen_checker, 90);
      for (const auto& [table, model, unused] : copies) {
        check_invariants(table);
        for (int i = 0; i < 6; ++i) checker.check(table, model, generator.filter(model));
        if (step % 2 == 0) check_analytics(table, model, generator.filter(model, 1), generator);
        if (step % 8 == 0) check_rows(table, model);
        if (step % 16 != 0) continue;
        check_distinct(table, model);
        check_indexes(table, model);
      }
    }
    expect_every_method(checker);
    expect_every_method(frozen_checker);
    EXPECT_EQ(refusals > 0, type != Type::boolean);
  });
}

class ComputedValues : public testing::TestWithParam<std::int64_t> {
 protected:
  // We have no kernels for SSSE3, and Highway's sort has none below it.
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam() | HWY_SSSE3); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

TEST_P(ComputedValues, MatchTheModelAcrossTypesWithAndWithoutTheirEdges) {
  for (const unsigned edges : {0U, 4U}) {
    with_seed(60 + edges + std::countr_zero(static_cast<std::uint64_t>(GetParam())),
              [edges](std::uint64_t seed) {
                std::vector<Source> sources;
                for (const Type type : {Type::boolean, Type::int64, Type::uint64, Type::float32,
                                        Type::float64, Type::text, Type::time_s, Type::time_ns}) {
                  const std::int64_t stride = type == Type::time_ns ? 3'600'000'000'123 : 50'021;
                  sources.push_back({{"few_" + to_string(type), type},
                                     50,
                                     Trend::skewed,
                                     type == Type::time_ns ? stride : 1,
                                     15,
                                     edges});
                  sources.push_back({{"many_" + to_string(type), type, scanned},
                                     900,
                                     Trend::drifting,
                                     stride,
                                     edges,
                                     edges});
                }
                Generator generator{seed, sources};
                Twins twins{generator.fields()};
                twins.insert_many(generator.records(1100));
                twins.write_at_random(generator, 32);
                const FrozenTable frozen = twins.table.freeze();
                QueryChecker checker;
                for (int i = 0; i < 130; ++i) {
                  Filter filter{
                      Filter::Op::computed, 0, {}, {}, {}, random_condition(generator, twins.model),
                      generator.fields()};
                  if (i % 3 == 0)
                    filter =
                        Filter::of(Filter::Op::all, {Filter::of(Filter::Op::negation, {filter}),
                                                     generator.filter(twins.model, 0)});
                  const detail::TableReader& table =
                      i % 2 == 0 ? static_cast<const detail::TableReader&>(frozen) : twins.table;
                  checker.check(table, twins.model, filter);
                  if (i % 13 == 0) check_analytics(table, twins.model, filter, generator);
                }
                EXPECT_TRUE(checker.reached("compute"));
              });
  }
}

TEST_P(ComputedValues, CompareTwoColumnsOfOneByte) {
  Table table{{"a", Type::int64}, {"b", Type::int64}, {"s", Type::text}, {"t", Type::text}};
  std::vector<std::uint32_t> less;
  std::vector<std::uint32_t> equal;
  std::vector<std::uint32_t> at_most;
  std::vector<std::uint32_t> unequal;
  for (std::uint32_t row = 0; row < 2500; ++row) {
    // Each side lacks some values of the other, so one text has two codes.
    const int a = static_cast<int>(row * 7 % 41) - 20;
    const int b = static_cast<int>(row * 11 % 43) - 22;
    if (a == 3 || b == -5 || row % 97 == 0) {
      table.insert({0, {}, "500", {}});
      continue;
    }
    table.insert({a, b, std::to_string(a + 500), std::to_string(b + 500)});
    if (a < b) less.push_back(row);
    if (a <= b) at_most.push_back(row);
    (a == b ? equal : unequal).push_back(row);
  }
  const FrozenTable frozen = table.freeze();
  for (const auto& [relation, expected] :
       {std::pair{" < ", less}, {" <= ", at_most}, {" = ", equal}, {" != ", unequal}}) {
    for (const std::string& text : {"b is not null and a" + std::string{relation} + "b",
                                    "t is not null and s" + std::string{relation} + "t"}) {
      EXPECT_EQ(frozen.find(parse(text)).rows(), expected) << text;
      EXPECT_EQ(table.find(parse(text)).rows(), expected) << text;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(EveryTarget, ComputedValues,
                         testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

/// A map that is kept from a subscription's calls.
class MirrorChecker {
 public:
  MirrorChecker(Concurrent<Table>& shared, const Model& model, Filter filter)
      : filter_(std::move(filter)),
        feed_(shared.subscribe(filter_.query(model.fields()), [this](const auto& changes) {
          for (const auto& [id, before, after] : changes) {
            require(mirror_.contains(id) ? before && text_of(*before) == mirror_[id] : !before,
                    "`before` is what was last delivered");
            after ? void(mirror_[id] = text_of(*after)) : void(mirror_.erase(id));
          }
        })) {}

  void check(const Model& model, const Table& table) {
    feed_.flush();
    std::map<Id, std::string> expected;
    for (const Id id : model.find(filter_)) expected[id] = text_of(*table.get(id));
    require(mirror_ == expected, "a mirror holds the matches");
  }

 private:
  static std::string text_of(const Record& record) { return to_string(Value(record)); }

  Filter filter_;
  std::map<Id, std::string> mirror_;
  Subscription feed_;
};

TEST_P(SmallTable, MatchesTheModelAfterTransactionsThatCommitOrAbort) {
  struct Abort {};
  with_seed(GetParam(), [](std::uint64_t seed) {
    Generator generator{seed, sources_of_type(static_cast<Type>(GetParam()))};
    Twins twins{generator.fields()};
    twins.table.add_composite(composite("hashed_few", "ordered_many"));
    twins.insert_many(generator.records(120));
    Concurrent<Table> shared{twins.table};
    std::vector<WatchChecker> watches;
    std::vector<std::unique_ptr<MirrorChecker>> mirrors;
    for (int i = 0; i < 24; ++i) {
      const Filter filter = generator.filter(twins.model, i % 3);
      shared.write([&](Table& table) { watches.emplace_back(table, twins.model, filter); });
      if (i < 6) mirrors.push_back(std::make_unique<MirrorChecker>(shared, twins.model, filter));
    }
    for (int step = 0; step < 24; ++step) {
      const Model before = twins.model;
      const auto transaction = [&](Table& table) {
        std::swap(table, twins.table);
        twins.write_one_row(generator);
        twins.write_at_random(generator, step % 8 == 7 ? 96 : 32);
        twins.write_one_row(generator);
        std::swap(table, twins.table);
        if (generator.chance(50)) throw Abort{};
      };
      try {
        shared.write(transaction);
      } catch (const Abort&) {
        twins.model = before;
      }
      shared.read([&](const Table& table) {
        check_invariants(table);
        check_rows(table, twins.model);
      });
      for (WatchChecker& watch : watches) watch.check(twins.model, generator.chance(50));
      for (const auto& mirror : mirrors) mirror->check(twins.model, *shared.snapshot());
    }
  });
}

INSTANTIATE_TEST_SUITE_P(OfEachType, SmallTable,
                         testing::Range(0, static_cast<int>(Type::compound) + 1));

/// Equalities on a composite's first members, and perhaps a condition on the next and one more.
/// `next` gets a member that is not fixed, or else the last.
Filter filter_for_composite(const Twins& twins, Generator& generator, std::string& next) {
  const std::span<const Composite> all = twins.table.composites();
  const std::vector<std::string>& members = all[generator.below(all.size())].attributes;
  const Record& sample = *twins.model.at(generator.id_in(twins.model).row);
  const std::size_t fixed = generator.below(members.size() + 1);
  next = members[std::min(fixed, members.size() - 1)];
  std::vector<Filter> parts;
  for (std::size_t extra = generator.below(3); extra > 0; --extra) {
    parts.push_back(generator.chance(70)
                        ? generator.condition(twins.model, twins.table.field_number(next))
                        : generator.filter(twins.model, 1));
  }
  for (std::size_t member = fixed; member-- > 0;) {
    const std::size_t field = twins.table.field_number(members[member]);
    if (sample[field].is_null()) continue;
    parts.push_back(Filter::on(twins.model.fields(), field, Filter::Op::equal, {sample[field]}));
  }
  return Filter::of(Filter::Op::all, std::move(parts));
}

class Composites : public testing::TestWithParam<int> {};

TEST_P(Composites, AndPagesMatchTheModelInEveryFormWhileItIsWritten) {
  with_seed(40 + GetParam(), [](std::uint64_t seed) {
    Generator generator{seed, sources_of_type(static_cast<Type>(GetParam()))};
    Twins twins{generator.fields()};
    twins.table.add_composite(composite("hashed_few", "ordered_many"));
    twins.table.add_composite(composite("scanned_few", "ordered_few", "hashed_many"));
    twins.insert_many(generator.records(700));
    twins.table.add_composite(composite("ordered_few", "scanned_few"));
    QueryChecker checker;
    std::string page_plans;
    for (int round = 0; round < 3; ++round) {
      const ScratchFile file;
      const Twins copy = twins;
      const FrozenTable frozen = copy.table.freeze();
      frozen.save(file.path());
      const FrozenTable mapped = FrozenTable::open(file.path());
      for (int i = 0; i < 30; ++i) {
        std::string next;
        const Filter filter = filter_for_composite(twins, generator, next);
        const FrozenTable& still = i % 2 == 0 ? frozen : mapped;
        checker.check(twins.table, twins.model, filter);
        checker.check(still, copy.model, filter);
        check_analytics(twins.table, twins.model, filter, generator);
        Order order{{{next, generator.chance(50)}},
                    1 + generator.below(generator.chance(70) ? 8 : 200)};
        if (generator.chance(20)) order.by.push_back(descending("ordered_list"));
        Pager pager{filter, order};
        for (int page = 0; page < 5; ++page) {
          const bool on_live = generator.chance(60);
          page_plans += on_live ? pager.check_next_page(twins.table, twins.model)
                                : pager.check_next_page(still, copy.model);
          twins.write_one_row(generator);
        }
      }
      twins.write_at_random(generator, 192);
      twins.insert_many(generator.records(twins.model.size() < 300 ? 400 : 5));
      check_invariants(twins.table);
    }
    for (const char* step : {"lookup composite", "test"})
      EXPECT_TRUE(checker.reached(step)) << step;
    for (const char* step : {"walk composite", "walk by", "then sort"}) {
      EXPECT_NE(page_plans.find(step), std::string::npos) << step;
    }
  });
}

INSTANTIATE_TEST_SUITE_P(OfEachType, Composites,
                         testing::Range(0, static_cast<int>(Type::compound) + 1));

TEST(TextRange, IsTestedRowByRowWhenCandidatesAreFarFewerThanTexts) {
  with_seed(20, [](std::uint64_t seed) {
    Generator generator{seed,
                        {{{"group", Type::int64}, 40},
                         {{"hashed", Type::text, hashed}, 5000, Trend::uniform, 1, 10, 2},
                         {{"ordered", Type::text, ordered}, 5000, Trend::uniform, 1, 10, 2},
                         {{"scanned", Type::text, scanned}, 5000, Trend::uniform, 1, 10, 2},
                         {{"list", Type::text, many}, 5000, Trend::uniform, 1, 10, 2}}};
    Twins twins{generator.fields()};
    twins.insert_many(generator.records(3000));
    QueryChecker checker;
    for (int i = 0; i < 250; ++i) {
      const Filter few = Filter::on(twins.model.fields(), 0, Filter::Op::equal, {-i % 40});
      const Filter texts = generator.filter(twins.model, 2);
      checker.check(twins.table, twins.model, Filter::of(Filter::Op::all, {few, texts}));
    }
    // Only a test that was put off is checked on a field with one value a row.
    for (const char* step : {"check: hashed", "check: ordered", "check: scanned"}) {
      EXPECT_TRUE(checker.reached(step)) << step;
    }
  });
}

TEST(SketchedColumn, MatchesTheModelAsItIsWrittenAndCopied) {
  with_seed(25, [](std::uint64_t seed) {
    Generator generator{seed,
                        {{{"short", Type::int64, scanned}, 600},
                         {{"gaps", Type::uint64, scanned}, 40, Trend::uniform, 70'001, 20},
                         {{"long", Type::float64, scanned}, 5000, Trend::drifting},
                         {{"outliers", Type::time_us, scanned}, 5000, Trend::uniform, 999, 0, 1}}};
    Twins twins{generator.fields()};
    twins.insert_many(generator.records(8000));
    const detail::Store& store = detail::Access::core(twins.table).store();
    EXPECT_NE(store.attribute(0).blocks(0)->sketch, nullptr);
    EXPECT_NE(store.attribute(1).blocks(0)->sketch, nullptr);
    QueryChecker checker;
    for (int round = 0; round < 6; ++round) {
      const Twins copy = twins;
      for (int i = 0; i < 300; ++i) twins.write_one_row(generator);
      check_invariants(twins.table);
      for (int i = 0; i < 45; ++i) {
        const Twins& checked = i % 3 == 0 ? copy : twins;
        checker.check(checked.table, checked.model, generator.filter(checked.model, 1));
      }
    }
    check_frozen_forms(twins, generator, checker, 100);
  });
}

TEST(ScaledColumn, MatchesTheModelAsItIsWrittenAndCopied) {
  with_seed(26, [](std::uint64_t seed) {
    Generator generator{seed,
                        {{{"day", Type::time_s, scanned}, 700, Trend::uniform, 86'400, 10},
                         {{"minute", Type::time_ns}, 90, Trend::drifting, 60'000'000'000},
                         {{"even", Type::uint64, scanned}, 200, Trend::skewed, 2},
                         {{"tenths", Type::float64, scanned}, 100, Trend::drifting, 1, 10},
                         {{"price", Type::float64}, 90'000, Trend::uniform, 7}}};
    Twins twins{generator.fields()};
    twins.insert_many(generator.records(9000));
    const detail::Store& store = detail::Access::core(twins.table).store();
    for (std::size_t field = 0; field < generator.fields().size(); ++field)
      EXPECT_FALSE(store.attribute(field).blocks(0)->coding.is_plain()) << field;
    QueryChecker checker;
    check_frozen_forms(twins, generator, checker, 100);
    for (int round = 0; round < 4; ++round) {
      const Twins copy = twins;
      for (int i = 0; i < 5 << 2 * round; ++i) twins.write_one_row(generator);
      check_invariants(twins.table);
      for (int i = 0; i < 30; ++i) {
        const Twins& checked = i % 3 == 0 ? copy : twins;
        checker.check(checked.table, checked.model, generator.filter(checked.model, 1));
      }
      check_analytics(twins.table, twins.model, generator.filter(twins.model, 0), generator);
    }
  });
}

TEST(LargeTable, MatchesTheModelAcrossChunksAndErasedStretches) {
  with_seed(30, [](std::uint64_t seed) {
    Generator generator{seed,
                        {{{"serial", Type::int64}, 1, Trend::sorted},
                         {{"when", Type::time_ms, scanned}, 1, Trend::sorted, 1000, 1},
                         {{"level", Type::float64}, 50, Trend::drifting},
                         {{"zone", Type::int64, hashed}, 20, Trend::drifting, 1, 5},
                         {{"flag", Type::boolean}, 2},
                         {{"colour", Type::text}, 30, Trend::skewed},
                         {{"town", Type::text, ordered}, 900, Trend::skewed, 1, 5, 1},
                         {{"name", Type::text}, 60'000},
                         {{"size", Type::int64}, 100},
                         {{"wide", Type::uint64, scanned}, 3000, Trend::uniform, 1 << 20, 10},
                         {{"x", Type::float32}, 20'000, Trend::skewed, 1, 0, 1},
                         {{"marks", Type::int64, many}, 120, Trend::skewed, 1, 60}}};
    Twins twins{generator.fields()};
    QueryChecker checker;
    const auto check_queries = [&](const Twins& checked, int count) {
      check_invariants(checked.table);
      for (int i = 0; i < count; ++i) {
        checker.check(checked.table, checked.model, generator.filter(checked.model, 1 + i % 2));
      }
    };
    const auto erase_serials = [&](int first, int last) {
      twins.erase(Filter::on(twins.model.fields(), 0, Filter::Op::between, {first, last}));
    };

    twins.insert_many(generator.records(100'000));
    twins.insert_many(generator.records(45'000), {.threads = 1});
    const Twins loaded = twins;
    erase_serials(8000, 17'000);  // Few enough to go one by one, yet a whole block.
    for (int i = 0; i < 3000; ++i) twins.write_one_row(generator);
    twins.insert_many(generator.records(2000));
    check_queries(twins, 30);
    check_queries(loaded, 12);
    for (const char* by : {"serial", "level", "town", "size"}) {
      Pager pager{generator.filter(twins.model, 1), {{{by, generator.chance(50)}}, 20}};
      for (int page = 0; page < 2; ++page) pager.check_next_page(twins.table, twins.model);
    }

    erase_serials(60'000, 133'000);  // More than a whole chunk.
    check_queries(twins, 20);
    check_frozen_forms(twins, generator, checker, 24);
    for (int i = 0; i < 8; ++i) twins.write_at_random(generator, 3000);
    twins.table.compact();
    check_queries(twins, 10);
    check_rows(twins.table, twins.model);
    check_distinct(twins.table, twins.model);
    check_rows(loaded.table, loaded.model);

    expect_every_method(checker);
    EXPECT_EQ(checker.used_several_threads(), detail::available_threads() > 1);
  });
}

}  // namespace
}  // namespace tamis::model
