#include "coordinator/sql/planning/decorrelation.h"

#include <algorithm>
#include <utility>

namespace omegasim::sql {
namespace {

using Kind = Plan::Kind;

// False, leaving `scalars` spoilt, if they might grow very large.
bool Inline(const std::vector<Definition>& definitions,
            std::vector<Scalar>& scalars) {
  constexpr size_t kMostTerms = 1'000'000;
  Substitutes values;
  size_t largest = 1;
  for (const auto& [id, value] : definitions) {
    values[id] = value;
    largest = std::max(largest, value.terms);
  }
  for (Scalar& scalar : scalars) {
    if (scalar.terms * largest > kMostTerms) return false;
    scalar = Substituted(scalar, values);
  }
  return true;
}

Scalar SameValue(Scalar a, Scalar b) {
  return Scalar::Make(v1::Expression::COMPARE, Type::kBool,
                      {std::move(a), std::move(b)},
                      v1::Expression::EQUAL | v1::Expression::NULLS_COMPARE);
}

class Unnesting {
 public:
  // A plan that has a column of its own for each of the outer ones.
  struct Unnested {
    PlanPtr plan;
    Substitutes copies;
  };

  Unnesting(const Plan& subquery, PlanPtr rows, Query& query)
      : rows_(std::move(rows)), query_(query) {
    for (const ColumnId id : subquery.outer) {
      if (rows_->columns.contains(id)) outer_.insert(id);
    }
  }

  const absl::Status& status() const { return status_; }

  bool Depends(const Plan& plan) const {
    return std::ranges::any_of(
        outer_, [&](ColumnId id) { return plan.outer.contains(id); });
  }

  // Where only the existence of rows matters, conditions can often go straight
  // into the join. Null if they cannot.
  PlanPtr PullUp(const PlanPtr& plan, std::vector<Scalar>& conditions) const {
    if (!Depends(*plan)) return plan;
    const bool joins = plan->kind == Kind::kJoin &&
                       plan->operation == v1::Operation::INNER_JOIN;
    if (plan->kind == Kind::kCompute && plan->definitions.size() == 1) {
      if (!Inline(plan->definitions[0], conditions)) return nullptr;
    } else if (plan->kind == Kind::kSelect || joins) {
      conditions.insert(conditions.end(), plan->conditions.begin(),
                        plan->conditions.end());
    } else if (plan->kind != Kind::kAggregate || plan->ids.empty() ||
               !plan->aggregates.empty()) {
      return nullptr;
    }
    PlanPtr first = PullUp(plan->inputs[0], conditions);
    if (!joins || first == nullptr) return first;
    const PlanPtr second = PullUp(plan->inputs[1], conditions);
    return second ? Join(v1::Operation::INNER_JOIN, first, second, {})
                  : nullptr;
  }

  Unnested Push(const PlanPtr& plan) {
    if (!Depends(*plan)) {
      Unnested domain = Domain();
      if (plan->kind != Kind::kOneRow) {
        domain.plan = Join(v1::Operation::INNER_JOIN, plan, domain.plan, {});
      }
      return domain;
    }
    switch (plan->kind) {
      case Kind::kSelect:
        if (auto bound = BindByEqualities(*plan)) return *std::move(bound);
        return PushBelow(*plan);
      case Kind::kJoin:
        return PushIntoJoin(*plan);
      case Kind::kAggregate:
        return plan->ids.empty() ? WithEmptyGroups(*plan) : PushBelow(*plan);
      case Kind::kUnionAll:
      case Kind::kSetOperation:
        return PushIntoAll(*plan);
      case Kind::kSort:
        return LimitEach(*plan);
      case Kind::kDivide:
        status_ = absl::InvalidArgumentError(
            "divide() of tables that use the query around them is not "
            "supported");
        return Domain();
      default:
        return PushBelow(*plan);
    }
  }

  // Of a plan with one input. Groups and partitions are within each value.
  Unnested PushBelow(Plan plan) {
    Unnested input = Push(plan.inputs[0]);
    plan.inputs = {input.plan};
    Rename(plan, input.copies);
    if (plan.kind == Kind::kAggregate || plan.kind == Kind::kWindow) {
      for (const auto& [id, copy] : input.copies) plan.ids.push_back(copy.id());
    }
    return {Finished(std::move(plan)), std::move(input.copies)};
  }

