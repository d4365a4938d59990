#include "node/node_job.h"

#include <unistd.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "proto/census.h"
#include "proto/channel.h"
#include "proto/wire.h"
#include "record/input/dataset.h"
#include "record/name_table.h"
#include "record/status_macros.h"
#include "sorter/memory/memory_methods.h"

namespace omegasim {
namespace {

constexpr size_t kScanBatchBytes = 128 << 10;
constexpr uint64_t kHeartbeatRecords = 200'000;
constexpr size_t kMaxBuckets = 1 << 15;

absl::Status Malformed(const char* what) {
  return absl::InternalError(absl::StrFormat("malformed command: %s", what));
}

void DescribeSorter(const SorterDesign& design, v1::Reply::Sorted& sorted) {
  const SorterSpec& spec = design.spec();
  sorted.mutable_resolved()->set_stages(spec.stages);
  sorted.mutable_resolved()->set_last_ways(spec.last_ways);
  sorted.mutable_resolved()->set_design_record_bytes(spec.design_record_bytes);
  const MemoryMethod& method = **FindByName(MemoryMethods(), "", spec.memory);
  uint64_t bits = 0;
  for (const StageDesign& stage : design.stages()) {
    bits += method.bits(stage, design.record_bytes());
  }
  sorted.mutable_sorter()->set_capacity_records(design.capacity());
  sorted.mutable_sorter()->set_utilisation(design.utilisation());
  sorted.mutable_sorter()->set_memory_bytes((bits + 7) / 8);
}

void DescribeStages(const std::vector<StageUse>& stages,
                    v1::Detail::Module& detail) {
  for (const StageUse& use : stages) {
    v1::Detail::Stage& stage = *detail.add_stages();
    stage.set_memory_records(use.records_provided);
    stage.set_peak_records(use.peak_records);
    stage.set_peak_places(use.peak_places);
    stage.set_bypassed_records(use.bypassed_records);
    stage.mutable_phase_cycles()->Assign(use.phase_cycles.begin(),
                                         use.phase_cycles.end());
  }
}

}  // namespace

absl::Status NodeJob::Execute(const v1::Command& command, v1::Reply& reply) {
  if (modules_.empty() != command.has_begin()) {
    return Malformed("a job starts with one begin");
  }
  switch (command.command_case()) {
    case v1::Command::kBegin:
      return Begin(command.begin());
    case v1::Command::kSurvey: {
      ASSIGN_OR_RETURN(const auto surveys,
                       SurveyHere(FromWire(command.survey().input()),
                                  FromWire(command.survey().chunks())));
      ToWire(surveys, reply.mutable_surveyed()->mutable_chunks());
      return absl::OkStatus();
    }
    case v1::Command::kAttach:
      return Attach(command.attach());
    case v1::Command::kProfile:
      return Profile(command.profile(), *reply.mutable_profiled());
    case v1::Command::kSelect:
      return Select(command.select());
    case v1::Command::kScan:
      return Scan(command.scan(), *reply.mutable_scanned());
    case v1::Command::kScatter:
      return Scatter(command.scatter());
    case v1::Command::kExpect:
      return Expect(command.expect());
    case v1::Command::kCensus:
      return Census(command.census(), *reply.mutable_census());
    case v1::Command::kForward:
      return Forward(command.forward());
    case v1::Command::kSort:
      return Sort(command.sort(), *reply.mutable_sorted());
    case v1::Command::kMergeHeld:
      for (ProcessingModule& module : modules_) module.MergeHeld();
      return absl::OkStatus();
    case v1::Command::kPull: {
      ASSIGN_OR_RETURN(auto* module, FindModule(command.pull().module()));
      reply.mutable_batch()->set_module(command.pull().module());
      return module->ReadOutput(
          std::clamp<size_t>(command.pull().bytes(), 1, 1 << 20),
          *reply.mutable_batch()->mutable_frames());
    }
    case v1::Command::kPush: {
      ASSIGN_OR_RETURN(auto* module, FindModule(command.push().module()));
      return module->Receive(command.push().frames());
    }
    case v1::Command::kFinish:
      Finish(*reply.mutable_finished());
      return absl::OkStatus();
    case v1::Command::COMMAND_NOT_SET:
      break;
  }
  return Malformed("it is of no known kind");
}

absl::Status NodeJob::Begin(const v1::Command::Begin& begin) {
  if (begin.protocol_version() != kProtocolVersion) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "the coordinator speaks protocol version %d and the node version %d; "
        "run the same omegasim release on both",
        begin.protocol_version(), kProtocolVersion));
  }
  if (begin.modules() < 1 || begin.modules() > 1024) {
    return Malformed("a node hosts 1 to 1024 modules");
  }
  first_module_ = begin.first_module();
  for (uint32_t i = 0; i < begin.modules(); ++i) {
    modules_.emplace_back(begin.cycle_fidelity(), spill_);
  }
  return absl::OkStatus();
}

