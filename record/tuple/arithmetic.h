// Arithmetic on integers and decimals, exact to 38 digits. A longer result
// loses its last places, with halves going outwards; only its whole part can
// overflow.
#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string>

#include "record/tuple/value.h"
#include "record/values/number.h"

namespace omegasim {

// The quick ways, for numbers of 64 bits. Each returns false, and leaves
// `result` alone, where the full one is needed.
inline bool IsSmall(const Value& value) {
  return value.integer == static_cast<int64_t>(value.integer);
}

// Gives both the larger scale.
inline bool AlignSmall(const Value& a, const Value& b, Int128& x, Int128& y) {
  static constexpr std::array<int64_t, 10> kPowers = {
      1,       10,        100,        1000,        10'000,
      100'000, 1'000'000, 10'000'000, 100'000'000, 1'000'000'000};
  const int gap = a.scale - b.scale;
  if (!IsSmall(a) || !IsSmall(b) || gap > 9 || gap < -9) return false;
  x = Int128{static_cast<int64_t>(a.integer)} * kPowers[std::max(-gap, 0)];
  y = Int128{static_cast<int64_t>(b.integer)} * kPowers[std::max(gap, 0)];
  return true;
}

inline bool AddSmall(const Value& a, const Value& b, bool subtract,
                     Value& result) {
  Int128 x = 0;
  Int128 y = 0;
  if (!AlignSmall(a, b, x, y)) return false;
  result.Set(a.type, subtract ? x - y : x + y, std::max(a.scale, b.scale));
  return true;
}

// Two such numbers have a product of at most 38 digits.
inline bool MultiplySmall(const Value& a, const Value& b, Value& result) {
  if (!IsSmall(a) || !IsSmall(b) || a.scale + b.scale > 100) return false;
  result.Set(
      a.type,
      Int128{static_cast<int64_t>(a.integer)} * static_cast<int64_t>(b.integer),
      a.scale + b.scale);
  return true;
}

int CompareExact(const Value& a, const Value& b);

// The result has the type of `a`.
Value AddExact(const Value& a, const Value& b, Evaluation& evaluation);
Value MultiplyExact(const Value& a, const Value& b, Evaluation& evaluation);
// Integers truncate. Decimals are rounded to the places that PostgreSQL gives,
// which is at least 16 significant digits.
Value DivideExact(const Value& a, const Value& b, Evaluation& evaluation);
Value RemainderExact(const Value& a, const Value& b, Evaluation& evaluation);

enum class Rounding { kNearest, kTowardsZero, kDown, kUp };
// To `places` after the point, or before it if negative. Halves go outwards.
Value RoundExact(const Value& value, int places, Rounding rounding,
                 Evaluation& evaluation);

int DigitsOf(Int128 integer);

// With as many places as were written. Nothing if it has too many digits.
std::optional<Value> ExactOf(const Decimal& number);
void ToDecimal(const Value& value, Decimal& number);
void AppendExact(const Value& value, std::string& out);

}  // namespace omegasim
