#include "node/holding_memory.h"

#include <cstring>
#include <utility>

#include "record/status_macros.h"

namespace omegasim {

absl::Status HoldingMemory::Add(std::string_view batch) {
  if (batch.empty()) return absl::OkStatus();
  if (!spilled_.empty() || batch.size() > budget_ - used_) {
    return spill_.Append(batch, spilled_);
  }
  if (memory_.size() == 0) {
    ASSIGN_OR_RETURN(memory_, PageBuffer::Reserve(budget_));
  }
  std::memcpy(memory_.data() + used_, batch.data(), batch.size());
  used_ += batch.size();
  return absl::OkStatus();
}

absl::Status HoldingMemory::Read(size_t bytes, std::string& batch) {
  constexpr size_t kReleaseStep = 4 << 20;
  if (read_ == used_) {
    if (spilled_stream_ == nullptr) {
      memory_ = {};
      spilled_stream_ = spill_.Stream(std::move(spilled_));
    }
    return spilled_stream_->Read(bytes, batch);
  }
  const std::string_view rest(memory_.data() + read_, used_ - read_);
  batch = rest.substr(0, std::max(WholeFrameBytes(rest.substr(0, bytes)),
                                  Frame(rest.data()).size()));
  read_ += batch.size();
  if (read_ - released_ >= kReleaseStep) {
    memory_.Release(released_ = read_ / kReleaseStep * kReleaseStep);
  }
  return absl::OkStatus();
}

absl::Status HoldingMemory::Offer(
    absl::FunctionRef<absl::StatusOr<bool>(PageBuffer&, size_t)> adopt) {
  ASSIGN_OR_RETURN(const bool taken, adopt(memory_, used_));
  if (taken) used_ = 0;
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Frame>> HoldingMemory::AllFrames() {
  std::vector<Frame> frames;
  const auto add = [&](const char* data, size_t bytes) {
    for (const Frame frame : Frames({data, bytes})) frames.push_back(frame);
  };
  add(memory_.data(), used_);
  if (spilled_.empty()) return frames;
  const uint64_t end = spilled_.back().offset + spilled_.back().bytes;
  if (mapping_.size() < end) {
    ASSIGN_OR_RETURN(mapping_, PageBuffer::Map(spill_.file(), end));
  }
  for (const SpilledRange& range : spilled_) {
    add(mapping_.data() + range.offset, range.bytes);
  }
  return frames;
}

}  // namespace omegasim
