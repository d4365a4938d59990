// Gives a parsed query its meaning: resolves names, checks types, makes a plan.
// binder.cc has the clauses of SELECT; the bind_*.cc files have what they name.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/sql/binding/syntax.h"
#include "coordinator/sql/planning/plan.h"

namespace omegasim::sql {

class Binder {
 public:
  // `tables` must outlive the query.
  static absl::StatusOr<Query> Bind(const Statement& statement,
                                    const std::vector<Table>& tables);

 private:
  static constexpr size_t kMaxPlanSize = 1000;
  static constexpr size_t kMaxTerms = 200'000;

  struct Binding {
    std::string table;
    std::string name;
    Scalar value;
    bool only_qualified = false;  // The second of a pair that USING joins.
  };

  // The columns of a FROM clause, or of a part of one.
  struct Source {
    PlanPtr plan;
    std::vector<Binding> bindings;
  };

  // A subquery that will be joined to the rows, to tell which have a partner.
  struct Mark {
    ColumnId id;
    PlanPtr plan;
    std::vector<Scalar> conditions;
  };

  struct Aggregate {
    AggregateCall call;
    bool distinct;
  };

  // Where an expression stands.
  struct Context {
    const std::vector<Binding>* bindings;
    const Context* outer = nullptr;
    bool may_correlate = false;
    std::vector<Mark>* marks = nullptr;
    // If aggregates are allowed: those found, and the marks of their arguments.
    std::vector<Aggregate>* aggregates = nullptr;
    std::vector<Mark>* argument_marks = nullptr;
    // Only whether the expression is true matters, not whether false or NULL.
    bool positive = false;
  };

  struct Bound {
    PlanPtr plan;
    std::vector<Output> outputs;
    std::vector<Scalar> correlations;  // Conditions on the enclosing query too.
  };

  // What a SELECT computes from its rows or groups.
  struct Targets {
    std::vector<Output> outputs;  // Not yet columns.
    std::vector<SortKey> order;
    std::vector<Scalar> having;
    std::vector<Mark> marks;
  };

  using Result = absl::StatusOr<Scalar>;
  using Operands = absl::StatusOr<std::vector<Scalar>>;

  explicit Binder(const std::vector<Table>& tables) : tables_(tables) {}

  Scalar NewColumn(const std::string& name, Type type);
  // Gives `value` a column of its own in `definitions`, unless it is one.
  Scalar Materialise(const Scalar& value, std::vector<Definition>& definitions);
  // Puts the position of `node` on an error that has none.
  template <typename T>
  static absl::StatusOr<T> At(const Syntax& node, absl::StatusOr<T> result) {
    if (result.ok()) return result;
    return node.Error(std::string(result.status().message()));
  }

  // `outer` is where a subquery stands. If it `may_correlate`, its WHERE clause
  // may use the columns there.
  absl::StatusOr<Bound> BindQuery(const Syntax& select,
                                  const Context* outer = nullptr,
                                  bool may_correlate = false);
  absl::StatusOr<Bound> BindBody(const Syntax& select, const Context* outer,
                                 bool may_correlate,
                                 std::vector<SortKey>& order);
  absl::Status BindWhere(const Syntax& where, Context context, Bound& bound);
  absl::Status BindTargets(const Syntax& select, const Context& context,
                           Targets& targets);
  absl::StatusOr<std::vector<SortKey>> BindOrder(
      const Syntax& select, const Context& context,
      const std::vector<Output>& outputs);
  Result BindOutputOrExpression(const Syntax& node, const Context& context,
                                const std::vector<Output>& outputs);
  absl::StatusOr<Bound> BindSetOperation(const Syntax& select,
                                         const Context* outer);
  absl::StatusOr<Bound> BindValues(const Syntax& select);
  absl::StatusOr<Bound> UnionAll(const Syntax& select,
                                 std::vector<Bound> parts);
  absl::StatusOr<std::optional<uint64_t>> BindCount(const Syntax& node);
  static PlanPtr ApplyMarks(PlanPtr plan, std::vector<Mark>& marks);
  static PlanPtr Distinct(PlanPtr plan, const std::vector<Output>& outputs);

  // bind_from.cc
  absl::StatusOr<Source> BindFrom(const Syntax& item);
  absl::StatusOr<Source> BindNamed(const Syntax& node, const std::string& name,
                                   const std::string& alias);
  absl::StatusOr<Source> BindJoin(const Syntax& join);
  absl::StatusOr<Source> BindDivision(const Syntax& function);
  static Source SourceOf(Bound bound, const std::string& alias);

  // bind_aggregate.cc
  Result BindAggregate(const Syntax& call, const std::string& name,
                       const Context& context);
  absl::StatusOr<PlanPtr> Group(const Syntax& select, PlanPtr plan,
                                const std::vector<Scalar>& keys,
                                const std::vector<Aggregate>& aggregates,
                                Targets& targets);
  PlanPtr GroupWithDistinct(PlanPtr plan, const std::vector<ColumnId>& keys,
                            const std::vector<Aggregate>& aggregates);

  // bind_subquery.cc
  Result BindSubquery(const Syntax& link, const Context& context);
  Result Exists(const Syntax& link, const Bound& subquery,
                std::vector<Scalar> conditions, const Context& context);
  Scalar Parameter(PlanPtr plan, Scalar column);

  // bind_expression.cc
  Result BindExpression(const Syntax& node, const Context& context);
  Result BindCondition(const Syntax& node, const Context& context);
  Operands BindAll(const std::vector<Syntax>& nodes, const Context& context);
  Result Dispatch(const Syntax& node, const Context& context);
  Result BindConnective(const Syntax& node, const Context& context);
  Result BindOperator(const Syntax& node, const Context& context);
  Result BindCall(const Syntax& node, const Context& context);
  Result BindCase(const Syntax& node, const Context& context);
  Result BindCast(const Syntax& node, const Context& context);
  static Result BindColumn(const Syntax& node, const Context& context);
  static bool NameMatches(const std::string& written, const std::string& name);

  const std::vector<Table>& tables_;
  std::vector<Syntax> with_;  // The WITH queries in view, innermost last.
  Query query_;
  size_t selects_ = 0;
  size_t terms_ = 0;
  int depth_ = 0;
};

}  // namespace omegasim::sql
