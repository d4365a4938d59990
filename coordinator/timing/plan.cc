#include "coordinator/timing/plan.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "coordinator/timing/plan_builder.h"
#include "coordinator/timing/processor_share.h"
#include "network/port_feed.h"
#include "proto/sorter_description.h"
#include "record/impossible.h"
#include "record/status_macros.h"

namespace omegasim::timing {
namespace {

uint64_t At(const Counts& counts, int module) {
  return counts.empty() ? 0 : counts[module];
}

uint64_t Sum(const Counts& counts) {
  return std::reduce(counts.begin(), counts.end());
}

// Turns each kind of step into tasks.
class Lowering {
 public:
  Lowering(const Workload& workload, const v1::Machine& machine, Plan& plan)
      : workload_(workload),
        machine_(machine),
        plan_(plan),
        builder_(plan, machine.tuple_unit().stream_processors()) {}

  absl::Status Run() {
    for (const Step& step : workload_.steps) {
      step_ = &step;
      supply_ = {};
      for (const StepId input : step.inputs) supply_.Add(outputs_[input]);
      for (const StepId before : step.after) {
        supply_.Add(outputs_[before].Whole());
      }
      outputs_.push_back(std::visit(
          [this](const auto& work) { return Lower(work); }, step.work));
      RETURN_IF_ERROR(status_);
    }
    return absl::OkStatus();
  }

 private:
  size_t RecordBytes() const {
    return std::max<size_t>(step_->record_bytes, 1);
  }
  Counts OnFirstModule(uint64_t records) const {
    Counts counts(plan_.modules);
    counts[0] = records;
    return counts;
  }

  void BeginPhase(const char* name) {
    builder_.BeginPhase({name, step_->instruction, RecordBytes()});
    // Data in memory is read in no phase of its own, but a slow source paces
    // the one that it feeds.
    if (source_) {
      supply_.streams.push_back(builder_.Add(*std::move(source_), {}));
      source_.reset();
    }
  }

  // A record a cycle.
  Task PlainScan(Resource resource, const Counts& turns) const {
    Scanning scanning;
    for (const uint64_t count : turns) scanning.modules.push_back({count});
    const Counts none(plan_.modules);
    return {std::move(scanning), resource, RecordBytes(), none, none};
  }

  int AddFilters(Resource side, const Filtering& filtering,
                 const Supply& supply, int unit = 0) {
    const ProcessorShare share = plan_.shares[step_->instruction - 1];
    const uint32_t given =
        side == Resource::kInputProcessors ? share.input : share.output;
    Scanning scanning;
    uint32_t needed = 0;
    for (int i = 0; i < plan_.modules; ++i) {
      Scan& scan = scanning.modules.emplace_back();
      scan.turns = std::max({step_->takes[i], At(filtering.turns, i),
                             std::min<uint64_t>(step_->gives[i], 1)});
      scan.held = At(filtering.held, i);
      const Wide work = Wide{At(filtering.filtered, i)} *
                        machine_.tuple_unit().filter_cycles();
      if (work == 0 || scan.turns == 0) continue;
      scan.pace = {work, Wide{scan.turns} * std::max(given, 1U)};
      needed = std::max<uint32_t>(
          needed, std::min<uint64_t>(DivideUp(work, scan.turns), given));
    }
    return builder_.Add({std::move(scanning), side, RecordBytes(), step_->takes,
                         step_->gives, 0, unit},
                        supply, needed);
  }

  Supply Lower(const Read& read) {
    const uint64_t period = machine_.sorter().input_period();
    const bool disk = HasDisk(machine_);
    const bool paced = read.stored && (disk || period > 1);
    if (!paced && !read.filters) return supply_;
    Task source =
        PlainScan(disk ? Resource::kDisk : Resource::kSource, step_->takes);
    source.gives = step_->takes;
    const Disk drive(machine_, RecordBytes());
    for (Scan& scan : std::get<Scanning>(source.work).modules) {
      scan.latency = drive.latency;
      scan.pace = drive.pace.work > period * drive.pace.capacity
                      ? drive.pace
                      : Pace{period, 1};
    }
    if (!disk && !read.filters && !plan_.streamed) {
      source_ = std::move(source);
      return supply_;
    }
    BeginPhase("read");
    Supply rows = supply_;
    if (paced) rows.streams = {builder_.Add(std::move(source), supply_)};
    if (!read.filters) return rows;
    return {{AddFilters(Resource::kInputProcessors, read.filtering, rows)}};
  }

