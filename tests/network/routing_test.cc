#include "network/routing.h"

#include <map>
#include <set>

#include "absl/strings/str_cat.h"
#include "tests/network/networks.h"

namespace omegasim {
namespace {

std::string States(const Routing& routing) {
  std::string text;
  for (const SwitchSetting& s : routing.switches) {
    absl::StrAppend(&text, text.empty() ? "" : ", ", s.stage, ".", s.index, " ",
                    s.State());
  }
  return text;
}

// Follows the wires from each source through the switches as they are set, and
// checks that they make one tree that ends at `destination`.
void ExpectMergeTree(const Topology& topology, const std::vector<int>& sources,
                     int destination) {
  const Routing routing = MapMergeTree(topology, sources, destination);
  ASSERT_TRUE(routing.conflicts.empty());
  std::map<std::pair<int, int>, int> through;
  size_t joins = 0;
  for (const SwitchSetting& s : routing.switches) {
    joins += s.connections.size() - 1;
    for (const auto& [in, out] : s.connections) {
      ASSERT_EQ(out, s.connections[0].second);
      through[{s.stage, s.index * topology.radix() + in}] =
          s.index * topology.radix() + out;
    }
  }
  ASSERT_EQ(joins, sources.size() - 1);
  for (int line : sources) {
    for (int stage = topology.stages(); stage > 0; --stage) {
      line = through.at({stage, topology.Enter(stage, line)});
    }
    ASSERT_EQ(topology.Enter(0, line),
              topology.medium() == Medium::kTree ? 0 : destination);
  }
}

TEST(MergeMapping, IsThatOfThePapersFigures) {
  const Topology omega = Network({.ports = 16});
  const auto map = [&](const std::vector<int>& sources) {
    return States(MapMergeTree(omega, sources, 5));
  };
  EXPECT_EQ(map({11}), "4.3 crossed, 3.6 crossed, 2.5 crossed, 1.2 straight");
  EXPECT_EQ(map({11, 15}),
            "4.3 crossed, 4.7 crossed, 3.6 merge1, 2.5 crossed, 1.2 straight");
  EXPECT_EQ(map({0, 1, 2, 3}),
            "4.0 straight, 4.1 straight, 4.2 straight, 4.3 straight, 3.0 "
            "crossed, 3.2 crossed, 3.4 crossed, 3.6 crossed, 2.1 merge0, 2.5 "
            "merge0, 1.2 merge1");
  EXPECT_EQ(map({0, 2, 4, 8}),
            "4.0 merge0, 4.2 straight, 4.4 straight, 3.0 merge1, 3.4 crossed, "
            "2.1 merge0, 1.2 crossed");
  EXPECT_EQ(map({0, 4, 8, 12}),
            "4.0 merge0, 4.4 merge0, 3.0 merge1, 2.1 straight, 1.2 crossed");
  EXPECT_EQ(
      map({0, 1, 4, 8, 11, 15}),
      "4.0 merge0, 4.1 straight, 4.3 crossed, 4.4 straight, 4.7 crossed, 3.0 "
      "merge1, 3.2 crossed, 3.6 merge1, 2.1 straight, 2.5 merge0, 1.2 merge1");
}

TEST(MergeMapping, IsValidForEverySetOfInputsOnSmallNetworks) {
  for (const char* name : {"omega", "butterfly", "baseline", "cube", "tree"}) {
    for (const auto& [radix, ports] : {std::pair(2, 8), {8, 8}, {3, 9}}) {
      const Topology topology = Network({name, radix, ports});
      for (int set = 1; set < 1 << ports; ++set) {
        std::vector<int> sources;
        for (int port = 0; port < ports; ++port) {
          if ((set >> port & 1) != 0) sources.push_back(port);
        }
        for (int to = 0; to < ports; ++to)
          ExpectMergeTree(topology, sources, to);
      }
    }
  }
}

TEST(MergeMapping, IsValidOnLargeNetworks) {
  for (const char* name : {"omega", "butterfly", "baseline", "cube", "tree"}) {
    for (int radix = 2; radix <= NetworkSpec::kMaxRadix; ++radix) {
      ForAll(
          [&] {
            const int modules = OneOf({Pick(1, 1024), 1024});
            const Topology topology = Network({name, radix}, modules);
            std::mt19937_64 random = PickRandom();
            std::set<int> sources;
            for (int n = Pick(1, modules); n > 0; --n)
              sources.insert(static_cast<int>(random() % modules));
            ExpectMergeTree(topology, {sources.begin(), sources.end()},
                            Pick(0, topology.ports() - 1));
          },
          6);
    }
  }
}

TEST(CyclicShifts, NeverConflictAndReachEveryPort) {
  for (const std::string& name : MultistageNames()) {
    for (const auto& [radix, ports] : {std::pair(2, 2),
                                       {2, 64},
                                       {3, 27},
                                       {4, 64},
                                       {5, 25},
                                       {2, 1024},
                                       {4, 1024}}) {
      const Topology topology = Network({name, radix, ports});
      for (int shift = 0; shift<ports; shift += ports> 64 ? 97 : 1) {
        std::vector<Route> routes(ports);
        for (int i = 0; i < ports; ++i)
          routes[i] = {i, topology.ShiftTarget(i, shift)};
        ASSERT_TRUE(SetPaths(topology, routes).conflicts.empty())
            << name << shift;
        ASSERT_EQ(routes[1].destination,
                  (topology.ShiftTarget(1, 0) + shift) % ports);
      }
    }
  }
}

TEST(Paths, BroadcastAndConflictAreTold) {
  const Topology omega = Network({.ports = 4});
  EXPECT_EQ(States(SetPaths(omega, {{2, 0}, {2, 1}, {2, 3}})),
            "2.0 broadcast1, 1.0 broadcast0, 1.1 crossed");
  const Routing clash = SetPaths(omega, {{0, 0}, {2, 1}});
  EXPECT_EQ(States(clash), "2.0 conflict, 1.0 broadcast0");
  EXPECT_EQ(clash.conflicts.size(), 1);
}

TEST(Paths, AnOmegaNetworkPassesExactlyItsShareOfPermutations) {
  // 12 switches have 2^12 settings, and each is another permutation.
  const Topology omega = Network({.ports = 8});
  std::vector<int> to = {0, 1, 2, 3, 4, 5, 6, 7};
  int passed = 0;
  do {
    std::vector<Route> routes(8);
    for (int i = 0; i < 8; ++i) routes[i] = {i, to[i]};
    passed += SetPaths(omega, routes).conflicts.empty() ? 1 : 0;
  } while (std::next_permutation(to.begin(), to.end()));
  EXPECT_EQ(passed, 4096);
}

}  // namespace
}  // namespace omegasim
