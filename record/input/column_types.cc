#include "record/input/column_types.h"

#include "absl/strings/str_format.h"

namespace omegasim {
namespace {

// The judgement of one column as one type.
class Verdict {
 public:
  Verdict(const ColumnProfile& profile, const ValueHints& hints, FieldType type)
      : profile_(profile), type_(type) {
    const int first = type == FieldType::kNumber ? ColumnProfile::kNumbers
                                                 : ColumnProfile::kDates;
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

absl::Status SettleType(const Input& input, const ColumnProfile& profile,
                        const ValueHints& hints, Field& field,
                        std::vector<std::string>& warnings) {
  if (field.type == FieldType::kText || field.declared) return absl::OkStatus();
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
  if (field.type == FieldType::kText || field.declared) return true;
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
