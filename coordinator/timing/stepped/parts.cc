#include "coordinator/timing/stepped/parts.h"

#include <algorithm>
#include <utility>

#include "coordinator/timing/stepped/scan_stepper.h"
#include "coordinator/timing/stepped/sort_stepper.h"
#include "coordinator/timing/token_network.h"

namespace omegasim::timing {
namespace {

// A part of one module, which runs beats.
class ModulePart : public TaskPart {
 protected:
  ModulePart(Station& station, int module)
      : station_(station),
        module_(module),
        cycle_(station.task.cycle),
        inlet_(station.inlets.empty() ? nullptr : &station.inlets[module]),
        outlet_(station.outlets.empty() ? nullptr : &station.outlets[module]),
        time_(station.gate.time()) {}

  // Runs `beat_`, if it can, and returns whether it did. A beat that concerns
  // no other part need not wait for the clock to come round.
  bool Run() {
    Clocks first = time_ + cycle_;
    Line* const line =
        beat_.takes && inlet_ != nullptr ? inlet_->line() : nullptr;
    if (beat_.writes) {
      if (!station_.disk_gate.known()) {
        station_.disk_gate.Notify(*this);
        return false;
      }
      first = std::max(first, station_.disk_gate.time() + cycle_);
    }
    if (line != nullptr && !line->Valid(*this, first)) return false;
    const bool gives = beat_.gives > 0 && outlet_ != nullptr;
    if ((line != nullptr || (gives && !held_)) &&
        !station_.clock.Reach(*this, first)) {
      return false;
    }
    if (cycles_ == 0) {
      station_.own.start = std::min(station_.own.start, first - cycle_);
    }
    stalled_ += first - cycle_ - time_;
    cycles_ += beat_.cycles;
    time_ = first + (beat_.cycles - 1) * cycle_;
    if (beat_.takes && inlet_ != nullptr) inlet_->Take(first);
    if (gives) outlet_->Give(time_, beat_.gives);
    return true;
  }

  Station& station_;
  int module_;
  Clocks cycle_;
  Inlet* inlet_;
  Line* outlet_;
  Clocks time_;  // The end of its latest cycle.
  Cycles cycles_ = 0;
  Clocks stalled_ = 0;
  Beat beat_;
  bool due_ = false;   // `beat_` has not been run.
  bool held_ = false;  // What `beat_` gives will HALT the part.
};

class ScanPart final : public ModulePart {
 public:
  ScanPart(Station& station, int module, const Scan& scan)
      : ModulePart(station, module),
        stepper_(scan, station.task.takes[module], station.task.gives[module]) {
  }

  void Act() override {
    while (due_ || !stepper_.done()) {
      if (!std::exchange(due_, true)) beat_ = stepper_.Next();
      if (!station_.clock.Live() || !Run()) return;
      due_ = false;
    }
    station_.own.cycles = std::max(station_.own.cycles, cycles_);
    station_.ready.Pass(time_);
    station_.end.Pass(time_);
  }

 private:
  ScanStepper stepper_;
};

class SorterPart final : public ModulePart, private Halted {
 public:
  SorterPart(Station& station, int module, const Sorting& sorting)
      : ModulePart(station, module),
        sorting_(sorting),
        stepper_(sorting, sorting.groups[module]),
        halts_(sorting.outlet == Sorting::Outlet::kHalting) {}

  void Act() override {
    while (due_ || !stepper_.done()) {
      if (!std::exchange(due_, true)) beat_ = stepper_.Next();
      held_ = halts_ && beat_.tail;
      if (!station_.clock.Live() || !Run()) return;
      due_ = false;
      if (beat_.takes) waited_ = stalled_;
      if (beat_.tail && sorting_.outlet != Sorting::Outlet::kMemory) {
        BeReady(time_ - cycle_);
      }
      if (held_) return outlet_->Halt(*this);
      Trace(time_ - (beat_.cycles - 1) * cycle_);
    }
    held_ = false;
    BeReady(time_);
    if (!halts_) station_.end.Pass(time_);
  }

  // What a LIMIT has left in the unit is counted as if it had been taken.
  void Conclude() override {
    SorterOutcome& sorter = station_.own.sorters[module_];
    for (sorter.untaken = held_ ? 1 : 0; !stepper_.done(); ++sorter.untaken) {
      stepper_.Next();
    }
    sorter.time = stepper_.time();
    sorter.time.wait_cycles = DivideUp(waited_, cycle_);
    sorter.disk_cycles = stepper_.disk_cycles();
    sorter.halt_cycles = DivideUp(halted_, cycle_);
  }

 private:
  void BeReady(Clocks time) {
    if (std::exchange(ready_, true)) return;
    station_.ready.Pass(time);
    if (halts_) station_.end.Pass(time);
  }

