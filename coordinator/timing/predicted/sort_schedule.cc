#include "coordinator/timing/predicted/sort_schedule.h"

#include <algorithm>
#include <utility>

#include "coordinator/timing/predicted/stamps.h"

namespace omegasim::timing {
namespace {

// The cycles of a group's merge passes, if its runs lie on `disk`. Each run
// that is read or written costs the latency once.
Cycles DiskPassCycles(const SorterDesign& design, const Disk& disk,
                      uint64_t records) {
  Cycles cycles = 0;
  for (uint64_t run = design.capacity(); run < records;) {
    const uint64_t merged = run * design.spec().merge_ways;
    cycles += DivideUp(records, run) * (1 + disk.latency);
    if (merged >= records) return cycles + CyclesFor(disk.pace, records);
    cycles += DivideUp(records, merged) * disk.latency +
              records / merged * CyclesFor(disk.both_ways(), merged) +
              CyclesFor(disk.both_ways(), records % merged);
    run = merged;
  }
  return cycles;
}

class SortScheduler {
 public:
  SortScheduler(const Sorting& sorting, bool with_stretches)
      : design_(sorting.design),
        disk_(sorting.disk),
        with_stretches_(with_stretches),
        skew_(design_.byte_pipeline() ? design_.stages().size() : 0) {}

  // Runs that follow each other leave with the greatest lag so far.
  void Add(const SortRun& run) {
    if (run.records != alone_records_) {
      alone_records_ = run.records;
      alone_ = PredictSortTime(design_, run.records).byte_clocks;
    }
    const size_t length = design_.record_bytes();
    lag_ = std::max(lag_, (alone_ - skew_) / length - run.records);
    Note(schedule_.takes, {schedule_.cycles + batch_, run.records});
    Cycles leaves_after = schedule_.cycles + batch_ + lag_;
    if (disk_ && !run.whole() && schedule_.first_write == 0) {
      schedule_.first_write = leaves_after + 1;
    }
    batch_ += run.records;
    ++schedule_.time.runs;
    schedule_.time.passes = std::max(schedule_.time.passes, 1);
    if (run.drains) leaves_after += Drain();
    if (run.whole()) {
      Note(schedule_.gives, {leaves_after, run.records});
      schedule_.tail = run.records;
      return;
    }
    in_runs_ += alone_;
    if (disk_) {
      const Cycles write = disk_->latency + CyclesFor(disk_->pace, run.records);
      written_ = std::max(written_, leaves_after) + write;
      schedule_.disk_cycles += write;
    }
    if (run.merges) Merge(run.group_records);
  }

  SortSchedule Finish() { return std::move(schedule_); }

 private:
  void Note(std::vector<SortSchedule::Stretch>& stretches,
            SortSchedule::Stretch stretch) const {
    if (with_stretches_) stretches.push_back(stretch);
  }

  // Returns the whole cycles that a byte pipeline's skew has newly come to.
  Cycles Drain() {
    const Cycles before = schedule_.time.cycles(design_);
    const Cycles cycles = std::exchange(batch_, 0) + std::exchange(lag_, 0);
    schedule_.time.byte_clocks += cycles * design_.record_bytes() + skew_;
    const Cycles taken = schedule_.time.cycles(design_) - before;
    schedule_.cycles += taken;
    return taken - cycles;
  }

  void Merge(uint64_t records) {
    const SortTime group = PredictSortTime(design_, records);
    const Clocks clocks = group.byte_clocks - std::exchange(in_runs_, 0);
    schedule_.time.byte_clocks += clocks;
    schedule_.time.passes = std::max(schedule_.time.passes, group.passes);
    const Pace pace = disk_ ? disk_->pace : Pace();
    if (disk_) {
      const Cycles cycles = DiskPassCycles(design_, *disk_, records);
      schedule_.cycles = std::max(schedule_.cycles, written_) + cycles;
      schedule_.disk_cycles += cycles;
    } else {
      schedule_.cycles += clocks / design_.record_bytes();
    }
    Note(schedule_.gives,
         {schedule_.cycles - CyclesFor(pace, records), records, pace});
    schedule_.tail = disk_ ? 0 : records;
  }

  const SorterDesign& design_;
  const std::optional<Disk>& disk_;
  bool with_stretches_;
  Clocks skew_;
  SortSchedule schedule_;
  uint64_t alone_records_ = 0;
  Clocks alone_ = 0;    // The time of a run of so many by itself.
  Clocks in_runs_ = 0;  // The sum of those, for the group in hand.
  uint64_t batch_ = 0;  // Records since the unit was last empty.
  Cycles lag_ = 0;
  Cycles written_ = 0;  // When the disk has all runs so far.
};

}  // namespace

SortSchedule ScheduleSort(const Sorting& sorting, const Counts& groups,
                          bool with_stretches) {
  SortScheduler scheduler(sorting, with_stretches);
  for (RunOrder order(sorting.design, groups, sorting.succession);
       !order.done();) {
    scheduler.Add(order.Next());
  }
  return scheduler.Finish();
}

}  // namespace omegasim::timing
