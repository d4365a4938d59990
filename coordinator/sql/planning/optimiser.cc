#include "coordinator/sql/planning/optimiser.h"

#include <algorithm>
#include <iterator>
#include <tuple>
#include <utility>

namespace omegasim::sql {
namespace {

using Conditions = std::vector<Scalar>;

PlanPtr PushDown(const PlanPtr& plan, Conditions conditions);

// Takes out of `conditions` those that need no more than `columns`.
Conditions TakeCovered(Conditions& conditions, const ColumnSet& columns) {
  const auto rest = std::stable_partition(
      conditions.begin(), conditions.end(),
      [&](const Scalar& condition) { return !Covers(columns, condition); });
  Conditions taken(std::make_move_iterator(rest),
                   std::make_move_iterator(conditions.end()));
  conditions.erase(rest, conditions.end());
  return taken;
}

// What all branches of an OR demand stands alone too, where it may be a join
// key.
void AddWithCommonFactors(const Conditions& more, Conditions& conditions) {
  for (const Scalar& condition : more) {
    conditions.push_back(condition);
    if (condition.op != v1::Expression::OR) continue;
    for (const Scalar& factor : Conjuncts(condition.operands[0])) {
      const auto demands = [&](const Scalar& branch) {
        const Conditions parts = Conjuncts(branch);
        return std::ranges::find(parts, factor) != parts.end();
      };
      if (std::ranges::all_of(condition.operands, demands))
        conditions.push_back(factor);
    }
  }
}

void CollectInnerJoins(const PlanPtr& plan, std::vector<PlanPtr>& relations,
                       Conditions& conditions) {
  if (plan->kind != Plan::Kind::kJoin ||
      plan->operation != v1::Operation::INNER_JOIN) {
    relations.push_back(plan);
    return;
  }
  for (const PlanPtr& input : plan->inputs)
    CollectInnerJoins(input, relations, conditions);
  AddWithCommonFactors(plan->conditions, conditions);
}

// Starts from the smallest relation, and always adds the one that has a join
// key and promises the fewest rows.
PlanPtr OrderJoins(const PlanPtr& plan, Conditions conditions) {
  std::vector<PlanPtr> relations;
  CollectInnerJoins(plan, relations, conditions);
  for (PlanPtr& relation : relations) {
    relation = PushDown(relation, TakeCovered(conditions, relation->columns));
  }
  std::ranges::stable_sort(relations, {},
                           [](const PlanPtr& p) { return p->rows; });
  PlanPtr joined = relations[0];
  relations.erase(relations.begin());
  while (!relations.empty()) {
    std::tuple<bool, double, size_t> best = {true, 1e300, 0};
    PlanPtr chosen;
    for (size_t i = 0; i < relations.size(); ++i) {
      ColumnSet both = joined->columns;
      both.insert(relations[i]->columns.begin(), relations[i]->columns.end());
      Conditions own;
      std::ranges::copy_if(conditions, std::back_inserter(own),
                           [&](const Scalar& c) { return Covers(both, c); });
      const bool keyless = std::ranges::none_of(own, [&](const Scalar& c) {
        return AsJoinKey(c, joined->columns, relations[i]->columns).has_value();
      });
      PlanPtr candidate =
          Join(v1::Operation::INNER_JOIN, joined, relations[i], std::move(own));
      if (const std::tuple score(keyless, candidate->rows, i); score < best) {
        best = score;
        chosen = std::move(candidate);
      }
    }
    joined = chosen;
    TakeCovered(conditions, joined->columns);
    relations.erase(relations.begin() +
                    static_cast<ptrdiff_t>(std::get<2>(best)));
  }
  return joined;
}

PlanPtr PushDown(const PlanPtr& plan, Conditions conditions) {
  using enum Plan::Kind;
  if (plan->kind == kSelect) {
    Conditions all;
    AddWithCommonFactors(plan->conditions, all);
    all.insert(all.end(), conditions.begin(), conditions.end());
    return PushDown(plan->inputs[0], std::move(all));
  }
  if (plan->kind == kJoin && plan->operation == v1::Operation::INNER_JOIN) {
    return OrderJoins(plan, std::move(conditions));
  }
  Plan copy = *plan;
  std::vector<Conditions> below(copy.inputs.size());
  if (plan->kind == kJoin || plan->kind == kCompute) {
    below[0] = TakeCovered(conditions, plan->inputs[0]->columns);
    // An outer join's own conditions may only thin out the side that it does
    // not keep.
    if (plan->kind == kJoin)
      below[1] = TakeCovered(copy.conditions, plan->inputs[1]->columns);
  } else if (plan->kind == kAggregate && !plan->ids.empty()) {
    below[0] = TakeCovered(conditions, {plan->ids.begin(), plan->ids.end()});
  } else if (plan->kind == kUnionAll) {
    below.assign(below.size(), std::exchange(conditions, {}));
  }
  for (size_t i = 0; i < below.size(); ++i) {
    copy.inputs[i] = PushDown(copy.inputs[i], std::move(below[i]));
  }
  return Select(Finished(std::move(copy)), std::move(conditions));
}

}  // namespace

PlanPtr Optimise(const PlanPtr& plan) { return PushDown(plan, {}); }

}  // namespace omegasim::sql
