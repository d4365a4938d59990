// Runs a chain of joins with planned buffers, and sets the counted
// work beside the predicted, and beside that of an even split.
#pragma once

#include <vector>

#include "absl/status/status.h"
#include "coordinator/sql/running/pipelines.h"

namespace omegasim::sql {

// Where the machine runs the function instance that has input number `index`:
// the top join on module 0, and each on a module of its own if there are
// enough.
int ModuleOfInstance(size_t index, size_t instances, int modules);

// The host evaluates the whole chain in module 0's process, where `inputs` lie,
// the innermost first.
absl::Status RunPlannedChain(MachineRun& run, Pipelines& pipelines,
                             const TreeNode& result,
                             const std::vector<Staged>& inputs,
                             bool call_by_need,
                             v1::Simulated::Instruction& report);

}  // namespace omegasim::sql
