#include "proto/census.h"

#include <algorithm>
#include <cmath>

namespace omegasim {

void AddToCensus(const v1::BucketCensus& more, v1::BucketCensus& census) {
  if (census.sum().empty()) {
    census = more;
    return;
  }
  census.mutable_records()->MergeFrom(more.records());
  for (int i = 0; i < std::min(more.sum_size(), census.sum_size()); ++i) {
    census.set_least(i, std::min(census.least(i), more.least(i)));
    census.set_most(i, std::max(census.most(i), more.most(i)));
    census.set_sum(i, census.sum(i) + more.sum(i));
    census.set_sum_of_squares(
        i, census.sum_of_squares(i) + more.sum_of_squares(i));
  }
}

uint64_t SpreadOf(const v1::BucketCensus& census) {
  uint64_t spread = 0;
  for (int i = 0; i < census.sum_size(); ++i) {
    spread = std::max(spread, census.most(i) - census.least(i));
  }
  return spread;
}

double DeviationOf(const v1::BucketCensus& census, int modules) {
  double total = 0;
  int filled = 0;
  for (int i = 0; i < census.sum_size(); ++i) {
    const double mean = static_cast<double>(census.sum(i)) / modules;
    total += std::sqrt(
        std::max(0.0, census.sum_of_squares(i) / modules - mean * mean));
    filled += census.sum(i) > 0 ? 1 : 0;
  }
  return total / std::max(filled, 1);
}

}  // namespace omegasim
