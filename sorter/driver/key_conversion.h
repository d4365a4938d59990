// The driver's format conversion: values become bytes that compare with memcmp
// as the values do. Each function writes at `out` and returns where it stopped.
#pragma once

#include <cstddef>
#include <string_view>

#include "record/values/date.h"
#include "record/values/field.h"
#include "record/values/number.h"

namespace omegasim {

// Of values of any length: none is a prefix of another, so they can be joined,
// and inverted to descend. None starts with kEmptyKey, inverted or not.
inline constexpr char kEmptyKey = '\xff';
inline constexpr size_t kMaxNumberKeyBytes = 4 + Decimal::kMaxDigits / 2;

// Writes at most 2 + 2 * text.size() bytes.
char* ConvertText(std::string_view text, char* out);
char* ConvertNumber(const Decimal& number, char* out);
char* ConvertInstant(const Instant& instant, char* out);

// Converts `field` of a fixed `record` to field.length bytes, in the field's
// direction. Returns the offset in the record of a bad digit or sign, or -1.
ptrdiff_t ConvertFixed(const Field& field, std::string_view record, char* out);

inline void Invert(char* begin, const char* end) {
  for (; begin != end; ++begin) *begin = static_cast<char>(~*begin);
}

}  // namespace omegasim
