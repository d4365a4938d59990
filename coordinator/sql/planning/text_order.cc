#include "coordinator/sql/planning/text_order.h"

#include <map>
#include <set>

#include "absl/strings/str_format.h"
#include "record/input/input.h"

namespace omegasim::sql {
namespace {

class OrderedTexts {
 public:
  void Look(const Plan& plan) {
    for (const PlanPtr& input : plan.inputs) Look(*input);
    for (size_t i = 0; plan.kind == Plan::Kind::kScan && i < plan.ids.size();
         ++i) {
      const Field& field = plan.table->columns[i];
      if (field.looks_like != FieldType::kUnknown)
        suspects_[plan.ids[i]] = &field;
    }
    Plan copy = plan;
    for (const Scalar* scalar : ScalarsOf(copy)) LookForComparisons(*scalar);
    for (const SortKey& key : plan.keys) NoteOrdered(key.value);
    for (const AggregateCall& call : plan.aggregates) {
      if (call.function == v1::Aggregation::MIN ||
          call.function == v1::Aggregation::MAX)
        NoteOrdered(call.argument);
    }
  }

  std::vector<std::string> warnings() const {
    return {warnings_.begin(), warnings_.end()};
  }

 private:
  void LookForComparisons(const Scalar& scalar) {
    using Term = v1::Expression;
    const bool orders =
        (scalar.op == Term::COMPARE || scalar.op == Term::EXTREME) &&
        ((scalar.number & Term::LESS) != 0) !=
            ((scalar.number & Term::GREATER) != 0);
    for (const Scalar& operand : scalar.operands) {
      if (orders) NoteOrdered(operand);
      LookForComparisons(operand);
    }
  }

  void NoteOrdered(const Scalar& value) {
    if (!value.is_column() || !suspects_.contains(value.id())) return;
    const Field& field = *suspects_[value.id()];
    const std::string type = FieldTypeName(field.looks_like);
    warnings_.insert(
        absl::StrFormat("column %s is ordered as text, though it holds %ss; "
                        "cast it, or pass --type %s=%s",
                        Quoted(field.name), type, field.name, type));
  }

  std::map<ColumnId, const Field*> suspects_;
  std::set<std::string> warnings_;
};

}  // namespace

std::vector<std::string> TextOrderWarnings(const Query& query) {
  OrderedTexts texts;
  for (const Query::Result& parameter : query.parameters)
    texts.Look(*parameter.plan);
  texts.Look(*query.result.plan);
  return texts.warnings();
}

}  // namespace omegasim::sql
