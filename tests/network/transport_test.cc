#include "network/transport.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "network/path_counter.h"
#include "network/wave_flattener.h"
#include "tests/network/networks.h"

namespace omegasim {
namespace {

struct Rig {
  Rig(const NetworkSpec& spec, int modules)
      : topology(Network(spec, modules)),
        traffic(topology),
        transport(Transport::Create(topology, modules, traffic)) {}

  absl::StatusOr<Cycles> Carry() {
    return transport->Carry(ports.injections, ports);
  }

  Topology topology;
  Traffic traffic;
  std::unique_ptr<Transport> transport;
  TestPorts ports;
};

NetworkSpec PickNetwork() {
  return {OneOf({"omega", "butterfly", "baseline", "cube", "tree", "ring"}),
          OneOf({2, 2, 3, 4}),
          0,
          OneOf({"single", "double"}),
          Pick(1, 5),
          OneOf({0, 0, 1, 3, 8})};
}

TEST(Transport, DeliversEverythingInOrderAtAnySkew) {
  ForAll(
      [] {
        const int modules = Pick(1, 30);
        Rig rig(PickNetwork(), modules);
        std::mt19937_64 random = PickRandom();
        const int targets = OneOf({1, std::min(2, modules), modules});
        std::vector<int> source_of;
        for (int port = 0; port < modules; ++port) {
          std::vector<int> tags(random() % 60);
          for (int& tag : tags) tag = static_cast<int>(random() % targets);
          rig.ports.FeedTags(port, tags);
          source_of.resize(rig.ports.sent, port);
        }
        const Cycles cycles = Must(rig.Carry());
        ASSERT_EQ(rig.ports.arrivals.size(), rig.ports.sent);
        std::map<std::pair<int, int>, uint64_t> next;
        std::vector<uint64_t> received(modules);
        for (const auto& [port, position, tag] : rig.ports.arrivals) {
          EXPECT_EQ(port, tag);
          EXPECT_GE(position, std::exchange(next[{source_of[position], port}],
                                            position + 1));
          ++received[port];
        }
        EXPECT_GE(cycles,
                  rig.transport->PredictCycles(std::ranges::max(received)));
      },
      400);
}

// A broadcast, even of no records, makes the fabric step switch by switch.
TEST(Transport, RoutingAWordAtOnceEqualsSteppingEachSwitch) {
  ForAll([] {
    const int modules = OneOf({2, 7, 64, 130});
    const NetworkSpec spec = {OneOf({"omega", "butterfly", "baseline", "cube"}),
                              2,
                              0,
                              "single",
                              1,
                              OneOf({1, 2, 5})};
    Rig fast(spec, modules);
    Rig plain(spec, modules);
    std::mt19937_64 random = PickRandom();
    const int targets = OneOf({2, modules});
    for (int port = 1; port < modules; ++port) {
      std::vector<int> tags(random() % 20);
      for (int& tag : tags) tag = static_cast<int>(random() % targets);
      fast.ports.FeedTags(port, tags);
      plain.ports.FeedTags(port, tags);
    }
    plain.ports.FeedTags(0, {}, Injection::kToAll);
    EXPECT_EQ(Must(fast.Carry()), Must(plain.Carry()));
    EXPECT_TRUE(fast.traffic == plain.traffic);
    for (Rig* rig : {&fast, &plain}) {
      std::ranges::stable_sort(rig->ports.arrivals, {},
                               &TestPorts::Arrival::port);
    }
    EXPECT_TRUE(fast.ports.arrivals == plain.ports.arrivals);
  });
}

TEST(Transport, ALoneStreamTakesItsClosedForm) {
  ForAll(
      [] {
        const int modules = Pick(1, 30);
        Rig rig(PickNetwork(), modules);
        const int records = Pick(0, 50);
        rig.ports.FeedTags(Pick(0, modules - 1),
                           std::vector(records, Pick(0, modules - 1)));
        EXPECT_EQ(Must(rig.Carry()), rig.transport->PredictCycles(records));
      },
      300);
}

TEST(Transport, AWideNetworkOnlyAddsItsStages) {
  for (const char* buffering : {"single", "double"}) {
    Rig rig({.ports = 8192, .buffering = buffering}, 5000);
    for (const int port : {3, 4100}) {
      rig.ports.FeedTags(port, std::vector(50, 4999));
    }
    EXPECT_EQ(Must(rig.Carry()), rig.transport->PredictCycles(100));
  }
}

TEST(Transport, ABroadcastReachesEveryModuleOnce) {
  ForAll([] {
    const int modules = Pick(1, 20);
    Rig rig(PickNetwork(), modules);
    for (int port = 0; port < modules; ++port) {
      rig.ports.FeedTags(port, std::vector(Pick(0, 5), 0), Injection::kToAll);
    }
    Must(rig.Carry());
    std::map<std::pair<int, uint64_t>, int> seen;
    for (const auto& arrival : rig.ports.arrivals) {
      EXPECT_EQ(++(seen[{arrival.port, arrival.position}]), 1);
    }
    EXPECT_EQ(seen.size(), modules * rig.ports.sent);
  });
}

TEST(Transport, ConflictingPathsShareTheirLink) {
  Rig rig({.buffering = "double"}, 4);
  rig.ports.FeedTags(0, std::vector(100, 0));
  rig.ports.FeedTags(2, std::vector(100, 1));
  EXPECT_EQ(Must(rig.Carry()), 2 + 200);
  EXPECT_EQ(rig.traffic.at(2, 0).records, 200);
  EXPECT_EQ(rig.traffic.at(2, 0).stall_cycles, 199);
}

// Port 0's records for module 0 wait at the last switch, where they meet those
// of port 1. Its later ones, for module 2, are held up behind them unless the
// buffer there has room for all.
TEST(Transport, DeeperBuffersLetLaterRecordsPass) {
  std::vector<Cycles> cycles;
  for (const int places : {2, 16}) {
    Rig rig({.buffer_places = places}, 4);
    std::vector tags(20, 0);
    tags.resize(60, 2);
    rig.ports.FeedTags(0, tags);
    rig.ports.FeedTags(1, std::vector(20, 0));
    cycles.push_back(Must(rig.Carry()));
  }
  EXPECT_GT(cycles[0], 2 + 60 + 10);
  EXPECT_EQ(cycles[1], 2 + 60);
}

TEST(Transport, AStreamCanBeExtendedWhileItsRecordsAreOnTheirWay) {
  Rig rig({.buffering = "double"}, 8);
  rig.ports.FeedTags(3, std::vector(5, 0), /*destination=*/1);
  rig.ports.injections[0].records = 2;
  Must(rig.transport->StartCarrying(rig.ports.injections));
  std::vector<size_t> entered;
  while (!rig.transport->done()) {
    Must(rig.transport->Step(rig.ports));
    entered.push_back(rig.transport->accepted().size());
    if (entered.size() != 2) continue;
    EXPECT_FALSE(rig.transport->sending());
    Must(rig.transport->Extend(0, 3, /*destination=*/6));
  }
  EXPECT_THAT(entered, testing::ElementsAre(1, 1, 1, 1, 1, 0, 0, 0));
  std::vector<int> ports;
  for (const auto& arrival : rig.ports.arrivals) ports.push_back(arrival.port);
  EXPECT_THAT(ports, testing::ElementsAre(1, 1, 6, 6, 6));
}

TEST(Transport, AStalledNetworkStopsWithADiagnosis) {
  for (const char* name : {"omega", "tree", "ring"}) {
    Rig rig({name}, 4);
    rig.ports.FeedTags(1, std::vector(20, 3));
    rig.transport->SetBusy(3, true);
    EXPECT_THAT(rig.Carry().status(), FailsWith("module 3 takes no records"));
  }
}

struct Evenness {
  int spread = 0;
  double deviation = 0;
  double busiest = 0;
  Cycles cycles = 0;
};

constexpr int kTestBuckets = 128;

Evenness FlattenSample(Rig& rig, int modules, const std::string& kind) {
  constexpr int kPerPort = 3000;
  std::mt19937_64 random(modules);
  std::vector<double> weights(kTestBuckets, 1);
  for (int i = 0; kind == "zipf" && i < kTestBuckets; ++i) weights[i] /= i + 1;
  std::discrete_distribution<int> bucket(weights.begin(), weights.end());
  for (int port = 0; port < (kind == "one" ? 1 : modules); ++port) {
    std::vector<int> tags(kind == "one" ? kPerPort * modules : kPerPort);
    for (int i = 0; i < std::ssize(tags); ++i) {
      tags[i] = kind != "clustered" ? bucket(random)
                                    : (port * kPerPort + i) * kTestBuckets /
                                          (modules * kPerPort);
    }
    rig.ports.FeedTags(port, tags);
  }
  Evenness evenness;
  evenness.cycles = Must(
      rig.transport->Flatten(rig.ports.injections, kTestBuckets, rig.ports));
  EXPECT_EQ(rig.ports.arrivals.size(), rig.ports.sent);
  std::vector counts(kTestBuckets, std::vector<int>(modules));
  std::vector<int> load(modules);
  for (const auto& arrival : rig.ports.arrivals) {
    ++counts[arrival.tag].at(arrival.port);
    ++load[arrival.port];
  }
  for (const std::vector<int>& row : counts) {
    const double mean = std::reduce(row.begin(), row.end(), 0.0) / modules;
    double squares = 0;
    for (const int count : row) squares += (count - mean) * (count - mean);
    evenness.deviation += std::sqrt(squares / modules) / kTestBuckets;
    evenness.spread = std::max(evenness.spread,
                               std::ranges::max(row) - std::ranges::min(row));
  }
  evenness.busiest = std::ranges::max(load) / double{kPerPort};
  return evenness;
}

TEST(Flattening, SpreadsEveryBucketAndNeverBlocks) {
  for (const std::string& name : MultistageNames()) {
    for (const int modules : {8, 16, 64}) {
      for (const std::string kind : {"uniform", "zipf", "clustered", "one"}) {
        SCOPED_TRACE(testing::Message() << name << modules << kind);
        Rig rig({name}, modules);
        const Evenness evenness = FlattenSample(rig, modules, kind);
        EXPECT_LE(evenness.spread, rig.topology.stages() + 2);
        EXPECT_LE(evenness.deviation, 0.7);
        EXPECT_LE(evenness.busiest, 1.04);
        EXPECT_EQ(evenness.cycles, rig.transport->PredictCycles(
                                       rig.ports.injections[0].records));
      }
    }
  }
}

TEST(Flattening, ASwitchAtATimeEqualsSteppingTheNetwork) {
  ForAll([] {
    const int modules = OneOf({2, 4, 16, 64});
    Rig rig({OneOf({"omega", "butterfly", "baseline", "cube"}), 2, 0,
             OneOf({"single", "double"})},
            modules);
    std::mt19937_64 random = PickRandom();
    const int buckets = OneOf({1, 5, 3000});
    const size_t least = OneOf({0, 135});
    std::vector<std::vector<int>> tags(modules);
    for (int port = 0; port < modules; ++port) {
      tags[port].resize(least + random() % 15);
      for (int& tag : tags[port]) tag = static_cast<int>(random() % buckets);
      rig.ports.FeedTags(port, tags[port]);
    }
    Must(rig.transport->Flatten(rig.ports.injections, buckets, rig.ports));
    std::vector<WaveFlattener::Tags> stepped(modules);
    for (const auto& arrival : rig.ports.arrivals) {
      stepped[arrival.port].push_back(arrival.tag);
    }

    const size_t block = OneOf({70, 150});
    Traffic traffic(rig.topology);
    WaveFlattener flattener(rig.topology, buckets, block == 150, traffic);
    std::vector<WaveFlattener::Tags> arrived(modules);
    for (size_t first = 0; first < 150; first += block) {
      std::vector<WaveFlattener::Tags> ports(modules);
      for (int port = 0; port < modules; ++port) {
        for (size_t i = first; i < std::min(first + block, tags[port].size());
             ++i) {
          ports[port].push_back(tags[port][i]);
        }
      }
      flattener.Pass(ports);
      for (int port = 0; port < modules; ++port) {
        std::ranges::copy(ports[port], std::back_inserter(arrived[port]));
      }
    }
    EXPECT_EQ(arrived, stepped);
    EXPECT_TRUE(traffic == rig.traffic);
  });
}

TEST(Flattening, SparseCountersDecideAsDenseOnes) {
  ForAll([] {
    const int modules = Pick(2, 20);
    const NetworkSpec spec = {.radix = OneOf({2, 2, 3})};
    Rig dense(spec, modules);
    Rig sparse(spec, modules);
    std::mt19937_64 random = PickRandom();
    for (int port = 0; port < modules; ++port) {
      std::vector<int> tags(random() % 60);
      for (int& tag : tags) tag = static_cast<int>(random() % 9);
      dense.ports.FeedTags(port, tags);
      sparse.ports.FeedTags(port, tags);
    }
    EXPECT_EQ(
        Must(dense.transport->Flatten(dense.ports.injections, 9, dense.ports)),
        Must(sparse.transport->Flatten(sparse.ports.injections, 60000,
                                       sparse.ports)));
    EXPECT_TRUE(dense.ports.arrivals == sparse.ports.arrivals);
  });
}

TEST(PathCounter, CountsTheLinksOfThePath) {
  ForAll([] {
    const Topology topology = Network(PickNetwork(), Pick(1, 30));
    Traffic counted(topology);
    Traffic walked(topology);
    const int source = Pick(0, topology.ports() - 1);
    const int destination = Pick(0, topology.ports() - 1);
    PathCounter(topology, counted).Add(source, destination, 7);
    walked.AddPath(topology, source, destination, 7);
    EXPECT_TRUE(counted == walked);
  });
}

TEST(Flattening, WorksOnAnyNumberOfModulesAndRadix) {
  for (const auto& [radix, modules] :
       {std::pair(2, 3), {2, 5}, {2, 13}, {4, 16}, {4, 7}, {3, 27}, {8, 64}}) {
    for (const std::string kind : {"uniform", "zipf", "clustered", "one"}) {
      SCOPED_TRACE(testing::Message() << radix << " " << modules << kind);
      Rig rig({.radix = radix}, modules);
      const Evenness evenness = FlattenSample(rig, modules, kind);
      // Wider switches have no published rule, and ours is less even.
      EXPECT_LE(evenness.spread, radix == 2 ? 4 : 12);
      EXPECT_LE(evenness.deviation, radix == 2 ? 0.7 : 1.2);
      EXPECT_LE(evenness.busiest, 1.04);
    }
  }
}

}  // namespace
}  // namespace omegasim
