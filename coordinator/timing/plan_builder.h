// Puts tasks into a plan, and decides what each must wait for: the rules of the
// two schedules.
#pragma once

#include <array>
#include <vector>

#include "coordinator/timing/plan.h"

namespace omegasim::timing {

// What a step's records come from: tasks that give them as they go, and
// milestones before which the rest are not there.
struct Supply {
  void Add(const Supply& more);
  // The same records, for a consumer that needs all before it starts.
  Supply Whole() const;

  std::vector<int> streams;
  std::vector<Milestone> gates;
};

class PlanBuilder {
 public:
  PlanBuilder(Plan& plan, uint32_t stream_processors)
      : plan_(plan), stream_processors_(stream_processors) {}

  // Under `phased`, its tasks wait for those of the phase before.
  void BeginPhase(Phase phase);

  // Adds `task` to the latest phase, and returns its index. It occupies its
  // resource, and so many of a module's stream `processors`.
  int Add(Task task, const Supply& supply, uint32_t processors = 0);

  // `task` has `resource` too, until it ends. Returns what it must wait for.
  std::vector<Milestone> Occupy(Resource resource, int task);

  // `consumer` takes the output of `sorter` from its last stage.
  void ConnectHalt(int sorter, int consumer);

 private:
  struct Holders {
    std::vector<int> earlier;  // Of the phase that had it before `latest`.
    std::vector<int> latest;
    int phase = -1;
  };

  void AwaitProcessors(int task, uint32_t processors);

  Plan& plan_;
  uint32_t stream_processors_;
  std::vector<int> previous_phase_;
  std::vector<int> this_phase_;
  std::array<Holders, kResources> holders_;
  // For the input side and the output side: tasks, and their processors.
  std::array<std::vector<std::pair<int, uint32_t>>, 2> filtering_;
};

}  // namespace omegasim::timing
