// The baseline for merge: plain switches, and a binary tree of modules that
// merge. In each round half of those left send their stream to a partner.

#include <algorithm>
#include <vector>

#include "coordinator/exchange.h"
#include "coordinator/outflow.h"
#include "coordinator/strategies/strategy.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

// Of the nodes' memory. The streams of two rounds may be held at once.
constexpr double kSorterShare = 0.5;
constexpr double kRoundShare = 0.25;

// Sends the stream of each module i + distance to module i. Returns the cycles
// that the network takes.
absl::StatusOr<Cycles> SendToPartners(MachineRun& run, int distance) {
  std::vector<uint64_t>& records = run.records();
  std::vector<uint64_t> incoming(run.modules());
  std::vector<PortFeed> feeds = run.OpenFeeds();
  std::vector<Injection> injections;
  for (int to = 0; to + distance < run.modules(); to += 2 * distance) {
    const int from = to + distance;
    incoming[to] = std::exchange(records[from], 0);
    records[to] += incoming[to];
    injections.push_back({from, &feeds[from], incoming[to], to});
  }
  RETURN_IF_ERROR(run.Expect(Store::kHoldingMemory, kRoundShare, 1, incoming));
  run.progress().Start("merging in modules", run.total_records() / 2);
  ModuleDelivery delivery(run);
  ASSIGN_OR_RETURN(const Cycles cycles,
                   run.transport().Carry(std::move(injections), delivery));
  RETURN_IF_ERROR(delivery.Finish().status());
  v1::Command command;
  command.mutable_merge_held();
  RETURN_IF_ERROR(run.nodes().AskAll(command).status());
  return cycles;
}

}  // namespace

// A module merges a record a cycle while its partner's stream comes in. A round
// is charged the longer of the two, which is the best that the baseline can do.
absl::Status SortByHostMerge(MachineRun& run, const SortInput& input,
                             RecordWriter& writer) {
  RETURN_IF_ERROR(SortOwnShares(run, input, kSorterShare));
  Cycles cycles = 0;
  Cycles transfer = 0;
  for (int distance = 1; distance < run.modules(); distance *= 2) {
    const std::vector<uint64_t> before = run.records();
    ASSIGN_OR_RETURN(transfer, SendToPartners(run, distance));
    if (2 * distance >= run.modules()) break;
    Cycles merging = 0;
    for (int i = 0; i < run.modules(); ++i) {
      if (run.records()[i] > before[i]) {
        merging = std::max(merging, run.records()[i]);
      }
    }
    cycles += std::max(transfer, merging);
    run.traffic().SetEpoch(run.now() + cycles);
  }
  // The last round's merge streams straight to the output.
  ASSIGN_OR_RETURN(const Cycles output, Collect(run, writer));
  run.traffic().AddPath(run.topology(), 0, 0, run.total_records());
  cycles += std::max(transfer, output);
  run.report().mutable_simulated()->mutable_merge()->set_cycles(cycles);
  run.AddPhase("merge", cycles);
  return absl::OkStatus();
}

}  // namespace omegasim
