// Decimals of about a hundred digits: the exact sums and products that are then
// rounded to the 38 digits of a Value.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "record/tuple/value.h"

namespace omegasim {

class WideDecimal {
 public:
  static WideDecimal Sum(const Value& a, const Value& b);
  static WideDecimal Product(const Value& a, const Value& b);

  // With as many places as fit `most_digits`, up to `most_places`; halves go
  // outwards. Nothing if the whole part is too long.
  std::optional<Value> Rounded(Type type, int most_digits,
                               int most_places) const;

 private:
  static constexpr uint64_t kBase = 1'000'000'000'000'000'000;
  static constexpr int kBaseDigits = 18;

  explicit WideDecimal(const Value& value);

  int digits() const;
  // To `scale`, dropping any digits beyond it.
  void Rescale(int scale);

  bool negative_;
  int scale_;
  std::array<uint64_t, 6> limbs_ = {};  // The lowest first.
};

}  // namespace omegasim
