#include "record/tuple/calendar.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "record/input/input.h"

namespace omegasim {
namespace {

namespace chrono = std::chrono;

constexpr int64_t kSecond = 1'000'000;
constexpr int64_t kMinute = 60 * kSecond;
constexpr int64_t kHour = 60 * kMinute;

struct Unit {
  std::string_view name;
  int months;
  int64_t micros;
};

constexpr std::array<Unit, 15> kUnits = {{{"century", 1200, 0},
                                          {"decade", 120, 0},
                                          {"year", 12, 0},
                                          {"quarter", 3, 0},
                                          {"month", 1, 0},
                                          {"mon", 1, 0},
                                          {"week", 0, 7 * kMicrosPerDay},
                                          {"day", 0, kMicrosPerDay},
                                          {"hour", 0, kHour},
                                          {"minute", 0, kMinute},
                                          {"min", 0, kMinute},
                                          {"second", 0, kSecond},
                                          {"sec", 0, kSecond},
                                          {"millisecond", 0, 1000},
                                          {"microsecond", 0, 1}}};

std::string Singular(std::string_view word) {
  std::string name = absl::AsciiStrToLower(std::string(word));
  if (name.ends_with('s')) name.pop_back();
  return name;
}

const Unit* FindUnit(std::string_view word) {
  const auto* unit = std::ranges::find(kUnits, Singular(word), &Unit::name);
  return unit != kUnits.end() ? unit : nullptr;
}

int64_t FloorTo(int64_t value, int64_t step) {
  return value - (value % step + step) % step;
}

int64_t MicrosAt(chrono::sys_days day) {
  return day.time_since_epoch().count() * kMicrosPerDay;
}

struct Civil {
  explicit Civil(const Value& moment)
      : micros(static_cast<int64_t>(moment.integer)),
        time(micros - FloorTo(micros, kMicrosPerDay)),
        days(chrono::days((micros - time) / kMicrosPerDay)),
        date(days) {}

  int year() const { return static_cast<int>(date.year()); }
  int month() const {
    return static_cast<int>(static_cast<unsigned>(date.month()));
  }
  int day() const {
    return static_cast<int>(static_cast<unsigned>(date.day()));
  }
  int weekday() const {
    return static_cast<int>(chrono::weekday(days).iso_encoding());
  }

