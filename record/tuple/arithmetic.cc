#include "record/tuple/arithmetic.h"

#include <algorithm>
#include <array>
#include <bit>

#include "record/tuple/wide_decimal.h"

namespace omegasim {
namespace {

constexpr int kMostDigits = 38;
constexpr int kMostPlaces = 1000;

constexpr std::array<Int128, kMostDigits + 1> kTens = [] {
  std::array<Int128, kMostDigits + 1> powers = {1};
  for (int i = 1; i <= kMostDigits; ++i) powers[i] = powers[i - 1] * 10;
  return powers;
}();

Int128 Magnitude(Int128 integer) { return integer < 0 ? -integer : integer; }

// Multiplies by 10^places; false if the result has too many digits.
bool Shift(Int128& integer, int places) {
  if (integer == 0 || places == 0) return true;
  if (places > kMostDigits ||
      Magnitude(integer) >= kTens[kMostDigits - places]) {
    return false;
  }
  integer *= kTens[places];
  return true;
}

bool Align(Value& a, Value& b) {
  const int scale = std::max(a.scale, b.scale);
  if (!Shift(a.integer, scale - a.scale) ||
      !Shift(b.integer, scale - b.scale)) {
    return false;
  }
  a.scale = b.scale = scale;
  return true;
}

Value Overflow(Evaluation& evaluation) {
  return evaluation.Fail(
      "numeric overflow: a result has more than 38 digits before the point; "
      "cast the operands to double precision");
}

Value Narrowed(const WideDecimal& exact, Type type, Evaluation& evaluation) {
  const std::optional<Value> rounded =
      exact.Rounded(type, kMostDigits, kMostPlaces);
  return rounded ? *rounded : Overflow(evaluation);
}

bool TryAdd(Value a, Value b, Value& sum) {
  sum = a;
  if (a.scale != b.scale && !Align(a, b)) return false;
  sum.scale = a.scale;
  return !__builtin_add_overflow(a.integer, b.integer, &sum.integer) &&
         sum.integer < kTens[kMostDigits] && sum.integer > -kTens[kMostDigits];
}

bool TryMultiply(const Value& a, const Value& b, Value& product) {
  product = Value::Of(a.type, 0, a.scale + b.scale);
  return !__builtin_mul_overflow(a.integer, b.integer, &product.integer) &&
         product.integer < kTens[kMostDigits] &&
         product.integer > -kTens[kMostDigits] && product.scale <= kMostPlaces;
}

// PostgreSQL counts in base 10000: the place of the first such digit, and it.
std::pair<int, int> LeadingGroup(const Value& value) {
  if (value.integer == 0) return {0, 0};
  const int place = (DigitsOf(value.integer) - 1 - value.scale) >> 2;
  const int shift = value.scale + 4 * place;
  const Int128 size = Magnitude(value.integer);
  return {place, static_cast<int>(shift >= 0 ? size / kTens[shift]
                                             : size * kTens[-shift])};
}

// The next digit of a long division. Ten times `rest` might overflow.
int NextDigit(__uint128_t& rest, __uint128_t divisor) {
  int digit = 0;
  __uint128_t sum = 0;
  for (int i = 0; i < 10; ++i) {
    if ((sum += rest) < divisor) continue;
    sum -= divisor;
    ++digit;
  }
  rest = sum;
  return digit;
}

}  // namespace

int DigitsOf(Int128 integer) {
  const Int128 size = Magnitude(integer);
  const auto high = static_cast<uint64_t>(size >> 64);
  const auto bits = high != 0 ? 64 + std::bit_width(high)
                              : std::bit_width(static_cast<uint64_t>(size));
  const auto fewer = static_cast<int>(bits * 1233 >> 12);  // Times log10(2).
  return fewer + static_cast<int>(size >= kTens[fewer]);
}

int CompareExact(const Value& a, const Value& b) {
  Value x = a;
  Value y = b;
  if (Align(x, y))
    return x.integer < y.integer ? -1 : (x.integer > y.integer ? 1 : 0);
  // The one that could not be given more places is by far the larger.
  return (a.scale < b.scale ? a.integer > 0 : b.integer < 0) ? 1 : -1;
}

Value AddExact(const Value& a, const Value& b, Evaluation& evaluation) {
  Value sum;
  if (AddSmall(a, b, /*subtract=*/false, sum)) return sum;
  return TryAdd(a, b, sum)
             ? sum
             : Narrowed(WideDecimal::Sum(a, b), a.type, evaluation);
}

Value MultiplyExact(const Value& a, const Value& b, Evaluation& evaluation) {
  Value product;
  return TryMultiply(a, b, product)
             ? product
             : Narrowed(WideDecimal::Product(a, b), a.type, evaluation);
}

Value DivideExact(const Value& a, const Value& b, Evaluation& evaluation) {
  if (b.integer == 0) return evaluation.Fail("division by zero");
  if (a.type == Type::kInt) return Value::Int(a.integer / b.integer);
  const auto [place_a, first_a] = LeadingGroup(a);
  const auto [place_b, first_b] = LeadingGroup(b);
  const int place = place_a - place_b - (first_a <= first_b ? 1 : 0);
  const int wanted =
      std::min(std::max({16 - 4 * place, a.scale, b.scale}), kMostPlaces);
  const __uint128_t divisor = Magnitude(b.integer);
  Int128 dividend = Magnitude(a.integer);
  int scale = a.scale - b.scale;
  if (Shift(dividend, wanted - scale)) scale = wanted;
  auto quotient = static_cast<Int128>(dividend / divisor);
  __uint128_t rest = dividend % divisor;
  for (; scale < wanted && quotient < kTens[kMostDigits - 1]; ++scale) {
    quotient = quotient * 10 + NextDigit(rest, divisor);
  }
  if (rest >= divisor - rest) ++quotient;
  if (scale < 0 || quotient >= kTens[kMostDigits]) return Overflow(evaluation);
  return Value::Of(
      a.type, (a.integer < 0) != (b.integer < 0) ? -quotient : quotient, scale);
}

Value RemainderExact(const Value& a, const Value& b, Evaluation& evaluation) {
  if (b.integer == 0) return evaluation.Fail("division by zero");
  Value x = a;
  Value y = b;
  if (Align(x, y)) return Value::Of(a.type, x.integer % y.integer, x.scale);
  if (a.scale > b.scale) return a;  // The divisor is by far the larger.
  const __uint128_t divisor = Magnitude(b.integer);
  __uint128_t rest = Magnitude(a.integer) % divisor;
  for (int scale = a.scale; scale < b.scale; ++scale) NextDigit(rest, divisor);
  const auto size = static_cast<Int128>(rest);
  return Value::Of(a.type, a.integer < 0 ? -size : size, b.scale);
}

Value RoundExact(const Value& value, int places, Rounding rounding,
                 Evaluation& evaluation) {
  places = std::clamp(places, -kMostPlaces, kMostPlaces);
  Int128 integer = value.integer;
  if (const int dropped = value.scale - places; dropped > 0) {
    const bool all = dropped > kMostDigits;
    const Int128 rest = all ? integer : integer % kTens[dropped];
    integer = all ? 0 : integer / kTens[dropped];
    const bool outwards = rounding == Rounding::kNearest
                              ? !all && Magnitude(rest) >= kTens[dropped] / 2
                              : (rounding == Rounding::kUp && rest > 0) ||
                                    (rounding == Rounding::kDown && rest < 0);
    if (outwards) integer += rest < 0 ? -1 : 1;
  } else {
    while (!Shift(integer, places - value.scale)) --places;
  }
  if (!Shift(integer, std::max(-places, 0))) return Overflow(evaluation);
  return Value::Of(value.type, integer, std::max(places, 0));
}

std::optional<Value> ExactOf(const Decimal& number) {
  const int needed = std::max(number.length - number.exponent, 0);
  if (number.length > kMostDigits || needed > kMostPlaces) return std::nullopt;
  Int128 integer = 0;
  for (int i = 0; i < number.length; ++i)
    integer = integer * 10 + number.digits[i];
  if (!Shift(integer, std::max(number.exponent - number.length, 0))) {
    return std::nullopt;
  }
  const int written = std::clamp(number.places, needed, kMostPlaces);
  const int scale = Shift(integer, written - needed) ? written : needed;
  return Value::Of(Type::kDecimal, number.negative ? -integer : integer, scale);
}

void ToDecimal(const Value& value, Decimal& number) {
  number.negative = value.integer < 0;
  const int count = DigitsOf(value.integer);
  number.exponent = count - value.scale;
  Int128 large = Magnitude(value.integer);
  int at = count;
  for (; at > 18; large /= 10)
    number.digits[--at] = static_cast<uint8_t>(large % 10);
  for (auto rest = static_cast<uint64_t>(large); at > 0; rest /= 10) {
    number.digits[--at] = rest % 10;
  }
  number.length = count;
  while (number.length > 0 && number.digits[number.length - 1] == 0)
    --number.length;
  number.digits[number.length] = 0;
}

void AppendExact(const Value& value, std::string& out) {
  Decimal number;
  ToDecimal(value, number);
  if (number.negative) out += '-';
  // Digit i stands `exponent - i` places before the point.
  for (int i = std::min(0, number.exponent - 1);
       i < number.exponent + value.scale; ++i) {
    if (i == number.exponent) out += '.';
    out += static_cast<char>(
        '0' + (i >= 0 && i < number.length ? number.digits[i] : 0));
  }
}

}  // namespace omegasim
