#include "coordinator/timing/stepped/stepping.h"

#include <algorithm>
#include <deque>

#include "absl/strings/str_cat.h"
#include "coordinator/timing/stepped/parts.h"
#include "record/status_macros.h"

namespace omegasim::timing {
namespace {

// Sets a task's parts to work when its gate is known.
class Starter : public Part {
 public:
  explicit Starter(Station& station) : station_(station) {
    station.gate.Notify(*this);
    station.ready.Expect();
    station.end.Expect();
  }

  void Act() override {
    parts_ = MakeParts(station_);
    for (Moment* moment : {&station_.ready, &station_.end}) {
      moment->Expect(static_cast<int>(parts_.size()));
      moment->Pass(station_.gate.time());
    }
    for (const auto& part : parts_) {
      station_.clock.Wake(*part, station_.gate.time());
    }
  }

  absl::Status Conclude() {
    if (!station_.end.known()) {
      return absl::InternalError(
          absl::StrCat("the stepped machine stalled in the phase ",
                       station_.plan.phases[station_.task.phase].name));
    }
    for (const auto& part : parts_) part->Conclude();
    station_.own.gate = station_.gate.time();
    station_.own.disk_gate = station_.disk_gate.time();
    station_.own.ready = station_.ready.time();
    station_.own.end = station_.end.time();
    return absl::OkStatus();
  }

 private:
  Station& station_;
  std::vector<std::unique_ptr<TaskPart>> parts_;
};

void Await(const std::vector<Milestone>& gates, std::deque<Station>& stations,
           Moment& moment) {
  for (const auto& [task, ready] : gates) {
    moment.Follow(ready ? stations[task].ready : stations[task].end);
  }
  moment.Expect();
  moment.Pass(0);
}

void LayLines(Station& station, std::deque<Station>& stations) {
  const Plan& plan = station.plan;
  const Task& task = station.task;
  if (task.feeders.empty()) return;
  station.inlets.resize(plan.modules);
  for (int module = 0; module < plan.modules; ++module) {
    station.inlets[module].Append(nullptr, plan.Preloaded(task, module));
  }
  for (const int feeder : task.feeders) {
    Station& from = stations[feeder];
    station.ready.Follow(from.end);
    from.outlets.reserve(plan.modules);
    for (int module = 0; module < plan.modules; ++module) {
      Line& line =
          from.outlets.emplace_back(station.clock, plan.Lag(task, feeder));
      station.inlets[module].Append(&line, from.task.gives[module]);
    }
  }
}

}  // namespace

absl::StatusOr<Outcome> StepMachine(const Plan& plan, SignalWatcher* watcher,
                                    const Heartbeat& heartbeat) {
  Outcome outcome(plan);
  Clocks longest = 0;
  for (const Task& task : plan.tasks) longest = std::max(longest, task.cycle);
  Clock clock(longest, heartbeat);
  std::deque<Station> stations;
  std::deque<Starter> starters;
  for (int i = 0; i < std::ssize(plan.tasks); ++i) {
    Station& station = stations.emplace_back(plan, i, outcome, clock, watcher);
    starters.emplace_back(station);
    station.end.Follow(station.ready);
    Await(station.task.gates, stations, station.gate);
    Await(station.task.disk_gates, stations, station.disk_gate);
    LayLines(station, stations);
  }
  RETURN_IF_ERROR(clock.Run());
  for (Starter& starter : starters) RETURN_IF_ERROR(starter.Conclude());
  return outcome;
}

}  // namespace omegasim::timing
