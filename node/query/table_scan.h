// Reads a module's share of a table as tuples.
#pragma once

#include <vector>

#include "absl/status/status.h"
#include "node/query/filter_chain.h"
#include "record/input/survey.h"
#include "record/values/field.h"

namespace omegasim {

// Fails with Aborted if a value overturns a provisional type.
absl::Status ScanTable(const Input& input, const Share& share,
                       const std::vector<Field>& fields, FilterChain& chain);

}  // namespace omegasim
