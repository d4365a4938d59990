// Networks whose modules take turns on a few channels.
#pragma once

#include <deque>
#include <vector>

#include "network/transport.h"

namespace omegasim {

// A ring has `channels` slots a cycle, and a slot goes once round, so all
// modules see it. A tree has one channel: up to the root and down to all, at
// the pace of its switches. Senders are served in turn, and a module takes one
// record a cycle.
class SharedMedium : public Transport {
 public:
  SharedMedium(const Topology& topology, int modules, Traffic& traffic);

  Cycles PredictCycles(uint64_t records) const override;

 private:
  void Reset() override;
  bool Clock() override;
  Cycles Patience() const override { return latency_ + period_; }
  bool Grant(int sender);

  int channels_;
  Cycles latency_;
  Cycles period_;
  int last_served_ = -1;
  std::vector<Cycles>
      claimed_;  // By port: the latest cycle with a slot for it.
  std::deque<std::pair<Cycles, Packet>> in_flight_;  // With their arrival.
};

}  // namespace omegasim
