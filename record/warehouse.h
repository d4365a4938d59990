// A wholesaler's eight tables, with the schema, the sizes and the relationships
// that the TPC-H specification describes. The values are this generator's own.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "record/generator.h"

namespace omegasim {

inline constexpr std::string_view kWarehouseFormat = "warehouse";

std::vector<std::string> WarehouseTables();

// Reads a scale such as 0.01 or 10.
absl::StatusOr<double> ParseScale(const std::string& text);

// Writes one of the tables as CSV, at `generation.scale`. Its distribution,
// uniform or zipf:THETA, is that of the customers of orders and of the parts of
// their lines.
absl::Status GenerateWarehouseTable(const Generation& generation,
                                    std::string_view name, ByteSink& sink);

}  // namespace omegasim
