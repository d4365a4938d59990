#include "coordinator/timing/predicted/prediction.h"

#include <algorithm>

#include "coordinator/timing/predicted/sort_schedule.h"
#include "record/status_macros.h"

namespace omegasim::timing {
namespace {

// A feeder that has passed a gate of the task can no longer hold it up: all its
// records have come or, from a sorter, come one a cycle.
bool MayBeLate(const Task& task, int feeder) {
  return std::ranges::count(task.gates, feeder, &Milestone::task) == 0;
}

Arrivals* LiveArrivals(Forecast& forecast, int module) {
  return !forecast.arrivals.empty() && forecast.arrivals[module].live()
             ? &forecast.arrivals[module]
             : nullptr;
}

void PredictScan(Forecast& forecast, int module, const Scan& scan) {
  if (scan.turns == 0) return;
  const auto end_of = [&](uint64_t turn) {
    return turn == 0 ? 0 : scan.latency + CyclesFor(scan.pace, turn);
  };
  TaskOutcome& own = forecast.own();
  const uint64_t takes = forecast.task().takes[module];
  const uint64_t gives =
      forecast.given.empty() ? 0 : forecast.task().gives[module];
  const uint64_t spread = gives - std::min(gives, scan.held);
  const auto cycle_of_give = [&](uint64_t k) {
    if (k > gives) return ~Cycles{0};
    if (k > spread) return end_of(scan.turns);
    return end_of(
        spread == scan.turns ? k : DivideUp(Wide{k} * scan.turns, spread));
  };
  OwnClock clock(own.gate, forecast.task().cycle);
  uint64_t given = 0;
  Cycles next_give = cycle_of_give(1);
  const auto give_before = [&](Cycles cycle) {
    for (; next_give < cycle; next_give = cycle_of_give(++given + 1)) {
      forecast.given[module].Add(clock.EndOf(next_give));
    }
  };
  Clocks start = own.gate;
  if (Arrivals* arrivals = LiveArrivals(forecast, module)) {
    for (uint64_t j = 0; j < takes; ++j) {
      const uint64_t turns_before =
          takes == scan.turns
              ? j
              : static_cast<uint64_t>(Wide{j} * scan.turns / takes);
      const Cycles cycle = end_of(turns_before) + 1;
      give_before(cycle);
      clock.Await(cycle, arrivals->Next());
      if (j == 0) start = clock.EndOf(0);
    }
  }
  give_before(~Cycles{0});
  own.start = std::min(own.start, start);
  own.cycles = std::max(own.cycles, end_of(scan.turns));
  own.end = std::max(own.end, clock.EndOf(end_of(scan.turns)));
}

// Stamps what a sorter gives, as its clock gets there.
class SorterOutput {
 public:
  SorterOutput(const SortSchedule& schedule, Stamps* stamps)
      : stretches_(schedule.gives), stamps_(stamps) {}

  void GiveBefore(Cycles limit, const OwnClock& clock) {
    for (; stamps_ != nullptr && next_ < stretches_.size(); ++next_) {
      const SortSchedule::Stretch& stretch = stretches_[next_];
      for (; given_ < stretch.records; ++given_) {
        const Cycles cycle =
            stretch.after + CyclesFor(stretch.pace, given_ + 1);
        if (cycle >= limit) return;
        stamps_->Add(clock.EndOf(cycle));
      }
      given_ = 0;
    }
  }

