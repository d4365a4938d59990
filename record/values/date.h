// Dates and times as people write them.
#pragma once

#include <cstdint>
#include <string_view>

namespace omegasim {

enum class DateOrder { kDayFirst, kMonthFirst };

struct Instant {
  int64_t seconds;  // From 1970-01-01 00:00 UTC. No zone means UTC.
  uint32_t nanoseconds;
  bool has_time;
  // The other order of day and month gives another date, as for 1/2/2024.
  bool ambiguous;
  int32_t zone_seconds;  // By which the written time is ahead of UTC.
};

// Reads UTF-8 `text` in one of the forms that docs/formats.md lists. `order`
// matters only where neither a leading year nor a month name settles it.
bool ParseDate(std::string_view text, DateOrder order, Instant& instant);

}  // namespace omegasim
