#include "node/query/expression.h"

#include <algorithm>
#include <array>
#include <utility>

#include "record/status_macros.h"

namespace omegasim {
namespace {

using Wire = v1::Expression;

constexpr int kMaxDepth = 2000;
constexpr size_t kMaxArguments = 4;

uint32_t OutcomeOf(int order) {
  return order < 0 ? Wire::LESS : (order == 0 ? Wire::EQUAL : Wire::GREATER);
}

}  // namespace

absl::StatusOr<Expression> Expression::Compile(const v1::Expression& source,
                                               size_t width) {
  const absl::Status malformed = absl::InternalError("malformed expression");
  std::vector<Expression> stack;
  for (const Wire::Term& term : source.terms()) {
    if (term.operands() > stack.size()) return malformed;
    Expression made;
    made.operator_ = term.operator_();
    made.number_ = term.number();
    made.target_ = {static_cast<Type>(term.number()), term.precision(),
                    term.scale()};
    std::string_view constant = term.constant();
    DecodeValues(constant, {&made.constant_, 1});
    for (size_t i = stack.size() - term.operands(); i < stack.size(); ++i) {
      made.depth_ = std::max(made.depth_, stack[i].depth_ + 1);
      made.operands_.push_back(std::move(stack[i]));
    }
    if (!made.WellFormed(width)) return malformed;
    if (made.operator_ == Wire::CALL)
      made.function_ = &Functions()[made.number_];
    stack.resize(stack.size() - term.operands());
    stack.push_back(std::move(made));
  }
  if (stack.size() > 1) return malformed;
  return stack.empty() ? Expression() : std::move(stack[0]);
}

absl::StatusOr<std::vector<Expression>> Expression::CompileAll(
    const google::protobuf::RepeatedPtrField<v1::Expression>& sources,
    size_t width) {
  std::vector<Expression> all;
  for (const v1::Expression& source : sources) {
    ASSIGN_OR_RETURN(all.emplace_back(), Compile(source, width));
  }
  return all;
}

bool Expression::WellFormed(size_t width) const {
  const size_t count = operands_.size();
  if (depth_ > kMaxDepth) return false;
  switch (operator_) {
    case Wire::CONSTANT:
      return true;
    case Wire::COLUMN:
      return number_ < width;
    case Wire::CALL:
      return number_ < Functions().size() && count <= kMaxArguments &&
             Functions()[number_].parameters.size() == count;
    case Wire::CASE:
      return count % 2 == 1;
    case Wire::COMPARE:
      return count == 2;
    case Wire::CAST:
      return count == 1 && target_.type <= Type::kInterval;
    default:
      return count >= 1 && operator_ < Wire::PARAMETER;
  }
}

Value Expression::Compute(const Value* tuple, Evaluation& evaluation) const {
  const auto operand = [&](size_t i) {
    return operands_[i].Evaluate(tuple, evaluation);
  };
  Value result;
  size_t i = 0;
  switch (operator_) {
    case Wire::CALL:
      return Call(tuple, evaluation);
    case Wire::AND:
    case Wire::OR:
      return Connect(operator_ == Wire::OR, tuple, evaluation);
    case Wire::NOT:
      result = operand(0);
      return result.null() ? result : Value::Bool(!result.is_true());
    case Wire::IS_NULL:
      return Value::Bool(operand(0).null());
    case Wire::CASE:
      while (i + 1 < operands_.size() && !operand(i).is_true()) i += 2;
      return operand(std::min(i + 1, operands_.size() - 1));
    case Wire::COALESCE:
      while (result.null() && i < operands_.size()) result = operand(i++);
      return result;
    case Wire::COMPARE:
      return Test(operand(0), operand(1));
    case Wire::IN:
      return Contains(tuple, evaluation);
    case Wire::EXTREME:
      for (; i < operands_.size(); ++i) {
        const Value next = operand(i);
        if (result.null() || Test(next, result).is_true()) result = next;
      }
      return result;
    case Wire::CAST:
      return Cast(operand(0), target_, evaluation);
    default:
      return constant_;
  }
}

Value Expression::Call(const Value* tuple, Evaluation& evaluation) const {
  std::array<Value, kMaxArguments> arguments;
  size_t work = 16;
  for (size_t i = 0; i < operands_.size(); ++i) {
    arguments[i] = operands_[i].Evaluate(tuple, evaluation);
    if (arguments[i].null()) return {};
    if (arguments[i].type != function_->parameters[i]) {
      return evaluation.Fail(absl::InternalError("malformed expression"));
    }
    if (arguments[i].type == Type::kText) work += arguments[i].chars.size;
  }
  if (!evaluation.Spend(work)) return {};
  return function_->apply({arguments.data(), operands_.size()}, evaluation);
}

// AND is decided by a false operand and OR by a true one; else NULL spreads.
Value Expression::Connect(bool decisive, const Value* tuple,
                          Evaluation& evaluation) const {
  Value result = Value::Bool(!decisive);
  for (const Expression& operand : operands_) {
    const Value value = operand.Evaluate(tuple, evaluation);
    if (value.null()) {
      result = {};
    } else if (value.is_true() == decisive) {
      return value;
    }
  }
  return result;
}

Value Expression::Test(const Value& a, const Value& b) const {
  if (!a.null() && !b.null()) {
    return Value::Bool((OutcomeOf(Compare(a, b)) & number_) != 0);
  }
  if ((number_ & Wire::NULLS_COMPARE) == 0) return {};
  return Value::Bool((OutcomeOf(a.null() == b.null() ? 0 : 1) & number_) != 0);
}

Value Expression::Contains(const Value* tuple, Evaluation& evaluation) const {
  const Value wanted = operands_[0].Evaluate(tuple, evaluation);
  if (wanted.null()) return {};
  Value result = Value::Bool(false);
  for (size_t i = 1; i < operands_.size(); ++i) {
    const Value candidate = operands_[i].Evaluate(tuple, evaluation);
    if (candidate.null()) {
      result = {};
    } else if (Compare(wanted, candidate) == 0) {
      return Value::Bool(true);
    }
  }
  return result;
}

}  // namespace omegasim
