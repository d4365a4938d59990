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

}  // namespace omegasim
