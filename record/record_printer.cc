#include "record/record_printer.h"

#include <algorithm>

namespace omegasim {

RecordPrinter::RecordPrinter(Options options,
                             std::optional<std::string> key_before)
    : unique_(options.unique), last_key_(std::move(key_before)) {
  if (options.keys_in_front.empty()) return;
  std::ranges::sort(options.keys_in_front, {}, &Field::offset);
  size_t start = 0;
  for (const Field& key : options.keys_in_front) {
    if (key.offset > start) rest_.emplace_back(start, key.offset - start);
    start = std::max(start, key.offset + key.length);
  }
  rest_.emplace_back(start, std::string_view::npos);
}

}  // namespace omegasim
