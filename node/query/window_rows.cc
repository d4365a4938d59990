#include "node/query/window_rows.h"

#include <utility>

namespace omegasim {

void WindowRows::Add(std::string_view tuple, uint64_t peer_group) {
  if (latest_.size() >= budget_) {
    evaluation_.Fail(spill_.Append(latest_, earlier_));
    latest_.clear();
  }
  Frame::Append("", tuple, peer_group, latest_);
  ++size_;
}

void WindowRows::Clear() {
  spill_.Free(std::exchange(earlier_, {}));
  latest_.clear();
  size_ = 0;
}

Value WindowRows::Cursor::Column(uint64_t index, uint32_t column) {
  std::string_view tuple = Tuple(index);
  Value value;
  for (uint32_t i = 0; i <= column; ++i) DecodeValues(tuple, {&value, 1});
  return value;
}

Frame WindowRows::Cursor::Seek(uint64_t index) {
  if (!std::exchange(begun_, true)) {
    spilled_ =
        rows_.earlier_.empty() ? nullptr : rows_.spill_.Peek(rows_.earlier_);
    Refill();
  }
  for (; index_ < index; ++index_) {
    frames_.remove_prefix(Frame(frames_.data()).size());
    if (frames_.empty()) Refill();
  }
  return Frame(frames_.data());
}

// After an error the rows are wrong, but there.
void WindowRows::Cursor::Refill() {
  frames_ = rows_.latest_;
  if (spilled_ == nullptr) return;
  const absl::Status read = spilled_->Read(16 << 10, batch_);
  rows_.evaluation_.Fail(read);
  rows_.evaluation_.Spend(batch_.size());
  if (read.ok() && !batch_.empty()) {
    frames_ = batch_;
  } else {
    spilled_ = nullptr;
  }
}

}  // namespace omegasim
