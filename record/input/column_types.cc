#include "record/input/column_types.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "record/input/share_reader.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

constexpr int kNumbers = 0;  // The first of each type's two readings.
constexpr int kDates = 2;

void Observe(std::string_view value, Place place, ColumnProfile& profile) {
  ++profile.values;
  const auto note = [&](int tally, bool holds) {
    if (holds) profile.tallies[tally].Note(place, value);
  };
  Decimal number;
  const bool point = ParseNumber(value, DecimalMark::kPoint, number);
  // Without a point or a comma in it, both readings are the same.
  const bool comma = point && value.find_first_of(".,") == std::string::npos;
  Decimal other;
  const bool either = comma || ParseNumber(value, DecimalMark::kComma, other);
  note(kNumbers, !point);
  note(kNumbers + 1, !either);
  bool day_first = false;
  bool month_first = false;
  if (point || either) {
    const Decimal& read = point ? number : other;
    note(ColumnProfile::kLeadingZero, read.leading_zero);
    note(ColumnProfile::kAmbiguous, read.ambiguous);
    note(ColumnProfile::kHasComma, value.find(',') != std::string::npos);
    // 1.234 is whole if the point separates thousands.
    note(ColumnProfile::kFraction, point && number.fractional);
    note(ColumnProfile::kCommaFraction,
         either && (comma ? number : other).fractional);
  } else {
    Instant instant;
    month_first = ParseDate(value, DateOrder::kMonthFirst, instant);
    day_first = ParseDate(value, DateOrder::kDayFirst, instant);
    note(ColumnProfile::kFraction,
         (day_first || month_first) && value.find(':') != std::string::npos);
    note(ColumnProfile::kAmbiguous, day_first && instant.ambiguous);
  }
  note(kDates, !day_first);
  note(kDates + 1, !month_first);
}

// The judgement of one column as one type.
class Verdict {
 public:
  Verdict(const ColumnProfile& profile, const ValueHints& hints, FieldType type)
      : profile_(profile), type_(type) {
    const int first = type == FieldType::kNumber ? kNumbers : kDates;
    const uint64_t a = profile.tallies[first].count;
    const uint64_t b = profile.tallies[first + 1].count;
    second_ = b < a;
    open_ = a == b;
    if (type == FieldType::kNumber ? hints.mark.has_value()
                                   : hints.order.has_value()) {
      second_ = type == FieldType::kNumber
                    ? hints.mark == DecimalMark::kComma
                    : hints.order == DateOrder::kMonthFirst;
      open_ = false;
    }
    misfits_ = &profile.tallies[first + (second_ ? 1 : 0)];
  }

  FieldType type() const { return type_; }
  const Tally& misfits() const { return *misfits_; }
  // Neither the user nor any value has chosen between the two readings.
  bool open() const { return open_; }
  bool contested() const {
    return open_ && profile_.tallies[ColumnProfile::kAmbiguous].count > 0;
  }
  void ApplyTo(Field& field) const {
    field.type = type_;
    const bool comma = second_ && type_ == FieldType::kNumber;
    field.whole = profile_
                      .tallies[comma ? ColumnProfile::kCommaFraction
                                     : ColumnProfile::kFraction]
                      .count == 0;
    if (!second_) return;
    if (type_ == FieldType::kNumber) {
      field.mark = DecimalMark::kComma;
    } else {
      field.order = DateOrder::kMonthFirst;
    }
  }

 private:
  const ColumnProfile& profile_;
  FieldType type_;
  bool second_;
  bool open_;
  const Tally* misfits_;
};

Verdict Judge(const ColumnProfile& profile, const ValueHints& hints,
              FieldType given) {
  if (given != FieldType::kUnknown) return {profile, hints, given};
  const Verdict number(profile, hints, FieldType::kNumber);
  const Verdict date(profile, hints, FieldType::kDate);
  return date.misfits().count < number.misfits().count ? date : number;
}

std::string Holds(const Input& input, const Field& field, const Tally& tally) {
  return absl::StrFormat("%s: column %s holds %s", Locate(input, tally.place),
                         Quoted(field.name), Quoted(tally.value));
}

absl::Status SettleContest(const Input& input, const ColumnProfile& profile,
                           Field& field, std::vector<std::string>& warnings) {
  const Tally& ambiguous = profile.tallies[ColumnProfile::kAmbiguous];
  if (field.type == FieldType::kDate) {
    return absl::FailedPreconditionError(
        Holds(input, field, ambiguous) +
        ", and no value shows whether the day or the month comes first; pass "
        "--date-order dmy or --date-order mdy");
  }
  // Semicolons are the custom of those who write decimal commas.
  const uint64_t commas = profile.tallies[ColumnProfile::kHasComma].count;
  const char delimiter = input.format.delimiter;
  if (commas == 0 && delimiter != ';') return absl::OkStatus();
  if (delimiter == ',' && input.format.kind == Format::Kind::kDelimited) {
    warnings.push_back(Holds(input, field, ambiguous) +
                       ", read as thousands; if that is a decimal comma, pass "
                       "--decimal comma");
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(
      Holds(input, field, ambiguous) +
      ", and no value shows whether that is a fraction or thousands; pass "
      "--decimal point or --decimal comma");
}

}  // namespace

