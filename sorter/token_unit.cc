#include "sorter/token_unit.h"

#include <algorithm>
#include <utility>

namespace omegasim {

TokenUnit::TokenUnit(const SorterDesign& design)
    : design_(design),
      byte_pipeline_(design.byte_pipeline()),
      stages_(design.stages().size()) {
  for (size_t i = 0; i < stages_.size(); ++i) {
    stages_[i].ways_left = NextWays(i, stages_[i]);
  }
}

int TokenUnit::NextWays(size_t index, Stage& stage) const {
  const StageDesign& design = design_.stages()[index];
  return design.varies && index == design_.first_stage()
             ? design_.FirstStageWays(stage.strings_made++)
             : design.ways;
}

// `token` is the first or the last of its string.
[[gnu::always_inline]] inline void TokenUnit::FollowString(
    size_t index, Stage& stage, SortToken token) const {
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
  stage.ways_left = NextWays(index, stage);
}

[[gnu::always_inline]] inline SortToken TokenUnit::Step(size_t index,
                                                        Stage& stage,
                                                        SortToken token) const {
  if (token != 0) {
    ++stage.received;
    if (token != kToken || stage.at_string_start)
      FollowString(index, stage, token);
  }
  if (stage.ended == stage.begun) return 0;
  Merge& merge = stage.merges[stage.ended % stage.merges.size()];
  const SortToken out = kToken | std::exchange(merge.first_flags, 0);
  if (++stage.sent != merge.end) return out;
  ++stage.ended;
  return out | merge.last_flags;
}

// Nothing flows backwards, so each stage can run all these times in turn.
void TokenUnit::ClockMany(std::span<SortToken> times) {
  for (size_t index = 0; index < stages_.size(); ++index) {
    Stage stage = stages_[index];
    if (!byte_pipeline_ && !times.empty()) {
      const SortToken last = times.back();
      std::shift_right(times.begin(), times.end(), 1);
      times[0] = std::exchange(stage.latch, last);
    }
    if (!Coast(stage, times)) {
      for (SortToken& token : times) token = Step(index, stage, token);
    }
    stages_[index] = stage;
  }
}

// In most times, a late stage neither begins nor ends a string.
bool TokenUnit::Coast(Stage& stage, std::span<SortToken> times) {
  if (times.empty()) return true;
  const SortToken in = times[0];
  const Merge& merge = stage.merges[stage.ended % stage.merges.size()];
  const bool merging = stage.ended != stage.begun;
  const bool ends = merge.end != 0 && merge.end - stage.sent <= times.size();
  if ((in != 0 && (in != kToken || stage.at_string_start)) ||
      (merging && (merge.first_flags != 0 || ends)) ||
      !std::equal(times.begin() + 1, times.end(), times.begin())) {
    return false;
  }
  stage.received += in != 0 ? times.size() : 0;
  stage.sent += merging ? times.size() : 0;
  std::ranges::fill(times, merging ? kToken : 0);
  return true;
}

}  // namespace omegasim
