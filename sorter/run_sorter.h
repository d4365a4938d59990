// Sorts as many frames as fit a memory budget, as fast as the host can.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "record/page_buffer.h"
#include "record/record_stream.h"
#include "sorter/offset_range.h"

namespace omegasim {

// Add() batches, Sort(), then Read() them in order. Clear() starts a new run in
// the same memory.
class RunSorter : public RecordStream {
 public:
  explicit RunSorter(size_t budget_bytes) : budget_(budget_bytes) {}

  // Takes frames from the front of `batch` until the budget is used up. An
  // empty run takes one of any size.
  absl::Status Add(std::string_view& batch);
  // Takes over `memory`, whose first `bytes` are frames, which spares copying
  // them to fresh pages. Declines a second time in a run, or past the budget.
  absl::StatusOr<bool> Adopt(PageBuffer& memory, size_t bytes);
  void Sort();
  absl::Status Read(size_t bytes, std::string& batch) override;
  void Clear();

  bool empty() const { return count_ == 0; }

 private:
  // Added to the offsets of the frames in `adopted_`.
  static constexpr uint64_t kAdopted = uint64_t{1} << 43;

  absl::Status Reserve(size_t least_bytes);
  size_t room() const;
  void AddEntry(Frame frame, uint64_t offset);
  Frame FrameAt(uint64_t offset) const {
    const char* base = offset < kAdopted ? memory_.data() : adopted_.data();
    return Frame(base + offset % kAdopted);
  }

  size_t budget_;
  // Frames grow from the front, and their sort entries from the back.
  PageBuffer memory_;
  size_t frame_bytes_ = 0;
  PageBuffer adopted_;
  size_t adopted_bytes_ = 0;
  size_t count_ = 0;
  size_t next_ = 0;
  uint64_t last_position_ = 0;
  // The latest stretch of frames that came in input order, and the longest.
  // Ties within one need no look at their positions.
  OffsetRange latest_stretch_;
  OffsetRange longest_stretch_;
};

}  // namespace omegasim