void Tally::Note(Place where, std::string_view text) {
  if (count++ > 0) return;
  place = where;
  value = text.substr(0, 100);
}

void Tally::Add(const Tally& other) {
  if (other.count > 0 && (count == 0 || other.place < place)) {
    place = other.place;
    value = other.value;
  }
  count += other.count;
}

std::string RaggedRowsWarning(const Input& input, const Tally& rows) {
  return absl::StrFormat(
      "%s: the row does not have %d fields (rows like it: %d); missing fields "
      "count as empty; if that is a surprise, check --delimiter and the "
      "quoting",
      Locate(input, rows.place), input.format.columns, rows.count);
}

void ColumnProfile::Add(const ColumnProfile& other) {
  values += other.values;
  for (int i = 0; i < kTallies; ++i) tallies[i].Add(other.tallies[i]);
}

bool NeedProfile(const Format& format, const std::vector<Field>& fields) {
  return format.kind != Format::Kind::kFixed &&
         std::ranges::any_of(fields, [](const Field& field) {
           return field.type != FieldType::kText;
         });
}

absl::StatusOr<std::vector<ColumnProfile>> ProfileShare(
    const Input& input, const Share& share, const std::vector<Field>& fields,
    uint64_t row_limit) {
  const ColumnSlots slots(fields);
  ShareReader reader(input, share, slots.columns);
  FieldDecoder decoder(input.format);
  std::vector<ColumnProfile> profiles(fields.size());
  for (uint64_t rows = 0; rows < row_limit;) {
    ASSIGN_OR_RETURN(const bool more, reader.Next(64 << 10));
    if (!more) break;
    const RowBatch& batch = reader.batch();
    for (size_t row = reader.first(); row < batch.rows.size(); ++row, ++rows) {
      for (size_t i = 0; i < fields.size(); ++i) {
        const std::string_view field =
            batch.fields_of(row)[slots.slot_of_field[i]];
        const std::string_view padded = decoder.Value(field);
        if (const std::string_view value = TrimPadding(padded);
            !value.empty()) {
          Observe(value, reader.PlaceOf(row), profiles[i]);
        } else if (!padded.empty() || field == "\"\"") {
          profiles[i].tallies[ColumnProfile::kBlank].Note(reader.PlaceOf(row),
                                                          "");
        }
      }
    }
  }
  return profiles;
}

absl::Status SettleType(const Input& input, const ColumnProfile& profile,
                        const ValueHints& hints, Field& field,
                        std::vector<std::string>& warnings) {
  if (field.type == FieldType::kText) return absl::OkStatus();
  const bool inferring = field.type == FieldType::kUnknown;
  const Verdict verdict = Judge(profile, hints, field.type);
  const std::string type = FieldTypeName(verdict.type());
  const Tally& misfits = verdict.misfits();
  const Tally& codes = profile.tallies[ColumnProfile::kLeadingZero];
  if (misfits.count > 0 && !inferring) {
    return absl::DataLossError(absl::StrFormat(
        "%s, which is not a %s; pass --null %s, or sort as text with -k "
        "%s:text",
        Holds(input, field, misfits), type, Quoted(misfits.value), field.name));
  }
  if (inferring && (profile.values == 0 || misfits.count + codes.count > 0)) {
    field.type = FieldType::kText;
    field.all_empty =
        profile.values + profile.tallies[ColumnProfile::kBlank].count == 0;
    if (misfits.count > 0 && misfits.count * 2 <= profile.values) {
      warnings.push_back(absl::StrFormat(
          "%s, so it is read as text, though %d of its %d values are %ss; to "
          "count that value as empty, pass --null %s",
          Holds(input, field, misfits), profile.values - misfits.count,
          profile.values, type, Quoted(misfits.value)));
    } else if (misfits.count == 0 && codes.count > 0 &&
               codes.count * 20 <= profile.values) {
      warnings.push_back(absl::StrFormat(
          "%s, whose leading zero makes the column text; to sort by value, "
          "pass -k %s:number",
          Holds(input, field, codes), field.name));
    }
    return absl::OkStatus();
  }
  verdict.ApplyTo(field);
  if (!verdict.contested()) return absl::OkStatus();
  return SettleContest(input, profile, field, warnings);
}

bool GuessType(const Input& input, const ColumnProfile& sample,
               const ValueHints& hints, Field& field) {
  if (field.type == FieldType::kText) return true;
  const Verdict verdict = Judge(sample, hints, field.type);
  const bool inferring = field.type == FieldType::kUnknown;
  std::vector<std::string> warnings;
  if (sample.values == 0 ||
      !SettleType(input, sample, hints, field, warnings).ok() ||
      !warnings.empty()) {
    return false;
  }
  if (field.type == FieldType::kText) return true;
  field.type_provisional = inferring;
  field.reading_provisional = verdict.open();
  return !verdict.contested();
}

}  // namespace omegasim
