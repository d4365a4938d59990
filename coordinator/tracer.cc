#include "coordinator/tracer.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "record/status_macros.h"

namespace omegasim {
namespace {

// Keeps a report within the size of a message.
constexpr uint64_t kMostTraceEvents = 2'000'000;

v1::Trace::Event EventOf(const char* kind, Cycles cycle) {
  v1::Trace::Event event;
  event.set_kind(kind);
  event.set_cycle(cycle);
  return event;
}

}  // namespace

Tracer::Tracer(const v1::TraceRequest& request, int modules)
    : first_(std::max<Cycles>(request.first_cycle(), 1)),
      last_(request.last_cycle()),
      most_events_(std::min(request.most_events(), kMostTraceEvents)),
      sorters_(modules) {}

void Tracer::CutBefore(Cycles cycle) {
  cut_ |= cycle <= last_;
  last_ = std::min(last_, cycle - 1);
}

void Tracer::Add(v1::Trace::Event event) {
  if (++network_events_ > most_events_) CutBefore(event.cycle());
  if (event.cycle() <= last_) events_.push_back(std::move(event));
}

void Tracer::NoteLink(int stage, int line, Cycles cycle, Frame frame) {
  if (stage == 0 && halting_) {
    Sorter& sorter = sorters_[line];
    const Cycles halted =
        std::max(std::exchange(sorter.last_sent, cycle) + 1, first_);
    if (halted < cycle && halted <= last_) {
      v1::Trace::Event halt = EventOf("halt", halted);
      halt.set_module(line);
      halt.set_cycles(cycle - halted);
      Add(std::move(halt));
    }
    if (cycle < first_) ++sorter.sent_before;
    if (cycle >= first_ && cycle <= last_) sorter.sent.push_back(cycle);
  }
  if (cycle < first_ || cycle > last_) return;
  v1::Trace::Event event = EventOf(stage == 0 ? "port" : "switch", cycle);
  stage == 0 ? event.set_module(line) : event.set_line(line);
  event.set_stage(stage);
  event.set_record(frame.position());
  Add(std::move(event));
}

void Tracer::NoteSort(Cycles start, const std::vector<Cycles>& ready) {
  sort_start_ = start;
  sorted_ = true;
  for (size_t i = 0; i < sorters_.size(); ++i)
    sorters_[i] = {ready[i], start + ready[i]};
}

Cycles Tracer::MachineCycle(const Sorter& sorter, Cycles own) const {
  if (!halting_ || own <= sorter.ready) return sort_start_ + own;
  return sorter.sent[own - sorter.ready - sorter.sent_before - 1];
}

absl::Status Tracer::CollectSorters(NodePool& nodes) {
  if (!std::exchange(sorted_, false)) return absl::OkStatus();
  const auto own = [&](Cycles cycle) {
    return cycle - std::min(cycle, sort_start_);
  };
  const auto make = [&](const ModuleRange& range, v1::Command& command) {
    for (int i = range.begin; i < range.end; ++i) {
      const Sorter& sorter = sorters_[i];
      const Cycles at_window = sorter.ready + sorter.sent_before;
      v1::TraceRequest& window = *command.mutable_replay()->add_windows();
      window.set_first_cycle(halting_ ? std::min(own(first_), at_window + 1)
                                      : own(first_));
      window.set_last_cycle(
          halting_ ? std::min(own(last_), at_window + sorter.sent.size())
                   : own(last_));
      window.set_most_events(most_events_ / sorters_.size() + 64);
    }
  };
  ASSIGN_OR_RETURN(auto replies, nodes.AskEach(make));
  for (v1::Reply& reply : replies) {
    for (v1::Trace::Event& event :
         *reply.mutable_replayed()->mutable_events()) {
      event.set_cycle(MachineCycle(sorters_[event.module()], event.cycle()));
      if (event.kind() == "sorter") {
        events_.push_back(std::move(event));
      } else {
        CutBefore(event.cycle());
      }
    }
  }
  halting_ = false;
  return absl::OkStatus();
}

std::optional<Cycles> Tracer::Finish(v1::Trace& trace) {
  std::ranges::stable_sort(events_, {}, [](const v1::Trace::Event& event) {
    return std::tuple(event.cycle(), event.kind() != "sorter", event.module(),
                      event.stage(), event.line());
  });
  if (events_.size() > most_events_) CutBefore(events_[most_events_].cycle());
  for (v1::Trace::Event& event : events_) {
    if (event.cycle() > last_) break;
    if (event.cycles() > 0)
      event.set_cycles(std::min(event.cycles(), last_ + 1 - event.cycle()));
    *trace.add_events() = std::move(event);
  }
  return cut_ ? std::optional(last_) : std::nullopt;
}

}  // namespace omegasim
