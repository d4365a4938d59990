// Arithmetic on integers and decimals, exact to 38 digits. A longer result
// loses its last places, with halves going outwards; only its whole part can
// overflow.
#pragma once

#include <optional>
#include <string>

#include "record/tuple/value.h"
#include "record/values/number.h"

namespace omegasim {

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
