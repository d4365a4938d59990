#include "coordinator/timing/timing.h"

#include <algorithm>

#include "coordinator/timing/description.h"
#include "coordinator/timing/predicted/prediction.h"
#include "coordinator/timing/stepped/stepping.h"
#include "record/status_macros.h"

namespace omegasim::timing {

bool OrderMatters(const v1::Machine& machine, bool cycle_fidelity) {
  return cycle_fidelity || (IsStreamed(machine) && HasDisk(machine));
}

size_t CycleBytes(const Workload& workload) {
  size_t longest = workload.record_bytes;
  if (longest > 0) return longest;
  // A query may read no row, and still have work to do.
  for (const Step& step : workload.steps) {
    longest = std::max(longest, step.record_bytes);
  }
  return std::max<size_t>(longest, workload.instructions.empty() ? 0 : 1);
}

absl::StatusOr<Timed> Time(const Workload& workload, const v1::Machine& machine,
                           TapeStore& store, const Options& options) {
  ASSIGN_OR_RETURN(const Plan plan, MakePlan(workload, machine));
  absl::StatusOr<Outcome> outcome =
      options.cycle_fidelity
          ? StepMachine(plan, options.watcher, options.heartbeat)
          : Predict(plan, store, options.heartbeat);
  RETURN_IF_ERROR(store.status());
  RETURN_IF_ERROR(outcome.status());
  return Describe(workload, machine, plan, *outcome);
}

}  // namespace omegasim::timing
