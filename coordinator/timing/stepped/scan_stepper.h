// Steps a disk, a chain of filters or a tuple unit, a turn at a time.
#pragma once

#include <algorithm>
#include <cstdint>

#include "coordinator/timing/plan.h"
#include "coordinator/timing/stepped/beat.h"

namespace omegasim::timing {

class ScanStepper {
 public:
  ScanStepper(const Scan& scan, uint64_t takes, uint64_t gives)
      : scan_(scan),
        pace_(scan.pace),
        takes_(takes),
        held_(std::min(gives, scan.held)),
        spread_(gives - held_) {}

  bool done() const { return turn_ == scan_.turns; }

  Beat Next() {
    Beat beat = {pace_.Next() + (turn_++ == 0 ? scan_.latency : 0)};
    // A record lasts `turns` parts, and a turn uses up `takes_` of them.
    beat.takes = in_hand_ < takes_;
    in_hand_ += (beat.takes ? scan_.turns : 0) - takes_;
    for (made_ += spread_; made_ >= scan_.turns; made_ -= scan_.turns) {
      ++beat.gives;
    }
    if (done()) beat.gives += held_;
    return beat;
  }

 private:
  const Scan& scan_;
  PaceCounter pace_;
  uint64_t takes_;
  uint64_t held_;
  uint64_t spread_;
  uint64_t turn_ = 0;
  uint64_t in_hand_ = 0;
  uint64_t made_ = 0;
};

}  // namespace omegasim::timing
