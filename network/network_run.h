// A network at work, for a caller that holds its clock.
#pragma once

#include <vector>

#include "absl/status/status.h"
#include "network/port_feed.h"

namespace omegasim {

// Not to call Step() is to stop the clock: no switch can tell.
class NetworkRun {
 public:
  virtual ~NetworkRun() = default;

  // Whether every record has left.
  virtual bool done() const = 0;
  // Runs one cycle, and gives `receiver` the records that leave in it.
  virtual absl::Status Step(Receiver& receiver) = 0;
  // The injections, by index, that gave a record in the latest cycle.
  const std::vector<int>& accepted() const { return accepted_; }

 protected:
  std::vector<int> accepted_;
};

}  // namespace omegasim
