#include "sorter/driver/sort_driver.h"

#include <algorithm>
#include <numeric>
#include <queue>
#include <utility>

#include "record/status_macros.h"

namespace omegasim {

SortDriver::SortDriver(const SorterDesign& design,
                       const DirectionLine& directions, Handshake handshake)
    : SortDriver(design, SortUnit::Create(design, directions),
                 std::move(handshake)) {}

SortDriver::SortDriver(SorterDesign design, std::unique_ptr<SortUnit> unit,
                       Handshake handshake)
    : design_(std::move(design)),
      unit_(std::move(unit)),
      paced_(handshake.data_valid || handshake.halt),
      handshake_(std::move(handshake)) {
  if (handshake_.data_valid) return;
  handshake_.data_valid = [period = design_.spec().input_period,
                           waited = 0]() mutable {
    if (++waited == period) waited = 0;
    return waited == 0;
  };
}

absl::StatusOr<SortTime> SortDriver::Sort(std::span<Frame> frames) {
  const uint64_t records = frames.size();
  return Sort(frames, {&records, 1}, Succession::kDrained);
}

absl::StatusOr<SortTime> SortDriver::Sort(std::span<Frame> frames,
                                          std::span<const uint64_t> groups,
                                          Succession succession) {
  if (std::reduce(groups.begin(), groups.end()) != frames.size()) {
    return absl::InternalError("the groups to sort are not the records");
  }
  SortTime time;
  Cursor cursor = {frames};
  for (RunOrder order(design_, groups, succession); !order.done();
       ++time.runs) {
    const SortRun run = order.Next();
    RETURN_IF_ERROR(Send(run, cursor, time));
    const std::span<Frame> sorted = frames.first(cursor.sent);
    const int merges =
        run.merges ? MergeGroup(sorted.last(run.group_records), time) : 0;
    time.passes = std::max(time.passes, 1 + merges);
  }
  earlier_.Add(time);
  return time;
}

void SortDriver::TellWatcher(const SortTime& time) const {
  SortTime all = earlier_;
  all.Add(time);
  for (size_t link = 0; link <= design_.stages().size(); ++link) {
    if (const SortCell* cell = unit_->OnLink(link)) {
      watcher_(all.cycles(design_) + all.wait_cycles, link, *cell);
    }
  }
}

void SortDriver::AwaitReceiver(SortTime& time) const {
  while (handshake_.halt && handshake_.halt()) ++time.wait_cycles;
}

void SortDriver::Clock(size_t end, Cursor& cursor, SortTime& time) {
  unit_->ClockMany(times_);
  for (const SortLink& out : times_) {
    if (cursor.received == end) break;  // Times past that have found it idle.
    time.byte_clocks += design_.record_bytes();
    if (!out.valid) continue;
    if (paced_ && cursor.received < cursor.for_receiver) AwaitReceiver(time);
    cursor.frames[cursor.received++] = out.cell.record.frame;
  }
  if (watcher_) TellWatcher(time);
}

absl::Status SortDriver::Send(const SortRun& run, Cursor& cursor,
                              SortTime& time) {
  const size_t end = cursor.sent + run.records;
  const size_t block =
      watcher_ || paced_ ? 1 : std::min<size_t>(run.records + 1, 256);
  const bool waits = paced_ || design_.spec().input_period > 1;
  if (run.whole()) cursor.for_receiver = end;
  while (cursor.sent < end && unit_->status().ok()) {
    times_.resize(std::min(block, end - cursor.sent));
    for (SortLink& link : times_) {
      while (waits && !handshake_.data_valid()) ++time.wait_cycles;
      link = {{KeyedFrame(cursor.frames[cursor.sent++]), SortCell::kStringEnd},
              true};
    }
    if (cursor.sent == end) {
      times_.back().cell.flags |= SortCell::kLastString | SortCell::kLastRecord;
    }
    Clock(end, cursor, time);
  }
  if (!run.drains) return unit_->status();
  while (cursor.received < end && unit_->status().ok()) {
    times_.assign(block, {});
    Clock(end, cursor, time);
  }
  // The last stage of a byte pipeline runs this far behind the driver.
  if (design_.byte_pipeline()) time.byte_clocks += design_.stages().size();
  return unit_->status();
}

int SortDriver::MergeGroup(std::span<Frame> group, SortTime& time) {
  int passes = 0;
  for (uint64_t run = design_.capacity(); run < group.size(); ++passes) {
    const uint64_t merged = run * design_.spec().merge_ways;
    for (uint64_t start = 0; start < group.size(); start += merged) {
      MergeRuns(group.subspan(start, std::min(merged, group.size() - start)),
                run, merged >= group.size(), time);
    }
    run = merged;
  }
  return passes;
}

// The merger spends a cycle on loading each run's first record, then sends one
// record a cycle and replaces it with the next of its run.
void SortDriver::MergeRuns(std::span<Frame> frames, uint64_t run_records,
                           bool to_receiver, SortTime& time) {
  const std::vector<Frame> runs(frames.begin(), frames.end());
  using Head = std::pair<KeyedFrame, uint64_t>;
  const auto later = [](const Head& a, const Head& b) {
    return b.first < a.first;
  };
  std::priority_queue<Head, std::vector<Head>, decltype(later)> heads(later);
  for (uint64_t start = 0; start < runs.size(); start += run_records) {
    heads.emplace(KeyedFrame(runs[start]), start);
    time.byte_clocks += design_.record_bytes();
  }
  for (Frame& out : frames) {
    if (to_receiver) AwaitReceiver(time);
    out = heads.top().first.frame;
    const uint64_t next = heads.top().second + 1;
    heads.pop();
    if (next % run_records != 0 && next < runs.size()) {
      heads.emplace(KeyedFrame(runs[next]), next);
    }
    time.byte_clocks += design_.record_bytes();
  }
}

}  // namespace omegasim
