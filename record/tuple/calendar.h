// Dates, timestamps and intervals. There are no time zones: all is UTC.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "record/tuple/value.h"
#include "record/values/date.h"

namespace omegasim {

// `type` is kDate, which drops the time of day, or kTimestamp. Fails outside
// the years 0 to 9999.
Value Moment(Type type, Int128 micros, Evaluation& evaluation);
inline Int128 MicrosOf(const Instant& instant) {
  return Int128{instant.seconds} * 1'000'000 + instant.nanoseconds / 1000;
}

// For comparing: a month counts as 30 days.
inline Int128 IntervalMicros(const Value& interval) {
  return interval.integer + Int128{interval.scale} * 30 * kMicrosPerDay;
}

// Fails beyond some 100,000 years.
Value Interval(Int128 months, Int128 micros, Evaluation& evaluation);
// Reads "1 year 2 months", "90 days 12:30:00" and the like.
std::optional<Value> ParseInterval(std::string_view text);

// Months first, keeping within the month reached; gives a timestamp.
Value AddInterval(const Value& moment, const Value& interval, int sign,
                  Evaluation& evaluation);

// As PostgreSQL's extract() and date_trunc().
Value ExtractPart(std::string_view part, const Value& value,
                  Evaluation& evaluation);
Value TruncateMoment(std::string_view part, const Value& moment,
                     Evaluation& evaluation);

void AppendMoment(const Value& moment, std::string& out);
void AppendInterval(const Value& interval, std::string& out);

}  // namespace omegasim