 private:
  static void Rename(Plan& plan, const Substitutes& copies) {
    for (Scalar* scalar : ScalarsOf(plan))
      *scalar = Substituted(*scalar, copies);
  }

  Substitutes NewCopies() const {
    Substitutes copies;
    for (const ColumnId id : outer_) copies[id] = query_.NewColumnLike(id);
    return copies;
  }

  // `input` with new copies, whose values `value_of` gives for each outer
  // column.
  template <typename ValueOf>
  static Unnested WithCopies(PlanPtr input, Substitutes copies,
                             ValueOf value_of) {
    std::vector<Definition> definitions;
    for (const auto& [id, copy] : copies)
      definitions.push_back({copy.id(), value_of(id)});
    return {Compute(std::move(input), std::move(definitions)),
            std::move(copies)};
  }

  Unnested Domain() const {
    Unnested domain = WithCopies(
        rows_, NewCopies(), [&](ColumnId id) { return query_.Column(id); });
    Plan distinct = {.kind = Kind::kAggregate, .inputs = {domain.plan}};
    for (const auto& [id, copy] : domain.copies)
      distinct.ids.push_back(copy.id());
    return {Finished(std::move(distinct)), std::move(domain.copies)};
  }

  // If each outer column must equal something of the subquery's own, that can
  // stand for it, and no domain is needed. Values beyond it find no partner.
  std::optional<Unnested> BindByEqualities(const Plan& select) const {
    const PlanPtr& input = select.inputs[0];
    if (Depends(*input)) return std::nullopt;
    Substitutes equals;
    std::vector<Scalar> rest;
    for (const Scalar& condition : select.conditions) {
      const auto key = AsJoinKey(condition, outer_, input->columns);
      if (!key || !key->first.is_column() ||
          !equals.emplace(key->first.id(), key->second).second) {
        rest.push_back(condition);
      } else if (condition.number == v1::Expression::EQUAL) {
        rest.push_back(Not(IsNull(key->first)));
      }
    }
    if (equals.size() < outer_.size()) return std::nullopt;
    Unnested bound = WithCopies(input, NewCopies(),
                                [&](ColumnId id) { return equals.at(id); });
    for (Scalar& condition : rest)
      condition = Substituted(condition, bound.copies);
    bound.plan = Select(bound.plan, std::move(rest));
    return bound;
  }

  Unnested PushIntoJoin(Plan join) {
    const bool inner = join.operation == v1::Operation::INNER_JOIN;
    const bool full = join.operation == v1::Operation::FULL_JOIN;
    const bool right = full || Depends(*join.inputs[1]);
    const bool left = !inner || !right || Depends(*join.inputs[0]);
    if (inner && !right && !Depends(*join.inputs[0])) {
      std::vector<Scalar> conditions = std::exchange(join.conditions, {});
      return Push(Select(Finished(std::move(join)), std::move(conditions)));
    }
    std::vector<Substitutes> copies;
    for (const int side : {0, 1}) {
      if (!(side == 0 ? left : right)) continue;
      Unnested input = Push(join.inputs[side]);
      join.inputs[side] = input.plan;
      copies.push_back(std::move(input.copies));
    }
    Rename(join, copies[0]);
    if (left && right) {
      for (const ColumnId id : outer_)
        join.conditions.push_back(SameValue(copies[0][id], copies[1][id]));
    }
    const PlanPtr joined = Finished(std::move(join));
    if (!full) return {joined, std::move(copies[0])};
    return WithCopies(joined, NewCopies(), [&](ColumnId id) {
      return Scalar::Make(v1::Expression::COALESCE, copies[0][id].type,
                          {copies[0][id], copies[1][id]});
    });
  }

  // An aggregate without groups has a row even for a value that has none.
  Unnested WithEmptyGroups(Plan aggregate) {
    std::vector<Definition> counts;
    for (AggregateCall& call : aggregate.aggregates) {
      if (call.function != v1::Aggregation::COUNT) continue;
      const Scalar maybe = query_.NewColumnLike(call.id);
      counts.push_back({std::exchange(call.id, maybe.id()), ZeroIfNull(maybe)});
    }
    const Unnested groups = PushBelow(std::move(aggregate));
    Unnested domain = Domain();
    std::vector<Scalar> same;
    for (const auto& [id, copy] : domain.copies)
      same.push_back(SameValue(copy, groups.copies.at(id)));
    domain.plan = Compute(Join(v1::Operation::LEFT_JOIN, domain.plan,
                               groups.plan, std::move(same)),
                          std::move(counts));
    return domain;
  }

