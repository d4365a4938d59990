#include "coordinator/exchange.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/str_format.h"
#include "coordinator/timing/shifts.h"
#include "proto/census.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

absl::Status Scatter(MachineRun& run, const Bucketing& bucketing) {
  v1::Command command;
  *command.mutable_scatter() = bucketing.scatter;
  return run.nodes().AskAll(command).status();
}

// Hands every record of `streams` to take(stream, frame). As many modules send
// at once as there are nodes, and by turns, so that batches can be large.
template <typename Take>
absl::Status ForEachRecord(MachineRun& run, std::vector<Injection> streams,
                           const Notes& notes, Take take) {
  std::erase_if(streams, [](const Injection& s) { return s.records == 0; });
  struct Lane {
    std::span<Injection> streams;
    std::unique_ptr<RecordStream> output;
  };
  const size_t count = std::min<size_t>(run.nodes().nodes(), streams.size());
  std::vector<Lane> lanes;
  for (size_t i = 0; i < count; ++i) {
    lanes.push_back({{streams.data() + streams.size() * i / count,
                      streams.data() + streams.size() * (i + 1) / count}});
  }
  for (std::string batch; !lanes.empty();) {
    for (Lane& lane : lanes) {
      Injection& stream = lane.streams.front();
      if (!lane.output) lane.output = run.OutputOf(stream.port, notes);
      RETURN_IF_ERROR(lane.output->Read(run.BatchBytesOf(count), batch));
      uint64_t records = 0;
      for (const Frame frame : Frames(batch)) {
        RETURN_IF_ERROR(take(stream, frame));
        ++records;
      }
      if (records == 0 || records > stream.records) {
        return absl::DataLossError(
            "a module sent other records than it announced");
      }
      if ((stream.records -= records) == 0) lane = {lane.streams.subspan(1)};
    }
    std::erase_if(lanes, [](const Lane& lane) { return lane.streams.empty(); });
  }
  return absl::OkStatus();
}

absl::Status NoSuchTag(int port, int tag) {
  return absl::DataLossError(absl::StrFormat(
      "port %d sent a record to %d, which does not exist", port, tag));
}

std::vector<Injection> AllStreams(MachineRun& run, int destination) {
  std::vector<Injection> streams;
  streams.reserve(run.modules());
  for (int i = 0; i < run.modules(); ++i) {
    streams.push_back({i, nullptr, run.records()[i], destination});
  }
  return streams;
}

// Counts what a flattening network delivers to each module.
class Landing final : public Receiver {
 public:
  // If `owners` are given, records go straight on to those of their buckets.
  Landing(MachineRun& run, int buckets, std::span<const uint32_t> owners)
      : delivery_(run),
        owners_(owners),
        tally_(run.modules(), buckets, run.total_records()) {}

  absl::Status Receive(int port, Frame frame) override {
    tally_.Add(port, frame.tag());
    const uint32_t owner =
        owners_.empty() ? kStaysFlattened : owners_[frame.tag()];
    return delivery_.Receive(
        owner == kStaysFlattened ? port : static_cast<int>(owner), frame);
  }

  ModuleDelivery& delivery() { return delivery_; }
  const timing::BucketTally& tally() const { return tally_; }

 private:
  ModuleDelivery delivery_;
  std::span<const uint32_t> owners_;
  timing::BucketTally tally_;
};

// Returns the records that each module got.
absl::StatusOr<timing::Counts> StepFlattening(MachineRun& run, int buckets,
                                              const Notes& notes,
                                              Landing& landing) {
  std::vector<PortFeed> feeds = run.OpenFeeds(notes);
  RETURN_IF_ERROR(
      run.transport().Flatten(run.InjectAll(feeds), buckets, landing).status());
  return landing.delivery().Finish();
}

absl::StatusOr<timing::Counts> StepShifts(MachineRun& run,
                                          const timing::BucketTally& landed,
                                          const std::vector<uint32_t>& owners,
                                          const Notes& notes) {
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
  std::vector<PortFeed> feeds = run.OpenFeeds(notes);
  ModuleDelivery delivery(run);
  for (const auto& shift : timing::ShiftsOf(run.topology(), landed, owners)) {
    std::vector<Injection> injections;
    injections.reserve(shift.size());
    for (const auto& [from, to, records] : shift) {
      injections.push_back({from, &feeds[from], records, to});
    }
    RETURN_IF_ERROR(
        run.transport().Carry(std::move(injections), delivery).status());
  }
  return delivery.Finish();
}

