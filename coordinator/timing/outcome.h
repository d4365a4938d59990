// When the tasks of a plan ran. Both fidelities make one, and it is the same.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "coordinator/timing/bucket_tally.h"
#include "coordinator/timing/plan.h"
#include "network/traffic.h"
#include "sorter/sort_time.h"

namespace omegasim::timing {

// One module's part in a sort.
struct SorterOutcome {
  SortTime time;         // Its waits are those for DATA VALID.
  uint64_t untaken = 0;  // Records of the last group that no one wanted.
  Cycles disk_cycles = 0;
  Cycles halt_cycles = 0;  // Only stepping sees these.
};

// Times are the byte clocks that have passed.
struct TaskOutcome {
  Clocks gate = 0;            // When it could start.
  Clocks start = ~Clocks{0};  // When a module began work, if any did.
  Clocks ready = 0;
  Clocks end = 0;
  Clocks disk_gate = 0;
  Cycles cycles = 0;  // Its own: of the network, or of the longest scan.
  std::vector<SorterOutcome> sorters;
  // Of a flattening.
  BucketTally::Evenness before;
  BucketTally::Evenness after;
  BucketTally landed;  // Until it has been gathered.
  Counts records_after;
};

// What a flattening did on its own clock, so that it need not be done again.
struct FlatteningMemo {
  std::optional<Traffic> traffic;  // Unset until it is known.
  TaskOutcome outcome;
};

struct LinkUse {
  uint64_t records = 0;
  Clocks busy = 0;
  Clocks stalled = 0;
};

struct Outcome {
  explicit Outcome(const Plan& plan)
      : tasks(plan.tasks.size()),
        links(static_cast<size_t>(plan.topology.stages()) *
              plan.topology.ports()) {}

  // Of a crossing that has ended.
  void AddTraffic(const Plan& plan, const Task& task, const Traffic& traffic) {
    if (plan.phases[task.phase].aside) return;
    LinkUse* use = links.data();
    for (int stage = 1; stage <= plan.topology.stages(); ++stage) {
      for (int line = 0; line < plan.topology.ports(); ++line, ++use) {
        const Traffic::Link& link = traffic.at(stage, line);
        use->records += link.records;
        use->busy += link.records * task.cycle;
        use->stalled += link.stall_cycles * task.cycle;
      }
    }
  }

  std::vector<TaskOutcome> tasks;
  std::vector<LinkUse> links;  // By stage from 1, then by line.
};

// Called now and then during long work. An error ends it.
using Heartbeat = std::function<absl::Status()>;

}  // namespace omegasim::timing
