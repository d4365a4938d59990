// The sort driver's clocked side: flags the records, paces the sort unit, and
// takes streams longer than the unit through runs and merge passes.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "record/frame.h"
#include "sorter/driver/run_order.h"
#include "sorter/sort_time.h"
#include "sorter/sort_unit.h"

namespace omegasim {

// Each is asked once a cycle while a record is due. While the source has none
// or the receiver is busy, the unit's clock is stopped.
struct Handshake {
  std::function<bool()> data_valid;  // If unset: the spec's input period.
  std::function<bool()> halt;        // If unset: never.
};

class SortDriver {
 public:
  explicit SortDriver(const SorterDesign& design,
                      const DirectionLine& directions = {},
                      Handshake handshake = {});
  // Drives `unit`, which was built to `design`.
  SortDriver(SorterDesign design, std::unique_ptr<SortUnit> unit,
             Handshake handshake = {});

  // Replaces `frames` with what leaves the hardware when they are sent in, and
  // returns the clocks counted meanwhile.
  absl::StatusOr<SortTime> Sort(std::span<Frame> frames);
  // The same for consecutive `groups` of these sizes, each sorted by itself.
  absl::StatusOr<SortTime> Sort(std::span<Frame> frames,
                                std::span<const uint64_t> groups,
                                Succession succession);

  // Is told of every record on a link, as SortUnit::OnLink numbers them. Cycles
  // count on from one Sort() to the next.
  using Watcher = std::function<void(Cycles, size_t link, const SortCell&)>;
  void Watch(Watcher watcher) { watcher_ = std::move(watcher); }

  std::vector<StageUse> stage_use() const { return unit_->stage_use(); }

 private:
  // Of the frames of one Sort().
  struct Cursor {
    std::span<Frame> frames;
    size_t sent = 0;
    size_t received = 0;
    size_t for_receiver = 0;  // The end of the latest run that goes there.
  };

  absl::Status Send(const SortRun& run, Cursor& cursor, SortTime& time);
  // Runs the record times in `times_`, or those until `end` records have left.
  void Clock(size_t end, Cursor& cursor, SortTime& time);
  // Merges the sorted runs of `group`, and returns the passes for that.
  int MergeGroup(std::span<Frame> group, SortTime& time);
  void MergeRuns(std::span<Frame> frames, uint64_t run_records,
                 bool to_receiver, SortTime& time);
  void TellWatcher(const SortTime& time) const;
  void AwaitReceiver(SortTime& time) const;

  SorterDesign design_;
  std::unique_ptr<SortUnit> unit_;
  bool paced_;  // Whether its user gave a handshake.
  Handshake handshake_;
  Watcher watcher_;
  SortTime earlier_;
  std::vector<SortLink> times_;
};

}  // namespace omegasim
