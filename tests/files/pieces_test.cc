// Files that stay on disk, against the same files loaded whole.
#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <mutex>
#include <random>
#include <set>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <tamis/detail/file_query.h>
#include <tamis/tamis.h>

#include "tests/scratch_file.h"
#include "tests/support/faulty_file_system.h"

namespace tamis::pieces {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;
using Rows = std::vector<std::uint32_t>;

constexpr PieceOptions kTiny{.memory_bytes = 0, .piece_bytes = 40};

/// What a call gives as text, or its refusal.
std::string outcome(const std::function<std::string()>& call) {
  try {
    return call();
  } catch (const Error& error) {
    return error.what();
  }
}

std::string text_of(const std::vector<Group>& groups) {
  std::string text;
  for (const auto& [key, count, figures] : groups) {
    for (const std::vector<Value>& values : {key, figures}) {
      for (const Value& value : values)
        text += fmt::format("{}:{} ", static_cast<int>(value.tag()), to_string(value));
    }
    text += fmt::format("{}\n", count);
  }
  return text;
}

enum class Form : std::uint8_t { csv, lines, array };

/// Each column draws its cells from a few, which are JSON. The last row may have any other.
class Sample {
 public:
  Sample(std::uint64_t seed, Form form) : random_(seed), form_(form) {}

  std::string text(std::size_t rows) {
    std::string out = form_ == Form::csv ? "a,b,c,d\n" : form_ == Form::array ? "[" : "";
    for (std::size_t row = 0; row < rows; ++row) {
      std::vector<std::string> cells;
      for (std::size_t column = 0; column < kinds_.size(); ++column) {
        const bool is_stray = row + 1 == rows && below(5) == 0;
        const auto& kind = kKinds[is_stray ? below(kKinds.size()) : kinds_[column]];
        const bool is_gap = below(9) == 0 || (column == 3 && row < rows / 2);
        const std::string cell = is_gap ? "null" : kind[below(kind.size())];
        if (form_ == Form::csv) {
          cells.push_back(is_gap ? "" : cell.starts_with('[') ? "7" : cell);
        } else if (!is_gap || below(2) == 0) {
          cells.push_back(fmt::format("\"{}\": {}", "abcd"[column], cell));
        }
      }
      out += form_ == Form::csv
                 ? fmt::format("{}\n", fmt::join(cells, ","))
                 : fmt::format("{}{{{}}}\n", form_ == Form::array && row != 0 ? "," : "",
                               fmt::join(cells, ", "));
    }
    return form_ == Form::array ? out + ']' : out;
  }

  std::size_t below(std::size_t limit) { return random_() % limit; }
  std::string name() { return {"abcd"[below(4)]}; }
  std::string operand() {
    return below(4) != 0 ? name()
                         : std::array{name() + " * 3", name() + " / " + name(),
                                      "lower(" + name() + ')'}[below(3)];
  }
  Query query() {
    return parse(std::array<std::string, 6>{
        "true", "true", name() + " is not null", name() + " > 1",
        name() + " is null or " + name() + " is null", "false"}[below(6)]);
  }

 private:
  static inline const std::vector<std::vector<std::string>> kKinds{
      {"1", "2", "-7", "40", "0"},
      {"0.1", "2.5", "-1e300", "1e300", "1e-300", "3", "2.50"},
      {"9223372036854775807", "1", "-3"},
      {"18446744073709551615", "5"},
      {"true", "false"},
      {R"("x")", R"("Y")", R"("a,b")", R"("NA")", R"("é")"},
      {R"("2024-01-31")", R"("2023-05-06 07:08:09")", R"("NA")"},
      {R"("Jan 2024")", R"("2024-01")", R"("Feb 2023")", R"("NA")"},
      {R"("1/22/2024 10:00 PST")", R"("1/23/2024 10:00 PST")", R"("1/24/2024 9:00 IST")"},
      {"[1, 2, 2]", "3", "[]", "[40]"}};

