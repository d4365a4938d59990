// Works out from its first rows how a delimited file is written.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "record/format.h"

namespace omegasim {

// What the user has said, or an earlier file has shown.
struct DialectHints {
  std::optional<char> delimiter;
  std::optional<bool> header;
  std::optional<size_t> title_rows;
  // Names that the job looks for: they give the header row away.
  std::vector<std::string> column_names;
};

struct Dialect {
  char delimiter = ',';
  size_t title_rows = 0;
  bool header = false;
  // Nothing told a header from a first row of data.
  bool header_assumed = false;
  std::vector<std::string> names;  // UTF-8; empty without a header.
  size_t columns = 0;              // 0 if the file has no rows.
  size_t preamble_bytes = 0;       // All that comes before the data.
};

// Whether two column names are equal but for case and surrounding spaces.
bool SameName(std::string_view a, std::string_view b);

// The line end of the file that starts with `head`: "\n", "\r\n" or "\r".
std::string DetectLineEnd(std::string_view head);

// `head` is the start of a file, after any byte-order mark. `format` gives its
// terminator and code page. A last row with no terminator is left out.
absl::StatusOr<Dialect> DetectDialect(std::string_view head, Format format,
                                      const DialectHints& hints);

}  // namespace omegasim
