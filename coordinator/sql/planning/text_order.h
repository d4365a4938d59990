// Warns of a query that orders as text what looks like amounts, times or
// months.
#pragma once

#include <string>
#include <vector>

#include "coordinator/sql/planning/plan.h"

namespace omegasim::sql {

std::vector<std::string> TextOrderWarnings(const Query& query);

}  // namespace omegasim::sql