  int64_t micros;
  int64_t time;  // Of the day.
  chrono::sys_days days;
  chrono::year_month_day date;
};

int DayOfYear(chrono::sys_days day) {
  const chrono::sys_days first = chrono::year_month_day(day).year() / 1 / 1;
  return static_cast<int>((day - first).count()) + 1;
}

void AppendClock(int64_t micros, std::string& out) {
  absl::StrAppendFormat(&out, "%02d:%02d:%02d", micros / kHour,
                        micros / kMinute % 60, micros / kSecond % 60);
  if (micros % kSecond == 0) return;
  absl::StrAppendFormat(&out, ".%06d", micros % kSecond);
  while (out.ends_with('0')) out.pop_back();
}

// Reads "[-]H:MM[:SS.fff]".
bool AddClock(const std::string& word, double& micros) {
  const std::vector<std::string> parts = absl::StrSplit(word, ':');
  double unit = word.starts_with('-') ? -kHour : kHour;
  for (const std::string& part : parts) {
    double count = 0;
    if (parts.size() > 3 || !absl::SimpleAtod(part, &count)) return false;
    micros += std::abs(count) * unit;
    unit /= 60;
  }
  return true;
}

Value UnknownPart(std::string_view part, Evaluation& evaluation) {
  return evaluation.Fail(Quoted(part) +
                         " is not a supported part of a date here");
}

}  // namespace

Value Moment(Type type, Int128 micros, Evaluation& evaluation) {
  if (micros < MicrosAt(chrono::year(0) / 1 / 1) ||
      micros >= MicrosAt(chrono::year(10000) / 1 / 1)) {
    return evaluation.Fail("a date falls outside the years 0 to 9999");
  }
  return Value::Of(type,
                   type == Type::kDate
                       ? FloorTo(static_cast<int64_t>(micros), kMicrosPerDay)
                       : micros);
}

Value Interval(Int128 months, Int128 micros, Evaluation& evaluation) {
  constexpr int64_t kMostMonths = 1'200'000;
  constexpr int64_t kMostMicros = kMostMonths * 31 * kMicrosPerDay;
  if (months > kMostMonths || months < -kMostMonths || micros > kMostMicros ||
      micros < -kMostMicros) {
    return evaluation.Fail("an interval is out of range");
  }
  return Value::Of(Type::kInterval, micros, static_cast<int>(months));
}

std::optional<Value> ParseInterval(std::string_view text) {
  const std::vector<std::string> words =
      absl::StrSplit(std::string(text), ' ', absl::SkipEmpty());
  double months = 0;
  double micros = 0;
  for (size_t i = 0; i < words.size(); ++i) {
    if (words[i].find(':') != std::string::npos) {
      if (!AddClock(words[i], micros)) return std::nullopt;
      continue;
    }
    double count = 0;
    if (!absl::SimpleAtod(words[i], &count)) return std::nullopt;
    const Unit* unit = FindUnit(++i < words.size() ? words[i] : "second");
    if (unit == nullptr) return std::nullopt;
    months += count * unit->months;
    micros += count * static_cast<double>(unit->micros);
  }
  micros += (months - std::trunc(months)) * 30 * kMicrosPerDay;
  if (words.empty() || !(std::abs(months) < 1e6 && std::abs(micros) < 3e18)) {
    return std::nullopt;
  }
  return Value::Of(Type::kInterval, std::llround(micros),
                   static_cast<int>(months));
}

Value AddInterval(const Value& moment, const Value& interval, int sign,
                  Evaluation& evaluation) {
  const Civil from(moment);
  const int months =
      from.year() * 12 + from.month() - 1 + sign * interval.scale;
  if (months < 0 || months >= 120000) {
    return Moment(Type::kTimestamp, INT64_MAX, evaluation);
  }
  const chrono::year_month month =
      chrono::year(months / 12) / (months % 12 + 1);
  const chrono::day day =
      std::min(from.date.day(), (month / chrono::last).day());
  return Moment(Type::kTimestamp,
                MicrosAt(month / day) + from.time + sign * interval.integer,
                evaluation);
}

Value ExtractPart(std::string_view part, const Value& value,
                  Evaluation& evaluation) {
  const std::string name = Singular(part);
  const auto whole = [](int64_t number) {
    return Value::Of(Type::kDecimal, number);
  };
  const auto seconds = [&](Int128 micros) {
    return micros % kSecond == 0 ? Value::Of(Type::kDecimal, micros / kSecond)
                                 : Value::Of(Type::kDecimal, micros, 6);
  };
  const bool interval = value.type == Type::kInterval;
  const auto micros = static_cast<int64_t>(value.integer);
  const int64_t time = interval ? micros % kMicrosPerDay : Civil(value).time;
  if (name == "hour") return whole(time / kHour);
  if (name == "minute") return whole(time / kMinute % 60);
  if (name == "second") return seconds(time % kMinute);
  if (name == "epoch") {  // A year of an interval has 365.25 days.
    return seconds(IntervalMicros(value) +
                   Int128{value.scale / 12} * 126 * kHour);
  }
  if (interval) {
    if (name == "year") return whole(value.scale / 12);
    if (name == "month") return whole(value.scale % 12);
    return name == "day" ? whole(micros / kMicrosPerDay)
                         : UnknownPart(part, evaluation);
  }
  const Civil civil(value);
  if (name == "year") return whole(civil.year());
  if (name == "month") return whole(civil.month());
  if (name == "day") return whole(civil.day());
  if (name == "quarter") return whole((civil.month() + 2) / 3);
  if (name == "decade") return whole(civil.year() / 10);
  if (name == "century") return whole((civil.year() + 99) / 100);
  if (name == "dow") return whole(civil.weekday() % 7);
  if (name == "isodow") return whole(civil.weekday());
  if (name == "doy") return whole(DayOfYear(civil.days));
  if (name != "week") return UnknownPart(part, evaluation);
  // An ISO week belongs to the year of its Thursday.
  return whole((DayOfYear(civil.days + chrono::days(4 - civil.weekday())) + 6) /
               7);
}

Value TruncateMoment(std::string_view part, const Value& moment,
                     Evaluation& evaluation) {
  const Unit* unit = FindUnit(part);
  if (unit == nullptr || unit->name == "century")
    return UnknownPart(part, evaluation);
  const Civil civil(moment);
  int64_t micros = 0;
  if (unit->months > 0) {
    const int months =
        (civil.year() * 12 + civil.month() - 1) / unit->months * unit->months;
    micros = MicrosAt(chrono::year(months / 12) / (months % 12 + 1) / 1);
  } else if (unit->name == "week") {
    micros = MicrosAt(civil.days - chrono::days(civil.weekday() - 1));
  } else {
    micros = FloorTo(civil.micros, unit->micros);
  }
  return Moment(Type::kTimestamp, micros, evaluation);
}

void AppendMoment(const Value& moment, std::string& out) {
  const Civil civil(moment);
  absl::StrAppendFormat(&out, "%04d-%02d-%02d", civil.year(), civil.month(),
                        civil.day());
  if (moment.type == Type::kTimestamp) AppendClock(civil.time, out += ' ');
}

void AppendInterval(const Value& interval, std::string& out) {
  const auto micros = static_cast<int64_t>(interval.integer);
  const size_t start = out.size();
  const auto add = [&](int64_t count, const char* unit) {
    if (count == 0) return;
    absl::StrAppendFormat(&out, "%d %s%s ", count, unit, count == 1 ? "" : "s");
  };
  add(interval.scale / 12, "year");
  add(interval.scale % 12, "mon");
  add(micros / kMicrosPerDay, "day");
  const int64_t time = micros % kMicrosPerDay;
  if (time == 0 && out.size() > start) return out.pop_back();
  if (time < 0) out += '-';
  AppendClock(std::abs(time), out);
}

}  // namespace omegasim