 private:
  const std::vector<SortSchedule::Stretch>& stretches_;
  Stamps* stamps_;
  size_t next_ = 0;
  uint64_t given_ = 0;
};

void PredictSort(Forecast& forecast, int module, const Sorting& sorting) {
  const Task& task = forecast.task();
  TaskOutcome& own = forecast.own();
  if (task.takes[module] == 0) return;
  Arrivals* const arrivals = LiveArrivals(forecast, module);
  Stamps* const given =
      forecast.given.empty() ? nullptr : &forecast.given[module];
  const SortSchedule schedule =
      ScheduleSort(sorting, sorting.groups[module],
                   arrivals != nullptr || given != nullptr || sorting.disk);
  OwnClock clock(own.gate, task.cycle);
  SorterOutput output(schedule, given);
  const auto await = [&](Cycles cycle, Clocks time) {
    if (time <= clock.EndOf(cycle)) return;
    output.GiveBefore(cycle, clock);
    clock.Await(cycle, time);
  };
  Cycles first_write = schedule.first_write;
  const auto await_disk = [&](Cycles until) {
    if (first_write == 0 || first_write > until) return;
    await(std::exchange(first_write, 0), own.disk_gate + task.cycle);
  };
  Clocks start = 0;
  const auto take = [&](Cycles cycle) {
    await_disk(cycle);
    if (arrivals != nullptr) await(cycle, arrivals->Next());
    if (cycle == 1) start = clock.EndOf(0);
  };
  take(1);
  for (const SortSchedule::Stretch& stretch : schedule.takes) {
    const Cycles last = stretch.after + stretch.records;
    // Records that are there from the start cannot stop the clock.
    const Cycles first = arrivals != nullptr ? stretch.after + 1 : last;
    for (Cycles cycle = std::max<Cycles>(first, 2); cycle <= last; ++cycle) {
      take(cycle);
    }
  }
  SorterOutcome& sorter = own.sorters[module];
  sorter = {.time = schedule.time, .disk_cycles = schedule.disk_cycles};
  sorter.time.wait_cycles = DivideUp(clock.EndOf(0) - own.gate, task.cycle);
  await_disk(schedule.cycles);
  output.GiveBefore(~Cycles{0}, clock);

  const bool early = sorting.outlet != Sorting::Outlet::kMemory;
  const bool halts = sorting.outlet == Sorting::Outlet::kHalting;
  const Clocks ready =
      clock.EndOf(schedule.cycles - (early ? schedule.tail : 0));
  own.start = std::min(own.start, start);
  own.ready = std::max(own.ready, ready);
  own.end = std::max(own.end, halts ? ready : clock.EndOf(schedule.cycles));
  if (halts) {
    const uint64_t wanted = forecast.plan.tasks[sorting.consumer].takes[module];
    sorter.untaken = std::min(schedule.tail, task.gives[module] - wanted);
  }
}

std::vector<Arrivals> ArrivalsOf(
    const Plan& plan, const Task& task,
    const std::vector<std::vector<Stamps>>& given) {
  const auto late = [&](int feeder) { return MayBeLate(task, feeder); };
  if (std::ranges::none_of(task.feeders, late)) return {};
  std::vector<Arrivals> arrivals(plan.modules);
  for (int module = 0; module < plan.modules; ++module) {
    arrivals[module].Append(nullptr, plan.Preloaded(task, module), 0);
    for (const int feeder : task.feeders) {
      arrivals[module].Append(late(feeder) ? &given[feeder][module] : nullptr,
                              plan.tasks[feeder].gives[module],
                              plan.Lag(task, feeder));
    }
  }
  return arrivals;
}

Clocks Latest(const std::vector<Milestone>& gates, const Outcome& outcome) {
  Clocks time = 0;
  for (const auto& [task, ready] : gates) {
    time = std::max(
        time, ready ? outcome.tasks[task].ready : outcome.tasks[task].end);
  }
  return time;
}

}  // namespace

absl::StatusOr<Outcome> Predict(const Plan& plan, TapeStore& store,
                                const Heartbeat& heartbeat) {
  std::vector<bool> watched(plan.tasks.size());
  for (const Task& task : plan.tasks) {
    for (const int feeder : task.feeders) {
      watched[feeder] = MayBeLate(task, feeder);
    }
  }
  Outcome outcome(plan);
  std::vector<std::vector<Stamps>> given(plan.tasks.size());
  for (int i = 0; i < std::ssize(plan.tasks); ++i) {
    RETURN_IF_ERROR(heartbeat());
    const Task& task = plan.tasks[i];
    TaskOutcome& own = outcome.tasks[i];
    own.ready = own.end = own.gate = Latest(task.gates, outcome);
    own.disk_gate = Latest(task.disk_gates, outcome);
    if (watched[i]) given[i].assign(plan.modules, Stamps(store));
    Forecast forecast = {
        plan, i, outcome, ArrivalsOf(plan, task, given), given[i], heartbeat};
    const auto* sorting = std::get_if<Sorting>(&task.work);
    if (sorting != nullptr) {
      own.sorters.resize(plan.modules);
      for (int m = 0; m < plan.modules; ++m) PredictSort(forecast, m, *sorting);
    } else if (const auto* scanning = std::get_if<Scanning>(&task.work)) {
      for (int m = 0; m < plan.modules; ++m) {
        PredictScan(forecast, m, scanning->modules[m]);
      }
    } else {
      RETURN_IF_ERROR(PredictCrossing(forecast));
    }
    if (sorting == nullptr) own.ready = own.end;
    for (const int feeder : task.feeders) {
      own.ready = std::max(own.ready, outcome.tasks[feeder].end);
      given[feeder] = {};
    }
    own.end = std::max(own.end, own.ready);
  }
  return outcome;
}

}  // namespace omegasim::timing
