#include "coordinator/timing/plan_builder.h"

#include <algorithm>
#include <utility>

namespace omegasim::timing {

void Supply::Add(const Supply& more) {
  streams.insert(streams.end(), more.streams.begin(), more.streams.end());
  gates.insert(gates.end(), more.gates.begin(), more.gates.end());
}

Supply Supply::Whole() const {
  Supply whole = {.gates = gates};
  for (const int task : streams) whole.gates.push_back({task});
  return whole;
}

void PlanBuilder::BeginPhase(Phase phase) {
  plan_.phases.push_back(std::move(phase));
  previous_phase_ = std::exchange(this_phase_, {});
}

int PlanBuilder::Add(Task task, const Supply& supply, uint32_t processors) {
  const int index = static_cast<int>(plan_.tasks.size());
  task.phase = static_cast<int>(plan_.phases.size()) - 1;
  Task& added = plan_.tasks.emplace_back(std::move(task));
  if (plan_.phases.back().aside) return index;

  added.gates = supply.gates;
  for (const int feeder : supply.streams) {
    const Task& from = plan_.tasks[feeder];
    const auto* sorting = std::get_if<Sorting>(&from.work);
    if (plan_.streamed || from.phase == added.phase || sorting != nullptr) {
      added.feeders.push_back(feeder);
    }
  }
  if (!plan_.streamed) {
    for (const int before : previous_phase_) {
      added.gates.push_back({before, /*ready=*/true});
    }
  }
  std::ranges::copy(Occupy(added.resource, index),
                    std::back_inserter(added.gates));
  if (processors > 0) AwaitProcessors(index, processors);
  this_phase_.push_back(index);
  return index;
}

std::vector<Milestone> PlanBuilder::Occupy(Resource resource, int task) {
  Holders& holders = holders_[static_cast<size_t>(resource)];
  const int phase = plan_.tasks[task].phase;
  if (std::exchange(holders.phase, phase) != phase) {
    holders.earlier = std::exchange(holders.latest, {});
  }
  holders.latest.push_back(task);
  std::vector<Milestone> gates;
  for (const int holder : holders.earlier) gates.push_back({holder});
  return gates;
}

void PlanBuilder::ConnectHalt(int sorter, int consumer) {
  auto& sorting = std::get<Sorting>(plan_.tasks[sorter].work);
  sorting.outlet = Sorting::Outlet::kHalting;
  sorting.consumer = consumer;
  holders_[static_cast<size_t>(Resource::kSorter)].latest.push_back(consumer);
}

// The two sides work at the same time as far as there are processors for both.
// A side ends its tasks in order, so only the latest conflict counts.
void PlanBuilder::AwaitProcessors(int task, uint32_t processors) {
  const size_t side =
      plan_.tasks[task].resource == Resource::kInputProcessors ? 0 : 1;
  const auto& others = filtering_[1 - side];
  const auto conflict =
      std::find_if(others.rbegin(), others.rend(), [&](const auto& other) {
        return other.second + processors > stream_processors_;
      });
  if (conflict != others.rend()) {
    plan_.tasks[task].gates.push_back({conflict->first});
  }
  filtering_[side].emplace_back(task, processors);
}

}  // namespace omegasim::timing
