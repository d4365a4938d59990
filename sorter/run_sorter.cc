#include "sorter/run_sorter.h"

#include <algorithm>
#include <cstring>
#include <span>
#include <string>
#include <utility>

#include "record/status_macros.h"
#include "sorter/entry_sorter.h"

namespace omegasim {
namespace {

SortEntry* EntriesEnd(const PageBuffer& memory) {
  return reinterpret_cast<SortEntry*>(memory.data() + memory.size());
}

}  // namespace

absl::Status RunSorter::Reserve(size_t least_bytes) {
  static_assert(2 * kAdopted - 1 == kEntryOffsetMask);
  if (!empty() || memory_.size() >= least_bytes) return absl::OkStatus();
  ASSIGN_OR_RETURN(memory_, PageBuffer::Reserve(std::clamp<size_t>(
                                budget_, least_bytes, kAdopted - 1)));
  return absl::OkStatus();
}

size_t RunSorter::room() const {
  return memory_.size() - frame_bytes_ - adopted_bytes_ -
         count_ * sizeof(SortEntry);
}

[[gnu::always_inline]] inline void RunSorter::AddEntry(Frame frame,
                                                       uint64_t offset) {
  *(EntriesEnd(memory_) - ++count_) = MakeEntry(frame, 0, offset);
  if (frame.position() < last_position_ || offset != latest_stretch_.end) {
    latest_stretch_.begin = offset;
  }
  latest_stretch_.end = offset + frame.size();
  if (latest_stretch_.size() > longest_stretch_.size()) {
    longest_stretch_ = latest_stretch_;
  }
  last_position_ = frame.position();
}

absl::StatusOr<bool> RunSorter::Adopt(PageBuffer& memory, size_t bytes) {
  if (bytes == 0 || adopted_bytes_ > 0) return false;
  const std::string_view frames(memory.data(), bytes);
  RETURN_IF_ERROR(Reserve(sizeof(SortEntry)));
  // A frame is no smaller than its entry, which mostly spares the count.
  if (2 * bytes > room() &&
      bytes + CountFrames(frames) * sizeof(SortEntry) > room()) {
    return false;
  }
  for (const Frame frame : Frames(frames)) {
    AddEntry(frame, kAdopted + (frame.data() - frames.data()));
  }
  adopted_ = std::exchange(memory, {});
  adopted_bytes_ = bytes;
  return true;
}

absl::Status RunSorter::Add(std::string_view& batch) {
  if (batch.empty()) return absl::OkStatus();
  RETURN_IF_ERROR(Reserve(Frame(batch.data()).size() + sizeof(SortEntry)));
  size_t taken = 0;
  for (const Frame frame : Frames(batch)) {
    if (taken + frame.size() + sizeof(SortEntry) > room()) break;
    AddEntry(frame, frame_bytes_ + taken);
    taken += frame.size();
  }
  std::memcpy(memory_.data() + frame_bytes_, batch.data(), taken);
  frame_bytes_ += taken;
  batch.remove_prefix(taken);
  return absl::OkStatus();
}

void RunSorter::Sort() {
  if (empty()) return;
  const auto frame_at = [this](uint64_t offset) { return FrameAt(offset); };
  EntrySorter(frame_at, longest_stretch_)
      .Sort({EntriesEnd(memory_) - count_, count_});
}

absl::Status RunSorter::Read(size_t bytes, std::string& batch) {
  constexpr size_t kAhead = 32;
  BatchWriter out(batch);
  if (empty()) return absl::OkStatus();
  const std::span entries(EntriesEnd(memory_) - count_, count_);
  const size_t mean_bytes = (frame_bytes_ + adopted_bytes_) / count_;
  for (; next_ < count_ && out.size() < bytes; ++next_) {
    const SortEntry& ahead = entries[std::min(next_ + kAhead, count_ - 1)];
    PrefetchBytes(FrameAt(OffsetOf(ahead)).data(), mean_bytes);
    out.Add(FrameAt(OffsetOf(entries[next_])).bytes());
  }
  return absl::OkStatus();
}

void RunSorter::Clear() {
  adopted_ = {};
  frame_bytes_ = adopted_bytes_ = count_ = next_ = last_position_ = 0;
  latest_stretch_ = longest_stretch_ = {};
}

}  // namespace omegasim
