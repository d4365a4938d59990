#include "coordinator/exchange.h"

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>

#include "proto/census.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

absl::Status Scatter(MachineRun& run, const Bucketing& bucketing) {
  v1::Command command;
  *command.mutable_scatter() = bucketing.scatter;
  return run.nodes().AskAll(command).status();
}

int OwnerOf(uint32_t owner, int holder) {
  return owner == kStaysFlattened ? holder : static_cast<int>(owner);
}

// Counts what a flattening network delivers to each module.
class FlattenedCounts final : public Receiver {
 public:
  // If `owners` are given, records go straight on to those of their buckets.
  FlattenedCounts(MachineRun& run, size_t buckets,
                  std::span<const uint32_t> owners)
      : delivery_(run),
        owners_(owners),
        counts_(run.modules(), std::vector<uint32_t>(buckets)),
        records_(run.modules()) {}

  absl::Status Receive(int port, Frame frame) override {
    ++counts_[port][frame.tag()];
    ++records_[port];
    return delivery_.Receive(
        owners_.empty() ? port : OwnerOf(owners_[frame.tag()], port), frame);
  }

  ModuleDelivery& delivery() { return delivery_; }
  // By module, and by bucket.
  const std::vector<std::vector<uint32_t>>& counts() const { return counts_; }
  const std::vector<uint64_t>& records() const { return records_; }

 private:
  ModuleDelivery delivery_;
  std::span<const uint32_t> owners_;
  std::vector<std::vector<uint32_t>> counts_;
  std::vector<uint64_t> records_;
};

// Of a job's flattenings, the report keeps the one with the most records.
void DescribeFlattening(MachineRun& run, const v1::BucketCensus& before,
                        const FlattenedCounts& flattened, Cycles cycles) {
  const auto& earlier = run.report().simulated().flatten().records_before();
  if (std::reduce(earlier.begin(), earlier.end()) > run.total_records()) return;
  v1::BucketCensus after;
  for (const auto& counts : flattened.counts()) {
    AddToCensus(CensusOf(counts), after);
  }
  v1::Simulated::Flatten& report =
      *run.report().mutable_simulated()->mutable_flatten();
  report.set_buckets(before.sum_size());
  report.set_cycles(cycles);
  report.set_spread_before(SpreadOf(before));
  report.set_spread_after(SpreadOf(after));
  report.set_deviation_before(DeviationOf(before, run.modules()));
  report.set_deviation_after(DeviationOf(after, run.modules()));
  report.mutable_records_before()->Assign(run.records().begin(),
                                          run.records().end());
  report.mutable_records_after()->Assign(flattened.records().begin(),
                                         flattened.records().end());
}

absl::Status Flatten(MachineRun& run, const Bucketing& bucketing,
                     const v1::BucketCensus& before,
                     FlattenedCounts& flattened) {
  RETURN_IF_ERROR(Scatter(run, bucketing));
  run.progress().Start("flattening", run.total_records());
  std::vector<PortFeed> feeds = run.OpenFeeds();
  ASSIGN_OR_RETURN(const Cycles cycles,
                   run.transport().Flatten(run.InjectAll(feeds),
                                           bucketing.buckets, flattened));
  run.AddPhase("flatten", cycles);
  DescribeFlattening(run, before, flattened, cycles);
  ASSIGN_OR_RETURN(run.records(), flattened.delivery().Finish());
  return absl::OkStatus();
}

// The streams of each cyclic shift, without their feeds.
class GatherPlan {
 public:
  GatherPlan(const FlattenedCounts& flattened,
             const std::vector<uint32_t>& owners) {
    for (const std::vector<uint32_t>& counts : flattened.counts()) {
      std::vector<uint64_t>& to =
          records_.emplace_back(flattened.counts().size());
      for (size_t i = 0; i < counts.size(); ++i)
        to[OwnerOf(owners[i], static_cast<int>(records_.size()) - 1)] +=
            counts[i];
    }
  }

  std::vector<Injection> Shift(const Topology& topology, int shift) const {
    std::vector<Injection> injections;
    for (int from = 0; from < std::ssize(records_); ++from) {
      const int to = topology.ShiftTarget(from, shift);
      if (to < std::ssize(records_) && records_[from][to] > 0) {
        injections.push_back({from, nullptr, records_[from][to], to});
      }
    }
    return injections;
  }

 private:
  std::vector<std::vector<uint64_t>> records_;  // From, to.
};