  std::mt19937_64 random_;
  Form form_;
  std::array<std::size_t, 4> kinds_{below(2), below(kKinds.size()), below(kKinds.size()),
                                    below(kKinds.size())};
};

/// The same files opened both ways, for one question.
class Twins {
 public:
  explicit Twins(const std::vector<std::string>& paths)
      : whole(DataFile::open(paths, noting(notes_[0]))),
        in_pieces(DataFile::open_in_pieces(paths, noting(notes_[1]), kTiny)) {}
  Twins(const Twins&) = delete;
  Twins& operator=(const Twins&) = delete;
  ~Twins() { EXPECT_EQ(notes_[0], notes_[1]); }

  Table load(const Query& query, const std::vector<std::string>& operands) const {
    std::vector<std::string> columns;
    for (const std::string& operand : operands)
      std::ranges::move(parse_expression(operand).is_null().attributes(),
                        std::back_inserter(columns));
    return whole.load_for(query, {columns, scanned});
  }

 private:
  ReadOptions noting(std::multiset<std::string>& notes) {
    return {.on_note = [this, &notes](const std::string& note) {
      const std::scoped_lock lock{mutex_};
      notes.insert(note);
    }};
  }

  std::mutex mutex_;
  std::array<std::multiset<std::string>, 2> notes_;

