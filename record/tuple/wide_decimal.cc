#include "record/tuple/wide_decimal.h"

#include <algorithm>
#include <utility>

#include "record/tuple/arithmetic.h"

namespace omegasim {

WideDecimal::WideDecimal(const Value& value)
    : negative_(value.integer < 0), scale_(value.scale) {
  Int128 rest = negative_ ? -value.integer : value.integer;
  for (size_t i = 0; rest != 0; rest /= kBase) limbs_[i++] = rest % kBase;
}

int WideDecimal::digits() const {
  int top = static_cast<int>(limbs_.size()) - 1;
  while (top > 0 && limbs_[top] == 0) --top;
  return top * kBaseDigits + DigitsOf(limbs_[top]);
}

void WideDecimal::Rescale(int scale) {
  for (; scale_ < scale; ++scale_) {
    uint64_t carry = 0;
    for (uint64_t& limb : limbs_) {
      const uint64_t all = limb * 10 + carry;
      limb = all % kBase;
      carry = all / kBase;
    }
  }
  for (; scale_ > scale; --scale_) {
    uint64_t rest = 0;
    for (size_t i = limbs_.size(); i-- > 0;) {
      const uint64_t all = rest * kBase + limbs_[i];
      limbs_[i] = all / 10;
      rest = all % 10;
    }
  }
}

WideDecimal WideDecimal::Sum(const Value& a, const Value& b) {
  WideDecimal large(a);
  WideDecimal small(b);
  // Digits so far below the other's last cannot reach the result's.
  constexpr int kReach = 60;
  const int coarse = a.integer == 0   ? b.scale
                     : b.integer == 0 ? a.scale
                                      : std::min(a.scale, b.scale);
  const int scale = std::min(std::max(a.scale, b.scale), coarse + kReach);
  large.Rescale(scale);
  small.Rescale(scale);
  if (std::lexicographical_compare(large.limbs_.rbegin(), large.limbs_.rend(),
                                   small.limbs_.rbegin(),
                                   small.limbs_.rend())) {
    std::swap(large, small);
  }
  const int64_t sign = large.negative_ == small.negative_ ? 1 : -1;
  const auto base = static_cast<int64_t>(kBase);
  int64_t carry = 0;
  for (size_t i = 0; i < large.limbs_.size(); ++i) {
    const int64_t all = static_cast<int64_t>(large.limbs_[i]) +
                        sign * static_cast<int64_t>(small.limbs_[i]) + carry;
    carry = all < 0 ? -1 : all / base;
    large.limbs_[i] = all - carry * base;
  }
  return large;
}

WideDecimal WideDecimal::Product(const Value& a, const Value& b) {
  constexpr size_t kLimbs = 3;  // Of a Value.
  const WideDecimal x(a);
  const WideDecimal y(b);
  WideDecimal product(Value::Of(a.type, 0, a.scale + b.scale));
  product.negative_ = x.negative_ != y.negative_;
  for (size_t i = 0; i < kLimbs; ++i) {
    __uint128_t carry = 0;
    for (size_t j = 0; j <= kLimbs; ++j, carry /= kBase) {
      carry += __uint128_t{x.limbs_[i]} * y.limbs_[j] + product.limbs_[i + j];
      product.limbs_[i + j] = carry % kBase;
    }
  }
  return product;
}

std::optional<Value> WideDecimal::Rounded(Type type, int most_digits,
                                          int most_places) const {
  int scale =
      std::min(scale_ - std::max(digits() - most_digits, 0), most_places);
  if (scale < 0) return std::nullopt;
  WideDecimal kept = *this;
  kept.Rescale(scale + 1);
  const bool outwards = kept.limbs_[0] % 10 >= 5;
  kept.Rescale(scale);
  Int128 integer = (Int128{kept.limbs_[2]} * kBase + kept.limbs_[1]) * kBase +
                   kept.limbs_[0];
  if (outwards && DigitsOf(++integer) > most_digits) {
    if (scale-- == 0) return std::nullopt;
    integer /= 10;
  }
  return Value::Of(type, negative_ ? -integer : integer, scale);
}

}  // namespace omegasim
