// Finds machine settings that cannot affect a job.
#pragma once

#include <string>
#include <vector>

#include "coordinator/strategies/strategy.h"
#include "proto/report.pb.h"

namespace omegasim {

// A warning for each field of `own`, the user's settings, that had no effect on
// the job of `report`.
std::vector<std::string> UnusedSettings(const v1::Machine& own,
                                        const Strategy& strategy,
                                        const v1::Report& report);

}  // namespace omegasim
