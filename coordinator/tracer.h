// Records the signals of a stepped run within a window of cycles.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "coordinator/node_pool.h"
#include "proto/report.pb.h"
#include "record/frame.h"

namespace omegasim {

// Nodes step their sorters ahead, with no stalls. HALT only stops a sorter's
// clock, so the tracer has them replay the window afterwards, and puts each of
// their cycles where the network took its record.
class Tracer {
 public:
  Tracer(const v1::TraceRequest& request, int modules);

  // `frame` leaves `stage` on `line`; or, for stage 0, enters at port `line`.
  void NoteLink(int stage, int line, Cycles cycle, Frame frame);

  // The sorters started after cycle `start`, and took so long to be `ready`.
  void NoteSort(Cycles start, const std::vector<Cycles>& ready);
  // From now on, the ports take their records from those sorters.
  void SortersFeedPorts() { halting_ = true; }
  // Fetches their events. Call before the next sort, and at the end.
  absl::Status CollectSorters(NodePool& nodes);

  // Returns the last cycle that the trace covers, if the size limit cut it
  // short.
  std::optional<Cycles> Finish(v1::Trace& trace);

 private:
  struct Sorter {
    Cycles ready = 0;
    Cycles last_sent = 0;
    uint64_t sent_before = 0;  // The window.
    std::vector<Cycles> sent;  // Within it.
  };

  void Add(v1::Trace::Event event);
  void CutBefore(Cycles cycle);
  Cycles MachineCycle(const Sorter& sorter, Cycles own) const;

  Cycles first_;
  Cycles last_;
  size_t most_events_;
  bool cut_ = false;
  std::vector<v1::Trace::Event> events_;
  size_t network_events_ = 0;
  Cycles sort_start_ = 0;
  bool sorted_ = false;
  bool halting_ = false;
  std::vector<Sorter> sorters_;
};

}  // namespace omegasim
