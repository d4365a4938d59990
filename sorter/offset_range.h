// Where some records lie in a sorter's memory.
#pragma once

#include <cstdint>

namespace omegasim {

struct OffsetRange {
  uint64_t size() const { return end - begin; }

  uint64_t begin = 0;
  uint64_t end = 0;
};

}  // namespace omegasim
