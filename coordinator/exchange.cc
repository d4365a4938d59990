#include "coordinator/exchange.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "record/status_macros.h"

namespace omegasim {
namespace {

// How evenly the buckets lie on the modules.
struct Evenness {
  std::vector<uint64_t> sizes;
  uint64_t spread = 0;
  double deviation = 0;  // The mean over the buckets that have records.
};

Evenness Measure(const std::vector<const v1::BucketCensus*>& nodes, int buckets,
                 int modules) {
  Evenness evenness;
  int filled = 0;
  for (int bucket = 0; bucket < buckets; ++bucket) {
    uint64_t least = ~uint64_t{0};
    uint64_t most = 0;
    uint64_t sum = 0;
    double squares = 0;
    for (const v1::BucketCensus* node : nodes) {
      least = std::min(least, node->least(bucket));
      most = std::max(most, node->most(bucket));
      sum += node->sum(bucket);
      squares += node->sum_of_squares(bucket);
    }
    evenness.sizes.push_back(sum);
    evenness.spread = std::max(evenness.spread, most - least);
    const double mean = static_cast<double>(sum) / modules;
    evenness.deviation +=
        std::sqrt(std::max(0.0, squares / modules - mean * mean));
    filled += sum > 0 ? 1 : 0;
  }
  evenness.deviation /= std::max(filled, 1);
  return evenness;
}

// The records that each module holds for each other.
class GatherPlan {
 public:
  GatherPlan(const std::vector<v1::Reply>& replies, int modules)
      : modules_(modules) {
    for (const v1::Reply& reply : replies) {
      records_.insert(records_.end(), reply.forwarded().records().begin(),
                      reply.forwarded().records().end());
    }
    records_.resize(modules_ * modules_);
  }

  std::vector<Injection> Shift(const Topology& topology, int shift) const {
    std::vector<Injection> injections;
    for (int from = 0; std::cmp_less(from, modules_); ++from) {
      const int to = topology.ShiftTarget(from, shift);
      if (std::cmp_less(to, modules_) && records_[from * modules_ + to] > 0) {
        injections.push_back(
            {from, nullptr, records_[from * modules_ + to], to});
      }
    }
    return injections;
  }

 private:
  size_t modules_;
  std::vector<uint64_t> records_;
};

absl::StatusOr<Cycles> StepShifts(MachineRun& run, const GatherPlan& plan,
                                  ModuleDelivery& delivery) {
  std::vector<PortFeed> feeds = run.OpenFeeds();
  Cycles cycles = 0;
  for (int shift = 0; shift < run.topology().ports(); ++shift) {
    std::vector<Injection> injections = plan.Shift(run.topology(), shift);
    for (Injection& injection : injections) {
      injection.feed = &feeds[injection.port];
    }
    ASSIGN_OR_RETURN(const Cycles taken,
                     run.transport().Carry(std::move(injections), delivery));
    cycles += taken;
  }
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

absl::Status DeliverToOwners(MachineRun& run,
                             const std::vector<uint32_t>& owners,
                             ModuleDelivery& delivery) {
  RecordStreams streams;
  for (int i = 0; i < run.modules(); ++i) {
    streams.push_back(run.nodes().OutputOf(i));
  }
  // A batch from each in turn, so that all give memory back as they take more.
  for (std::string batch; !streams.empty(); std::erase(streams, nullptr)) {
    for (std::unique_ptr<RecordStream>& stream : streams) {
      RETURN_IF_ERROR(stream->Read(run.batch_bytes(), batch));
      if (batch.empty()) stream = nullptr;
      for (const Frame frame : Frames(batch)) {
        const size_t bucket = std::min<size_t>(frame.tag(), owners.size() - 1);
        RETURN_IF_ERROR(
            delivery.Receive(static_cast<int>(owners[bucket]), frame));
      }
    }
  }
  return absl::OkStatus();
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
  return records_;
}

absl::Status Route(MachineRun& run, const std::string& phase) {
  run.progress().Start("routing", run.total_records());
  std::vector<PortFeed> feeds = run.OpenFeeds();
  ModuleDelivery delivery(run);
  ASSIGN_OR_RETURN(const Cycles cycles,
                   run.transport().Carry(run.InjectAll(feeds), delivery));
  ASSIGN_OR_RETURN(run.records(), delivery.Finish());
  run.AddPhase(phase, cycles);
  return absl::OkStatus();
}

absl::StatusOr<std::vector<uint64_t>> Flatten(MachineRun& run, int buckets) {
  run.progress().Start("flattening", run.total_records());
  v1::Simulated::Flatten& flatten =
      *run.report().mutable_simulated()->mutable_flatten();
  flatten.mutable_records_before()->Assign(run.records().begin(),
                                           run.records().end());
  std::vector<PortFeed> feeds = run.OpenFeeds();
  ModuleDelivery delivery(run);
  ASSIGN_OR_RETURN(
      const Cycles cycles,
      run.transport().Flatten(run.InjectAll(feeds), buckets, delivery));
  ASSIGN_OR_RETURN(run.records(), delivery.Finish());
  run.AddPhase("flatten", cycles);

  v1::Command command;
  command.mutable_census();
  ASSIGN_OR_RETURN(const auto replies, run.nodes().AskAll(command));
  std::vector<const v1::BucketCensus*> sent;
  std::vector<const v1::BucketCensus*> received;
  for (const v1::Reply& reply : replies) {
    sent.push_back(&reply.counted().sent());
    received.push_back(&reply.counted().received());
  }
  const Evenness before = Measure(sent, buckets, run.modules());
  Evenness after = Measure(received, buckets, run.modules());
  flatten.set_buckets(buckets);
  flatten.set_cycles(cycles);
  flatten.set_spread_before(before.spread);
  flatten.set_spread_after(after.spread);
  flatten.set_deviation_before(before.deviation);
  flatten.set_deviation_after(after.deviation);
  flatten.mutable_records_after()->Assign(run.records().begin(),
                                          run.records().end());
  return std::move(after.sizes);
}

absl::Status Gather(MachineRun& run, const std::vector<uint32_t>& owners,
                    double memory_share) {
  run.progress().Start("gathering", run.total_records());
  const auto make = [&](const ModuleRange& range, v1::Command& command) {
    v1::Command::Forward& forward = *command.mutable_forward();
    forward.mutable_owner_of_bucket()->Assign(owners.begin(), owners.end());
    forward.set_all_modules(run.modules());
    forward.set_ports(run.topology().ports());
    forward.set_memory_bytes(run.ModuleMemory(1 - memory_share));
    for (int i = range.begin; run.cycle_fidelity() && i < range.end; ++i) {
      forward.add_first_shift_target(run.topology().ShiftTarget(i, 0));
    }
  };
  ASSIGN_OR_RETURN(const auto replies, run.nodes().AskEach(make));
  const GatherPlan plan(replies, run.modules());
  RETURN_IF_ERROR(run.Expect(Store::kSorter, memory_share,
                             static_cast<int>(owners.size())));
  ModuleDelivery delivery(run);
  Cycles cycles = 0;
  if (run.cycle_fidelity()) {
    ASSIGN_OR_RETURN(cycles, StepShifts(run, plan, delivery));
  } else {
    RETURN_IF_ERROR(DeliverToOwners(run, owners, delivery));
    cycles = PredictShifts(run, plan);
  }
  ASSIGN_OR_RETURN(run.records(), delivery.Finish());
  run.AddPhase("gather", cycles);
  return absl::OkStatus();
}

}  // namespace omegasim
