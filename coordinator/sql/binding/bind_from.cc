// Tables, derived tables, joins and division.

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "coordinator/sql/binding/binder.h"
#include "record/input/input.h"
#include "record/status_macros.h"
#include "record/text/dialect.h"
#include "record/tuple/field_value.h"

namespace omegasim::sql {

Binder::Source Binder::SourceOf(Bound bound, const std::string& alias) {
  Source source = {std::move(bound.plan)};
  for (const Output& output : bound.outputs) {
    source.bindings.push_back({alias, output.name, output.value});
  }
  return source;
}

absl::StatusOr<Binder::Source> Binder::BindFrom(const Syntax& item) {
  RETURN_IF_ERROR(item.Refuse({{"lateral", "LATERAL"},
                               {"schemaname", "a schema name"},
                               {"ordinality", "WITH ORDINALITY"},
                               {"join_using_alias", "an alias for USING"}}));
  const std::string alias = item["alias"].Text("aliasname");
  Source source;
  if (item.kind() == "RangeVar") {
    ASSIGN_OR_RETURN(source, BindNamed(item, item.Text("relname"), alias));
  } else if (item.kind() == "RangeSubselect") {
    ASSIGN_OR_RETURN(Bound bound, BindQuery(item["subquery"]));
    source = SourceOf(std::move(bound), alias);
  } else if (item.kind() == "JoinExpr") {
    ASSIGN_OR_RETURN(source, BindJoin(item));
  } else if (item.kind() == "RangeFunction") {
    ASSIGN_OR_RETURN(source, BindDivision(item));
  } else {
    return item.Unsupported(item.kind() == "RangeTableSample" ? "TABLESAMPLE"
                                                              : item.kind());
  }
  if (alias.empty()) return source;
  std::erase_if(source.bindings,
                [](const Binding& b) { return b.only_qualified; });
  const std::vector<std::string> names = item["alias"].Names("colnames");
  if (names.size() > source.bindings.size())
    return item.Error("there are more names than columns");
  for (size_t i = 0; i < source.bindings.size(); ++i) {
    source.bindings[i].table = alias;
    if (i < names.size()) source.bindings[i].name = names[i];
  }
  return source;
}

absl::StatusOr<Binder::Source> Binder::BindNamed(const Syntax& node,
                                                 const std::string& name,
                                                 const std::string& alias) {
  for (size_t i = with_.size(); i-- > 0;) {
    const Syntax named = with_[i];
    if (named.Text("ctename") != name) continue;
    // It is written out at each use, and sees only the WITH queries before it.
    const absl::Cleanup restore = [this, all = with_] { with_ = all; };
    with_.resize(i);
    ASSIGN_OR_RETURN(Bound bound, BindQuery(named["ctequery"]));
    const std::vector<std::string> names = named.Names("aliascolnames");
    if (names.size() > bound.outputs.size())
      return named.Error("there are more names than columns");
    for (size_t c = 0; c < names.size(); ++c) bound.outputs[c].name = names[c];
    return SourceOf(std::move(bound), name);
  }
  const auto table = std::ranges::find_if(
      tables_, [&](const Table& t) { return NameMatches(name, t.name); });
  if (table == tables_.end()) {
    return node.Error("unknown table " + Quoted(name) + "; give it with -t " +
                      name + "=FILE");
  }
  Plan scan = {.kind = Plan::Kind::kScan,
               .table = &*table,
               .alias = alias.empty() ? table->name : alias};
  Source source;
  for (const Field& field : table->columns) {
    const Scalar column =
        NewColumn(scan.alias + "." + field.name, TypeOf(field));
    scan.ids.push_back(static_cast<ColumnId>(column.number));
    source.bindings.push_back({table->name, field.name, column});
  }
  source.plan = Finished(std::move(scan));
  return source;
}

absl::StatusOr<Binder::Source> Binder::BindJoin(const Syntax& join) {
  const std::string type = join.Text("jointype");
  if (type == "JOIN_FULL") return join["rarg"].Unsupported("FULL JOIN");
  ASSIGN_OR_RETURN(Source left, BindFrom(join["larg"]));
  ASSIGN_OR_RETURN(Source right, BindFrom(join["rarg"]));
  std::vector<std::string> shared = join.Names("usingClause");
  for (const Binding& binding : left.bindings) {
    const auto same = [&](const Binding& b) {
      return !b.only_qualified && SameName(b.name, binding.name);
    };
    if (join.Flag("isNatural") && !binding.only_qualified &&
        std::ranges::any_of(right.bindings, same)) {
      shared.push_back(binding.name);
    }
  }
  const bool mirrored = type == "JOIN_RIGHT";
  Source both;
  std::vector<Scalar> conditions;
  for (const std::string& name : shared) {
    std::vector<Binding> pair;
    for (Source* side : {&left, &right}) {
      for (Binding& binding : side->bindings) {
        if (binding.only_qualified || !NameMatches(name, binding.name))
          continue;
        pair.push_back({"", binding.name, binding.value});
        binding.only_qualified = true;
      }
      if (pair.size() != (side == &left ? 1 : 2)) {
        return join["rarg"].Error("USING needs one column " + Quoted(name) +
                                  " on each side");
      }
    }
    ASSIGN_OR_RETURN(
        conditions.emplace_back(),
        At(join["rarg"],
           Comparison(v1::Expression::EQUAL, pair[0].value, pair[1].value)));
    both.bindings.push_back(pair[mirrored ? 1 : 0]);
  }
  for (const Source* side : {&left, &right}) {
    both.bindings.insert(both.bindings.end(), side->bindings.begin(),
                         side->bindings.end());
  }
  std::vector<Mark> marks;
  const bool inner = type == "JOIN_INNER";
  if (const Syntax on = join["quals"]; on) {
    ASSIGN_OR_RETURN(const Scalar condition,
                     BindCondition(on, {.bindings = &both.bindings,
                                        .marks = inner ? &marks : nullptr}));
    conditions = Conjuncts(condition);
  }
  if (mirrored) std::swap(left, right);
  both.plan = marks.empty() ? Join(inner ? v1::Operation::INNER_JOIN
                                         : v1::Operation::LEFT_JOIN,
                                   left.plan, right.plan, std::move(conditions))
                            : Select(ApplyMarks(Join(v1::Operation::INNER_JOIN,
                                                     left.plan, right.plan, {}),
                                                marks),
                                     std::move(conditions));
  return both;
}

// divide(r, s): the values of r's other columns that r has with every row of s.
absl::StatusOr<Binder::Source> Binder::BindDivision(const Syntax& function) {
  const std::vector<Syntax> calls = function.List("functions");
  const Syntax call = calls[0].List("items")[0];
  const std::vector<Syntax> arguments = call.List("args");
  if (calls.size() != 1 ||
      call.Names("funcname") != std::vector<std::string>{"divide"}) {
    return call.Unsupported("a function in FROM, other than divide(r, s),");
  }
  std::vector<Source> sides;
  for (const Syntax& argument : arguments) {
    const std::vector<std::string> name = argument.Names("fields");
    if (name.size() != 1) break;
    ASSIGN_OR_RETURN(sides.emplace_back(), BindNamed(argument, name[0], ""));
  }
  if (sides.size() != 2 || arguments.size() != 2) {
    return call.Error("divide takes the names of two tables or WITH queries");
  }
  Plan plan = {.kind = Plan::Kind::kDivide, .operation = v1::Operation::DIVIDE};
  std::vector<Binding>& quotient = sides[0].bindings;
  std::array<std::vector<Definition>, 2> casts;
  for (Binding& divisor : sides[1].bindings) {
    const auto same = std::ranges::find_if(quotient, [&](const Binding& b) {
      return SameName(b.name, divisor.name);
    });
    if (same == quotient.end())
      return call.Error("the dividend has no column " + Quoted(divisor.name));
    RETURN_IF_ERROR(At(call, Unify({&same->value, &divisor.value})).status());
    plan.dividend_ids.push_back(
        static_cast<ColumnId>(Materialise(same->value, casts[0]).number));
    plan.right_ids.push_back(
        static_cast<ColumnId>(Materialise(divisor.value, casts[1]).number));
    quotient.erase(same);
  }
  if (quotient.empty())
    return call.Error("the dividend needs a column that the divisor lacks");
  for (Binding& binding : quotient) {
    binding.table = "divide";
    plan.ids.push_back(static_cast<ColumnId>(binding.value.number));
  }
  plan.inputs = {Compute(sides[0].plan, casts[0]),
                 Compute(sides[1].plan, casts[1])};
  return Source{Finished(std::move(plan)), quotient};
}

}  // namespace omegasim::sql
