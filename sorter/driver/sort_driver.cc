#include "sorter/driver/sort_driver.h"

#include <algorithm>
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
      handshake_(std::move(handshake)) {
  if (handshake_.data_valid) return;
  handshake_.data_valid = [period = design_.spec().input_period,
                           waited = 0]() mutable {
    if (++waited == period) waited = 0;
    return waited == 0;
  };
}

absl::StatusOr<SortTime> SortDriver::Sort(std::span<Frame> frames) {
  SortTime time;
  if (frames.empty()) return time;
  const auto part = [&](uint64_t start, uint64_t records) {
    return frames.subspan(start, std::min(records, frames.size() - start));
  };
  uint64_t run = design_.capacity();
  for (uint64_t start = 0; start < frames.size(); start += run, ++time.runs) {
    RETURN_IF_ERROR(SortRun(part(start, run), run >= frames.size(), time));
  }
  for (time.passes = 1; run < frames.size(); ++time.passes) {
    const uint64_t merged = run * design_.spec().merge_ways;
    for (uint64_t start = 0; start < frames.size(); start += merged) {
      MergeRuns(part(start, merged), run, merged >= frames.size(), time);
    }
    run = merged;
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

absl::Status SortDriver::SortRun(std::span<Frame> run, bool to_receiver,
                                 SortTime& time) {
  size_t sent = 0;
  size_t received = 0;
  for (bool done = false; !done && unit_->status().ok();) {
    SortCell cell;
    const bool sending = sent < run.size();
    if (sending) {
      while (!handshake_.data_valid()) ++time.wait_cycles;
      cell = {KeyedFrame(run[sent++]), SortCell::kStringEnd};
      if (sent == run.size()) {
        cell.flags |= SortCell::kLastString | SortCell::kLastRecord;
      }
    }
    time.byte_clocks += design_.record_bytes();
    if (const SortCell* out = unit_->Clock(sending ? &cell : nullptr)) {
      if (to_receiver) AwaitReceiver(time);
      run[received++] = out->record.frame;
      done = (out->flags & SortCell::kLastRecord) != 0;
    }
    if (watcher_) TellWatcher(time);
  }
  // The last stage of a byte pipeline runs this far behind the driver.
  if (design_.byte_pipeline()) time.byte_clocks += design_.stages().size();
  return unit_->status();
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
