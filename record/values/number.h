// Decimal numbers as people write them, read exactly.
#pragma once

#include <algorithm>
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
  // Written like a code: 10E1, 192.168.100.200, +4915100000 or (212).
  bool lookalike;
};

// `text` without the spaces and tabs around it.
std::string_view TrimPadding(std::string_view text);

// Reads UTF-8 `text`: padding, a sign before or after or accountants'
// brackets, digits in groups or not, a fraction and an exponent. Returns false
// if it is no such number or exceeds Decimal's limits.
bool ParseNumber(std::string_view text, DecimalMark mark, Decimal& number);

// A number as programs write it: at most a minus, 18 digits and a point between
// two of them, with no padding and no leading zero.
struct PlainNumber {
  static constexpr int kMaxDigits = 18;
  static constexpr int64_t kLimit = 1'000'000'000'000'000'000;

  int64_t digits;
  int places;
};

// The quick way for most numbers; ParseNumber reads these alike. Leaves to it
// one like 1.234, whose point may be taken for a separator.
inline bool ParsePlainNumber(std::string_view text, PlainNumber& number) {
  const bool negative = text.starts_with('-');
  if (negative) text.remove_prefix(1);
  if (text.empty() || text.size() > PlainNumber::kMaxDigits) return false;
  int64_t digits = 0;
  size_t point = text.size();
  for (size_t i = 0; i < text.size(); ++i) {
    if (const auto digit = static_cast<uint8_t>(text[i] - '0'); digit <= 9) {
      digits = digits * 10 + digit;
    } else if (text[i] == '.' && point == text.size()) {
      point = i;
    } else {
      return false;
    }
  }
  const auto places = static_cast<int>(text.size() - point) - 1;
  number = {negative ? -digits : digits, std::max(places, 0)};
  return point > 0 && places != 0 && (text[0] != '0' || point == 1) &&
         (places != 3 || point > 3 || text[0] == '0');
}

}  // namespace omegasim
