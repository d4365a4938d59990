#include "coordinator/sql/binding/binder.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_format.h"
#include "record/input/input.h"
#include "record/status_macros.h"

namespace omegasim::sql {
namespace {

// The name that PostgreSQL gives a result column with no alias.
std::string DefaultName(const Syntax& value) {
  const std::string& kind = value.kind();
  if (kind == "FuncCall") return value.Names("funcname").back();
  if (kind == "ColumnRef") return value.Names("fields").back();
  if (kind == "TypeCast") return DefaultName(value["arg"]);
  if (kind == "CaseExpr") return "case";
  if (kind == "CoalesceExpr") return "coalesce";
  return value.Text("subLinkType") == "EXISTS_SUBLINK" ? "exists" : "?column?";
}

std::vector<ColumnId> IdsOf(const std::vector<Output>& outputs) {
  std::vector<ColumnId> ids(outputs.size());
  for (size_t i = 0; i < ids.size(); ++i)
    ids[i] = static_cast<ColumnId>(outputs[i].value.number);
  return ids;
}

}  // namespace

absl::StatusOr<Query> Binder::Bind(const Statement& statement,
                                   const std::vector<Table>& tables) {
  Binder binder(tables);
  ASSIGN_OR_RETURN(Bound bound, binder.BindQuery(statement.select()));
  binder.query_.result = {bound.plan, std::move(bound.outputs)};
  return std::move(binder.query_);
}

Scalar Binder::NewColumn(const std::string& name, Type type) {
  query_.column_names.push_back(name.substr(0, 200));
  return Scalar::Column(static_cast<ColumnId>(query_.column_names.size()) - 1,
                        type);
}

Scalar Binder::Materialise(const Scalar& value,
                           std::vector<Definition>& definitions) {
  if (value.is_column()) return value;
  const auto known = std::ranges::find(definitions, value, &Definition::value);
  if (known != definitions.end()) return Scalar::Column(known->id, value.type);
  Scalar column = NewColumn(Show(value, query_.column_names), value.type);
  definitions.push_back({static_cast<ColumnId>(column.number), value});
  return column;
}

absl::StatusOr<Binder::Bound> Binder::BindQuery(const Syntax& select,
                                                const Context* outer,
                                                bool may_correlate) {
  if (select.kind() != "SelectStmt" && !select.kind().empty()) {
    return select.Unsupported(select.kind());
  }
  const size_t visible = with_.size();
  const absl::Cleanup leave = [&] {
    with_.resize(visible);
    --depth_;
  };
  if (++depth_ > kMaxNesting / 2 || ++selects_ > kMaxPlanSize) {
    return select.Error(absl::StrFormat(
        "with its WITH queries written out, the query passes the limit of %d "
        "SELECTs, or of %d within each other",
        kMaxPlanSize, kMaxNesting / 2));
  }
  RETURN_IF_ERROR(select.Refuse({{"intoClause", "SELECT INTO"},
                                 {"windowClause", "WINDOW"},
                                 {"lockingClause", "FOR UPDATE"}}));
  RETURN_IF_ERROR(
      select["withClause"].Refuse({{"recursive", "WITH RECURSIVE"}}));
  if (select.Text("limitOption") == "LIMIT_OPTION_WITH_TIES") {
    return select["limitCount"].Unsupported("WITH TIES");
  }
  for (const Syntax& named : select["withClause"].List("ctes"))
    with_.push_back(named);

  Plan sort = {.kind = Plan::Kind::kSort};
  ASSIGN_OR_RETURN(Bound bound,
                   BindBody(select, outer, may_correlate, sort.keys));
  ASSIGN_OR_RETURN(sort.limit, BindCount(select["limitCount"]));
  ASSIGN_OR_RETURN(const auto offset, BindCount(select["limitOffset"]));
  sort.offset = offset.value_or(0);
  if (bound.plan->size > kMaxPlanSize) {
    return select.Error(absl::StrFormat(
        "the query has more operations than the limit of %d", kMaxPlanSize));
  }
  const bool cut = sort.limit || sort.offset > 0;
  if (!bound.correlations.empty()) {
    // Binding an IN refuses a limit; to EXISTS one above 0 means nothing.
    if (sort.offset == 0 && sort.limit != 0U) return bound;
    return select.Unsupported("a correlated subquery with OFFSET or LIMIT 0");
  }
  if (!cut && (sort.keys.empty() || depth_ > 1)) return bound;
  sort.inputs = {bound.plan};
  bound.plan = Finished(std::move(sort));
  return bound;
}

absl::StatusOr<Binder::Bound> Binder::BindBody(const Syntax& select,
                                               const Context* outer,
                                               bool may_correlate,
                                               std::vector<SortKey>& order) {
  if (select["larg"] || select["valuesLists"]) {
    ASSIGN_OR_RETURN(Bound bound, select["larg"]
                                      ? BindSetOperation(select, outer)
                                      : BindValues(select));
    const Source result = SourceOf(bound, "");
    ASSIGN_OR_RETURN(
        order, BindOrder(select, {&result.bindings, outer}, bound.outputs));
    return bound;
  }
  Bound bound;
  std::vector<Binding> bindings;
  for (const Syntax& item : select.List("fromClause")) {
    ASSIGN_OR_RETURN(const Source source, BindFrom(item));
    bound.plan = bound.plan ? Join(v1::Operation::INNER_JOIN, bound.plan,
                                   source.plan, {})
                            : source.plan;
    bindings.insert(bindings.end(), source.bindings.begin(),
                    source.bindings.end());
    if (bound.plan->size > 128)
      return item.Error("a FROM clause has a limit of 64 tables");
  }
  if (!bound.plan) bound.plan = Finished({.kind = Plan::Kind::kOneRow});
  RETURN_IF_ERROR(BindWhere(select["whereClause"],
                            {&bindings, outer, may_correlate}, bound));

  Targets targets;
  std::vector<Aggregate> aggregates;
  std::vector<Mark> row_marks;
  const Context context = {.bindings = &bindings,
                           .outer = outer,
                           .marks = &targets.marks,
                           .aggregates = &aggregates,
                           .argument_marks = &row_marks};
  RETURN_IF_ERROR(BindTargets(select, context, targets));
  std::vector<Scalar> keys;
  for (const Syntax& key : select.List("groupClause")) {
    // Here, unlike in ORDER BY, a name is first a column of the input.
    const Context row_context = {
        .bindings = &bindings, .outer = outer, .marks = &row_marks};
    Result value = key.kind() == "ColumnRef" ? BindColumn(key, row_context)
                                             : key.Error("");
    if (!value.ok())
      value = BindOutputOrExpression(key, row_context, targets.outputs);
    ASSIGN_OR_RETURN(keys.emplace_back(), value);
  }
  if (!aggregates.empty() || !keys.empty() || select["havingClause"]) {
    if (!bound.correlations.empty())
      return select.Unsupported("a correlated subquery that aggregates");
    ASSIGN_OR_RETURN(bound.plan,
                     Group(select, ApplyMarks(bound.plan, row_marks), keys,
                           aggregates, targets));
  }
  bound.plan =
      Select(ApplyMarks(bound.plan, targets.marks), std::move(targets.having));

  std::vector<Definition> definitions;
  for (const Output& output : targets.outputs) {
    bound.outputs.push_back(
        {output.name, Materialise(output.value, definitions)});
  }
  const std::vector<Syntax> distinct = select.List("distinctClause");
  if (!distinct.empty() && !distinct[0].kind().empty())
    return distinct[0].Unsupported("DISTINCT ON");
  for (SortKey& key : targets.order) {
    key.value = Materialise(key.value, definitions);
    if (!distinct.empty() &&
        std::ranges::count(bound.outputs, key.value, &Output::value) == 0) {
      return select["sortClause"].Error(
          "with DISTINCT, ORDER BY may use only what is selected");
    }
  }
  order = std::move(targets.order);
  bound.plan = Compute(bound.plan, std::move(definitions));
  if (!distinct.empty() && bound.correlations.empty())
    bound.plan = Distinct(bound.plan, bound.outputs);
  return bound;
}

absl::Status Binder::BindWhere(const Syntax& where, Context context,
                               Bound& bound) {
  if (!where) return absl::OkStatus();
  std::vector<Mark> marks;
  context.marks = &marks;
  context.positive = true;
  ASSIGN_OR_RETURN(const Scalar condition, BindCondition(where, context));
  for (const Mark& mark : marks) {
    ColumnSet both = bound.plan->columns;
    both.insert(mark.plan->columns.begin(), mark.plan->columns.end());
    for (const Mark& earlier : marks) both.insert(earlier.id);
    if (!Covers(both, Conjunction(mark.conditions))) {
      return where.Unsupported(
          "a subquery that is compared with a column two levels up");
    }
  }
  bound.plan = ApplyMarks(bound.plan, marks);
  std::vector<Scalar> own;
  for (Scalar& part : Conjuncts(condition)) {
    (Covers(bound.plan->columns, part) ? own : bound.correlations)
        .push_back(std::move(part));
  }
  bound.plan = Select(bound.plan, std::move(own));
  return absl::OkStatus();
}

absl::Status Binder::BindTargets(const Syntax& select, const Context& context,
                                 Targets& targets) {
  for (const Syntax& target : select.List("targetList")) {
    const Syntax value = target["val"];
    const std::vector<std::string> path = value.Names("fields");
    const size_t before = targets.outputs.size();
    if (!path.empty() && value.List("fields").back().kind() == "A_Star") {
      for (const Binding& binding : *context.bindings) {
        if (path.size() == 1
                ? !binding.only_qualified
                : path.size() == 2 && NameMatches(path[0], binding.table)) {
          targets.outputs.push_back({binding.name, binding.value});
        }
      }
      if (targets.outputs.size() > before) continue;
      return value.Error(path.size() == 1 ? "there are no columns for *"
                                          : "unknown table " + Quoted(path[0]));
    }
    ASSIGN_OR_RETURN(const Scalar scalar, BindExpression(value, context));
    std::string name =
        target["name"] ? target.Text("name") : DefaultName(value);
    for (const Binding& binding :
         *context.bindings) {  // As the file spells it.
      if (!target["name"] && binding.value == scalar &&
          NameMatches(name, binding.name))
        name = binding.name;
    }
    targets.outputs.push_back({name, scalar});
  }
  if (targets.outputs.empty())
    return select.Unsupported("a SELECT of no columns");
  if (const Syntax having = select["havingClause"]; having) {
    ASSIGN_OR_RETURN(const Scalar condition, BindCondition(having, context));
    targets.having = Conjuncts(condition);
  }
  ASSIGN_OR_RETURN(targets.order, BindOrder(select, context, targets.outputs));
  return absl::OkStatus();
}

absl::StatusOr<std::vector<SortKey>> Binder::BindOrder(
    const Syntax& select, const Context& context,
    const std::vector<Output>& outputs) {
  std::vector<SortKey> order;
  for (const Syntax& item : select.List("sortClause")) {
    if (item["useOp"]) return item.Unsupported("ORDER BY USING");
    ASSIGN_OR_RETURN(Scalar value,
                     BindOutputOrExpression(item["node"], context, outputs));
    order.push_back({std::move(value), item.Text("sortby_dir") == "SORTBY_DESC",
                     item.Text("sortby_nulls") == "SORTBY_NULLS_FIRST"});
  }
  return order;
}

Binder::Result Binder::BindOutputOrExpression(
    const Syntax& node, const Context& context,
    const std::vector<Output>& outputs) {
  if (node.kind() == "A_Const") {
    const int64_t place = node["ival"] ? node.Integer() : 0;
    if (place >= 1 && place <= std::ssize(outputs))
      return outputs[place - 1].value;
    return node.Error(absl::StrFormat(
        "expected the place of a result column, 1 to %d", outputs.size()));
  }
  const std::vector<std::string> path = node.Names("fields");
  const Scalar* found = nullptr;
  for (const Output& output : outputs) {
    if (path.size() != 1 || !NameMatches(path[0], output.name)) continue;
    if (found != nullptr && *found != output.value)
      return node.Error(Quoted(path[0]) + " is ambiguous");
    found = &output.value;
  }
  return found != nullptr ? *found : BindExpression(node, context);
}

absl::StatusOr<Binder::Bound> Binder::BindSetOperation(const Syntax& select,
                                                       const Context* outer) {
  ASSIGN_OR_RETURN(Bound left, BindQuery(select["larg"], outer));
  ASSIGN_OR_RETURN(Bound right, BindQuery(select["rarg"], outer));
  ASSIGN_OR_RETURN(Bound both, UnionAll(select["rarg"],
                                        {std::move(left), std::move(right)}));
  const std::string op = select.Text("op");
  if (op == "SETOP_UNION") {
    if (!select.Flag("all")) both.plan = Distinct(both.plan, both.outputs);
    return both;
  }
  both.plan =
      Finished({.kind = Plan::Kind::kSetOperation,
                .inputs = both.plan->inputs,
                .ids = both.plan->ids,
                .operation = op == "SETOP_EXCEPT" ? v1::Operation::EXCEPT
                                                  : v1::Operation::INTERSECT,
                .right_ids = both.plan->ids,
                .keep_duplicates = select.Flag("all")});
  return both;
}

absl::StatusOr<Binder::Bound> Binder::BindValues(const Syntax& select) {
  const std::vector<Binding> none;
  std::vector<Bound> rows;
  for (const Syntax& row : select.List("valuesLists")) {
    Bound& bound =
        rows.emplace_back(Bound{Finished({.kind = Plan::Kind::kOneRow})});
    ASSIGN_OR_RETURN(const std::vector<Scalar> values,
                     BindAll(row.List("items"), {&none}));
    for (const Scalar& value : values) {
      bound.outputs.push_back(
          {absl::StrFormat("column%d", bound.outputs.size() + 1), value});
    }
  }
  return UnionAll(select, std::move(rows));
}

// Every part gets the same new columns, of types that all fit.
absl::StatusOr<Binder::Bound> Binder::UnionAll(const Syntax& select,
                                               std::vector<Bound> parts) {
  Bound all;
  std::vector<std::vector<Definition>> definitions(parts.size());
  for (size_t c = 0; c < parts[0].outputs.size(); ++c) {
    std::vector<Scalar*> values;
    for (Bound& part : parts) {
      if (part.outputs.size() != parts[0].outputs.size()) {
        return select.Error("all parts must have the same number of columns");
      }
      values.push_back(&part.outputs[c].value);
    }
    ASSIGN_OR_RETURN(const Type type, At(select, Unify(values)));
    const std::string& name = parts[0].outputs[c].name;
    all.outputs.push_back({name, NewColumn(name, type)});
    for (size_t p = 0; p < parts.size(); ++p) {
      definitions[p].push_back(
          {static_cast<ColumnId>(all.outputs[c].value.number), *values[p]});
    }
  }
  Plan plan = {.kind = Plan::Kind::kUnionAll, .ids = IdsOf(all.outputs)};
  for (size_t p = 0; p < parts.size(); ++p) {
    plan.inputs.push_back(Compute(parts[p].plan, std::move(definitions[p])));
  }
  all.plan = Finished(std::move(plan));
  return all;
}

absl::StatusOr<std::optional<uint64_t>> Binder::BindCount(const Syntax& node) {
  if (!node) return std::nullopt;
  const std::vector<Binding> none;
  ASSIGN_OR_RETURN(Scalar count, BindExpression(node, {&none}));
  ASSIGN_OR_RETURN(count, At(node, CastTo(count, {Type::kInt, 64})));
  if (!count.is_constant() || count.value().integer < 0) {
    return node.Error("LIMIT and OFFSET take a constant that is not negative");
  }
  if (count.value().null()) return std::nullopt;
  return static_cast<uint64_t>(count.value().integer);
}

PlanPtr Binder::ApplyMarks(PlanPtr plan, std::vector<Mark>& marks) {
  for (Mark& mark : std::exchange(marks, {})) {
    plan = Join(v1::Operation::MARK_JOIN, plan, mark.plan,
                std::move(mark.conditions), {mark.id});
  }
  return plan;
}

PlanPtr Binder::Distinct(PlanPtr plan, const std::vector<Output>& outputs) {
  return Finished({.kind = Plan::Kind::kAggregate,
                   .inputs = {std::move(plan)},
                   .ids = IdsOf(outputs)});
}

}  // namespace omegasim::sql
