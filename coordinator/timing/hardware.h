// What a machine costs.
#pragma once

#include "coordinator/timing/plan.h"
#include "proto/report.pb.h"

namespace omegasim::timing {

// The parts that `plan` needs. `machine` has its sorter resolved, if it sorts.
v1::Simulated::Hardware CountHardware(const Plan& plan,
                                      const v1::Machine& machine);

}  // namespace omegasim::timing
