// Pushes selections down, orders joins, and estimates the rows of every step.
#pragma once

#include "coordinator/sql/planning/estimator.h"
#include "coordinator/sql/planning/plan.h"

namespace omegasim::sql {

// `sampler`, which may be null, is used only if there are joins.
PlanPtr Optimise(const PlanPtr& plan, const Sampler& sampler);

}  // namespace omegasim::sql