  Unnested PushIntoAll(Plan plan) {
    const Substitutes shared = NewCopies();
    for (PlanPtr& input : plan.inputs) {
      const Unnested own = Push(input);
      input = WithCopies(own.plan, shared, [&](ColumnId id) {
                return own.copies.at(id);
              }).plan;
    }
    for (const auto& [id, copy] : shared) {
      plan.ids.push_back(copy.id());
      if (plan.kind == Kind::kSetOperation) plan.right_ids.push_back(copy.id());
    }
    return {Finished(std::move(plan)), shared};
  }

  // Numbers the rows of each value, in the sort's order.
  Unnested LimitEach(const Plan& sort) {
    const Scalar number = query_.NewColumn("row_number()", Type::kInt);
    Unnested numbered = PushBelow({.kind = Kind::kWindow,
                                   .inputs = sort.inputs,
                                   .windows = {{number.id()}},
                                   .keys = sort.keys});
    const auto compared = [&](uint32_t outcomes, Int128 rows) {
      return *Comparison(outcomes, number, Scalar::Constant(Value::Int(rows)));
    };
    std::vector<Scalar> within;
    if (sort.offset > 0)
      within.push_back(compared(v1::Expression::GREATER, sort.offset));
    if (sort.limit) {
      within.push_back(compared(v1::Expression::LESS | v1::Expression::EQUAL,
                                Int128{sort.offset} + *sort.limit));
    }
    numbered.plan = Select(numbered.plan, std::move(within));
    return numbered;
  }

  PlanPtr rows_;
  Query& query_;
  ColumnSet outer_;
  absl::Status status_;
};

}  // namespace

absl::StatusOr<PlanPtr> Decorrelate(PlanPtr left, DependentJoin join,
                                    const PlanPtr& rows, Query& query) {
  Unnesting unnesting(*join.right, rows, query);
  if (join.kind == v1::Operation::MARK_JOIN) {
    std::vector<Scalar> conditions = join.conditions;
    if (PlanPtr plain = unnesting.PullUp(join.right, conditions)) {
      return Join(join.kind, std::move(left), std::move(plain),
                  std::move(conditions), join.mark);
    }
  }
  if (unnesting.Depends(*join.right)) {
    const Unnesting::Unnested right = join.nulls_for_none
                                          ? unnesting.PushBelow(*join.right)
                                          : unnesting.Push(join.right);
    if (!unnesting.status().ok()) return unnesting.status();
    join.right = right.plan;
    for (const auto& [id, copy] : right.copies)
      join.conditions.push_back(SameValue(query.Column(id), copy));
  }
  return Join(join.kind, std::move(left), join.right,
              std::move(join.conditions), join.mark);
}

std::optional<std::pair<PlanPtr, Scalar>> AsExpression(PlanPtr plan,
                                                       Scalar column) {
  std::vector<Scalar> value = {std::move(column)};
  for (;; plan = PlanPtr(plan->inputs[0])) {
    if (plan->kind == Kind::kOneRow ||
        (plan->kind == Kind::kAggregate && plan->ids.empty())) {
      return std::pair(plan, std::move(value[0]));
    }
    if (plan->kind == Kind::kSelect) {
      value[0] = When(Conjunction(plan->conditions), value[0]);
    } else if (plan->kind != Kind::kCompute || plan->definitions.size() > 1 ||
               !Inline(plan->definitions[0], value)) {
      return std::nullopt;
    }
  }
}

Substitutes CountsOfNothing(const Plan& aggregate) {
  Substitutes counts;
  for (const AggregateCall& call : aggregate.aggregates) {
    if (call.function == v1::Aggregation::COUNT) {
      counts[call.id] = ZeroIfNull(Scalar::Column(call.id, Type::kInt));
    }
  }
  return counts;
}

}  // namespace omegasim::sql
