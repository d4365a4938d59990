#include "coordinator/machine_run.h"

#include <unistd.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "proto/this_process.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

// For each module the coordinator holds two batches that are coming in, one
// that it works on and one that is going out.
constexpr size_t kBatchesPerModule = 4;
constexpr size_t kLeastBatchBytes = 8 << 10;
constexpr size_t kMostBatchBytes = 1 << 20;
constexpr size_t kMostCoordinatorBytes = 32 << 20;
constexpr size_t kLeastModuleBytes = 16 << 10;

double Ratio(uint64_t a, uint64_t b) {
  return b == 0 ? 0 : static_cast<double>(a) / static_cast<double>(b);
}

}  // namespace

absl::StatusOr<NetworkSpec> ResolveNetwork(const v1::Machine::Network& network,
                                           int modules) {
  if (network.buckets() != 0 &&
      (network.buckets() < modules || network.buckets() > kMaxBuckets)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "network.buckets is %d, but must be from the %d modules to %d",
        network.buckets(), modules, kMaxBuckets));
  }
  return NetworkSpec{network.topology(), network.radix(), network.ports(),
                     network.buffering(), network.channels()}
      .Resolved(modules);
}

MachineRun::MachineRun(NodePool& nodes, RunOptions options, NetworkSpec network,
                       Progress::Listener listener)
    : nodes_(nodes),
      options_(std::move(options)),
      topology_(std::move(network)),
      traffic_(topology_),
      transport_(Transport::Create(topology_, modules(), traffic_)),
      progress_(std::move(listener)),
      records_(modules()) {
  const size_t memory = options_.memory_bytes;
  const size_t batches = kBatchesPerModule * modules();
  batch_bytes_ =
      std::clamp(std::min(memory / 8, kMostCoordinatorBytes) / batches,
                 kLeastBatchBytes, kMostBatchBytes);
  node_memory_bytes_ = memory - std::min(batch_bytes_ * batches, memory / 2);
  outer_progress_ = std::move(nodes_.on_progress);
  nodes_.on_progress = [this](uint64_t read) {
    return progress_.Advance(read);
  };
  StartReport();
}

absl::Status MachineRun::Restart() {
  traffic_ = Traffic(topology_);
  StartReport();
  record_bytes_ = now_ = 0;
  v1::Command command;
  command.mutable_move()->set_kind(v1::Command::Move::DROP_ALL);
  return nodes_.AskAll(command).status();
}

void MachineRun::StartReport() {
  if (options_.trace && cycle_fidelity()) {
    tracer_ = std::make_unique<Tracer>(*options_.trace, modules());
    traffic_.Watch(std::bind_front(&Tracer::NoteLink, tracer_.get()));
  }
  report_.Clear();
  report_.set_version(kReportVersion);
  *report_.mutable_machine() = options_.machine;
  report_.mutable_machine()->mutable_network()->set_ports(topology_.ports());
  report_.mutable_detail();
  for (int i = 0; i < modules(); ++i)
    report_.mutable_simulated()->add_modules();
}

MachineRun::~MachineRun() { nodes_.on_progress = std::move(outer_progress_); }

uint64_t MachineRun::total_records() const {
  return std::reduce(records_.begin(), records_.end());
}

void MachineRun::AddPhase(const std::string& name, Cycles cycles) {
  v1::Simulated& simulated = *report_.mutable_simulated();
  v1::Simulated::Phase& phase = *simulated.add_phases();
  phase.set_name(name);
  phase.set_start_cycle(now_ + 1);
  phase.set_cycles(cycles);
  now_ += cycles;
  simulated.set_record_bytes(
      std::max<uint64_t>(simulated.record_bytes(), record_bytes_));
  if (instruction_ > 0) phase.set_instruction(instruction_);
  traffic_.SetEpoch(now_);
}

size_t MachineRun::ModuleMemory(double memory_share) const {
  return std::max(kLeastModuleBytes,
                  static_cast<size_t>(static_cast<double>(node_memory_bytes_) *
                                      memory_share / modules()));
}

absl::Status MachineRun::Expect(Store store, double memory_share, int buckets,
                                const std::vector<uint64_t>& weights) {
  const uint64_t total = std::reduce(weights.begin(), weights.end());
  const auto make = [&](const ModuleRange& range, v1::Command& command) {
    v1::Command::Expect& expect = *command.mutable_expect();
    expect.set_hold(store == Store::kHoldingMemory);
    expect.set_buckets(buckets);
    for (int i = range.begin; i < range.end; ++i) {
      const double weight =
          total == 0 ? 1 : Ratio(weights[i] * modules(), total);
      expect.add_memory_bytes(ModuleMemory(memory_share * weight));
    }
  };
  return nodes_.AskEach(make).status();
}

size_t MachineRun::BatchBytesOf(size_t senders) const {
  return std::min(batch_bytes_ * modules() / std::max<size_t>(senders, 1),
                  kMostBatchBytes);
}

std::vector<PortFeed> MachineRun::OpenFeeds() {
  std::vector<PortFeed> feeds;
  feeds.reserve(modules());
  for (int i = 0; i < modules(); ++i) {
    feeds.emplace_back(nodes_.OutputOf(i), batch_bytes_);
  }
  return feeds;
}

std::vector<Injection> MachineRun::InjectAll(
    std::vector<PortFeed>& feeds) const {
  std::vector<Injection> injections;
  injections.reserve(modules());
  for (int i = 0; i < modules(); ++i) {
    injections.push_back({i, &feeds[i], records_[i]});
  }
  return injections;
}

