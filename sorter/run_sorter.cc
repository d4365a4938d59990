#include "sorter/run_sorter.h"

#include <algorithm>
#include <cstring>
#include <span>
#include <string>

#include "record/status_macros.h"
#include "sorter/entry_sorter.h"

namespace omegasim {
namespace {

SortEntry* EntriesEnd(const PageBuffer& memory) {
  return reinterpret_cast<SortEntry*>(memory.data() + memory.size());
}

}  // namespace

absl::Status RunSorter::Add(std::string_view& batch) {
  if (batch.empty()) return absl::OkStatus();
  const size_t least = Frame(batch.data()).size() + sizeof(SortEntry);
  if (empty() && memory_.size() < least) {
    ASSIGN_OR_RETURN(memory_, PageBuffer::Reserve(std::clamp<size_t>(
                                  budget_, least, kEntryOffsetMask / 2)));
  }
  size_t room = memory_.size() - frame_bytes_ - count_ * sizeof(SortEntry);
  size_t taken = 0;
  for (const Frame frame : Frames(batch)) {
    if (frame.size() + sizeof(SortEntry) > room) break;
    room -= frame.size() + sizeof(SortEntry);
    *(EntriesEnd(memory_) - ++count_) =
        MakeEntry(frame, 0, frame_bytes_ + taken);
    if (frame.position() < last_position_) {
      latest_stretch_.begin = frame_bytes_ + taken;
    }
    taken += frame.size();
    latest_stretch_.end = frame_bytes_ + taken;
    if (latest_stretch_.size() > longest_stretch_.size()) {
      longest_stretch_ = latest_stretch_;
    }
    last_position_ = frame.position();
  }
  std::memcpy(memory_.data() + frame_bytes_, batch.data(), taken);
  frame_bytes_ += taken;
  batch.remove_prefix(taken);
  return absl::OkStatus();
}

void RunSorter::Sort() {
  if (empty()) return;
  const auto frame_at = [frames = memory_.data()](uint64_t offset) {
    return Frame(frames + offset);
  };
  EntrySorter(frame_at, longest_stretch_)
      .Sort({EntriesEnd(memory_) - count_, count_});
}

absl::Status RunSorter::Read(size_t bytes, std::string& batch) {
  constexpr size_t kAhead = 32;
  BatchWriter out(batch);
  if (empty()) return absl::OkStatus();
  const std::span entries(EntriesEnd(memory_) - count_, count_);
  const size_t mean_bytes = frame_bytes_ / count_;
  for (; next_ < count_ && out.size() < bytes; ++next_) {
    const SortEntry& ahead = entries[std::min(next_ + kAhead, count_ - 1)];
    PrefetchBytes(memory_.data() + OffsetOf(ahead), mean_bytes);
    out.Add(Frame(memory_.data() + OffsetOf(entries[next_])).bytes());
  }
  return absl::OkStatus();
}

void RunSorter::Clear() {
  frame_bytes_ = count_ = next_ = last_position_ = 0;
  latest_stretch_ = longest_stretch_ = {};
}

}  // namespace omegasim
