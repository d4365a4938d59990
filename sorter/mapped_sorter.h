// Sorts plain lines and fixed records where they lie in the page cache. When a
// record starts with its key, only the sort entries need memory of their own,
// and touching fresh memory is what a sort in memory spends most on.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "record/input/survey.h"
#include "record/record_stream.h"
#include "record/values/field.h"

namespace omegasim {

struct SortedInPlace {
  std::unique_ptr<RecordStream> records;
  size_t longest_record = 0;
  Place longest_place;  // Of the first that is so long.
};

// The records of `share` in order. They are null if they are not of that kind
// or exceed `budget_bytes`.
absl::StatusOr<SortedInPlace> SortWhereTheyLie(const Input& input,
                                               const Share& share,
                                               const std::vector<Field>& keys,
                                               size_t budget_bytes);

}  // namespace omegasim
