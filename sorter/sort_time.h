// What a sort costs, and the closed forms that give it without stepping.
#pragma once

#include <algorithm>
#include <cstdint>

#include "record/frame.h"
#include "sorter/sorter_design.h"

namespace omegasim {

struct SortTime {
  bool operator==(const SortTime&) const = default;

  // Adds the time of a further stream through the same sorter.
  void Add(const SortTime& next) {
    byte_clocks += next.byte_clocks;
    wait_cycles += next.wait_cycles;
    runs += next.runs;
    passes = std::max(passes, next.passes);
  }

  Cycles cycles(const SorterDesign& design) const {
    return (byte_clocks + design.record_bytes() - 1) / design.record_bytes();
  }

  uint64_t byte_clocks = 0;  // Without stalls.
  Cycles wait_cycles = 0;    // Stalls, for DATA VALID or on HALT.
  uint64_t runs = 0;
  int passes = 0;  // Through the sort unit, then through the merger.
};

// The time for a stream of `records`, from a source of the spec's input period
// to a receiver that is always ready. It never depends on the keys.
SortTime PredictSortTime(const SorterDesign& design, uint64_t records);

}  // namespace omegasim
