// Pushes selections down, and orders joins.
#pragma once

#include "coordinator/sql/planning/plan.h"

namespace omegasim::sql {

PlanPtr Optimise(const PlanPtr& plan);

}  // namespace omegasim::sql
