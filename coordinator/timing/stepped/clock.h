// The one clock of a stepped machine, and the lines between its parts.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <queue>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "coordinator/timing/outcome.h"

namespace omegasim::timing {

class Part {
 public:
  virtual ~Part() = default;
  // Runs cycles until it must wait: for the clock, or for another part.
  virtual void Act() = 0;
};

// Goes from one end of a cycle to the next, of whichever part.
class Clock {
 public:
  Clock(Clocks longest_cycle, const Heartbeat& heartbeat)
      : longest_cycle_(longest_cycle), heartbeat_(heartbeat) {}

  Clocks now() const { return now_; }
  // No cycle that is still to be run ends before this. A sorter is known to be
  // ready only at the end of a cycle, and what waits for that starts with it.
  Clocks past() const { return now_ - std::min(now_, longest_cycle_); }
  void Wake(Part& part, Clocks time) { due_.emplace(time, &part); }
  // Whether `part` may now run a cycle that ends at `time`. If another's ends
  // earlier, it is woken then.
  bool Reach(Part& part, Clocks time) {
    if (time <= now_) return true;
    if (!due_.empty() && due_.top().first < time) {
      Wake(part, time);
      return false;
    }
    now_ = time;
    return true;
  }

  // Counts a part's `work`. Returns whether the job goes on.
  bool Live(int work = 1) {
    if ((work_ += work) > 1 << 20) [[unlikely]] {
      work_ = 0;
      status_.Update(heartbeat_());
    }
    return status_.ok();
  }
  void Fail(const absl::Status& status) { status_.Update(status); }

  // Until no part has anything to do.
  absl::Status Run() {
    while (!due_.empty() && status_.ok()) {
      const auto [time, part] = due_.top();
      due_.pop();
      now_ = std::max(now_, time);
      part->Act();
    }
    return status_;
  }

 private:
  using Due = std::pair<Clocks, Part*>;

  Clocks longest_cycle_;
  const Heartbeat& heartbeat_;
  Clocks now_ = 0;
  int work_ = 0;
  std::priority_queue<Due, std::vector<Due>, std::greater<>> due_;
  absl::Status status_;
};

// Is told when a sorter's record has been taken.
class Halted {
 public:
  virtual ~Halted() = default;
  virtual void Release(Clocks time) = 0;
};

// The tokens between two parts of a module, with DATA VALID and HALT.
class Line {
 public:
  Line(Clock& clock, Clocks lag) : clock_(clock), lag_(lag) {}

  // They are there when the cycle that ends at `time` does.
  void Give(Clocks time, uint64_t tokens) {
    for (; next_ < coming_.size() && coming_[next_].first < clock_.past();
         ++next_) {
      waiting_ += coming_[next_].second;
    }
    if (2 * next_ >= coming_.size()) {
      coming_.erase(coming_.begin(),
                    coming_.begin() + static_cast<ptrdiff_t>(next_));
      next_ = 0;
    }
    coming_.emplace_back(time + lag_, tokens);
    if (taker_ != nullptr) {
      clock_.Wake(*std::exchange(taker_, nullptr), time + lag_);
    }
  }
  // Holds `giver` until the line is empty.
  void Halt(Halted& giver) { giver_ = &giver; }

  // DATA VALID: raises `time` to when the next token can be taken. If none has
  // been given, returns false and wakes `taker` for it.
  bool Valid(Part& taker, Clocks& time) {
    if (waiting_ > 0) return true;
    if (next_ == coming_.size()) {
      taker_ = &taker;
      return false;
    }
    time = std::max(time, coming_[next_].first);
    return true;
  }
  void Take(Clocks time) {
    if (waiting_ > 0) {
      --waiting_;
    } else if (--coming_[next_].second == 0) {
      ++next_;
    }
    if (giver_ != nullptr && waiting_ == 0 && next_ == coming_.size()) {
      std::exchange(giver_, nullptr)->Release(time);
    }
  }

 private:
  Clock& clock_;
  Clocks lag_;
  uint64_t waiting_ = 0;  // Tokens that came in the past.
  std::vector<std::pair<Clocks, uint64_t>> coming_;  // From `next_` on.
  size_t next_ = 0;
  Part* taker_ = nullptr;
  Halted* giver_ = nullptr;
};

// What a task takes on one module: records in memory, then its lines in turn.
class Inlet {
 public:
  // `line` is null for those in memory.
  void Append(Line* line, uint64_t tokens) {
    if (tokens > 0) sources_.emplace_back(line, tokens);
  }

  // Where the next token comes from.
  Line* line() const {
    return next_ < sources_.size() ? sources_[next_].first : nullptr;
  }
  void Take(Clocks time) {
    if (next_ == sources_.size()) return;
    Line* const from = line();
    if (--sources_[next_].second == 0) ++next_;
    if (from != nullptr) from->Take(time);
  }

 private:
  std::vector<std::pair<Line*, uint64_t>> sources_;
  size_t next_ = 0;
};

// A moment that is the latest of several, once all of them are known.
class Moment : public Part {
 public:
  explicit Moment(Clock& clock) : clock_(clock) {}

  void Expect(int count = 1) { missing_ += count; }
  void Follow(Moment& earlier) {
    Expect();
    earlier.later_.push_back(this);
  }
  // Tells one of the moments that it expects.
  void Pass(Clocks time) {
    time_ = std::max(time_, time);
    if (--missing_ == 0) clock_.Wake(*this, clock_.now());
  }
  bool known() const { return missing_ == 0; }
  Clocks time() const { return time_; }
  // Has `part` act once it is known.
  void Notify(Part& part) { parts_.push_back(&part); }

  void Act() override {
    for (Moment* later : later_) later->Pass(time_);
    for (Part* part : parts_) clock_.Wake(*part, clock_.now());
  }

 private:
  Clock& clock_;
  int missing_ = 0;
  Clocks time_ = 0;
  std::vector<Moment*> later_;
  std::vector<Part*> parts_;
};

}  // namespace omegasim::timing
