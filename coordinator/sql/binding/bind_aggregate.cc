// Aggregate functions and GROUP BY.

#include <algorithm>
#include <utility>

#include "coordinator/sql/binding/binder.h"
#include "record/input/input.h"
#include "record/status_macros.h"

namespace omegasim::sql {
namespace {

using Aggregation = v1::Aggregation;

// Replaces what is grouped by with its column.
void UseGroups(const std::vector<Scalar>& keys,
               const std::vector<Scalar>& columns, Scalar& scalar) {
  if (const auto key = std::ranges::find(keys, scalar); key != keys.end()) {
    scalar = columns[key - keys.begin()];
  }
  for (Scalar& operand : scalar.operands) UseGroups(keys, columns, operand);
}

}  // namespace

Binder::Result Binder::BindAggregate(const Syntax& call,
                                     const std::string& name,
                                     const Context& context) {
  if (context.aggregates == nullptr)
    return call.Error("an aggregate is not allowed here");
  const Context inner = {.bindings = context.bindings,
                         .outer = context.outer,
                         .marks = context.argument_marks};
  ASSIGN_OR_RETURN(std::vector<Scalar> arguments,
                   BindAll(call.List("args"), inner));
  const bool star = name == "count" && call.Flag("agg_star");
  if (star) arguments.push_back(Scalar::Constant(Value::Int(1)));
  if (arguments.size() != 1) return call.Error(name + " takes one argument");
  Scalar argument = arguments[0];
  const Type type = argument.type;
  if (const Syntax filter = call["agg_filter"]; filter) {
    ASSIGN_OR_RETURN(const Scalar condition, BindCondition(filter, inner));
    argument = Scalar::Make(v1::Expression::CASE, type,
                            {condition, argument, Scalar::Constant({})});
  }
  const bool distinct =
      call.Flag("agg_distinct") && name != "min" && name != "max";
  const auto column = [&](Aggregation::Function function) {
    const Type result = function == Aggregation::COUNT ? Type::kInt : type;
    for (const auto& [known, known_distinct] : *context.aggregates) {
      if (known.function == function && known.argument == argument &&
          known_distinct == distinct) {
        return Scalar::Column(known.id, result);
      }
    }
    Scalar made = NewColumn(
        Aggregation::Function_Name(function) + (distinct ? "(DISTINCT " : "(") +
            (star ? "*" : Show(argument, query_.column_names)) + ")",
        result);
    context.aggregates->push_back(
        {{static_cast<ColumnId>(made.number), function, argument}, distinct});
    return made;
  };
  if (name == "count") return column(Aggregation::COUNT);
  if (name == "min" || name == "max")
    return column(name == "min" ? Aggregation::MIN : Aggregation::MAX);
  const bool numeric =
      type == Type::kNull || (type >= Type::kInt && type <= Type::kDouble);
  if (!numeric && (name != "sum" || type != Type::kInterval)) {
    return call.Error(name + " needs numbers, and this is " + TypeName(type));
  }
  Scalar sum = column(Aggregation::SUM);
  if (name == "sum") return sum;
  if (type == Type::kInt) sum = *CastTo(sum, {Type::kDecimal});
  return Call("/", {sum, column(Aggregation::COUNT)});
}

absl::StatusOr<PlanPtr> Binder::Group(const Syntax& select, PlanPtr plan,
                                      const std::vector<Scalar>& keys,
                                      const std::vector<Aggregate>& aggregates,
                                      Targets& targets) {
  std::vector<Definition> definitions;
  std::vector<Scalar> columns;
  std::vector<ColumnId> ids;
  for (const Scalar& key : keys) {
    if (!Covers(plan->columns, key)) {
      return select["groupClause"].Unsupported(
          "grouping by a result that holds an aggregate or a subquery");
    }
    columns.push_back(Materialise(key, definitions));
    ids.push_back(static_cast<ColumnId>(columns.back().number));
  }
  const ColumnSet of_rows = plan->columns;
  plan =
      GroupWithDistinct(Compute(plan, std::move(definitions)), ids, aggregates);

  std::vector<Scalar*> uses;
  for (Output& output : targets.outputs) uses.push_back(&output.value);
  for (SortKey& key : targets.order) uses.push_back(&key.value);
  for (Scalar& condition : targets.having) uses.push_back(&condition);
  for (Mark& mark : targets.marks) {
    for (Scalar& condition : mark.conditions) uses.push_back(&condition);
  }
  for (Scalar* use : uses) {
    UseGroups(keys, columns, *use);
    for (const ColumnId id : ColumnsOf(*use)) {
      if (!of_rows.contains(id) || plan->columns.contains(id)) continue;
      return select["targetList"].Error(
          "column " + Quoted(query_.column_names[id]) +
          " must be in GROUP BY or inside an aggregate");
    }
  }
  return plan;
}

// With DISTINCT arguments, a first grouping has them among its keys. Each has a
// copy of the row to itself, and the plain aggregates ride on the first.
PlanPtr Binder::GroupWithDistinct(PlanPtr plan,
                                  const std::vector<ColumnId>& keys,
                                  const std::vector<Aggregate>& aggregates) {
  Plan last = {.kind = Plan::Kind::kAggregate, .ids = keys};
  if (std::ranges::none_of(aggregates, &Aggregate::distinct)) {
    for (const Aggregate& aggregate : aggregates)
      last.aggregates.push_back(aggregate.call);
    last.inputs = {std::move(plan)};
    return Finished(std::move(last));
  }
  Plan first = last;
  std::vector<Definition> distinct;
  std::vector<Definition> plain;
  for (const auto& [call, is_distinct] : aggregates) {
    const Type type = call.argument.type;
    std::vector<Definition>& list = is_distinct ? distinct : plain;
    auto known = std::ranges::find(list, call.argument, &Definition::value);
    if (known == list.end()) {
      const Scalar copy =
          NewColumn(Show(call.argument, query_.column_names), type);
      known = list.insert(known,
                          {static_cast<ColumnId>(copy.number), call.argument});
      if (is_distinct) first.ids.push_back(known->id);
    }
    const Scalar argument = Scalar::Column(known->id, type);
    if (is_distinct) {
      last.aggregates.push_back({call.id, call.function, argument});
      continue;
    }
    const Scalar part = NewColumn(query_.column_names[call.id], type);
    first.aggregates.push_back(
        {static_cast<ColumnId>(part.number), call.function, argument});
    last.aggregates.push_back(
        {call.id,
         call.function == Aggregation::COUNT ? Aggregation::SUM : call.function,
         part});
  }
  Plan copies = {.kind = Plan::Kind::kCompute, .inputs = {std::move(plan)}};
  const Scalar null = Scalar::Constant({});
  for (const Definition& own : distinct) {
    std::vector<Definition>& row = copies.definitions.emplace_back();
    for (const Definition& d : distinct)
      row.push_back({d.id, d.id == own.id ? d.value : null});
    for (const Definition& d : plain)
      row.push_back({d.id, own.id == distinct[0].id ? d.value : null});
  }
  first.inputs = {Finished(std::move(copies))};
  last.inputs = {Finished(std::move(first))};
  // A count of no rows is 0, but a sum of no counts is NULL.
  std::vector<Definition> counts;
  for (size_t i = 0; i < aggregates.size(); ++i) {
    if (aggregates[i].distinct ||
        aggregates[i].call.function != Aggregation::COUNT)
      continue;
    const Scalar sum =
        NewColumn(query_.column_names[aggregates[i].call.id], Type::kInt);
    counts.push_back({std::exchange(last.aggregates[i].id,
                                    static_cast<ColumnId>(sum.number)),
                      Scalar::Make(v1::Expression::COALESCE, Type::kInt,
                                   {sum, Scalar::Constant(Value::Int(0))})});
  }
  return Compute(Finished(std::move(last)), std::move(counts));
}

}  // namespace omegasim::sql
