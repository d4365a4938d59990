// A sort unit stepped on tokens: records with their flags, and nothing else.
//
// When a record leaves never depends on the keys, only which one it is. So this
// keeps the cycles of SortUnit, in memory that does not grow with the stream.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "sorter/sort_unit.h"
#include "sorter/sorter_design.h"

namespace omegasim {

// What is on a link: 0, or kToken with a record's SortCell flags.
using SortToken = uint8_t;
inline constexpr SortToken kToken = 8;

class TokenUnit {
 public:
  // `design` must outlive the unit.
  explicit TokenUnit(const SorterDesign& design);

  // As SortUnit::ClockMany.
  void ClockMany(std::span<SortToken> times);

 private:
  // The strings that merge into one, from when the last of them has begun.
  struct Merge {
    uint64_t end;  // As a count of the stage's records; 0 until it is known.
    SortToken first_flags;
    SortToken last_flags;
  };

  struct Stage {
    uint64_t received = 0;
    uint64_t sent = 0;
    uint64_t strings_made = 0;  // Of this run, by a stage that tunes.
    int ways_left = 0;          // Strings that the next merge still lacks.
    bool at_string_start = true;
    SortToken latch = 0;
    uint8_t begun = 0;
    uint8_t ended = 0;
    std::array<Merge, 8> merges = {};
  };

  // Runs `times` at a stroke and returns true, if all are alike for `stage`.
  static bool Coast(Stage& stage, std::span<SortToken> times);
  int NextWays(size_t index, Stage& stage) const;
  void FollowString(size_t index, Stage& stage, SortToken token) const;
  SortToken Step(size_t index, Stage& stage, SortToken token) const;

  const SorterDesign& design_;
  bool byte_pipeline_;
  std::vector<Stage> stages_;
};

}  // namespace omegasim
