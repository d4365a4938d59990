// How a part of a module tells the clock what it does next.
#pragma once

#include <cstdint>

#include "coordinator/timing/pace.h"

namespace omegasim::timing {

// One cycle of a part, or several that nothing can interrupt.
struct Beat {
  Cycles cycles = 1;
  bool takes = false;     // A record, in its first cycle.
  uint64_t gives = 0;     // Records, in its last.
  bool writes = false;    // It is the first to use the disk.
  bool tail = false;      // It gives a sorter's last group, a record a cycle.
  Cycles unit_cycle = 0;  // If it clocks a sort unit: as a SortDriver counts.
};

// Steps a pace: what is left of a cycle's capacity goes to the next record.
class PaceCounter {
 public:
  explicit PaceCounter(const Pace& pace) : pace_(pace) {}

  // The cycles that one more record takes.
  Cycles Next() {
    if (!pace_.slow()) return 1;
    const Cycles cycles = DivideUp(pace_.work - spare_, pace_.capacity);
    spare_ = spare_ + cycles * pace_.capacity - pace_.work;
    return cycles;
  }

 private:
  Pace pace_;
  Wide spare_ = 0;
};

}  // namespace omegasim::timing
