// What crossed each link of a network during a job.
#pragma once

#include <cstdint>
#include <vector>

#include "network/topology.h"
#include "record/frame.h"

namespace omegasim {

// Indexed by stage and line, as Topology numbers them.
class Traffic {
 public:
  struct Link {
    bool operator==(const Link&) const = default;

    uint64_t records = 0;
    // Cycles in which a self-routed record waited for this link.
    Cycles stall_cycles = 0;
  };

  explicit Traffic(const Topology& topology)
      : ports_(topology.ports()),
        links_(static_cast<size_t>(topology.stages()) * ports_) {}
  bool operator==(const Traffic&) const = default;

  // The link that leaves `stage` on `line`.
  Link& at(int stage, int line) { return links_[(stage - 1) * ports_ + line]; }
  const Link& at(int stage, int line) const {
    return links_[(stage - 1) * ports_ + line];
  }

  // Counts `records` on every link of one path.
  void AddPath(const Topology& topology, int source, int destination,
               uint64_t records) {
    if (records == 0) return;
    for (const Hop& hop : topology.Path(source, destination)) {
      at(hop.stage, hop.index * topology.radix() + hop.output).records +=
          records;
    }
  }

 private:
  size_t ports_;
  std::vector<Link> links_;
};

}  // namespace omegasim
