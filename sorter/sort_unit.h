// The sort unit: a chain of merge processors, stepped a record time at a time.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "record/frame.h"
#include "sorter/sorter_design.h"

namespace omegasim {

// A record on a link or in a stage's memory, with its flags.
struct SortCell {
  enum Flag : uint8_t {
    kStringEnd = 1,   // The last record of a string.
    kLastString = 2,  // eos: the first record of the stream's last string.
    kLastRecord = 4,  // eor
  };

  KeyedFrame record;
  uint8_t flags = 0;
};

// What is on a link in one record time.
struct SortLink {
  SortCell cell;
  bool valid = false;
};

struct StageUse {
  uint64_t records_provided = 0;  // Places in the stage's memory.
  uint64_t peak_records = 0;
  uint64_t peak_places = 0;  // Taken at once, counting all of a block.
  uint64_t bypassed_records = 0;
  // Cycles spent loading (0), merging as the last string comes in (1), and
  // merging what is left (2).
  std::array<Cycles, 3> phase_cycles = {};
};

// The ascending/descending line: 0xFF for each key byte that sorts descending.
// Bytes past its end ascend.
using DirectionLine = std::string;

class SortUnit {
 public:
  // Only a byte pipeline has a use for `directions`.
  static std::unique_ptr<SortUnit> Create(const SorterDesign& design,
                                          const DirectionLine& directions = {});
  virtual ~SortUnit() = default;

  // Runs one record time. `input` is null if no record enters. Returns the
  // record that leaves, valid until the next call, or null. HALT is not to
  // call: the whole unit stands still.
  virtual const SortCell* Clock(const SortCell* input) = 0;

  // Runs a record time for each of `times`, and replaces what enters in it
  // with what leaves. A chain does this much sooner than one by one.
  virtual void ClockMany(std::span<SortLink> times);

  // What the latest Clock() put on the link out of stage `link`, counted from
  // 1; link 0 is the input.
  virtual const SortCell* OnLink(size_t link) const = 0;

  // Not OK once a stage's memory has been overrun; the unit is then useless.
  const absl::Status& status() const { return status_; }
  virtual std::vector<StageUse> stage_use() const = 0;

 protected:
  absl::Status status_;
};

}  // namespace omegasim
