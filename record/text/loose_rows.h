// The syntax of files with escapes, with padding around quotes, or with runs of
// blanks between their fields. It goes a byte at a time, since there the
// meaning of a byte depends on its neighbours.
#pragma once

#include <cstddef>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "record/format.h"

namespace omegasim {

// `text` is whole lines, of which the first may begin `in_quotes`. Returns
// whether the last ends so. `row` gets the offset after a row's line end.
bool WalkLooseRows(const Format& format, std::string_view text, bool in_quotes,
                   absl::FunctionRef<void(std::string_view)> field,
                   absl::FunctionRef<void(size_t)> row);

}  // namespace omegasim
