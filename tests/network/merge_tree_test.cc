#include "network/merge_tree.h"

#include "tests/network/networks.h"

namespace omegasim {
namespace {

TEST(MergeTree, IsStableAndTakesThePapersTimeWhateverTheData) {
  ForAll(
      [] {
        const int modules = Pick(1, 40);
        const int places = OneOf({1, 1, 2, 3, 9});
        const Topology topology = Network(
            {OneOf({"omega", "omega", "butterfly", "baseline", "cube", "tree"}),
             OneOf({2, 2, 3, 4}), 0, "single", 1, places},
            modules);
        const std::vector<std::string> keys = PickKeys(Pick(1, 300));
        const std::string batch = BatchOf(keys);
        const std::vector<Frame> frames = FramesOf(batch);
        std::vector<std::vector<Frame>> streams(modules);
        std::mt19937_64 random = PickRandom();
        const uint64_t stay = OneOf({1, 30});
        size_t module = 0;
        for (const uint64_t i : StableOrder(keys)) {
          if (random() % stay == 0) module = random() % modules;
          streams[module].push_back(frames[i]);
        }
        const int destination = Pick(0, topology.ports() - 1);
        TestPorts ports;
        Traffic expected(topology);
        for (int i = 0; i < modules; ++i) {
          ports.Feed(i, streams[i]);
          expected.AddPath(topology, i, destination, streams[i].size());
        }
        Traffic traffic(topology);
        const MergeOutcome outcome = Must(StepMergeTree(
            topology, ports.injections, destination, ports, traffic));
        std::vector<uint64_t> order;
        for (const auto& arrival : ports.arrivals)
          order.push_back(arrival.position);
        EXPECT_EQ(order, StableOrder(keys));
        const uint64_t n = topology.stages();
        EXPECT_EQ(outcome.first_cycle, n + 1);
        EXPECT_EQ(outcome.cycles,
                  places > 1 ? n + keys.size() : n + 2 * keys.size() - 1);
        EXPECT_EQ(outcome.cycles, PredictMergeCycles(topology, keys.size()));
        EXPECT_TRUE(traffic == expected);
      },
      1000);
}

TEST(MergeTree, HoldsTheSorterWhoseKeysAreLarger) {
  const Topology topology = Network({.buffering = "double"}, 2);
  const std::string low = BatchOf(std::vector<std::string>(100, "a"));
  const std::string high = BatchOf(std::vector<std::string>(100, "b"), 100);
  TestPorts ports;
  ports.Feed(0, FramesOf(low));
  ports.Feed(1, FramesOf(high));
  Traffic traffic(topology);
  EXPECT_THAT(Must(StepMergeTree(topology, ports.injections, 0, ports, traffic))
                  .halt_cycles,
              testing::ElementsAre(0, 100));
}

}  // namespace
}  // namespace omegasim
