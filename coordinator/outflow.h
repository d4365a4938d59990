// Steps that bring the modules' sorted outputs to the machine's output, port 0.
#pragma once

#include "absl/status/statusor.h"
#include "coordinator/machine_run.h"
#include "coordinator/record_writer.h"

namespace omegasim {

// Merges them in the switches, as the phase "merge".
absl::Status MergeInNetwork(MachineRun& run, RecordWriter& writer);

// Takes them one module after the other, and returns the cycles for that. Adds
// no phase, and nothing to the links' counts.
absl::StatusOr<Cycles> Collect(MachineRun& run, RecordWriter& writer);

}  // namespace omegasim
