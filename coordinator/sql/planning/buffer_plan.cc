#include "coordinator/sql/planning/buffer_plan.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "absl/strings/str_format.h"

namespace omegasim::sql {
namespace {

// What one join costs with one size of buffer: its own time, and how often it
// evaluates what lies below it.
struct Choice {
  uint64_t buffer;
  double own;
  double evaluations;
};

class CostModel {
 public:
  explicit CostModel(const ChainModel& model)
      : model_(model), inner_(model.joins.size() + 1) {
    inner_.back() = static_cast<double>(model.innermost_records);
    for (size_t i = model.joins.size(); i-- > 0;) {
      inner_[i] = static_cast<double>(model.joins[i].outer_records) *
                  model.joins[i].selectivity * inner_[i + 1];
    }
  }

  double Innermost() const { return Transfer(inner_.back()); }
  double Result() const { return Transfer(inner_[0]); }

  Choice Choose(size_t i, uint64_t buffer) const {
    const uint64_t outer = model_.joins[i].outer_records;
    if (outer == 0) return {buffer, 0, 0};
    const uint64_t full = (outer - 1) / buffer;  // Passes before the last.
    const auto again = static_cast<double>(full);
    const double own = Transfer(static_cast<double>(outer)) +
                       again * Pass(i, buffer) + Pass(i, outer - full * buffer);
    if (!model_.call_by_need) return {buffer, own, again + 1};
    return {buffer, own + again * inner_[i + 1] * model_.pass_cost, 1};
  }

 private:
  double Transfer(double records) const {
    return records * (model_.io_cost + model_.pass_cost);
  }

  double Pass(size_t i, uint64_t buffered) const {
    const auto out = static_cast<double>(buffered);
    const double in = inner_[i + 1];
    const double partners = out * model_.joins[i].selectivity;
    return model_.pass_cost * (out + in + partners * in) +
           model_.sort_cost * out * std::log2(out) +
           model_.search_cost * in * (std::log2(out) + partners);
  }

  const ChainModel& model_;
  std::vector<double> inner_;  // Element i: the result of join i.
};

// F_i(u) = min over t of a_i(t) + ceil(R_i / t) * F_(i+1)(u - t)
class Planner {
 public:
  Planner(const ChainModel& model, BufferSizes sizes)
      : costs_(model), choices_(model.joins.size()), best_(model.joins.size()) {
    for (size_t i = 0; i < choices_.size(); ++i) {
      const auto [outer, selectivity, least] = model.joins[i];
      for (uint64_t t = least;
           t <= std::min(model.buffer_records, std::max(outer, least)); ++t) {
        const uint64_t passes = std::max<uint64_t>((outer + t - 1) / t, 1);
        if (sizes == BufferSizes::kAll || t == least ||
            (outer + passes - 1) / passes == t) {
          choices_[i].push_back(costs_.Choose(i, t));
        }
      }
      best_[i].resize(model.buffer_records + 1);
    }
  }

  std::vector<uint64_t> Plan(uint64_t memory) {
    Least(0, memory);
    std::vector<uint64_t> buffers;
    for (size_t i = 0; i < choices_.size(); ++i) {
      buffers.push_back(best_[i][memory].buffer);
      memory -= buffers.back();
    }
    return buffers;
  }

 private:
  static constexpr double kImpossible = std::numeric_limits<double>::infinity();

  struct Best {
    double cost = -1;  // Not yet known.
    uint64_t buffer = 0;
  };

  double Least(size_t i, uint64_t memory) {
    if (i == choices_.size()) return costs_.Innermost();
    Best& best = best_[i][memory];
    if (best.cost >= 0) return best.cost;
    best.cost = kImpossible;
    for (const Choice& choice : choices_[i]) {
      if (choice.buffer > memory) break;
      const double below = Least(i + 1, memory - choice.buffer);
      if (below == kImpossible) break;
      const double cost =
          std::min(choice.own + choice.evaluations * below, 1e300);
      if (cost < best.cost) best = {cost, choice.buffer};
    }
    return best.cost;
  }

  CostModel costs_;
  std::vector<std::vector<Choice>> choices_;
  std::vector<std::vector<Best>> best_;  // By join and memory.
};

}  // namespace

double ChainModel::Cost(const std::vector<uint64_t>& buffers) const {
  const CostModel costs(*this);
  double cost = costs.Innermost();
  for (size_t i = joins.size(); i-- > 0;) {
    const Choice choice = costs.Choose(i, buffers[i]);
    cost = choice.own + choice.evaluations * cost;
  }
  return cost + costs.Result();
}

absl::StatusOr<std::vector<uint64_t>> PlanBuffers(const ChainModel& model,
                                                  BufferSizes sizes) {
  constexpr size_t kMaxJoins = 12;
  uint64_t least = 0;
  for (const ChainModel::Join& join : model.joins) least += join.least_buffer;
  if (model.joins.size() > kMaxJoins || model.buffer_records < least ||
      model.buffer_records > ChainModel::kMaxBufferRecords) {
    return absl::InvalidArgumentError(
        absl::StrFormat("a chain may have %d joins, and this one needs a "
                        "buffer of %d to %d records",
                        kMaxJoins, least, ChainModel::kMaxBufferRecords));
  }
  return Planner(model, sizes).Plan(model.buffer_records);
}

std::vector<uint64_t> EvenBuffers(const ChainModel& model) {
  std::vector<uint64_t> buffers(model.joins.size());
  for (size_t i = 0; i < buffers.size(); ++i) {
    buffers[i] =
        std::max<uint64_t>((model.buffer_records + i) / buffers.size(), 1);
  }
  return buffers;
}

}  // namespace omegasim::sql
