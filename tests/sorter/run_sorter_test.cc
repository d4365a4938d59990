#include "sorter/run_sorter.h"

#include <algorithm>

#include "record/stream_merger.h"
#include "sorter/mapped_sorter.h"
#include "tests/support.h"

namespace omegasim {
namespace {

TEST(RunSorter, EqualsStableSortInWhateverOrderFramesArrive) {
  ForAll(
      [] {
        const std::vector<std::string> keys = PickKeys(Pick(0, 3000));
        const std::string batch = BatchOf(keys);
        std::vector<Frame> frames = FramesOf(batch);
        if (Pick(0, 1) == 1) std::ranges::shuffle(frames, PickRandom());
        const std::string arriving = ReadAll(*StreamOf(frames));
        RunSorter sorter(1 << 20);
        std::string_view rest = arriving;
        Must(sorter.Add(rest));
        ASSERT_TRUE(rest.empty());
        sorter.Sort();
        EXPECT_EQ(Positions(FramesOf(ReadAll(sorter))), StableOrder(keys));
      },
      400);
}

TEST(RunSorter, SortsKeysThatArePrefixesOfEachOther) {
  std::vector<std::string> keys;
  for (int length = 3000; length >= 0; --length)
    keys.emplace_back(length, '\0');
  const std::string batch = BatchOf(keys);
  RunSorter sorter(16 << 20);
  std::string_view rest = batch;
  Must(sorter.Add(rest));
  sorter.Sort();
  EXPECT_EQ(Positions(FramesOf(ReadAll(sorter))), StableOrder(keys));
}

TEST(MappedSorter, EqualsStableSort) {
  ForAll([] {
    const size_t size = Pick(1, 40);
    const Field key =
        Must(FixedField("k", 0, Pick(1, static_cast<int>(size)), "text", size));
    std::vector<std::string> keys = PickKeys(Pick(1, 500));
    std::string content;
    for (std::string& record : keys) {
      record.resize(size);
      content += record;
      record.resize(key.length);
    }
    const ScratchFile file(content);
    const Input input = {{.kind = Format::Kind::kFixed, .record_bytes = size},
                         {{.path = file.path(), .end = content.size()}}};
    const auto sorted =
        Must(SortWhereTheyLie(input, {{.rows = keys.size()}}, {key}, 1 << 20));
    EXPECT_EQ(Positions(FramesOf(ReadAll(*sorted))), StableOrder(keys));
  });
}

TEST(StreamMerger, EqualsStableSort) {
  ForAll(
      [] {
        const std::vector<std::string> keys = PickKeys(Pick(0, 500));
        const std::string batch = BatchOf(keys);
        const std::vector<Frame> frames = FramesOf(batch);
        std::vector<std::vector<Frame>> runs(Pick(1, 20));
        std::mt19937_64 random = PickRandom();
        for (const uint64_t i : StableOrder(keys)) {
          runs[random() % runs.size()].push_back(frames[i]);
        }
        RecordStreams streams;
        for (const auto& run : runs) streams.push_back(StreamOf(run));
        StreamMerger merger(std::move(streams), Pick(1, 300));
        EXPECT_EQ(Positions(FramesOf(ReadAll(merger))), StableOrder(keys));
      },
      300);
}

}  // namespace
}  // namespace omegasim
