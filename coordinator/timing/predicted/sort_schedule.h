// The closed form of a module's sorter on its own clock: runs, merge passes and
// their disk.
#pragma once

#include <vector>

#include "coordinator/timing/plan.h"
#include "sorter/sort_time.h"

namespace omegasim::timing {

struct SortSchedule {
  // Records that follow each other from the cycle after `after`.
  struct Stretch {
    Cycles after;
    uint64_t records;
    Pace pace;
  };

  SortTime time;
  Cycles cycles = 0;  // With those spent waiting for the disk.
  Cycles disk_cycles = 0;
  Cycles first_write = 0;  // The cycle, or 0.
  // The last group, unless it comes from the disk: it leaves at the very end.
  uint64_t tail = 0;
  // Only if asked for.
  std::vector<Stretch> takes;
  std::vector<Stretch> gives;
};

SortSchedule ScheduleSort(const Sorting& sorting, const Counts& groups,
                          bool with_stretches);

}  // namespace omegasim::timing
