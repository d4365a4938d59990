// SMASH's cost model for a chain of joins, and the sharing of buffer memory
// that makes it least. Joins are numbered from the top, as in the paper.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"

namespace omegasim::sql {

struct ChainModel {
  static constexpr uint64_t kMaxBufferRecords = 1'000'000;

  struct Join {
    uint64_t outer_records;
    double selectivity;
    uint64_t least_buffer = 1;
  };

  // The time with these `buffers`, one for each join.
  double Cost(const std::vector<uint64_t>& buffers) const;

  std::vector<Join> joins;
  uint64_t innermost_records = 0;
  uint64_t buffer_records = 0;  // To be shared.
  bool call_by_need = false;
  // The time of a tuple read or written, of one put or got, and of a comparison
  // in a sort and in a binary search.
  double io_cost = 1;
  double pass_cost = 1;
  double sort_cost = 1;
  double search_cost = 1;
};

enum class BufferSizes {
  kCandidates,  // The paper's: the least for each number of recomputations.
  kAll,         // Takes time with the square of the buffer.
};

absl::StatusOr<std::vector<uint64_t>> PlanBuffers(const ChainModel& model,
                                                  BufferSizes sizes);
std::vector<uint64_t> EvenBuffers(const ChainModel& model);

}  // namespace omegasim::sql
