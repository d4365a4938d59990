// Fast fidelity: times the tasks one after the other, from closed forms.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/timing/outcome.h"
#include "coordinator/timing/predicted/stamps.h"

namespace omegasim::timing {

absl::StatusOr<Outcome> Predict(const Plan& plan, TapeStore& store,
                                const Heartbeat& heartbeat);

// What the prediction of one task works on. Its gates have been entered.
struct Forecast {
  const Task& task() const { return plan.tasks[index]; }
  TaskOutcome& own() const { return outcome.tasks[index]; }

  const Plan& plan;
  int index;
  Outcome& outcome;
  std::vector<Arrivals> arrivals;  // By module; empty if none can be late.
  std::vector<Stamps>& given;      // By module; empty if no one asks.
  const Heartbeat& heartbeat;
};

absl::Status PredictCrossing(Forecast& forecast);

}  // namespace omegasim::timing
