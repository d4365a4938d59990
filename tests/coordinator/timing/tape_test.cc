#include "coordinator/timing/tape.h"

#include "tests/support.h"

namespace omegasim::timing {
namespace {

TEST(Tape, GivesBackItsNumbersFromMemoryOrFileOrWithoutAFile) {
  for (const auto& [folder, memory] : {std::pair(testing::TempDir(), 1 << 24),
                                       {testing::TempDir(), 20000},
                                       {testing::TempDir() + "/absent", 0}}) {
    TapeStore store(folder, memory);
    std::vector<Tape> tapes(3, Tape(store));
    std::vector<Counts> numbers(tapes.size());
    std::mt19937_64 random(1);
    for (int i = 0; i < 50000; ++i) {
      const size_t tape = random() % tapes.size();
      numbers[tape].push_back(random() >> random() % 64);
      tapes[tape].Add(numbers[tape].back());
    }
    for (size_t i = 0; i < tapes.size(); ++i) {
      Tape::Reader reader(tapes[i]);
      Counts read(numbers[i].size());
      for (uint64_t& number : read) number = reader.Next();
      EXPECT_EQ(read, numbers[i]);
    }
    EXPECT_TRUE(store.status().ok());
  }
}

}  // namespace
}  // namespace omegasim::timing
