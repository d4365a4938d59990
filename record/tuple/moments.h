// What a variance is made from, in a form that adds up without cancellation
// (Chan, Golub and LeVeque, "Updating formulae and a pairwise algorithm for
// computing sample variances").
#pragma once

#include <string>

#include "record/tuple/value.h"

namespace omegasim {

struct Moments {
  // Of one number, or of those that a text from Pack() stands for.
  static Moments Of(const Value& value) {
    Moments moments = {1, 0, 0};
    if (value.type == Type::kText) {
      value.text().copy(reinterpret_cast<char*>(&moments), sizeof(moments));
    } else if (value.type == Type::kDouble) {
      moments.mean = value.real;
    } else {
      moments.mean = static_cast<long double>(value.integer);
      for (int i = 0; i < value.scale; ++i) moments.mean /= 10;
    }
    return moments;
  }

  void Add(const Moments& more) {
    const long double gap = more.mean - mean;
    const long double share = more.count / (count + more.count);
    squares += more.squares + gap * gap * count * share;
    mean += gap * share;
    count += more.count;
  }

  void Pack(std::string& text) const {
    text.assign(reinterpret_cast<const char*>(this), sizeof(*this));
  }

  long double count;
  long double mean;
  long double squares;  // Of the distances from the mean.
};

}  // namespace omegasim
