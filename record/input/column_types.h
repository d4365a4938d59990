// Infers the types of columns from their profiles.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "record/input/column_profile.h"
#include "record/input/input.h"
#include "record/values/field.h"

namespace omegasim {

// What the user has said about values.
struct ValueHints {
  std::optional<DecimalMark> mark;
  std::optional<DateOrder> order;
};

// Gives `field` the type that all values in `profile` fit, unless it has one,
// and the decimal mark or date order. Fails if a value does not fit the type it
// has, or if the values can be read in two ways that order differently.
absl::Status SettleType(const Input& input, const ColumnProfile& profile,
                        const ValueHints& hints, Field& field,
                        std::vector<std::string>& warnings);

// As SettleType, on the profile of a sample: marks what later values may
// overturn as provisional. Returns false if the sample is no guide.
bool GuessType(const Input& input, const ColumnProfile& sample,
               const ValueHints& hints, Field& field);

}  // namespace omegasim