absl::Status MachineRun::Sort(bool until_done, bool by_bucket) {
  if (tracer_) RETURN_IF_ERROR(tracer_->CollectSorters(nodes_));
  progress_.Start("sorting", 1);
  v1::Command command;
  *command.mutable_sort()->mutable_sorter() = machine().sorter();
  command.mutable_sort()->set_record_bytes(record_bytes_);
  command.mutable_sort()->set_largest_partition(std::ranges::max(records_));
  command.mutable_sort()->set_by_bucket(by_bucket);
  command.mutable_sort()->set_traced(tracer_ != nullptr);
  ASSIGN_OR_RETURN(const auto replies, nodes_.AskAll(command));

  v1::Simulated& simulated = *report_.mutable_simulated();
  if (const v1::Reply::Sorted& first = replies[0].sorted();
      first.sorter().memory_bytes() >= simulated.sorter().memory_bytes()) {
    report_.mutable_machine()->mutable_sorter()->MergeFrom(first.resolved());
    *simulated.mutable_sorter() = first.sorter();
  }
  report_.mutable_detail()->clear_modules();
  Cycles cycles = 0;
  std::vector<Cycles> ready;
  int index = 0;
  for (const v1::Reply& reply : replies) {
    report_.mutable_detail()->mutable_modules()->MergeFrom(
        reply.sorted().details());
    for (const v1::Simulated::Module& module : reply.sorted().modules()) {
      if (index == modules() || module.records_sorted() != records_[index]) {
        return absl::DataLossError("a module lost records before sorting them");
      }
      const Cycles done = module.input_wait_cycles() + module.sort_cycles();
      ready.push_back(done - module.records_sorted());
      cycles = std::max(cycles, until_done ? done : ready.back());
      v1::Simulated::Module& sum = *simulated.mutable_modules(index++);
      sum.set_records_sorted(sum.records_sorted() + module.records_sorted());
      sum.set_sort_cycles(sum.sort_cycles() + module.sort_cycles());
      sum.set_sort_byte_clocks(sum.sort_byte_clocks() +
                               module.sort_byte_clocks());
      sum.set_input_wait_cycles(sum.input_wait_cycles() +
                                module.input_wait_cycles());
      sum.set_runs(sum.runs() + module.runs());
      sum.set_passes(std::max(sum.passes(), module.passes()));
    }
  }
  if (tracer_) tracer_->NoteSort(now_, ready);
  AddPhase("sort", cycles);
  return absl::OkStatus();
}

// The merge tree's states are already there, in switches without counts.
void MachineRun::DescribeSwitches() {
  auto& switches = *report_.mutable_simulated()->mutable_switches();
  std::map<std::pair<int, int>, std::string> states;
  for (const v1::Simulated::Switch& merging : switches) {
    states[{merging.stage(), merging.index()}] = merging.state();
  }
  switches.Clear();
  const int radix = topology_.radix();
  for (int stage = topology_.stages(); stage > 0; --stage) {
    for (int index = 0; index < topology_.ports() / radix; ++index) {
      v1::Simulated::Switch unit;
      for (int output = 0; output < radix; ++output) {
        const Traffic::Link& used = traffic_.at(stage, index * radix + output);
        if (used.records == 0) continue;
        v1::Simulated::Link& link = *unit.add_links();
        link.set_output(output);
        link.set_records(used.records);
        link.set_stall_cycles(used.stall_cycles);
        link.set_utilisation(Ratio(used.records, now_));
        unit.set_records(unit.records() + used.records);
        unit.set_stall_cycles(unit.stall_cycles() + used.stall_cycles);
        unit.set_utilisation(std::max(unit.utilisation(), link.utilisation()));
      }
      if (unit.links().empty()) continue;
      unit.set_stage(stage);
      unit.set_index(index);
      if (const auto state = states.find({stage, index});
          state != states.end()) {
        unit.set_state(state->second);
      }
      switches.Add(std::move(unit));
    }
  }
}

absl::StatusOr<v1::Report> MachineRun::Finish() {
  v1::Simulated& simulated = *report_.mutable_simulated();
  simulated.set_cycles(now_);
  simulated.set_seconds(static_cast<double>(now_) *
                        static_cast<double>(simulated.record_bytes()) /
                        static_cast<double>(machine().bytes_per_second()));
  DescribeSwitches();
  auto& phases = *simulated.mutable_phases();
  const auto idle_step = [](const v1::Simulated::Phase& phase) {
    return phase.has_instruction() && phase.cycles() == 0;
  };
  phases.erase(std::remove_if(phases.begin(), phases.end(), idle_step),
               phases.end());

  if (tracer_) {
    RETURN_IF_ERROR(tracer_->CollectSorters(nodes_));
    if (const auto last =
            tracer_->Finish(*report_.mutable_detail()->mutable_trace())) {
      report_.add_warnings(
          absl::StrFormat("the trace ends with cycle %d, at its size limit; "
                          "choose a --trace-window, or raise --trace-limit",
                          *last));
    }
  }

  v1::Command command;
  command.mutable_finish();
  ASSIGN_OR_RETURN(const auto replies, nodes_.AskAll(command));
  v1::Host& host = *report_.mutable_host();
  host.set_fidelity(cycle_fidelity() ? "cycle" : "fast");
  host.set_memory_bytes(options_.memory_bytes);
  host.set_omegasim_version(OMEGASIM_VERSION);
  v1::Host::Process& self = *host.add_processes();
  self.set_role("coordinator");
  self.set_pid(getpid());
  self.set_peak_rss_bytes(PeakRssBytes());
  for (const v1::Reply& reply : replies) {
    *host.add_processes() = reply.finished().process();
    host.set_spilled_runs(host.spilled_runs() +
                          reply.finished().spilled_runs());
    host.set_spilled_bytes(host.spilled_bytes() +
                           reply.finished().spilled_bytes());
  }
  return std::move(report_);
}

}  // namespace omegasim