  void Release(Clocks time) override {
    if (station_.watcher != nullptr && time > time_) {
      station_.watcher->Halt(module_, {time_ - cycle_, time - cycle_});
    }
    halted_ += time - std::exchange(time_, time);
    Trace(time);
    Act();
  }

  void Trace(Clocks end) const {
    if (station_.watcher == nullptr || beat_.unit_cycle == 0) return;
    station_.watcher->SorterCycle(sorting_.number, module_, beat_.unit_cycle,
                                  {end - cycle_, end});
  }

  const Sorting& sorting_;
  SortStepper stepper_;
  bool halts_;
  bool ready_ = false;
  Clocks waited_ = 0;
  Clocks halted_ = 0;
};

// The switches decide a cycle first. It takes place once every port that sends
// in it has its record.
class NetworkPart final : public TaskPart {
 public:
  explicit NetworkPart(Station& station)
      : station_(station), time_(station.gate.time()) {}

  void Act() override {
    Clock& clock = station_.clock;
    if (network_ == nullptr && !Begin()) return;
    while (due_ || !network_->done()) {
      if (!std::exchange(due_, true)) {
        if (const absl::Status status = network_->Step(); !status.ok()) {
          return clock.Fail(status);
        }
        end_ = time_ + station_.task.cycle;
        checked_ = 0;
      }
      if (!clock.Live(1 + static_cast<int>(network_->senders().size())) ||
          !AwaitPorts()) {
        return;
      }
      Commit();
      due_ = false;
    }
    network_->Finish();
    network_ = nullptr;
    station_.ready.Pass(time_);
    station_.end.Pass(time_);
  }

 private:
  struct Move {
    int stage;
    int line;
    uint64_t name;
  };

  bool Begin() {
    auto network =
        TokenNetwork::Start(station_.plan, station_.index, station_.outcome);
    station_.clock.Fail(network.status());
    if (!network.ok()) return false;
    network_ = *std::move(network);
    const auto& crossing = std::get<Crossing>(station_.task.work);
    if (station_.watcher != nullptr && crossing.step->names != nullptr &&
        crossing.kind != Crossing::Kind::kCollect) {
      network_->traffic().Watch(
          [this](int stage, int line, Cycles /*cycle*/, Frame frame) {
            moves_.push_back({stage, line, frame.position()});
          });
    }
    return true;
  }

  bool AwaitPorts() {
    if (station_.inlets.empty() && station_.outlets.empty()) return true;
    const std::vector<int>& senders = network_->senders();
    for (; !station_.inlets.empty() && checked_ < senders.size(); ++checked_) {
      Line* const line = station_.inlets[senders[checked_]].line();
      if (line != nullptr && !line->Valid(*this, end_)) return false;
    }
    return station_.clock.Reach(*this, end_);
  }

  void Commit() {
    const Interval when = {end_ - station_.task.cycle, end_};
    time_ = end_;
    station_.own.start = std::min(station_.own.start, when.start);
    for (const Move& move : moves_) {
      station_.watcher->Link(move.stage, move.line, move.name, when);
    }
    moves_.clear();
    if (!station_.inlets.empty()) {
      for (const int port : network_->senders()) {
        station_.inlets[port].Take(time_);
      }
    }
    if (station_.outlets.empty()) return;
    for (const int port : network_->receivers()) {
      station_.outlets[port].Give(time_, 1);
    }
  }

  Station& station_;
  std::unique_ptr<TokenNetwork> network_;
  Clocks time_;
  Clocks end_ = 0;  // Of the cycle that is due.
  bool due_ = false;
  size_t checked_ = 0;  // Its senders that are known to have their records.
  std::vector<Move> moves_;
};

}  // namespace

std::vector<std::unique_ptr<TaskPart>> MakeParts(Station& station) {
  std::vector<std::unique_ptr<TaskPart>> parts;
  const Task& task = station.task;
  if (const auto* scanning = std::get_if<Scanning>(&task.work)) {
    for (int module = 0; module < station.plan.modules; ++module) {
      const Scan& scan = scanning->modules[module];
      if (scan.turns == 0) continue;
      parts.push_back(std::make_unique<ScanPart>(station, module, scan));
    }
  } else if (const auto* sorting = std::get_if<Sorting>(&task.work)) {
    station.own.sorters.resize(station.plan.modules);
    for (int module = 0; module < station.plan.modules; ++module) {
      if (task.takes[module] == 0) continue;
      parts.push_back(std::make_unique<SorterPart>(station, module, *sorting));
    }
  } else {
    parts.push_back(std::make_unique<NetworkPart>(station));
  }
  return parts;
}

}  // namespace omegasim::timing
