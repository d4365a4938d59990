// How the bytes of an input divide into records and fields.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace omegasim {

inline constexpr size_t kMaxColumns = 100'000;

struct Format {
  enum class Kind { kLines, kDelimited, kFixed };

  Kind kind = Kind::kLines;
  size_t record_bytes = 0;  // Of fixed records.
  char delimiter = ',';
  char terminator = '\n';  // The last byte of a line end.
  std::string code_page;   // Empty for UTF-8, and for plain bytes.
  size_t columns = 1;
  std::vector<std::string> null_texts;  // Values that count as empty.
};

}  // namespace omegasim
