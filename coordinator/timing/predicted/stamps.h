// The times at which the records of a stream are given, and taken.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "coordinator/timing/pace.h"
#include "coordinator/timing/tape.h"

namespace omegasim::timing {

// Of one module. Equal gaps are kept as one, so a steady stream takes no room.
class Stamps {
 public:
  class Reader {
   public:
    explicit Reader(const Stamps& stamps)
        : stamps_(stamps), tape_(stamps.tape_), runs_(stamps.runs_) {}

    Clocks Next() {
      if (repeats_ == 0) {
        const bool taped = runs_ > 0;
        runs_ -= taped ? 1 : 0;
        gap_ = taped ? tape_.Next() : stamps_.gap_;
        repeats_ = taped ? tape_.Next() : stamps_.repeats_;
      }
      --repeats_;
      return time_ += gap_;
    }

   private:
    const Stamps& stamps_;
    Tape::Reader tape_;
    uint64_t runs_;
    Clocks time_ = 0;
    Clocks gap_ = 0;
    uint64_t repeats_ = 0;
  };

  explicit Stamps(TapeStore& store) : tape_(store) {}

  // No earlier than the one before.
  void Add(Clocks time) {
    const Clocks gap = time - std::exchange(time_, time);
    if (gap != gap_ && repeats_ > 0) {
      tape_.Add(gap_);
      tape_.Add(std::exchange(repeats_, 0));
      ++runs_;
    }
    gap_ = gap;
    ++repeats_;
  }

 private:
  Tape tape_;
  uint64_t runs_ = 0;
  Clocks time_ = 0;
  Clocks gap_ = 0;
  uint64_t repeats_ = 0;
};

// For each record that a task takes on one module, the earliest end of the
// cycle that takes it.
class Arrivals {
 public:
  // `stamps` is null for records that hold nothing up.
  void Append(const Stamps* stamps, uint64_t records, Clocks lag) {
    if (records == 0) return;
    parts_.push_back({stamps, records, lag});
    live_ |= stamps != nullptr;
  }
  // Whether any record can be late.
  bool live() const { return live_; }

  Clocks Next() {
    if (left_ == 0) {
      if (next_ == parts_.size()) return 0;
      const Part& part = parts_[next_++];
      left_ = part.records;
      lag_ = part.lag;
      reader_.reset();
      if (part.stamps != nullptr) reader_.emplace(*part.stamps);
    }
    --left_;
    return reader_ ? reader_->Next() + lag_ : 0;
  }

 private:
  struct Part {
    const Stamps* stamps;
    uint64_t records;
    Clocks lag;
  };

  std::vector<Part> parts_;
  bool live_ = false;
  size_t next_ = 0;
  uint64_t left_ = 0;
  Clocks lag_ = 0;
  std::optional<Stamps::Reader> reader_;
};

// Turns a part's own cycles into times, as DATA VALID stops its clock.
class OwnClock {
 public:
  OwnClock(Clocks gate, Clocks cycle) : delay_(gate), cycle_(cycle) {}

  Clocks EndOf(Cycles own) const { return delay_ + own * cycle_; }
  // Cycle `own`, and so all later ones, cannot end before `time`.
  void Await(Cycles own, Clocks time) {
    if (time > EndOf(own)) delay_ = time - own * cycle_;
  }

 private:
  Clocks delay_;
  Clocks cycle_;
};

// The closed form of a pace: the cycle in which record `n` is done.
inline Cycles CyclesFor(const Pace& pace, uint64_t n) {
  return pace.slow() ? DivideUp(n * pace.work, pace.capacity) : n;
}

}  // namespace omegasim::timing