absl::StatusOr<Cycles> StepShifts(MachineRun& run, const GatherPlan& plan,
                                  const std::vector<uint32_t>& owners) {
  run.progress().Start("gathering", run.total_records());
  const auto make = [&](const ModuleRange& range, v1::Command& command) {
    v1::Command::Forward& forward = *command.mutable_forward();
    forward.mutable_owner_of_bucket()->Assign(owners.begin(), owners.end());
    forward.set_ports(run.topology().ports());
    forward.set_memory_bytes(run.ModuleMemory(kGatheringShare / 2));
    for (int i = range.begin; i < range.end; ++i) {
      forward.add_first_shift_target(run.topology().ShiftTarget(i, 0));
    }
  };
  RETURN_IF_ERROR(run.nodes().AskEach(make).status());
  std::vector<PortFeed> feeds = run.OpenFeeds();
  ModuleDelivery delivery(run);
  Cycles cycles = 0;
  for (int shift = 0; shift < run.topology().ports(); ++shift) {
    std::vector<Injection> injections = plan.Shift(run.topology(), shift);
    for (Injection& injection : injections) {
      injection.feed = &feeds[injection.port];
    }
    ASSIGN_OR_RETURN(const Cycles taken,
                     run.transport().Carry(std::move(injections), delivery));
    cycles += taken;
    run.traffic().SetEpoch(run.now() + cycles);
  }
  ASSIGN_OR_RETURN(run.records(), delivery.Finish());
  return cycles;
}

// A shift has no conflicts, so it lasts as long as its longest stream.
Cycles PredictShifts(MachineRun& run, const GatherPlan& plan) {
  Cycles cycles = 0;
  for (int shift = 0; shift < run.topology().ports(); ++shift) {
    uint64_t longest = 0;
    for (const Injection& stream : plan.Shift(run.topology(), shift)) {
      longest = std::max(longest, stream.records);
      run.traffic().AddPath(run.topology(), stream.port, stream.destination,
                            stream.records);
    }
    cycles += run.transport().PredictCycles(longest);
  }
  return cycles;
}

}  // namespace

absl::Status ModuleDelivery::Send(int port) {
  std::string& batch = batches_[port];
  if (batch.empty()) return absl::OkStatus();
  RETURN_IF_ERROR(run_.nodes().Push(port, batch));
  if (batch.capacity() > 2 * run_.batch_bytes()) batch.shrink_to_fit();
  return run_.progress().Advance(std::exchange(unreported_, 0));
}

absl::StatusOr<std::vector<uint64_t>> ModuleDelivery::Finish() {
  for (int port = 0; port < run_.modules(); ++port) RETURN_IF_ERROR(Send(port));
  batches_.clear();
  return records_;
}

absl::StatusOr<v1::BucketCensus> CountBuckets(MachineRun& run,
                                              const Bucketing& bucketing) {
  run.progress().Start("counting", run.total_records());
  v1::Command command;
  *command.mutable_census()->mutable_of() = bucketing.scatter;
  command.mutable_census()->set_buckets(bucketing.buckets);
  ASSIGN_OR_RETURN(const auto replies, run.nodes().AskAll(command));
  v1::BucketCensus census;
  for (const v1::Reply& reply : replies) AddToCensus(reply.census(), census);
  run.records().assign(census.records().begin(), census.records().end());
  return census;
}

absl::Status RouteRecords(MachineRun& run, const Bucketing& bucketing,
                          int destination, const std::string& phase) {
  RETURN_IF_ERROR(Scatter(run, bucketing));
  run.progress().Start("routing", run.total_records());
  std::vector<PortFeed> feeds = run.OpenFeeds();
  std::vector<Injection> injections = run.InjectAll(feeds);
  for (Injection& injection : injections) injection.destination = destination;
  ModuleDelivery delivery(run);
  ASSIGN_OR_RETURN(const Cycles cycles,
                   run.transport().Carry(std::move(injections), delivery));
  ASSIGN_OR_RETURN(run.records(), delivery.Finish());
  run.AddPhase(phase, cycles);
  return absl::OkStatus();
}

absl::Status FlattenRecords(MachineRun& run) {
  v1::BucketCensus before;
  for (const uint64_t records : run.records()) {
    AddToCensus(CensusOf(std::span(&records, 1)), before);
  }
  FlattenedCounts flattened(run, /*buckets=*/1, /*owners=*/{});
  return Flatten(run, {.buckets = 1}, before, flattened);
}

// In fast fidelity the switches make the same decisions, but the host takes
// each record on to its owner at once, and the shifts are timed from the
// counts.
absl::Status FlattenAndGather(MachineRun& run, const Bucketing& bucketing,
                              const v1::BucketCensus& census,
                              const std::vector<uint32_t>& owners) {
  const bool stepped = run.cycle_fidelity();
  if (stepped)
    RETURN_IF_ERROR(run.Expect(Store::kHoldingMemory, kGatheringShare / 2));
  FlattenedCounts flattened(run, bucketing.buckets,
                            stepped ? std::span<const uint32_t>() : owners);
  RETURN_IF_ERROR(Flatten(run, bucketing, census, flattened));
  const GatherPlan plan(flattened, owners);
  ASSIGN_OR_RETURN(const Cycles cycles, stepped ? StepShifts(run, plan, owners)
                                                : PredictShifts(run, plan));
  run.AddPhase("gather", cycles);
  return absl::OkStatus();
}

}  // namespace omegasim