  Supply Lower(const Operate& operate) {
    BeginPhase("operate");
    return Halting(
        AddFilters(Resource::kOutputProcessors, operate.filtering, supply_));
  }

  // Instances on one module take turns, and under `phased` all do.
  Supply Lower(const Chain& chain) {
    BeginPhase("operate");
    const ChainCosts costs(machine_, plan_.topology.spec(), plan_.modules);
    Supply before = supply_.Whole();
    uint64_t granules = 0;
    for (size_t i = 0; i < chain.instances.size(); ++i) {
      const Instance& instance = chain.instances[i];
      const bool top = i + 1 == chain.instances.size();
      const uint64_t gives = top ? step_->takes[0] : instance.granules;
      const Wide io = costs.io.slow()
                          ? (Wide{instance.tuples_read} * costs.io.work +
                             costs.io.capacity - 1) /
                                costs.io.capacity
                          : instance.tuples_read;
      const Wide cycles =
          io + Wide{instance.tuples_passed} * costs.pass +
          Wide{instance.sort_comparisons} * costs.sort_comparison +
          Wide{instance.search_comparisons} * costs.search_comparison +
          Wide{instance.demands} * costs.demand;
      const uint64_t turns = std::max(
          {instance.tuples_passed + instance.demands, granules, gives});
      Task task = PlainScan(Resource::kOutputProcessors, OnFirstModule(turns));
      task.cycle = std::max<size_t>(instance.record_bytes, 1);
      task.takes[0] = std::exchange(granules, gives);
      task.gives[0] = gives;
      task.unit = instance.module;
      auto& scanning = std::get<Scanning>(task.work);
      scanning.modules[0].pace = {cycles, std::max<uint64_t>(turns, 1)};
      if (HasDisk(machine_)) {
        scanning.disk_clocks = static_cast<Clocks>(io * task.cycle);
      }
      const int added = builder_.Add(std::move(task), before,
                                     machine_.tuple_unit().stream_processors());
      if (HasDisk(machine_)) {
        std::ranges::copy(builder_.Occupy(Resource::kDisk, added),
                          std::back_inserter(plan_.tasks[added].gates));
      }
      before = {{added}};
      if (!plan_.streamed ||
          (!top && chain.instances[i + 1].module == instance.module)) {
        before = before.Whole();
      }
    }
    return {{AddFilters(Resource::kOutputProcessors, chain.filtering, before,
                        /*unit=*/-1)}};
  }

  Supply Lower(const Sort& sort) {
    SorterSpec spec = ToSorterSpec(machine_.sorter());
    spec.input_period = 1;  // That is the source's.
    absl::StatusOr<SorterDesign> design =
        SorterDesign::Fit(spec, RecordBytes(), std::ranges::max(step_->takes));
    status_ = design.status();
    if (!design.ok()) return {};
    Sorting sorting = {*std::move(design),
                       {},
                       SortsBackToBack(workload_, step_->inputs, machine_)
                           ? Succession::kBackToBack
                           : Succession::kDrained};
    sorting.number = sorts_++;
    bool several = false;
    for (const Counts& buckets : sort.buckets) {
      const Counts& groups = sorting.groups.emplace_back(
          PackBuckets(buckets, sorting.design.capacity()));
      several |= groups.size() > 1;
      if (HasDisk(machine_) && !groups.empty() &&
          std::ranges::max(groups) > sorting.design.capacity()) {
        sorting.disk.emplace(machine_, RecordBytes());
      }
    }
    const bool disk = sorting.disk.has_value();
    if (several && supply_.streams.empty() && supply_.gates.empty() &&
        step_->instruction == 0) {
      // No phase so far has put the records into their buckets.
      const bool paced = source_.has_value();
      BeginPhase("read");
      if (!paced) {
        supply_.gates = {{builder_.Add(
            PlainScan(Resource::kInputProcessors, step_->takes), {})}};
      }
    }
    BeginPhase("sort");
    // Only gathering brings records group by group.
    Supply supply = {.gates = supply_.gates};
    for (const int task : supply_.streams) {
      const auto* crossing = std::get_if<Crossing>(&plan_.tasks[task].work);
      if (several && (crossing == nullptr || crossing->flattening < 0)) {
        supply.gates.push_back({task});
      } else {
        supply.streams.push_back(task);
      }
    }
    const int task = builder_.Add({std::move(sorting), Resource::kSorter,
                                   RecordBytes(), step_->takes, step_->takes},
                                  supply);
    if (disk) {
      plan_.tasks[task].disk_gates = builder_.Occupy(Resource::kDisk, task);
    }
    return {{task}};
  }

