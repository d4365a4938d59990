// Decimal numbers as people write them, read exactly.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace omegasim {

enum class DecimalMark { kPoint, kComma };

// The value 0.d1d2d3... x 10^exponent. Zero has no digits.
struct Decimal {
  static constexpr int kMaxDigits = 128;
  static constexpr int kMaxExponent = 30000;

  bool negative;
  int exponent;
  int length;
  // Values 0 to 9, with no zero at either end, and one 0 after the last.
  std::array<uint8_t, kMaxDigits + 1> digits;
  // The digits written after the mark, less the exponent; and whether there
  // was a mark or an exponent at all.
  int places;
  bool fractional;
  // Written like the code 007.
  bool leading_zero;
  // The other decimal mark gives another value, as for 1,234.
  bool ambiguous;
};

// `text` without the spaces and tabs around it.
std::string_view TrimPadding(std::string_view text);

// Reads UTF-8 `text`: padding, a sign before or after or accountants'
// brackets, digits in groups or not, a fraction and an exponent. Returns false
// if it is no such number or exceeds Decimal's limits.
bool ParseNumber(std::string_view text, DecimalMark mark, Decimal& number);

}  // namespace omegasim
