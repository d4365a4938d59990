#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>
#include <numeric>

#include "record/input/dataset.h"
#include "record/input/placement.h"
#include "record/input/share_reader.h"
#include "tests/support.h"

namespace omegasim {
namespace {

using Rows = std::vector<std::vector<std::string>>;

// Reads all values as `modules` would, after a survey in chunks of
// `chunk_bytes`.
Rows ReadSplit(const Input& input, uint64_t chunk_bytes, int modules,
               size_t window_bytes = 4096) {
  const std::vector<Chunk> chunks = CutIntoChunks(input, chunk_bytes);
  const RowIndex index =
      Must(RowIndex::Build(input, chunks, Must(SurveyHere(input, chunks))));
  std::vector<int> columns(input.format.columns);
  std::iota(columns.begin(), columns.end(), 0);
  FieldDecoder decoder(input.format);
  Rows rows;
  for (const Share& share :
       index.Deal(Must(Placement().Counts(index.rows_by_file(), modules)))) {
    ShareReader reader(input, share, columns);
    while (Must(reader.Next(window_bytes))) {
      for (size_t i = reader.first(); i < reader.batch().rows.size(); ++i) {
        EXPECT_EQ(reader.PositionOf(i), rows.size());
        rows.emplace_back();
        for (const int column : columns) {
          rows.back().emplace_back(
              decoder.Value(reader.batch().fields_of(i)[column]));
        }
      }
    }
  }
  return rows;
}

Input TwoColumns(const ScratchFile& file, const std::string& line_end = "\n") {
  return {{.kind = Format::Kind::kDelimited,
           .terminator = line_end.back(),
           .columns = 2},
          {{"test", file.path(), 0, 0, std::filesystem::file_size(file.path()),
            line_end}}};
}

TEST(Reading, FindsTheSameRowsWhereverTheInputIsSplit) {
  const ScratchFile file("1,5\" nail\n2,\"x\n3,y\"\n");
  for (uint64_t bytes = 1; bytes < 22; ++bytes) {
    EXPECT_EQ(ReadSplit(TwoColumns(file), bytes, 2),
              (Rows{{"1", "5\" nail"}, {"2", "x\n3,y"}}));
  }
}

TEST(Reading, GivesBackWhatAnRfc4180WriterWrote) {
  ForAll(
      [] {
        std::mt19937_64 random = PickRandom();
        const std::string line_end = OneOf({"\n", "\r\n", "\r"});
        Rows rows(Pick(1, 30), std::vector<std::string>(2));
        std::string text;
        for (std::vector<std::string>& row : rows) {
          for (std::string& value : row) {
            std::string escaped;
            for (uint64_t n = random() % 9; n > 0; --n) {
              value += "aaab\",\n\r"[random() % 8];
              escaped.append(value.back() == '"' ? 2 : 1, value.back());
            }
            const bool plain =
                value.find_first_of(",\n\r") == std::string::npos &&
                !value.starts_with('"') && random() % 4 != 0;
            text += (plain ? value : '"' + escaped + '"') +
                    (&value == row.data() ? "," : line_end);
          }
        }
        if (Pick(0, 1) == 1) text.resize(text.size() - line_end.size());
        const ScratchFile file(text);
        EXPECT_EQ(ReadSplit(TwoColumns(file, line_end), Pick(1, 100),
                            Pick(1, 8), Pick(1, 200)),
                  rows);
      },
      1000);
}

TEST(Reading, TellsSecondBytesFromPipes) {
  // 0x83 0x7C is one character, so the quote after it opens nothing.
  const ScratchFile file("\x83\x7c\"|1\n\x83\x5c|\"\x83\x7c\n\"\n");
  Input input = TwoColumns(file);
  input.format.delimiter = '|';
  input.format.code_page = "CP932";
  for (uint64_t bytes = 1; bytes < 16; ++bytes) {
    EXPECT_EQ(ReadSplit(input, bytes, 2),
              (Rows{{"ポ\"", "1"}, {"ソ", "ポ\n"}}));
  }
}

TEST(Reading, GivesTheValuesOfCsvSpectrum) {
  if (PublicDataDir().empty()) GTEST_SKIP() << "no public test files";
  const std::filesystem::path folder = PublicDataDir() + "/csv-spectrum";
  int files = 0;
  for (const auto& entry :
       std::filesystem::directory_iterator(folder / "csvs")) {
    const auto dataset = Must(Dataset::Open({entry.path()}, {}));
    nlohmann::json read = nlohmann::json::array();
    for (const std::vector<std::string>& row :
         ReadSplit(dataset->input(), 7, 3)) {
      nlohmann::json& object = read.emplace_back();
      for (size_t i = 0; i < row.size(); ++i)
        object[dataset->column_names().at(i)] = row[i];
    }
    std::ifstream expected(folder / "json" /
                           entry.path().filename().replace_extension(".json"));
    EXPECT_EQ(read.dump(), nlohmann::json::parse(expected).dump())
        << entry.path();
    ++files;
  }
  EXPECT_EQ(files, 11);
}

TEST(Placement, DealsEveryRow) {
  EXPECT_THAT(Must(Placement().Counts({4, 6}, 4)),
              testing::ElementsAre(3, 3, 2, 2));
  EXPECT_THAT(Must(Placement{true}.Counts({4, 6}, 3)),
              testing::ElementsAre(4, 6, 0));
  EXPECT_THAT(Must(Placement{false, 1}.Counts({1100}, 3)),
              testing::ElementsAre(600, 300, 200));
}

}  // namespace
}  // namespace omegasim
