// Steps that bring the modules' sorted outputs to the machine's output, port 0.
#pragma once

#include "absl/status/status.h"
#include "coordinator/machine_run.h"
#include "coordinator/record_writer.h"

namespace omegasim {

// Merges them in the switches.
absl::Status MergeInNetwork(MachineRun& run, RecordWriter& writer);

// Takes them one module after the other.
absl::Status Collect(MachineRun& run, RecordWriter& writer,
                     timing::Collect how);

// The same, as a part of a step that has been recorded.
absl::Status WriteInTurn(MachineRun& run, RecordWriter& writer);

}  // namespace omegasim
