// Which records stand for an input.
#pragma once

#include <cstdint>

#include "record/generator.h"

namespace omegasim {

// The one that is sampled of the `stride` records from `stratum_start` on.
inline uint64_t SampledPosition(uint64_t stratum_start, uint64_t stride) {
  return stratum_start + Scramble(stratum_start + stride) % stride;
}

}  // namespace omegasim
