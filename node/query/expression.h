// Evaluates the expressions of a query.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "proto/query.pb.h"
#include "record/tuple/cast.h"
#include "record/tuple/functions.h"
#include "record/tuple/value.h"

namespace omegasim {

class Expression {
 public:
  // For tuples of `width` values. With no terms, the expression is true.
  static absl::StatusOr<Expression> Compile(const v1::Expression& source,
                                            size_t width);
  static absl::StatusOr<std::vector<Expression>> CompileAll(
      const google::protobuf::RepeatedPtrField<v1::Expression>& sources,
      size_t width);

  // Texts point into `tuple`, `evaluation` or the source.
  Value Evaluate(const Value* tuple, Evaluation& evaluation) const {
    return operator_ == v1::Expression::COLUMN ? tuple[number_]
                                               : Compute(tuple, evaluation);
  }

  bool always_true() const {
    return operator_ == v1::Expression::CONSTANT && constant_.is_true();
  }

 private:
  bool WellFormed(size_t width) const;
  Value Compute(const Value* tuple, Evaluation& evaluation) const;
  Value Call(const Value* tuple, Evaluation& evaluation) const;
  Value Connect(bool decisive, const Value* tuple,
                Evaluation& evaluation) const;
  Value Test(const Value& a, const Value& b) const;
  Value Contains(const Value* tuple, Evaluation& evaluation) const;

  v1::Expression::Operator operator_ = v1::Expression::CONSTANT;
  uint32_t number_ = 0;
  int depth_ = 0;
  Value constant_ = Value::Bool(true);
  CastTarget target_ = {};
  const Function* function_ = nullptr;
  std::vector<Expression> operands_;
};

}  // namespace omegasim
