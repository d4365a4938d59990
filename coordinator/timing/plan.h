// A workload laid out on one machine: which part does what, after what.
//
// A task is one part of the machine doing one thing, on all modules. It counts
// its own cycles, and that count never depends on any other task. Others only
// stop its clock: DATA VALID while a record that it is due to take has not
// come, and HALT while a record that a sorter offers is not taken. A record can
// be taken in the cycle in which it is given, and otherwise waits in its
// module's memory.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/timing/machine_model.h"
#include "coordinator/timing/workload.h"
#include "network/topology.h"
#include "sorter/driver/run_order.h"
#include "sorter/sorter_design.h"

namespace omegasim::timing {

enum class Resource {
  kDisk,
  kSource,  // A slow one that is no disk.
  kInputProcessors,
  kNetwork,
  kSorter,
  kOutputProcessors,
  kOutputPort,  // Of a machine with one module.
};
inline constexpr size_t kResources = 7;

// One module's `turns`, at a pace. What it takes and gives is spread evenly
// over them: it takes at the start of a turn, and gives at the end.
struct Scan {
  uint64_t turns = 0;
  Pace pace;
  Cycles latency = 0;
  uint64_t held = 0;  // Of what it gives, so many only with the last turn.
};

struct Scanning {
  std::vector<Scan> modules;
  Clocks disk_clocks = 0;  // That its work spends on the disk.
};

struct Sorting {
  // When the next phase may begin, and what becomes of the last group.
  enum class Outlet {
    kMemory,       // When it has left.
    kEarlyMemory,  // When its first record is ready.
    kHalting,      // The same; it leaves only as its consumer takes it.
  };

  SorterDesign design;
  std::vector<Counts> groups;  // For each module, their sizes.
  Succession succession;
  // Set if runs go to a disk. A last group that comes from there has left for
  // the memory before its module is ready.
  std::optional<Disk> disk;
  Outlet outlet = Outlet::kMemory;
  int consumer = -1;  // The task that HALTs it.
  int number = 0;     // Among the job's sorts.
};

// The network stops as a whole while any port that is due to send has nothing.
struct Crossing {
  enum class Kind { kRoute, kFlatten, kGather, kMerge, kCollect };

  Kind kind;
  const Step* step;
  std::vector<int> destinations;  // Of kRoute, by port, as in an Injection.
  int flattening = -1;            // Of kGather: that task.
  bool drains = true;             // Of kGather: between shifts.
};

// A moment in a task's life. Only a sorter is ready before it has ended.
struct Milestone {
  int task;
  bool ready = false;
};

struct Task {
  std::variant<Scanning, Sorting, Crossing> work;
  Resource resource;
  Clocks cycle = 1;
  Counts takes;
  Counts gives;
  int phase = 0;
  // Tasks of one phase and resource are side by side if these differ.
  int unit = 0;
  std::vector<Milestone> gates;       // It starts when all have passed.
  std::vector<Milestone> disk_gates;  // A sorter's first write waits for these.
  // It takes what these give, in turn, after any records that were there from
  // the start. It does not end before they do.
  std::vector<int> feeders;
};

struct Phase {
  std::string name;
  int instruction = 0;
  size_t record_bytes = 0;
  bool continues = false;  // It is reported as a part of the one before.
  bool aside = false;      // As in Collect.
};

struct ProcessorShare {
  uint32_t input = 0;
  uint32_t output = 0;
};

struct Plan {
  // The clocks by which a record from `feeder` is late for `task`: a longer
  // cycle cannot begin before the shorter one that feeds it.
  Clocks Lag(const Task& task, int feeder) const {
    return task.cycle - std::min(task.cycle, tasks[feeder].cycle);
  }
  // The records that `task` finds on `module` when it starts.
  uint64_t Preloaded(const Task& task, int module) const;

  Topology topology;
  int modules;
  bool streamed;
  std::vector<Phase> phases;
  std::vector<Task> tasks;             // None waits for a later one.
  std::vector<ProcessorShare> shares;  // By instruction.
};

// Whether a sorter that takes what `inputs` give takes its runs back to back.
bool SortsBackToBack(const Workload& workload,
                     const std::vector<StepId>& inputs,
                     const v1::Machine& machine);

// `workload` must outlive the plan.
absl::StatusOr<Plan> MakePlan(const Workload& workload,
                              const v1::Machine& machine);

}  // namespace omegasim::timing
