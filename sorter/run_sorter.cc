#include "sorter/run_sorter.h"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <cstring>
#include <span>
#include <vector>

#include "record/status_macros.h"

namespace omegasim {
namespace {

// From the top: ten bytes of a key, four bits that say how many of them it has
// (eleven if it goes on), and the frame's offset. Frames that arrived in input
// order are therefore sorted stably.
using Entry = hwy::uint128_t;
constexpr size_t kEntryKeyBytes = 10;
constexpr int kOffsetBits = 44;
constexpr uint64_t kOffsetMask = (uint64_t{1} << kOffsetBits) - 1;

Entry MakeEntry(Frame frame, size_t depth, uint64_t offset) {
  const uint64_t length =
      std::min(frame.key().size() - depth, kEntryKeyBytes + 1);
  return {frame.KeyWord(depth + 8) >> 48 << 48 | length << kOffsetBits | offset,
          frame.KeyWord(depth)};
}

uint64_t OffsetOf(const Entry& entry) { return entry.lo & kOffsetMask; }
bool Tied(const Entry& a, const Entry& b) {
  return a.hi == b.hi && (a.lo ^ b.lo) <= kOffsetMask;
}
bool KeyGoesOn(const Entry& entry) {
  return (entry.lo >> kOffsetBits & 15) > kEntryKeyBytes;
}

// Sorts by ten key bytes at a time, going deeper only where they tie.
class EntrySorter {
 public:
  EntrySorter(const char* frames, bool in_input_order)
      : frames_(frames), in_input_order_(in_input_order) {}

  void Sort(std::span<Entry> entries) {
    Order(entries);
    std::vector<Level> levels = {{entries, 0}};
    while (!levels.empty()) {
      const std::span<Entry> ties = NextTies(levels.back().rest);
      const size_t depth = levels.back().depth + kEntryKeyBytes;
      if (ties.empty()) {
        levels.pop_back();
      } else if (!KeyGoesOn(ties[0])) {
        if (!in_input_order_) OrderByPosition(ties);
      } else if (ties.size() <= kFew) {
        std::ranges::sort(ties, Precedes,
                          [&](const Entry& entry) { return FrameOf(entry); });
      } else {
        levels.push_back({ties, OrderFrom(depth, ties)});
      }
    }
  }

 private:
  static constexpr size_t kFew = 8;
  static constexpr size_t kLookAhead = 16;

  // Entries in order by their key bytes from `depth`, with ties still to break.
  struct Level {
    std::span<Entry> rest;
    size_t depth;
  };

  Frame FrameOf(const Entry& entry) const {
    return Frame(frames_ + OffsetOf(entry));
  }

  void Order(std::span<Entry> entries) const {
    static thread_local const hwy::Sorter sorter;
    sorter(entries.data(), entries.size(), hwy::SortAscending());
  }

  // Takes the next group of tied entries off `rest`.
  std::span<Entry> NextTies(std::span<Entry>& rest) const {
    size_t begin = 0;
    while (begin + 1 < rest.size() && !Tied(rest[begin], rest[begin + 1])) {
      ++begin;
    }
    if (begin + 1 >= rest.size()) return {};
    size_t end = begin + 2;
    while (end < rest.size() && Tied(rest[begin], rest[end])) ++end;
    const std::span<Entry> ties = rest.subspan(begin, end - begin);
    rest = rest.subspan(end);
    if (KeyGoesOn(ties[0])) {  // Where there is one tie, more tend to follow.
      for (const Entry& entry : rest.first(std::min(rest.size(), kFew))) {
        __builtin_prefetch(FrameOf(entry).data());
      }
    }
    return ties;
  }

  template <typename Visit>
  void ForEachFrame(std::span<Entry> entries, size_t depth, Visit visit) const {
    for (size_t i = 0; i < entries.size(); ++i) {
      if (i + kLookAhead < entries.size()) {
        const char* ahead = FrameOf(entries[i + kLookAhead]).data();
        __builtin_prefetch(ahead);
        __builtin_prefetch(ahead + Frame::kHeaderBytes + depth + 9);
      }
      visit(entries[i], FrameOf(entries[i]));
    }
  }

