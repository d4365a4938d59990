// Aggregate functions, and the filter that applies them within a module.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "node/query/filter.h"
#include "proto/query.pb.h"
#include "record/tuple/value.h"

namespace omegasim {

// One function's state for one group.
class Accumulator {
 public:
  void Add(int function, const Value& value, Evaluation& evaluation);
  // Adds the result of values that come after this one's.
  void Merge(int function, const Value& result, Evaluation& evaluation);
  // Valid until the state changes.
  Value Result(int function) const;
  size_t text_bytes() const { return text_.size(); }

 private:
  Value value_;
  std::string text_;  // Owns the value, if that is a text.
};

absl::StatusOr<std::unique_ptr<Filter>> OpenAggregateFilter(
    const v1::Filter& init, size_t& width, Evaluation& evaluation);

}  // namespace omegasim
