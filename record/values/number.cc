#include "record/values/number.h"

#include <algorithm>
#include <cstdlib>

namespace omegasim {
namespace {

bool StartsWithDigit(std::string_view text) {
  return !text.empty() && text.front() >= '0' && text.front() <= '9';
}

bool SkipPrefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

// Removes the sign from `text`, and returns whether it was a minus.
bool TakeSign(std::string_view& text) {
  if (SkipPrefix(text, "-") || SkipPrefix(text, "\u2212")) return true;
  if (SkipPrefix(text, "+")) return false;
  const bool brackets = text.ends_with(')') && SkipPrefix(text, "(");
  if (!brackets && !text.ends_with('-')) return false;
  text.remove_suffix(1);
  return true;
}

// The thousands separator that `text` starts with, if any.
std::string_view SeparatorAt(std::string_view text, DecimalMark mark) {
  const std::string_view other = mark == DecimalMark::kPoint ? "," : ".";
  for (const std::string_view separator : std::array<std::string_view, 6>{
           other, " ", "'", "\u00a0", "\u202f", "\u2019"}) {
    if (text.starts_with(separator)) return separator;
  }
  return {};
}

// Collects the significant digits of a number.
class DigitReader {
 public:
  explicit DigitReader(Decimal& number) : number_(number) {}

  // Consumes a run of digits and returns its length.
  int Take(std::string_view& text) {
    int count = 0;
    for (; StartsWithDigit(text); ++count, text.remove_prefix(1)) {
      const int digit = text.front() - '0';
      if (seen_ == 0 && digit == 0) {
        ++leading_zeros_;
        continue;
      }
      if (seen_ < Decimal::kMaxDigits) number_.digits[seen_] = digit;
      ++seen_;
      length_ = digit != 0 ? seen_ : length_;
    }
    return count;
  }

  int leading_zeros() const { return leading_zeros_; }
  int length() const { return length_; }

 private:
  Decimal& number_;
  int seen_ = 0;
  int length_ = 0;
  int leading_zeros_ = 0;
};

// Consumes the groups that follow the first; returns their digits, or -1.
// Inner groups may have two digits, as in India.
int TakeGroups(std::string_view& text, std::string_view separator,
               DigitReader& reader) {
  int digits = 0;
  int group = 0;
  while (SkipPrefix(text, separator)) {
    group = reader.Take(text);
    if (group != 3 && (group != 2 || separator != ",")) return -1;
    digits += group;
  }
  return group == 3 ? digits : -1;
}

bool TakeExponent(std::string_view& text, int& exponent) {
  if (!SkipPrefix(text, "e") && !SkipPrefix(text, "E")) return false;
  const bool negative = SkipPrefix(text, "-");
  if (!negative) SkipPrefix(text, "+");
  if (!StartsWithDigit(text)) return false;
  for (; StartsWithDigit(text); text.remove_prefix(1)) {
    exponent = std::min(exponent * 10 + (text.front() - '0'), 100'000'000);
  }
  if (negative) exponent = -exponent;
  return text.empty();
}

bool LooksLikeACode(std::string_view text) {
  const auto count_of = [&](char byte) {
    return std::ranges::count(text, byte);
  };
  if (text.starts_with('+'))
    return text.size() >= 8 && text.find_first_of(".,eE") == text.npos;
  if (text.starts_with('(')) return text.find_first_of(".,") == text.npos;
  if (count_of('.') == 3) return text.size() <= 15 && count_of(',') == 0;
  // Programs write one digit before an exponent, and a point or a sign too.
  const size_t exponent = std::min(text.find('E'), text.find('e'));
  return exponent != text.npos && (exponent > 1 || text[exponent] == 'E') &&
         text.find_first_of(".,+-") == text.npos;
}

}  // namespace

std::string_view TrimPadding(std::string_view text) {
  const auto pad = [](char c) { return c == ' ' || c == '\t'; };
  while (!text.empty() && pad(text.front())) text.remove_prefix(1);
  while (!text.empty() && pad(text.back())) text.remove_suffix(1);
  return text;
}

bool ParseNumber(std::string_view text, DecimalMark mark, Decimal& number) {
  text = TrimPadding(text);
  const std::string_view written = text;
  number.negative = TakeSign(text);
  DigitReader reader(number);
  int whole = reader.Take(text);
  number.leading_zero = whole > 1 && reader.leading_zeros() > 0;
  number.ambiguous = false;
  const bool groupable =
      whole >= 1 && whole <= 3 && reader.leading_zeros() == 0;
  if (groupable && text.size() == 4 && (text[0] == '.' || text[0] == ',')) {
    number.ambiguous = std::ranges::all_of(
        text.substr(1), [](char c) { return c >= '0' && c <= '9'; });
  }
  const std::string_view point = mark == DecimalMark::kPoint ? "." : ",";
  if (groupable && !text.empty() && text.front() != point.front()) {
    if (const auto separator = SeparatorAt(text, mark); !separator.empty()) {
      const int more = TakeGroups(text, separator, reader);
      if (more < 0) return false;
      whole += more;
    }
  }
  number.fractional = !text.empty();
  const int fraction = SkipPrefix(text, point) ? reader.Take(text) : 0;
  int exponent = 0;
  if (whole + fraction == 0 || reader.length() > Decimal::kMaxDigits ||
      (!text.empty() && !TakeExponent(text, exponent))) {
    return false;
  }
  number.lookalike = LooksLikeACode(written);
  number.places = fraction - exponent;
  number.length = reader.length();
  number.digits[number.length] = 0;
  if (number.length == 0) {
    number.negative = false;
    number.exponent = 0;
    return true;
  }
  number.exponent = whole - reader.leading_zeros() + exponent;
  return std::abs(number.exponent) <= Decimal::kMaxExponent;
}

}  // namespace omegasim
