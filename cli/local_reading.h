// Reads a whole dataset in this process, with no nodes.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "record/input/dataset.h"

namespace omegasim {

// Gives `fields` the types that all rows of `share` fit. Warnings go to the
// dataset's.
absl::Status SettleTypesHere(Dataset& dataset, const Share& share,
                             std::vector<Field>& fields);

}  // namespace omegasim
