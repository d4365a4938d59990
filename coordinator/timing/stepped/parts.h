// The parts of a stepped machine, each joined to the clock and to its lines.
#pragma once

#include <memory>
#include <vector>

#include "coordinator/timing/signal_watcher.h"
#include "coordinator/timing/stepped/clock.h"

namespace omegasim::timing {

// What the parts of one task share.
struct Station {
  Station(const Plan& plan, int index, Outcome& outcome, Clock& clock,
          SignalWatcher* watcher)
      : plan(plan),
        index(index),
        task(plan.tasks[index]),
        outcome(outcome),
        own(outcome.tasks[index]),
        clock(clock),
        watcher(watcher),
        gate(clock),
        disk_gate(clock),
        ready(clock),
        end(clock) {}

  const Plan& plan;
  int index;
  const Task& task;
  Outcome& outcome;
  TaskOutcome& own;
  Clock& clock;
  SignalWatcher* watcher;  // May be null.
  Moment gate;
  Moment disk_gate;
  Moment ready;
  Moment end;
  std::vector<Inlet> inlets;  // By module; empty if nothing feeds the task.
  std::vector<Line> outlets;  // By module; empty if it feeds nothing.
};

class TaskPart : public Part {
 public:
  // Enters its figures in the outcome, when no part waits for it any more.
  virtual void Conclude() {}
};

// Each passes `ready` and `end` once. Call when the gate is known.
std::vector<std::unique_ptr<TaskPart>> MakeParts(Station& station);

}  // namespace omegasim::timing
