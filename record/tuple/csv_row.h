// Writes the rows of an answer as CSV.
#pragma once

#include <span>
#include <string>

#include "record/tuple/value.h"

namespace omegasim {

// NULL is an empty field, and an empty text is "". With `defuse`, a text that a
// spreadsheet would run as a formula gets an apostrophe in front.
void AppendCsvRow(std::span<const Value> row, bool defuse, std::string& out);

}  // namespace omegasim