absl::Status NodeJob::Attach(const v1::Command::Attach& attach) {
  if (std::cmp_not_equal(attach.shares_size(), modules_.size()) ||
      relations_.contains(attach.relation())) {
    return Malformed(
        "a relation is attached once, with a share for each module");
  }
  relations_[attach.relation()] = {FromWire(attach.input()),
                                   FromWire(attach.shares())};
  return absl::OkStatus();
}

absl::Status NodeJob::Profile(const v1::Command::Profile& profile,
                              v1::Reply::Profiled& profiled) {
  ASSIGN_OR_RETURN(const Relation* relation, FindRelation(profile.relation()));
  const std::vector<Field> fields = FromWire(profile.fields());
  std::vector<ColumnProfile> total(fields.size());
  for (const Share& share : relation->shares) {
    ASSIGN_OR_RETURN(
        const std::vector<ColumnProfile> columns,
        ProfileShare(relation->input, share, fields, profile.row_limit()));
    for (size_t i = 0; i < fields.size(); ++i) total[i].Add(columns[i]);
  }
  ToWire(total, profiled.mutable_columns());
  return absl::OkStatus();
}

absl::Status NodeJob::Select(const v1::Command::Select& select) {
  ASSIGN_OR_RETURN(selected_, FindRelation(select.relation()));
  keys_ = FromWire(select.keys());
  return absl::OkStatus();
}

absl::Status NodeJob::Scan(const v1::Command::Scan& scan,
                           v1::Reply::Scanned& scanned) {
  Tally ragged;
  for (size_t i = 0; i < modules_.size(); ++i) {
    ASSIGN_OR_RETURN(const auto source, OpenSource(i));
    if (scan.into_sorter()) {
      const Share& share = selected_->shares[i];
      ASSIGN_OR_RETURN(const bool taken, modules_[i].ReceiveInPlace(
                                             selected_->input, share, keys_));
      if (taken) {
        scanned.add_records(RowsOf(share));
        RETURN_IF_ERROR(NoteRead(RowsOf(share)));
        continue;
      }
    }
    uint64_t records = 0;
    RETURN_IF_ERROR(ForEachBatch(
        *source, kScanBatchBytes, [&](std::string_view batch) -> absl::Status {
          const uint64_t count = CountFrames(batch);
          records += count;
          RETURN_IF_ERROR(NoteRead(count));
          if (scan.sample_stride() > 0) {
            SampleKeys(batch, scan.sample_stride(), scan.sample_key_bytes(),
                       *scanned.mutable_samples());
          }
          return scan.into_sorter() ? modules_[i].Receive(batch)
                                    : absl::OkStatus();
        }));
    scanned.add_records(records);
    scanned.set_longest_record(
        std::max<uint64_t>(scanned.longest_record(), source->longest_record()));
    ragged.Add(source->ragged_rows());
  }
  *scanned.mutable_ragged_rows() = ToWire(ragged);
  return absl::OkStatus();
}

absl::Status NodeJob::Scatter(const v1::Command::Scatter& scatter) {
  const auto ranges = std::make_shared<KeyRanges>(scatter.splitters());
  if (ranges->buckets() > kMaxBuckets) return Malformed("too many splitters");
  for (size_t i = 0; i < modules_.size(); ++i) {
    ASSIGN_OR_RETURN(auto source, OpenSource(i));
    modules_[i].Scatter(std::move(source), ranges);
  }
  return absl::OkStatus();
}