  // `consumer` takes straight from any sorter that feeds it.
  Supply Halting(int consumer) {
    for (const int feeder : plan_.tasks[consumer].feeders) {
      if (std::holds_alternative<Sorting>(plan_.tasks[feeder].work)) {
        builder_.ConnectHalt(feeder, consumer);
      }
    }
    return {{consumer}};
  }

  Task CrossingTask(Crossing crossing) const {
    const Counts none(plan_.modules);
    return {std::move(crossing), Resource::kNetwork,
            RecordBytes() * machine_.network().period(),
            step_->takes.empty() ? none : step_->takes,
            step_->gives.empty() ? none : step_->gives};
  }

  Supply Cross(const char* phase, Crossing crossing) {
    if (plan_.modules == 1) return supply_;  // It has no network.
    BeginPhase(phase);
    return {{builder_.Add(CrossingTask(std::move(crossing)), supply_)}};
  }

  Supply Lower(const Route& route) {
    return Cross(route.destination == Injection::kToAll ? "broadcast" : "route",
                 {Crossing::Kind::kRoute, step_,
                  std::vector(plan_.modules, route.destination)});
  }

  Supply Lower(const Flatten& /*flatten*/) {
    return Cross("flatten", {Crossing::Kind::kFlatten, step_});
  }

  Supply Lower(const Gather& gather) {
    const Supply& flattened = outputs_[gather.flattening];
    if (plan_.modules == 1) return flattened;
    supply_.Add(flattened.Whole());
    return Cross("gather", {.kind = Crossing::Kind::kGather,
                            .step = step_,
                            .flattening = flattened.streams[0],
                            .drains = !plan_.streamed});
  }

  // To the machine's output.
  Supply Leave(const char* phase, Crossing::Kind kind) {
    BeginPhase(phase);
    if (plan_.modules > 1) {
      return Halting(builder_.Add(CrossingTask({kind, step_}), supply_));
    }
    Task task = PlainScan(Resource::kOutputPort, step_->takes);
    task.takes = step_->takes;
    return Halting(builder_.Add(std::move(task), supply_));
  }

  // Nothing moves in a merge tree until every stream has begun.
  Supply Lower(const Merge& /*merge*/) {
    for (const int task : supply_.streams) {
      const auto* sorting = std::get_if<Sorting>(&plan_.tasks[task].work);
      if (sorting != nullptr && !sorting->disk) {
        supply_.gates.push_back({task, /*ready=*/true});
      }
    }
    return Leave("merge", Crossing::Kind::kMerge);
  }

  Supply Lower(const Collect& collect) {
    if (!collect.aside) return Leave("collect", Crossing::Kind::kCollect);
    builder_.BeginPhase({"collect", 0, RecordBytes(), false, /*aside=*/true});
    if (plan_.modules > 1) {
      builder_.Add(CrossingTask({Crossing::Kind::kCollect, step_}), {});
    }
    return {};
  }

  Supply Lower(const Store& /*store*/) {
    BeginPhase("store");
    const bool disk = HasDisk(machine_);
    Task task = PlainScan(disk ? Resource::kDisk : Resource::kOutputProcessors,
                          step_->takes);
    task.takes = step_->takes;
    const Disk drive(machine_, RecordBytes());
    for (Scan& scan : std::get<Scanning>(task.work).modules) {
      scan.latency = drive.latency;
      if (drive.pace.slow()) scan.pace = drive.pace;
    }
    // A sorter whose runs lie on the disk keeps it until it has ended.
    Supply supply = supply_;
    for (const int feeder : supply_.streams) {
      const auto* sorting = std::get_if<Sorting>(&plan_.tasks[feeder].work);
      if (sorting != nullptr && sorting->disk) supply = supply_.Whole();
    }
    return Halting(builder_.Add(std::move(task), supply));
  }

