// Window functions, their definitions and their frames.

#include <algorithm>
#include <map>
#include <utility>

#include "coordinator/sql/binding/binder.h"
#include "record/input/input.h"
#include "record/status_macros.h"

namespace omegasim::sql {
namespace {

using Over = v1::Window;

// PostgreSQL's bits of frameOptions. Each of an end is twice that of the start.
constexpr int64_t kFrameRows = 0x4;
constexpr int64_t kFrameGroups = 0x8;
constexpr int64_t kFrameFromCurrentRow = 0x200;
constexpr int64_t kFrameFromPreceding = 0x800;
constexpr int64_t kFrameFromFollowing = 0x2000;
constexpr int64_t kFrameExcludes = 0x38000;

struct WindowSignature {
  Over::Function function;
  size_t least_arguments = 0;
  size_t most_arguments = 0;
};

const std::map<std::string, WindowSignature>& WindowSignatures() {
  static const std::map<std::string, WindowSignature> kSignatures = {
      {"row_number", {Over::ROW_NUMBER}},
      {"rank", {Over::RANK}},
      {"dense_rank", {Over::DENSE_RANK}},
      {"percent_rank", {Over::PERCENT_RANK}},
      {"cume_dist", {Over::CUME_DIST}},
      {"ntile", {Over::NTILE, 1, 1}},
      {"lag", {Over::SHIFTED, 1, 3}},
      {"lead", {Over::SHIFTED, 1, 3}},
      {"first_value", {Over::NTH_VALUE, 1, 1}},
      {"nth_value", {Over::NTH_VALUE, 2, 2}},
      {"last_value", {Over::LAST_VALUE, 1, 1}}};
  return kSignatures;
}

absl::StatusOr<int64_t> ConstantCount(const Syntax& node, const Scalar& value,
                                      const std::string& what, int64_t least) {
  const absl::StatusOr<Scalar> whole = Coerce(value, Type::kInt);
  if (whole.ok() && whole->is_constant() && !whole->value().null() &&
      whole->value().integer >= least && whole->value().integer <= INT64_MAX) {
    return static_cast<int64_t>(whole->value().integer);
  }
  return node.Error(what + " must be a constant whole number" +
                    (least < 0 ? "" : ", from " + std::to_string(least)));
}

// Where a RANGE ends: the order's key, moved by `distance` in the order.
absl::Status SetRangeBound(const SortKey& key, Scalar distance, bool following,
                           Over::Operand operand, WindowCall& call) {
  if (distance.untyped) {
    const bool numeric = key.value.type <= Type::kDouble;
    ASSIGN_OR_RETURN(
        distance, Coerce(distance, numeric ? Type::kDecimal : Type::kInterval));
  }
  if (!distance.is_constant() || distance.value().null() ||
      Compare(distance.value(), Value::Of(distance.type, 0)) < 0) {
    return absl::InvalidArgumentError(
        "a frame's distance must be a constant that is not negative");
  }
  ASSIGN_OR_RETURN(
      call.operands[operand],
      Call(following != key.descending ? "+" : "-", {key.value, distance}));
  Scalar& compared = call.operands[Over::KEY];
  if (compared.is_constant()) compared = key.value;
  return Unify({&compared, &call.operands[Over::START],
                &call.operands[Over::END]})
      .status();
}

}  // namespace

bool Binder::IsWindowFunction(const std::string& name) {
  return WindowSignatures().contains(name);
}

Binder::Result Binder::BindWindowFunction(const Syntax& call,
                                          const std::string& name,
                                          const Context& context) {
  if (context.windows == nullptr)
    return call.Error("a window function is not allowed here");
  RETURN_IF_ERROR(call.Refuse(
      {{"agg_distinct", "DISTINCT in a window function"},
       {"agg_order", "ORDER BY in a window function's arguments"}}));
  Context inner = context;
  inner.windows = nullptr;
  Window window;
  RETURN_IF_ERROR(BindOver(call["over"], inner, window));
  if (IsAggregate(name)) {
    ASSIGN_OR_RETURN(const std::vector<Scalar> arguments,
                     BindAggregateArguments(call, name, inner));
    return At(call, ComposeAggregate(name, arguments,
                                     [&](v1::Aggregation::Function function,
                                         const Scalar& argument) {
                                       return AddWindowAggregate(
                                           window, function, argument,
                                           *context.windows);
                                     }));
  }
  if (!IsWindowFunction(name))
    return call.Unsupported("the window function " + name);
  RETURN_IF_ERROR(call.Refuse(
      {{"agg_filter", "FILTER on a function that is no aggregate"}}));
  ASSIGN_OR_RETURN(std::vector<Scalar> arguments,
                   BindAll(call.List("args"), inner));
  const auto& [function, least, most] = WindowSignatures().at(name);
  if (arguments.size() < least || arguments.size() > most) {
    return call.Error(name + " does not take " +
                      std::to_string(arguments.size()) + " arguments");
  }
  Over::Call& spec = window.call.spec;
  spec.set_function(function);
  int64_t number = 1;
  if (function == Over::NTILE || arguments.size() > 1) {
    ASSIGN_OR_RETURN(
        number, ConstantCount(call, arguments[function == Over::NTILE ? 0 : 1],
                              "the number in " + name,
                              function == Over::SHIFTED ? -INT64_MAX : 1));
  }
  spec.set_number(name == "lag" ? -number : number);
  Type type = function == Over::PERCENT_RANK || function == Over::CUME_DIST
                  ? Type::kDouble
                  : Type::kInt;
  auto& operands = window.call.operands;
  if (function >= Over::SHIFTED) {
    operands[Over::ARGUMENT] = arguments[0];
    if (arguments.size() == 3) operands[Over::FALLBACK] = arguments[2];
    ASSIGN_OR_RETURN(type, At(call, Unify({&operands[Over::ARGUMENT],
                                           &operands[Over::FALLBACK]})));
  }
  const Scalar result = AddWindow(window, name, type, *context.windows);
  if (function <= Over::DENSE_RANK || query_.IsBigint(operands[Over::ARGUMENT]))
    query_.bigints.insert(result.id());
  return result;
}

absl::Status Binder::BindOver(const Syntax& over, const Context& context,
                              Window& window) {
  // `OVER w` is all of w; `OVER (w ...)` takes its partition and its order.
  std::vector<Syntax> definitions = {over};
  std::vector<Syntax> named = context.select["windowClause"]
                                  ? context.select.List("windowClause")
                                  : std::vector<Syntax>();
  for (std::string name = over["name"] ? over.Text("name")
                                       : over.Text("refname");
       !name.empty(); name = definitions.back().Text("refname")) {
    while (!named.empty() && named.back().Text("name") != name)
      named.pop_back();
    if (named.empty()) return over.Error("unknown window " + Quoted(name));
    definitions.push_back(named.back());
    named.pop_back();
  }
  for (const Syntax& definition : definitions) {
    if (window.partition.empty()) {
      ASSIGN_OR_RETURN(window.partition,
                       BindAll(definition.List("partitionClause"), context));
    }
    if (window.order.empty()) {
      ASSIGN_OR_RETURN(window.order, BindOrder(definition.List("orderClause"),
                                               context, nullptr));
    }
  }
  const Syntax& frame = definitions[over["name"] ? 1 : 0];
  RETURN_IF_ERROR(BindFrameEdge(frame, /*is_end=*/false, context, window));
  return BindFrameEdge(frame, /*is_end=*/true, context, window);
}

absl::Status Binder::BindFrameEdge(const Syntax& frame, bool is_end,
                                   const Context& context, Window& window) {
  const int64_t options = frame.Number("frameOptions");
  if ((options & (kFrameGroups | kFrameExcludes)) != 0)
    return frame.Unsupported("a frame with GROUPS or EXCLUDE");
  const auto has = [&](int64_t bit) {
    return (options & (is_end ? 2 * bit : bit)) != 0;
  };
  const bool by_rows = (options & kFrameRows) != 0;
  Over::Call& spec = window.call.spec;
  Over::Bound& bound = is_end ? *spec.mutable_end() : *spec.mutable_start();
  if (has(kFrameFromCurrentRow))
    bound.set_kind(by_rows ? Over::Bound::ROWS : Over::Bound::PEERS);
  const bool following = has(kFrameFromFollowing);
  if (!following && !has(kFrameFromPreceding)) return absl::OkStatus();
  const Syntax node = frame[is_end ? "endOffset" : "startOffset"];
  ASSIGN_OR_RETURN(Scalar distance, BindExpression(node, context));
  if (by_rows) {
    ASSIGN_OR_RETURN(const int64_t rows,
                     ConstantCount(node, distance, "a frame's distance", 0));
    bound.set_kind(Over::Bound::ROWS);
    bound.set_rows(following ? rows : -rows);
    return absl::OkStatus();
  }
  if (window.order.size() != 1)
    return node.Error("RANGE with a distance needs exactly one ORDER BY key");
  bound.set_kind(Over::Bound::VALUE);
  const absl::Status status =
      SetRangeBound(window.order[0], std::move(distance), following,
                    is_end ? Over::END : Over::START, window.call);
  return status.ok() ? status : node.Error(std::string(status.message()));
}

Scalar Binder::AddWindow(Window window, const std::string& name, Type type,
                         std::vector<Window>& windows) {
  const Scalar& argument = window.call.operands[Over::ARGUMENT];
  for (const Window& known : windows) {
    if (known.partition == window.partition && known.order == window.order &&
        known.call.operands == window.call.operands &&
        known.call.spec.SerializeAsString() ==
            window.call.spec.SerializeAsString()) {
      return query_.Column(known.call.id);
    }
  }
  Scalar column = query_.NewColumn(
      name + "(" +
          (argument.is_constant() ? "" : Show(argument, query_.column_names)) +
          ") OVER",
      type);
  window.call.id = column.id();
  windows.push_back(std::move(window));
  return column;
}

Scalar Binder::AddWindowAggregate(Window window,
                                  v1::Aggregation::Function function,
                                  const Scalar& argument,
                                  std::vector<Window>& windows) {
  window.call.spec.set_function(Over::AGGREGATE);
  window.call.spec.set_aggregate(function);
  window.call.operands[Over::ARGUMENT] = argument;
  return AddWindow(std::move(window), v1::Aggregation::Function_Name(function),
                   ResultOf(function, argument.type), windows);
}

std::vector<Scalar*> Binder::Window::Scalars() {
  std::vector<Scalar*> all;
  for (Scalar& value : partition) all.push_back(&value);
  for (SortKey& key : order) all.push_back(&key.value);
  for (Scalar& operand : call.operands) all.push_back(&operand);
  return all;
}

// Those with the same partition and order share one sort.
PlanPtr Binder::ApplyWindows(PlanPtr plan, std::vector<Window> windows) {
  while (!windows.empty()) {
    const Window first = windows[0];
    Plan pass = {.kind = Plan::Kind::kWindow, .keys = first.order};
    std::vector<Definition> definitions;
    for (const Scalar& value : first.partition) {
      const ColumnId id = Materialise(value, *plan, definitions).id();
      if (std::ranges::count(pass.ids, id) == 0) pass.ids.push_back(id);
    }
    std::vector<Window> later;
    ColumnSet pending;
    for (Window& window : windows) {
      ColumnSet used;
      for (const Scalar* scalar : window.Scalars()) AddColumns(*scalar, used);
      const bool waits = Overlap(pending, used);
      pending.insert(window.call.id);
      if (waits || window.partition != first.partition ||
          window.order != first.order) {
        later.push_back(std::move(window));
        continue;
      }
      for (Scalar& operand : window.call.operands) {
        if (!operand.is_constant() || !operand.value().null())
          operand = Materialise(operand, *plan, definitions);
      }
      pass.windows.push_back(std::move(window.call));
    }
    pass.inputs = {Compute(plan, std::move(definitions))};
    plan = Finished(std::move(pass));
    windows = std::move(later);
  }
  return plan;
}

}  // namespace omegasim::sql