absl::Status NodeJob::Expect(const v1::Command::Expect& expect) {
  if (std::cmp_not_equal(expect.memory_bytes_size(), modules_.size()) ||
      expect.buckets() > kMaxBuckets) {
    return Malformed("expect needs a budget for each module");
  }
  for (int i = 0; i < expect.memory_bytes_size(); ++i) {
    modules_[i].Expect(expect.hold(), expect.memory_bytes(i), expect.buckets());
  }
  return absl::OkStatus();
}

absl::Status NodeJob::Census(const v1::Command::Census& command,
                             v1::BucketCensus& census) {
  const KeyRanges ranges(command.splitters());
  for (size_t i = 0; i < modules_.size(); ++i) {
    ASSIGN_OR_RETURN(const auto source, OpenSource(i));
    std::vector<uint64_t> counts(ranges.buckets());
    RETURN_IF_ERROR(
        ForEachBatch(*source, kScanBatchBytes, [&](std::string_view batch) {
          for (const Frame frame : Frames(batch))
            ++counts[ranges.BucketOf(frame)];
          return NoteRead(CountFrames(batch));
        }));
    AddToCensus(CensusOf(counts), census);
  }
  return absl::OkStatus();
}

absl::Status NodeJob::Forward(const v1::Command::Forward& forward) {
  if (forward.owner_of_bucket().empty() || forward.ports() == 0 ||
      std::cmp_not_equal(forward.first_shift_target_size(), modules_.size())) {
    return Malformed("forward needs owners, and a target for each module");
  }
  for (int i = 0; i < forward.first_shift_target_size(); ++i) {
    std::vector<uint32_t> turns;
    for (const uint32_t owner : forward.owner_of_bucket()) {
      turns.push_back(
          (owner + forward.ports() - forward.first_shift_target(i)) %
          forward.ports());
    }
    RETURN_IF_ERROR(modules_[i].ForwardInTurns(turns, forward.memory_bytes()));
  }
  return absl::OkStatus();
}

absl::Status NodeJob::NoteRead(uint64_t records) {
  if ((unreported_ += records) < kHeartbeatRecords) return absl::OkStatus();
  return heartbeat_(std::exchange(unreported_, 0));
}

absl::Status NodeJob::Sort(const v1::Command::Sort& sort,
                           v1::Reply::Sorted& sorted) {
  ASSIGN_OR_RETURN(
      const SorterDesign design,
      SorterDesign::Fit(ToSorterSpec(sort.sorter()), sort.record_bytes(),
                        sort.largest_partition()));
  DescribeSorter(design, sorted);
  for (ProcessingModule& module : modules_) {
    ASSIGN_OR_RETURN(
        const SortedStream result,
        module.Sort(design, DirectionsOf(keys_), sort.by_bucket()));
    v1::Simulated::Module& described = *sorted.add_modules();
    described.set_records_sorted(
        std::reduce(module.received().begin(), module.received().end()));
    described.set_sort_cycles(result.time.cycles(design));
    described.set_sort_byte_clocks(result.time.byte_clocks);
    described.set_input_wait_cycles(result.time.wait_cycles);
    described.set_passes(result.time.passes);
    described.set_runs(result.time.runs);
    if (!result.stages.empty()) {
      DescribeStages(result.stages, *sorted.add_details());
    }
  }
  return absl::OkStatus();
}

void NodeJob::Finish(v1::Reply::Finished& finished) const {
  finished.mutable_process()->set_role("node");
  finished.mutable_process()->set_pid(getpid());
  finished.mutable_process()->set_peak_rss_bytes(PeakRssBytes());
  finished.set_spilled_runs(spill_.runs());
  finished.set_spilled_bytes(spill_.bytes());
}

absl::StatusOr<const NodeJob::Relation*> NodeJob::FindRelation(
    uint32_t id) const {
  const auto found = relations_.find(id);
  if (found == relations_.end()) return Malformed("no such relation");
  return &found->second;
}

absl::StatusOr<ProcessingModule*> NodeJob::FindModule(uint32_t number) {
  if (number - first_module_ >= modules_.size()) {
    return Malformed("the module is not on this node");
  }
  return &modules_[number - first_module_];
}

absl::StatusOr<std::unique_ptr<KeyExtractor>> NodeJob::OpenSource(
    size_t module) const {
  if (selected_ == nullptr) return Malformed("no source is selected");
  return std::make_unique<KeyExtractor>(selected_->input,
                                        selected_->shares[module], keys_);
}

}  // namespace omegasim
