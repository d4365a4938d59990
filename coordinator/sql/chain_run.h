// Runs a chain of joins on module 0 with planned buffers, and sets the counted
// work beside the predicted, and beside that of an even split.
#pragma once

#include <vector>

#include "absl/status/status.h"
#include "coordinator/sql/pipelines.h"

namespace omegasim::sql {

// `inputs` lie on module 0, the innermost first. A cycle is a unit of work.
absl::Status RunPlannedChain(MachineRun& run, Pipelines& pipelines,
                             const TreeNode& result,
                             const std::vector<Staged>& inputs,
                             bool call_by_need,
                             v1::Simulated::Instruction& report);

}  // namespace omegasim::sql
