#include "coordinator/sql/planning/plan.h"

#include <algorithm>
#include <utility>

namespace omegasim::sql {
namespace {

bool IsEquality(const Scalar& condition) {
  return condition.op == v1::Expression::COMPARE &&
         condition.number == v1::Expression::EQUAL;
}

// Takes a join on equality to follow a foreign key into the smaller table.
void EstimateJoin(Plan& plan) {
  const Plan& left = *plan.inputs[0];
  const Plan& right = *plan.inputs[1];
  const bool keyed = std::ranges::any_of(plan.conditions, [&](const Scalar& c) {
    return AsJoinKey(c, left.columns, right.columns).has_value();
  });
  const double keys = keyed ? std::min(left.base_rows, right.base_rows) : 1;
  plan.rows = left.rows * right.rows / keys;
  plan.base_rows = left.base_rows * right.base_rows / keys;
  if (plan.operation == v1::Operation::LEFT_JOIN)
    plan.rows = std::max(plan.rows, left.rows);
}

}  // namespace

PlanPtr Finished(Plan plan) {
  using enum Plan::Kind;
  plan.size = 1;
  for (const PlanPtr& input : plan.inputs) plan.size += input->size;
  plan.columns = {plan.ids.begin(), plan.ids.end()};
  if (plan.kind == kScan)
    plan.rows = plan.base_rows = static_cast<double>(plan.table->rows);
  if (!plan.inputs.empty()) {
    plan.rows = plan.inputs[0]->rows;
    plan.base_rows = plan.inputs[0]->base_rows;
  }
  const auto pass = [&](const PlanPtr& input) {
    plan.columns.insert(input->columns.begin(), input->columns.end());
  };
  if (plan.kind == kSelect || plan.kind == kCompute || plan.kind == kJoin ||
      plan.kind == kSort) {
    pass(plan.inputs[0]);
  }
  if (plan.kind == kSelect) {
    for (const Scalar& condition : plan.conditions)
      plan.rows *= IsEquality(condition) ? 0.1 : 0.33;
  } else if (plan.kind == kCompute) {
    for (const Definition& definition : plan.definitions[0])
      plan.columns.insert(definition.id);
  } else if (plan.kind == kJoin && plan.operation != v1::Operation::MARK_JOIN) {
    pass(plan.inputs[1]);
    EstimateJoin(plan);
  } else if (plan.kind == kAggregate) {
    for (const AggregateCall& call : plan.aggregates)
      plan.columns.insert(call.id);
    plan.base_rows = plan.rows = plan.ids.empty() ? 1 : plan.rows / 4;
  } else if (plan.kind == kUnionAll) {
    for (size_t i = 1; i < plan.inputs.size(); ++i)
      plan.rows += plan.inputs[i]->rows;
    plan.base_rows = plan.rows;
  } else if (plan.limit) {
    plan.rows = std::min(plan.rows, static_cast<double>(*plan.limit));
  }
  plan.rows = std::clamp(plan.rows, 1.0, 1e100);
  plan.base_rows = std::clamp(plan.base_rows, plan.rows, 1e100);
  return std::make_shared<Plan>(std::move(plan));
}

PlanPtr Select(PlanPtr input, std::vector<Scalar> conditions) {
  if (conditions.empty()) return input;
  return Finished({.kind = Plan::Kind::kSelect,
                   .inputs = {input},
                   .conditions = std::move(conditions)});
}

PlanPtr Compute(PlanPtr input, std::vector<Definition> definitions) {
  if (definitions.empty()) return input;
  return Finished({.kind = Plan::Kind::kCompute,
                   .inputs = {input},
                   .definitions = {std::move(definitions)}});
}

PlanPtr Join(v1::Operation::Kind kind, PlanPtr left, PlanPtr right,
             std::vector<Scalar> conditions, std::vector<ColumnId> mark) {
  return Finished({.kind = Plan::Kind::kJoin,
                   .inputs = {std::move(left), std::move(right)},
                   .ids = std::move(mark),
                   .conditions = std::move(conditions),
                   .operation = kind});
}

std::optional<std::pair<Scalar, Scalar>> AsJoinKey(const Scalar& condition,
                                                   const ColumnSet& left,
                                                   const ColumnSet& right) {
  if (!IsEquality(condition)) return std::nullopt;
  for (const int side : {0, 1}) {
    const Scalar& a = condition.operands[side];
    const Scalar& b = condition.operands[1 - side];
    if (Covers(left, a) && Covers(right, b) && !Covers(right, a) &&
        !Covers(left, b)) {
      return std::pair(a, b);
    }
  }
  return std::nullopt;
}

}  // namespace omegasim::sql
