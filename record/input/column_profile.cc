#include "record/input/column_profile.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "record/input/share_reader.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

bool DependsOnValues(const Field& field) {
  return field.type != FieldType::kText && !field.declared;
}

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
  note(ColumnProfile::kNumbers, !point);
  note(ColumnProfile::kNumbers + 1, !either);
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
  note(ColumnProfile::kDates, !day_first);
  note(ColumnProfile::kDates + 1, !month_first);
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
  sketch.Add(other.sketch);
  for (int i = 0; i < kTallies; ++i) tallies[i].Add(other.tallies[i]);
}

bool NeedProfile(const Format& format, const std::vector<Field>& fields) {
  return format.kind != Format::Kind::kFixed &&
         std::ranges::any_of(fields, DependsOnValues);
}

absl::StatusOr<std::vector<ColumnProfile>> ProfileShare(
    const Input& input, const Share& share, const std::vector<Field>& fields,
    uint64_t row_limit, size_t sketch_hashes) {
  const ColumnSlots slots(fields);
  ShareReader reader(input, FirstRows(share, row_limit), slots.columns);
  FieldDecoder decoder(input.format);
  const bool fixed = input.format.kind == Format::Kind::kFixed;
  std::vector<ColumnProfile> profiles(fields.size(),
                                      {.sketch = {sketch_hashes}});
  while (true) {
    ASSIGN_OR_RETURN(const bool more, reader.Next(64 << 10));
    if (!more) return profiles;
    const RowBatch& batch = reader.batch();
    for (size_t row = reader.first(); row < batch.rows.size(); ++row) {
      for (size_t i = 0; i < fields.size(); ++i) {
        const std::string_view field =
            fixed ? batch.rows[row].bytes.substr(fields[i].offset,
                                                 fields[i].length)
                  : batch.fields_of(row)[slots.slot_of_field[i]];
        if (sketch_hashes > 0) profiles[i].sketch.Note(field);
        if (fixed || !DependsOnValues(fields[i])) continue;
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
}

}  // namespace omegasim
