#include "cli/local_reading.h"

#include "record/status_macros.h"

namespace omegasim {

absl::Status SettleTypesHere(Dataset& dataset, const Share& share,
                             std::vector<Field>& fields) {
  if (!NeedProfile(dataset.input().format, fields)) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::vector<ColumnProfile> profiles,
                   ProfileShare(dataset.input(), share, fields, ~uint64_t{0}));
  for (size_t i = 0; i < fields.size(); ++i) {
    RETURN_IF_ERROR(SettleType(dataset.input(), profiles[i],
                               dataset.options().values, fields[i],
                               dataset.warnings()));
  }
  return absl::OkStatus();
}

}  // namespace omegasim
