// The driver's format conversion: values become bytes that compare with memcmp
// as the values do. Each function writes at `out` and returns where it stopped.
#pragma once

#include <cstddef>
#include <string_view>

#include "record/values/amount.h"
#include "record/values/date.h"
#include "record/values/fixed_field.h"
#include "record/values/number.h"

namespace omegasim {

// Of values of any length: none is a prefix of another, so they can be joined,
// and inverted to descend. None starts with kEmptyKey, inverted or not.
inline constexpr char kEmptyKey = '\xff';
inline constexpr size_t kMaxNumberKeyBytes = 4 + Decimal::kMaxDigits / 2;

// Writes at most 2 + 2 * text.size() bytes.
char* ConvertText(std::string_view text, char* out);
char* ConvertNumber(const Decimal& number, char* out);
// The same key as ConvertNumber gives, sooner.
char* ConvertPlainNumber(PlainNumber number, char* out);
// NaN is the greatest.
char* ConvertAmount(const Amount& amount, char* out);
char* ConvertTime(int64_t micros, char* out);
// Runs of digits order by their values. Writes at most 8 + 8 * text.size()
// bytes.
char* ConvertNatural(std::string_view text, char* out);
char* ConvertInstant(const Instant& instant, char* out);
char* ConvertDouble(double real, char* out);  // NaN is the greatest.

}  // namespace omegasim
