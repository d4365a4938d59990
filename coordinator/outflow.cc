#include "coordinator/outflow.h"

#include <utility>

#include "network/merge_tree.h"
#include "network/routing.h"
#include "record/status_macros.h"
#include "record/stream_merger.h"

namespace omegasim {
namespace {

constexpr int kOutputPort = 0;

absl::StatusOr<Cycles> StepMerge(MachineRun& run, RecordWriter& writer) {
  if (run.tracer() != nullptr) run.tracer()->SortersFeedPorts();
  std::vector<PortFeed> feeds = run.OpenFeeds();
  ASSIGN_OR_RETURN(const MergeOutcome outcome,
                   StepMergeTree(run.topology(), run.InjectAll(feeds),
                                 kOutputPort, writer, run.traffic()));
  auto& details = *run.report().mutable_detail()->mutable_modules();
  for (int i = 0; i < std::min(details.size(), run.modules()); ++i) {
    details[i].set_halt_cycles(outcome.halt_cycles[i]);
  }
  return outcome.cycles;
}

absl::Status MergeBatches(MachineRun& run, const std::vector<int>& modules,
                          RecordWriter& writer) {
  RecordStreams streams;
  for (const int module : modules)
    streams.push_back(run.nodes().OutputOf(module));
  StreamMerger merger(std::move(streams), run.BatchBytesOf(modules.size()));
  for (bool more = true; more;) {
    bool room = true;
    RETURN_IF_ERROR(
        merger.Drain([&](Frame frame) { return room = writer.Add(frame); }));
    RETURN_IF_ERROR(writer.Flush());
    more = !room;
  }
  return absl::OkStatus();
}

absl::Status FinishOutput(MachineRun& run, RecordWriter& writer) {
  RETURN_IF_ERROR(writer.Flush());
  if (writer.records_taken() == run.total_records()) return absl::OkStatus();
  return absl::DataLossError("the modules sent other records than they sorted");
}

}  // namespace

absl::Status MergeInNetwork(MachineRun& run, RecordWriter& writer) {
  run.progress().Start("merging", run.total_records());
  RETURN_IF_ERROR(writer.StartPart(0));
  std::vector<int> sources;
  for (int i = 0; i < run.modules(); ++i) {
    if (run.records()[i] > 0) sources.push_back(i);
  }
  Cycles cycles = 0;
  if (run.cycle_fidelity()) {
    ASSIGN_OR_RETURN(cycles, StepMerge(run, writer));
  } else {
    RETURN_IF_ERROR(MergeBatches(run, sources, writer));
    cycles = PredictMergeCycles(run.topology(), run.total_records());
    for (const int source : sources) {
      run.traffic().AddPath(run.topology(), source, kOutputPort,
                            run.records()[source]);
    }
  }
  v1::Simulated& simulated = *run.report().mutable_simulated();
  for (const SwitchSetting& setting :
       MapMergeTree(run.topology(), sources, kOutputPort).switches) {
    v1::Simulated::Switch& unit = *simulated.add_switches();
    unit.set_stage(setting.stage);
    unit.set_index(setting.index);
    unit.set_state(setting.State());
  }
  simulated.mutable_merge()->set_cycles(cycles);
  run.AddPhase("merge", cycles);
  return FinishOutput(run, writer);
}

absl::StatusOr<Cycles> Collect(MachineRun& run, RecordWriter& writer) {
  run.progress().Start("collecting", run.total_records());
  Traffic uncounted(run.topology());
  const auto transport =
      Transport::Create(run.topology(), run.modules(), uncounted);
  Cycles cycles = 0;
  for (int module = 0; module < run.modules(); ++module) {
    RETURN_IF_ERROR(writer.StartPart(module));
    const uint64_t records = run.records()[module];
    if (records == 0) continue;
    if (run.cycle_fidelity()) {
      PortFeed feed(run.nodes().OutputOf(module), run.BatchBytesOf(1));
      ASSIGN_OR_RETURN(
          const Cycles taken,
          transport->Carry({{module, &feed, records, kOutputPort}}, writer));
      cycles += taken;
    } else {
      RETURN_IF_ERROR(MergeBatches(run, {module}, writer));
      cycles += transport->PredictCycles(records);
    }
  }
  RETURN_IF_ERROR(FinishOutput(run, writer));
  return cycles;
}

}  // namespace omegasim
