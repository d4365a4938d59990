// Conversion between the types of SQL.
#pragma once

#include "record/tuple/value.h"

namespace omegasim {

struct CastTarget {
  // As the scale of a date or a timestamp: a text gives the time that it shows,
  // and not that in UTC.
  static constexpr int kIgnoresZone = 1;

  Type type;
  // Of an integer, its bits; of a decimal, its digits; of a text, its
  // characters. 0 for no limit.
  int precision = 0;
  int scale = 0;
};

bool CanCast(Type from, Type to);
Value Cast(const Value& value, const CastTarget& target,
           Evaluation& evaluation);

}  // namespace omegasim
