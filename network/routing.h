// Sets the switches for a set of paths: plain, merging or broadcasting.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "network/topology.h"

namespace omegasim {

struct Route {
  auto operator<=>(const Route&) const = default;

  int source;
  int destination;
};

struct SwitchSetting {
  // "straight", "crossed", "mergeN" (to output N), "broadcastN" (from input N),
  // "conflict" or, on larger switches, "permuted".
  std::string State() const;

  int stage;
  int index;
  std::vector<std::pair<int, int>> connections;  // Input and output, sorted.
  bool conflict = false;
};

// Two paths that need one line for different ends.
struct Conflict {
  Hop hop;
  Route first;
  Route second;
};

struct Routing {
  std::vector<SwitchSetting> switches;  // Those in use, input side first.
  std::vector<Conflict> conflicts;      // One for each contested line.
};

// Paths to one destination merge where they meet, and paths from one source
// are a broadcast. Any others that share a line conflict.
Routing SetPaths(const Topology& topology, const std::vector<Route>& routes);

// The merge tree that joins `sources` at `destination`. It has no conflicts.
Routing MapMergeTree(const Topology& topology, const std::vector<int>& sources,
                     int destination);

}  // namespace omegasim
