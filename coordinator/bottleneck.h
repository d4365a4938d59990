// Says in a sentence what held a run back.
#pragma once

#include <string>

#include "proto/report.pb.h"

namespace omegasim {

// Of a report whose job and simulated figures are complete.
std::string Bottleneck(const v1::Report& report);

}  // namespace omegasim