absl::StatusOr<timing::Counts> SendToOwners(MachineRun& run,
                                            const std::vector<uint32_t>& owners,
                                            const Notes& notes) {
  ModuleDelivery delivery(run);
  RETURN_IF_ERROR(ForEachRecord(
      run, AllStreams(run, Injection::kByTag), notes,
      [&](const Injection& stream, Frame frame) {
        if (frame.tag() >= owners.size()) [[unlikely]] {
          return NoSuchTag(stream.port, frame.tag());
        }
        return delivery.Receive(static_cast<int>(owners[frame.tag()]), frame);
      }));
  return delivery.Finish();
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

absl::StatusOr<timing::Counts> CarryRecords(MachineRun& run,
                                            std::vector<Injection> streams,
                                            const Notes& notes) {
  ModuleDelivery delivery(run);
  if (run.cycle_fidelity()) {
    std::vector<PortFeed> feeds = run.OpenFeeds(notes);
    for (Injection& stream : streams) stream.feed = &feeds[stream.port];
    RETURN_IF_ERROR(
        run.transport().Carry(std::move(streams), delivery).status());
    return delivery.Finish();
  }
  const int modules = run.modules();
  RETURN_IF_ERROR(
      ForEachRecord(run, std::move(streams), notes,
                    [&](const Injection& stream, Frame frame) -> absl::Status {
                      const int to = stream.destination == Injection::kByTag
                                         ? frame.tag()
                                         : stream.destination;
                      if (to >= modules) return NoSuchTag(stream.port, to);
                      if (to != Injection::kToAll)
                        return delivery.Receive(to, frame);
                      for (int port = 0; port < modules; ++port) {
                        RETURN_IF_ERROR(delivery.Receive(port, frame));
                      }
                      return absl::OkStatus();
                    }));
  return delivery.Finish();
}

absl::Status RouteRecords(MachineRun& run, const Bucketing& bucketing,
                          int destination) {
  RETURN_IF_ERROR(Scatter(run, bucketing));
  run.progress().Start("routing", run.total_records());
  const Notes notes = run.NewNotes(destination == Injection::kByTag);
  ASSIGN_OR_RETURN(timing::Counts arrived,
                   CarryRecords(run, AllStreams(run, destination), notes));
  run.Record({.work = timing::Route{destination}, .gives = std::move(arrived)},
             notes);
  return absl::OkStatus();
}

absl::Status FlattenRecords(MachineRun& run) {
  RETURN_IF_ERROR(Scatter(run, {}));
  run.progress().Start("flattening", run.total_records());
  const Notes notes = run.NewNotes(/*with_tags=*/false);
  Landing landing(run, /*buckets=*/1, /*owners=*/{});
  ASSIGN_OR_RETURN(timing::Counts arrived,
                   StepFlattening(run, /*buckets=*/1, notes, landing));
  run.Record({.work = timing::Flatten(), .gives = std::move(arrived)}, notes);
  return absl::OkStatus();
}

absl::StatusOr<timing::Step> FlattenAndGather(
    MachineRun& run, const Bucketing& bucketing,
    const std::vector<uint32_t>& owners) {
  const bool stepped = run.cycle_fidelity();
  if (stepped) {
    RETURN_IF_ERROR(run.Expect(Store::kHoldingMemory, kGatheringShare / 2));
  }
  RETURN_IF_ERROR(Scatter(run, bucketing));
  run.progress().Start("flattening", run.total_records());
  const Notes flattened = run.NewNotes(/*with_tags=*/true);
  const Notes gathered = run.NewNotes(/*with_tags=*/false);
  timing::Counts arrived;
  if (!stepped && std::ranges::count(owners, kStaysFlattened) == 0) {
    ASSIGN_OR_RETURN(arrived, SendToOwners(run, owners, flattened));
  } else {
    Landing landing(run, bucketing.buckets,
                    stepped ? std::span<const uint32_t>() : owners);
    ASSIGN_OR_RETURN(
        arrived, StepFlattening(run, bucketing.buckets, flattened, landing));
    if (stepped) {
      ASSIGN_OR_RETURN(arrived,
                       StepShifts(run, landing.tally(), owners, gathered));
    }
  }
  const timing::StepId flattening = run.Record(
      {.work = timing::Flatten{static_cast<uint32_t>(bucketing.buckets)}},
      flattened);
  return timing::Step{.work = timing::Gather{flattening, owners},
                      .record_bytes = run.flow().record_bytes,
                      .gives = std::move(arrived),
                      .names = gathered.names};
}

void RecordGathering(MachineRun& run, timing::Step gathering) {
  run.flow() = {gathering.gives, gathering.record_bytes};
  run.flow().inputs = {run.workload().Add(std::move(gathering))};
}

}  // namespace omegasim
