// Scalar subqueries, EXISTS and IN.

#include <algorithm>
#include <utility>

#include "coordinator/sql/binding/binder.h"
#include "record/status_macros.h"

namespace omegasim::sql {

Binder::Result Binder::BindSubquery(const Syntax& link,
                                    const Context& context) {
  const std::string type = link.Text("subLinkType");
  const std::vector<std::string> op = link.Names("operName");
  const bool negated = type == "ALL_SUBLINK" && op.back() == "<>";
  const bool in =
      negated || (type == "ANY_SUBLINK" && (op.empty() || op.back() == "="));
  const bool scalar = type == "EXPR_SUBLINK";
  if (!in && !scalar && type != "EXISTS_SUBLINK") {
    return link.Unsupported(op.empty() ? "ARRAY"
                                       : op.back() + " " + type.substr(0, 3));
  }
  Context plain = context;
  plain.positive = false;
  Scalar tested;
  if (in) {
    ASSIGN_OR_RETURN(tested, BindExpression(link["testexpr"], plain));
  }
  ASSIGN_OR_RETURN(const Bound subquery,
                   BindQuery(link["subselect"], &context, !scalar));
  if (!in && !scalar) return Exists(link, subquery, {}, context);
  if (subquery.outputs.size() != 1)
    return link.Error("the subquery must give one column");
  const Scalar& column = subquery.outputs[0].value;
  if (scalar) return Parameter(subquery.plan, column);
  if (!subquery.correlations.empty() && link["subselect"]["limitCount"]) {
    return link.Unsupported("a correlated IN with LIMIT");
  }

  ASSIGN_OR_RETURN(Scalar equal,
                   At(link, Comparison(v1::Expression::EQUAL, tested, column)));
  ASSIGN_OR_RETURN(Scalar found,
                   Exists(link, subquery, {std::move(equal)}, context));
  if (context.positive && !negated) return found;
  // Without a match, the answer is NULL if either side of any comparison was.
  ASSIGN_OR_RETURN(const Scalar has_null,
                   Exists(link, subquery, {IsNull(column)}, context));
  ASSIGN_OR_RETURN(const Scalar has_rows, Exists(link, subquery, {}, context));
  const Scalar unknown =
      Scalar::Make(v1::Expression::OR, Type::kBool,
                   {has_null, Conjunction({IsNull(tested), has_rows})});
  found = Scalar::Make(v1::Expression::OR, Type::kBool,
                       {found, Conjunction({unknown, Scalar::Constant({})})});
  return negated ? Not(found) : found;
}

Binder::Result Binder::Exists(const Syntax& link, const Bound& subquery,
                              std::vector<Scalar> conditions,
                              const Context& context) {
  conditions.insert(conditions.end(), subquery.correlations.begin(),
                    subquery.correlations.end());
  if (Covers(subquery.plan->columns, Conjunction(conditions))) {
    const Scalar one = Scalar::Constant(Value::Int(1));
    const Scalar count = NewColumn("COUNT(*)", Type::kInt);
    const PlanPtr counted =
        Finished({.kind = Plan::Kind::kAggregate,
                  .inputs = {Select(subquery.plan, std::move(conditions))},
                  .aggregates = {{static_cast<ColumnId>(count.number),
                                  v1::Aggregation::COUNT, one}}});
    return Comparison(v1::Expression::GREATER | v1::Expression::EQUAL,
                      Parameter(counted, count), one);
  }
  if (context.marks == nullptr)
    return link.Unsupported("IN or EXISTS in this place");
  const Scalar mark = NewColumn("matched", Type::kBool);
  context.marks->push_back({static_cast<ColumnId>(mark.number), subquery.plan,
                            std::move(conditions)});
  return mark;
}

Scalar Binder::Parameter(PlanPtr plan, Scalar column) {
  const Type type = column.type;
  query_.parameters.push_back({std::move(plan), {{"", std::move(column)}}});
  return Scalar::Make(v1::Expression::PARAMETER, type, {},
                      query_.parameters.size() - 1);
}

}  // namespace omegasim::sql