  // Module i + d sends all that it has to module i, for d = 1, 2, 4 and so on.
  // The transfers of a round, the merging and, in the last round, the output
  // run side by side. Under `streamed` all levels are one round.
  Supply Lower(const HostMerge& /*merge*/) {
    if (plan_.modules == 1) return Lower(Merge());
    Supply sorted = {.gates = supply_.gates};
    for (const int task : supply_.streams) {
      sorted.gates.push_back({task, /*ready=*/true});
      if (auto* sorting = std::get_if<Sorting>(&plan_.tasks[task].work)) {
        sorting->outlet = Sorting::Outlet::kEarlyMemory;
      }
    }
    Counts held = step_->takes;
    for (int distance = 1; distance < plan_.modules;) {
      builder_.BeginPhase(
          {"merge", step_->instruction, RecordBytes(), distance > 1});
      std::vector<int> partners(plan_.modules);
      Counts sent(plan_.modules);
      Counts merged(plan_.modules);
      do {
        for (int to = 0; to + distance < plan_.modules; to += 2 * distance) {
          const int from = to + distance;
          partners[from] = to;
          held[to] += sent[from] = std::exchange(held[from], 0);
          if (sent[from] > 0) merged[to] += held[to];
        }
        distance *= 2;
      } while (plan_.streamed && distance < plan_.modules);
      Task transfer =
          CrossingTask({Crossing::Kind::kRoute, step_, std::move(partners)});
      transfer.takes = std::move(sent);
      builder_.Add(std::move(transfer), sorted);
      builder_.Add(PlainScan(Resource::kOutputProcessors, merged), sorted);
    }
    Task output = CrossingTask({Crossing::Kind::kCollect, step_});
    output.takes = held;
    output.unit = 1;
    return {{builder_.Add(std::move(output), sorted)}};
  }

  const Workload& workload_;
  const v1::Machine& machine_;
  Plan& plan_;
  PlanBuilder builder_;
  std::vector<Supply> outputs_;  // By step.
  const Step* step_ = nullptr;
  Supply supply_;               // Of that step.
  std::optional<Task> source_;  // One that waits for the next phase.
  int sorts_ = 0;
  absl::Status status_;
};

// More cycles than the task can take.
double CyclesAtMost(const Task& task, const Plan& plan) {
  if (const auto* scanning = std::get_if<Scanning>(&task.work)) {
    double most = 0;
    for (const Scan& scan : scanning->modules) {
      most = std::max(
          most, static_cast<double>(scan.latency) +
                    static_cast<double>(scan.turns) * scan.pace.cycles_each());
    }
    return most + 1;
  }
  const auto* sorting = std::get_if<Sorting>(&task.work);
  if (sorting == nullptr) {
    const auto records = static_cast<double>(Sum(task.takes) + Sum(task.gives));
    return 64 * records + 2.0 * plan.modules * (plan.topology.ports() + 64);
  }
  const auto records = static_cast<double>(std::ranges::max(task.takes));
  const double runs =
      2 * records / static_cast<double>(sorting->design.capacity()) + 1;
  double each = 3 * records + 128 * runs;
  if (sorting->disk) {
    each += 2 * records * sorting->disk->pace.cycles_each() +
            2 * runs * static_cast<double>(sorting->disk->latency);
  }
  return each * (2 + std::log2(runs));
}

}  // namespace

uint64_t Plan::Preloaded(const Task& task, int module) const {
  uint64_t fed = 0;
  for (const int feeder : task.feeders) fed += tasks[feeder].gives[module];
  return task.takes[module] - std::min(fed, task.takes[module]);
}

// DATA VALID would hold a run in the unit, where it can instead drain while a
// slow source brings the next.
bool SortsBackToBack(const Workload& workload,
                     const std::vector<StepId>& inputs,
                     const v1::Machine& machine) {
  const auto unfiltered = [&](StepId input) {
    const auto* read = std::get_if<Read>(&workload.steps[input].work);
    return read != nullptr ? !read->filters : workload.modules() == 1;
  };
  const bool slow = machine.sorter().input_period() > 1 && !HasDisk(machine);
  return IsStreamed(machine) &&
         !(slow && std::ranges::any_of(inputs, unfiltered));
}

absl::StatusOr<Plan> MakePlan(const Workload& workload,
                              const v1::Machine& machine) {
  RETURN_IF_ERROR(CheckMachine(machine));
  ASSIGN_OR_RETURN(NetworkSpec network,
                   NetworkOf(machine.network()).Resolved(workload.modules()));
  Plan plan = {Topology(std::move(network)), workload.modules(),
               IsStreamed(machine)};
  plan.shares = ShareProcessors(workload, machine.tuple_unit());
  RETURN_IF_ERROR(Lowering(workload, machine, plan).Run());
  double clocks = 0;
  for (const Task& task : plan.tasks) {
    clocks += CyclesAtMost(task, plan) * static_cast<double>(task.cycle);
  }
  if (clocks < 0x1p63) return plan;
  return ImpossibleError(
      "on this machine the job might exceed the limit of 2^63 byte clocks; "
      "bring the disk's speed and latency closer to bytes_per_second, or lower "
      "the periods");
}

}  // namespace omegasim::timing
