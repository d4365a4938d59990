#include "sorter/driver/run_order.h"

#include <algorithm>

#include "record/name_table.h"
#include "sorter/memory/memory_methods.h"

namespace omegasim {

std::vector<uint64_t> PackBuckets(const std::vector<uint64_t>& bucket_records,
                                  uint64_t capacity) {
  std::vector<uint64_t> groups;
  for (const uint64_t records : bucket_records) {
    if (records == 0) continue;
    if (groups.empty() || groups.back() + records > capacity) {
      groups.push_back(0);
    }
    groups.back() += records;
  }
  return groups;
}

RunOrder::RunOrder(const SorterDesign& design, std::span<const uint64_t> groups,
                   Succession succession)
    : design_(design), groups_(groups) {
  if (succession == Succession::kBackToBack) {
    // A design's spec has been validated.
    may_follow_ =
        (*FindByName(MemoryMethods(), "", design.spec().memory))->may_follow;
  }
  SkipEmptyGroups();
}

void RunOrder::SkipEmptyGroups() {
  while (!done() && groups_[group_] == 0) ++group_;
}

SortRun RunOrder::Next() {
  const uint64_t capacity = design_.capacity();
  SortRun run = {std::min(groups_[group_] - sent_, capacity), groups_[group_]};
  sent_ += run.records;
  if (sent_ == run.group_records) {
    run.merges = !run.whole();
    sent_ = 0;
    ++group_;
    SkipEmptyGroups();
  }
  run.last = done();
  run.drains = run.last || run.merges || may_follow_ == nullptr;
  if (run.drains) return run;
  // A processor keeps the end flags of only a few strings. Packed groups are
  // never so small that two neighbours would fit together.
  const uint64_t next = std::min(groups_[group_] - sent_, capacity);
  run.drains = run.records + next <= capacity ||
               !may_follow_(design_, run.records, next);
  return run;
}

}  // namespace omegasim
