// The tuple manipulation unit: does a relational operation in one scan of the
// sorter's output.
#pragma once

#include <functional>
#include <string_view>

#include "absl/status/status.h"
#include "node/query/filter_chain.h"
#include "proto/query.pb.h"
#include "record/record_stream.h"

namespace omegasim {

// Takes a batch of frames that must go through the sorter again.
using Reinput = std::function<absl::Status(std::string_view batch)>;

absl::Status RunTupleUnit(const v1::Operation& operation, RecordStream& sorted,
                          const Reinput& reinput, FilterChain& chain);

}  // namespace omegasim
