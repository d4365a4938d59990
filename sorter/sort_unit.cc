#include "sorter/sort_unit.h"

#include "record/name_table.h"
#include "sorter/memory/memory_methods.h"

namespace omegasim {

std::unique_ptr<SortUnit> SortUnit::Create(const SorterDesign& design,
                                           const DirectionLine& directions) {
  // A design's spec has been validated.
  const MemoryMethod* method =
      *FindByName(MemoryMethods(), "", design.spec().memory);
  return method->make_unit(design, directions);
}

void SortUnit::ClockMany(std::span<SortLink> times) {
  for (SortLink& link : times) {
    const SortCell* out = Clock(link.valid ? &link.cell : nullptr);
    link = out != nullptr ? SortLink{*out, true} : SortLink();
  }
}

}  // namespace omegasim