  // Orders `ties` by their keys from `depth`, or from past the prefix that they
  // all share; returns which.
  size_t OrderFrom(size_t depth, std::span<Entry> ties) const {
    bool all_tied = true;
    const auto refill = [&](Entry& entry, Frame frame) {
      entry = MakeEntry(frame, depth, OffsetOf(entry));
      all_tied &= Tied(entry, ties[0]);
    };
    ForEachFrame(ties, depth, refill);
    if (all_tied && KeyGoesOn(ties[0])) {
      std::string_view shared = FrameOf(ties[0]).key().substr(depth);
      ForEachFrame(ties, depth, [&](Entry&, Frame frame) {
        const std::string_view key = frame.key().substr(depth);
        if (key.starts_with(shared)) return;
        shared = shared.substr(
            0, std::ranges::mismatch(shared, key).in1 - shared.begin());
      });
      depth += shared.size();
      ForEachFrame(ties, depth, refill);
    }
    Order(ties);
    return depth;
  }

  void OrderByPosition(std::span<Entry> ties) const {
    ForEachFrame(ties, 0, [](Entry& entry, Frame frame) {
      entry.hi = frame.position();
    });
    Order(ties);
  }

  const char* frames_;
  bool in_input_order_;
};

Entry* EntriesEnd(const PageBuffer& memory) {
  return reinterpret_cast<Entry*>(memory.data() + memory.size());
}

}  // namespace

absl::Status RunSorter::Add(std::string_view& batch) {
  if (batch.empty()) return absl::OkStatus();
  const size_t least = Frame(batch.data()).size() + sizeof(Entry);
  if (empty() && memory_.size() < least) {
    ASSIGN_OR_RETURN(memory_, PageBuffer::Reserve(std::clamp<size_t>(
                                  budget_, least, kOffsetMask / 2)));
  }
  size_t room = memory_.size() - frame_bytes_ - count_ * sizeof(Entry);
  size_t taken = 0;
  for (const Frame frame : Frames(batch)) {
    if (frame.size() + sizeof(Entry) > room) break;
    room -= frame.size() + sizeof(Entry);
    *(EntriesEnd(memory_) - ++count_) =
        MakeEntry(frame, 0, frame_bytes_ + taken);
    taken += frame.size();
    in_input_order_ &= frame.position() >= last_position_;
    last_position_ = frame.position();
  }
  std::memcpy(memory_.data() + frame_bytes_, batch.data(), taken);
  frame_bytes_ += taken;
  batch.remove_prefix(taken);
  return absl::OkStatus();
}

void RunSorter::Sort() {
  if (empty()) return;
  EntrySorter(memory_.data(), in_input_order_)
      .Sort({EntriesEnd(memory_) - count_, count_});
}

absl::Status RunSorter::Read(size_t bytes, std::string& batch) {
  constexpr size_t kLookAhead = 24;
  batch.clear();
  if (empty()) return absl::OkStatus();
  const Entry* entries = EntriesEnd(memory_) - count_;
  const size_t reach = std::min<size_t>(frame_bytes_ / count_, 512);
  for (; next_ < count_ && batch.size() < bytes; ++next_) {
    if (next_ + kLookAhead < count_) {
      const char* ahead =
          memory_.data() + OffsetOf(entries[next_ + kLookAhead]);
      for (size_t at = 0; at < reach; at += 64) __builtin_prefetch(ahead + at);
      __builtin_prefetch(ahead + reach - 1);
    }
    batch.append(Frame(memory_.data() + OffsetOf(entries[next_])).bytes());
  }
  return absl::OkStatus();
}

void RunSorter::Clear() {
  frame_bytes_ = count_ = next_ = last_position_ = 0;
  in_input_order_ = true;
}

}  // namespace omegasim
