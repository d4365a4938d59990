// The ways in which a sort processor can keep its strings.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "sorter/sort_unit.h"
#include "sorter/sorter_design.h"

namespace omegasim {

struct MemoryMethod {
  std::string_view name;
  // All that one stage needs: records, links and tables.
  uint64_t (*bits)(const StageDesign& stage, size_t record_bytes);
  std::unique_ptr<SortUnit> (*make_unit)(const SorterDesign&,
                                         const DirectionLine&);
  // Whether a run of `later` records may follow one of `earlier` at once.
  bool (*may_follow)(const SorterDesign&, uint64_t earlier, uint64_t later);
};

std::span<const MemoryMethod> MemoryMethods();

// The blocks to a string, among those that divide it, that need fewest bits.
uint64_t CheapestBlockDivision(StageDesign stage, size_t record_bytes);

// How much more `method` needs over all stages than the records they hold, as a
// fraction of those.
double MemoryOverhead(const MemoryMethod& method, const SorterDesign& design);

}  // namespace omegasim