 public:
  DataFile whole;
  DataFile in_pieces;
};

void check_groups(Sample& sample, const Twins& files) {
  const Query query = sample.query();
  std::vector<std::string> operands(sample.below(3));
  std::ranges::generate(operands, [&] { return sample.operand(); });
  const std::vector<AttributeName> by{operands.begin(), operands.end()};
  std::vector<Aggregate> aggregates;
  for (std::size_t left = sample.below(3); left-- > 0;)
    aggregates.push_back({static_cast<Aggregate::Function>(sample.below(6)),
                          operands.emplace_back(sample.operand())});
  const Query having = sample.below(4) == 0
                           ? parse(fmt::format("count > 2 and count_distinct({}) > 1",
                                               operands.emplace_back(sample.name())))
                           : Query{};
  EXPECT_EQ(
      outcome([&] { return text_of(files.in_pieces.group_by(query, by, aggregates, {}, having)); }),
      outcome([&] {
        return text_of(files.load(query, operands).group_by(query, by, aggregates, {}, having));
      }))
      << fmt::format("{}", fmt::join(operands, "; "));
}

void check_pages(Sample& sample, const Twins& files) {
  const Query query = sample.query();
  std::vector<std::string> operands(sample.below(3));
  Order order{.limit = std::array<std::size_t, 5>{0, 3, 90, 200, SIZE_MAX}[sample.below(5)],
              .offset = sample.below(2) * 70};
  std::vector<std::string> columns;
  for (std::string& operand : operands) {
    order.by.push_back({operand = sample.operand(), sample.below(2) == 0});
    std::ranges::move(parse_expression(operand).is_null().attributes(),
                      std::back_inserter(columns));
  }
  const auto three_pages = [&](const auto& find) {
    std::string text;
    for (Order next = order; std::ranges::count(text, '\n') < 3;) {
      const auto [rows, cursor, matches] = find(next);
      text += fmt::format("{} {} of {}\n", fmt::join(rows, ","), to_string(next.after = cursor),
                          matches);
    }
    return text;
  };
  const detail::FileQuery scan{files.in_pieces, query, columns};
  const auto by_scans = [&](const Order& next) {
    const detail::FilePage page = scan.find(next, {}, true);
    Rows rows;
    page.in_batches(7, [&](auto some) { rows.insert(rows.end(), some.begin(), some.end()); });
    return std::tuple{rows, page.cursor, page.matches};
  };
  EXPECT_EQ(outcome([&] { return three_pages(by_scans); }), outcome([&] {
              const Table table = files.load(query, operands);
              return three_pages([&](const Order& next) {
                const auto page = table.find_ordered(query, next);
                return std::tuple{Rows{page.rows().begin(), page.rows().end()}, page.cursor(),
                                  table.count(query)};
              });
            }));
}

void check_saving(Sample& sample, const Twins& files) {
  LoadOptions options{.on_refusal = [](const std::string&, const FormatError&) {}};
  if (sample.below(2) == 0) options.composites = {{{"c", "a"}}};
  const auto saved = [&](const DataFile& file) {
    const ScratchFile out;
    return outcome([&] { return std::to_string(file.save(out.path(), options).rows); }) +
           out.content();
  };
  EXPECT_TRUE(saved(files.in_pieces) == saved(files.whole));
}

void check_cells(Sample& sample, const Twins& files, std::size_t rows) {
  const std::vector<std::size_t> columns{2, 0, 3, 0};
  for (int round = 0; round < 12; ++round) {
    Rows some(sample.below(30));
    std::ranges::generate(some, [&] { return static_cast<std::uint32_t>(sample.below(rows)); });
    EXPECT_EQ(files.in_pieces.values(some, columns), files.whole.values(some, columns));
  }
}

TEST(Pieces, GiveTheAnswersNotesAndRefusalsOfAWholeFile) {
  for (std::uint64_t seed = 0; seed < 45 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Sample sample{seed, static_cast<Form>(seed % 3)};
    const ScratchFile first{sample.text(seed % 15 == 0 ? 2500 : 300)};
    const ScratchFile second{sample.text(60)};
    std::vector paths{first.path(), second.path()};
    paths.resize(1 + sample.below(2));
    for (int round = 0; round < 6; ++round) check_groups(sample, Twins{paths});
    for (int round = 0; round < 3; ++round) check_pages(sample, Twins{paths});
    check_saving(sample, Twins{paths});
    check_cells(sample, Twins{paths}, 250);
  }
}

std::string numbers(std::size_t rows) {
  std::string text = "n,word\n";
  for (std::size_t row = 0; row < rows; ++row) text += fmt::format("{},w{}\n", row, row % 7);
  return text;
}

TEST(Pieces, TakeTheTypeThatTheLastCellShows) {
  const ScratchFile fraction{numbers(2000) + "0.5,w\n"};
  EXPECT_EQ(DataFile::open_in_pieces({fraction.path()}, {}, kTiny)
                .group_by({}, {}, {sum_of("n")})[0]
                .figures[0],
            1999000.5);
  const ScratchFile word{numbers(2000) + "many,w\n"};
  const DataFile file = DataFile::open_in_pieces({word.path()}, {}, kTiny);
  // As a number, this text would have been refused.
  EXPECT_EQ(file.count(parse("n = 'many'")), 1U);
  EXPECT_EQ(file.find_rows({}, {{descending("n")}, 2}), (Rows{2000, 999}));
}

TEST(Pieces, RefuseAFaultInTheLastRecordBeforeOneInTheQuery) {
  const ScratchFile text{numbers(2000) + "1,2,3\n"};
  const DataFile file = DataFile::open_in_pieces({text.path()}, {}, kTiny);
  for (const char* query : {"n < 3", "n like 'x%'"}) {
    EXPECT_THAT([&] { return file.find_rows(parse(query), {.limit = 1}); },
                ThrowsMessage<FormatError>(HasSubstr("line 2002")));
  }
}

TEST(Pieces, FindWhatLiesBeyondTheFirstWindows) {
  std::string text = "n,word\r\n";
  const std::string line = "1,\"" + std::string(1000, 'x') + "\"\r\n";
  for (int row = 0; row < 9000; ++row) text += line;
  const auto count = [](const std::string& content) {
    const ScratchFile file{content};
    return outcome([&] {
      return std::to_string(DataFile::open_in_pieces({file.path()}, {}, {.memory_bytes = 0})
                                .count(parse(R"(word in ('a"b', 'né'))")));
    });
  };
  EXPECT_EQ(count(text + R"(2,"a\"b")"), "1");
  EXPECT_EQ(count(text + "2,n\xE9\r\n"), "1");
  EXPECT_THAT(count(text + "Total,9000\r\n"),
              HasSubstr("line 9002: this row seems to hold totals"));
  EXPECT_THAT(count(text + "2,\"" + std::string(5'000'000, '\n')),
              HasSubstr("line 9002: cell 2 opens a quote"));
}

TEST(Pieces, LeaveAnArrayInsideAnObjectOnDisk) {
  std::string records = R"([{"n": 0})";
  for (int n = 1; n < 5000; ++n) records += fmt::format(",\n{{\"n\": {}}}", n);
  const auto check = [](const std::string& text, bool stays_on_disk,
                        const ReadOptions& options = {}) {
    const ScratchFile file{text};
    const auto sum_in = [](const DataFile& data) {
      return text_of(data.group_by({}, {}, {sum_of("n")}));
    };
    EXPECT_EQ(outcome([&] {
                const DataFile data = DataFile::open_in_pieces({file.path()}, options, kTiny);
                EXPECT_EQ(detail::FileQuery::is_in_memory(data), !stays_on_disk);
                return sum_in(data);
              }),
              outcome([&] { return sum_in(DataFile::open(file.path(), options)); }));
  };
  check(R"({"box": [1, 2], "page": {"size": 1, "rows": )" + records + R"(]}, "more": false})",
        true);
  const std::string two = R"({"a": )" + records + R"(], "b": [{"n": 7}]})";
  check(two, false);
  check(two, true, {.records = "a"});
  check(two, false, {.records = "b"});
  check(R"({"a": )" + records + "]}\n{\"n\": 1}", false);
  check(R"({"a": )" + records, false);
  check(records + R"(] [{"n": 1}])", false);
}

TEST(Pieces, NoticeAFileThatChanges) {
  const std::string text = numbers(20'000);
  for (const std::string& next : {text + "1,w\n", text.substr(0, 5000), 'm' + text.substr(1)}) {
    const ScratchFile file{text};
    std::filesystem::last_write_time(file.path(), {});
    const DataFile copy = DataFile::open(file.path());
    const DataFile in_pieces = DataFile::open_in_pieces({file.path()}, {}, {0, 4096});
    EXPECT_EQ(in_pieces.count(attr("n") < 5), 5U);
    std::ofstream{file.path()} << next;
    EXPECT_THAT([&] { return in_pieces.count(attr("n") < 5); },
                ThrowsMessage<IoError>(HasSubstr("changed while being read")));
    EXPECT_EQ(copy.count({}), 20'000U);
  }
}

TEST(Pieces, ReadMoreFilesThanTheyKeepOpen) {
  const ScratchFile file{numbers(9000)};
  const std::vector<std::string> paths(70, file.path());
  EXPECT_EQ(DataFile::open_in_pieces(paths, {}, {.memory_bytes = 0}).count(attr("n") < 2), 140U);
}

TEST(Pieces, LoseNothingToAFullDisk) {
  const ScratchFile input{numbers(20'000)};
  const ScratchFile output{"old"};
  test::FaultyFileSystem disk;
  int failures = 0;
  for (std::int64_t room = 0; output.content() == "old"; room += 50'000) {
    disk.free_bytes = room;
    const std::string said = outcome([&] {
      return std::to_string(
          DataFile::open_in_pieces({input.path()}, {}, {0, 4096}).save(output.path()).rows);
    });
    failures += said.find("No space left") != std::string::npos ? 1 : 0;
    EXPECT_EQ(said == "20000", output.content() != "old") << said;
  }
  EXPECT_GT(failures, 3);
  EXPECT_EQ(FrozenTable::open(output.path()).count(attr("word") == "w0"), 2858U);
}

TEST(Pieces, StopWhenAsked) {
  const ScratchFile text{numbers(2000)};
  std::stop_source stop;
  const ReadOptions reading{.on_progress = [&](double share) {
    if (share > 0.5) stop.request_stop();
  }};
  const DataFile file = DataFile::open_in_pieces({text.path()}, reading, kTiny);
  EXPECT_THROW(static_cast<void>(file.find_rows({}, {.limit = 1}, {.stop = stop.get_token()})),
               Cancelled);
  EXPECT_THROW(static_cast<void>(DataFile::open_in_pieces({text.path()}, {}, {0, 0})), Error);
}

}  // namespace
}  // namespace tamis::pieces
