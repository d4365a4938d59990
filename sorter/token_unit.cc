#include "sorter/token_unit.h"

#include <utility>

namespace omegasim {

TokenUnit::TokenUnit(const SorterDesign& design)
    : design_(design),
      byte_pipeline_(design.byte_pipeline()),
      stages_(design.stages().size()) {
  for (size_t i = 0; i < stages_.size(); ++i) {
    stages_[i].ways_left = NextWays(i);
  }
}

int TokenUnit::NextWays(size_t index) {
  const StageDesign& stage = design_.stages()[index];
  return stage.varies && index == design_.first_stage()
             ? design_.FirstStageWays(stages_[index].strings_made++)
             : stage.ways;
}

// `token` is the first or the last of its string.
inline void TokenUnit::FollowString(size_t index, SortToken token) {
  Stage& stage = stages_[index];
  if (stage.at_string_start) {
    const bool last = (token & SortCell::kLastString) != 0;
    stage.ways_left = last ? 0 : stage.ways_left - 1;
    if (stage.ways_left == 0) {
      stage.merges[stage.begun++ % stage.merges.size()] = {
          0, static_cast<SortToken>(last ? SortCell::kLastString : 0),
          static_cast<SortToken>(SortCell::kStringEnd |
                                 (last ? SortCell::kLastRecord : 0))};
    }
  }
  stage.at_string_start = (token & SortCell::kStringEnd) != 0;
  if (!stage.at_string_start || stage.ways_left > 0) return;
  stage.merges[(stage.begun - 1U) % stage.merges.size()].end = stage.received;
  if ((token & SortCell::kLastRecord) != 0) stage.strings_made = 0;
  stage.ways_left = NextWays(index);
}

inline SortToken TokenUnit::Step(size_t index, SortToken token) {
  Stage& stage = stages_[index];
  if (token != 0) {
    ++stage.received;
    if (token != kToken || stage.at_string_start) FollowString(index, token);
  }
  if (stage.ended == stage.begun) return 0;
  Merge& merge = stage.merges[stage.ended % stage.merges.size()];
  const SortToken out = kToken | std::exchange(merge.first_flags, 0);
  if (++stage.sent != merge.end) return out;
  ++stage.ended;
  return out | merge.last_flags;
}

SortToken TokenUnit::Clock(SortToken input) {
  const size_t stages = stages_.size();
  if (byte_pipeline_) {
    for (size_t i = 0; i < stages; ++i) input = Step(i, input);
  } else {
    for (size_t i = 0; i < stages; ++i) {
      input = Step(i, std::exchange(stages_[i].latch, input));
    }
  }
  return input;
}

}  // namespace omegasim
