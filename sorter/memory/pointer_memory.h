// The pointer method: any free place takes the next record, and a link in each
// place keeps the order.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "sorter/sort_unit.h"

namespace omegasim {

class PointerMemory {
 public:
  static constexpr const char* kOverrun = "no free place for a record";

  explicit PointerMemory(const StageDesign& stage)
      : capacity_(stage.held_records), queues_(stage.ways) {}

  static uint64_t Bits(const StageDesign& stage, size_t record_bytes) {
    return stage.held_records *
           (8 * record_bytes + std::bit_width(stage.held_records));
  }

  static bool MayFollow(const SorterDesign& /*design*/, uint64_t /*earlier*/,
                        uint64_t /*later*/) {
    return true;
  }

  const SortCell* Front(int way) const {
    const uint64_t head = queues_[way].head;
    return head == kNone ? nullptr : &places_[head];
  }

  void Pop(int way) {
    const uint64_t place = queues_[way].head;
    queues_[way].head = places_[place].next;
    __builtin_prefetch(&places_[places_[place].later]);
    places_[place].next = free_;
    free_ = place;
    --taken_;
  }

  [[gnu::always_inline]] bool Push(int way, const SortCell& cell) {
    uint64_t place = free_;
    if (place != kNone) {
      free_ = places_[place].next;
    } else if (places_.size() < capacity_) {
      place = places_.size();
      // Untouched memory costs nothing, and growing by steps would copy.
      if (place == 1024)
        places_.reserve(std::min<uint64_t>(capacity_, 1 << 22));
      places_.emplace_back();
    } else {
      return false;
    }
    places_[place] = {cell, 0, kNone};
    Queue& queue = queues_[way];
    const auto hint = static_cast<uint32_t>(place);
    places_[std::exchange(queue.recent[queue.pushed++ % kAhead], hint)].later =
        hint;
    (queue.head == kNone ? queue.head : places_[queue.tail].next) = place;
    queue.tail = place;
    ++taken_;
    return true;
  }

  void Pass(int /*way*/) {}

  uint64_t places() const { return capacity_; }
  uint64_t places_taken() const { return taken_; }

 private:
  static constexpr uint64_t kNone = ~uint64_t{0};

  static constexpr size_t kAhead = 4;

  struct Place : SortCell {
    uint32_t later;  // For the host's cache: a place that is read soon after.
    uint64_t next;
  };
  struct Queue {
    uint64_t head = kNone;
    uint64_t tail = kNone;
    uint64_t pushed = 0;
    std::array<uint32_t, kAhead> recent = {};
  };

  uint64_t capacity_;
  std::vector<Place> places_;  // Grows on first use, as in every method.
  std::vector<Queue> queues_;
  uint64_t free_ = kNone;
  uint64_t taken_ = 0;
};

}  // namespace omegasim
