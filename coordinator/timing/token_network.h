// A crossing, stepped through the switches with a token for each record.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/timing/outcome.h"
#include "coordinator/timing/shifts.h"
#include "network/transport.h"

namespace omegasim::timing {

// It runs on its own clock. Its caller says when each cycle took place.
class TokenNetwork : private Receiver {
 public:
  // Of task number `task`. All arguments must outlive it.
  static absl::StatusOr<std::unique_ptr<TokenNetwork>> Start(const Plan& plan,
                                                             int task,
                                                             Outcome& outcome);

  bool done() const { return network_->done() && next_ == series_.size(); }
  absl::Status Step();
  // The modules that gave, and that got, a record in the latest cycle.
  const std::vector<int>& senders() const { return senders_; }
  const std::vector<int>& receivers() const { return receivers_; }
  Cycles cycles() const { return cycles_; }

  Traffic& traffic() { return traffic_; }
  // Enters cycles, traffic and buckets in the outcome.
  void Finish();

 private:
  TokenNetwork(const Plan& plan, int task, Outcome& outcome);

  absl::Status Begin();
  // Starts the next of `series_`, if it is due.
  absl::Status Continue();
  absl::Status Receive(int port, Frame frame) override;

  const Plan& plan_;
  const Task& task_;
  const Crossing& crossing_;
  Outcome& outcome_;
  TaskOutcome& own_;
  Traffic traffic_;
  std::unique_ptr<Transport> transport_;
  std::unique_ptr<NetworkRun> tree_;
  NetworkRun* network_;
  std::deque<PortFeed> feeds_;
  std::vector<int> ports_;  // By injection.
  // Of a gathering or collecting: sets of streams that follow each other.
  Shifts series_;
  int buckets_ = 0;
  size_t next_ = 0;
  Cycles last_sent_ = 0;
  Cycles cycles_ = 0;
  std::vector<int> senders_;
  std::vector<int> receivers_;
};

// The buckets of a flattening's records where they start.
BucketTally TallyBefore(const Step& step);

}  // namespace omegasim::timing
