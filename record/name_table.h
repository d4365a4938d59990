// Look-up in the tables of named variants (formats, topologies, strategies...).
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace omegasim {

// Returns the entry whose `name` member is `name`, or an error that lists the
// choices. `what` says what was asked for, as in "strategy".
template <typename Table>
absl::StatusOr<const typename Table::value_type*> FindByName(
    const Table& table, std::string_view what, std::string_view name) {
  std::string choices;
  for (const auto& entry : table) {
    if (entry.name == name) return &entry;
    choices.append(choices.empty() ? "" : ", ").append(entry.name);
  }
  return absl::InvalidArgumentError("unknown " + std::string(what) + " \"" +
                                    std::string(name) + "\"; choose from " +
                                    choices);
}

// The one of `choices` that is the fewest edits away from `name`.
std::string Nearest(const std::string& name,
                    const std::vector<std::string>& choices);

}  // namespace omegasim
