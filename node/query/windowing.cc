#include "node/query/windowing.h"

#include <algorithm>
#include <deque>
#include <string>

#include "node/malformed.h"
#include "node/query/window_function.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

class Windowing {
 public:
  Windowing(const v1::Window& window, size_t budget_bytes, SpillFile& spill,
            FilterChain& chain)
      : window_(window),
        chain_(chain),
        rows_(budget_bytes, spill, chain.evaluation()),
        current_(rows_),
        ahead_(rows_) {
    for (const v1::Window::Call& call : window.calls()) {
      functions_.emplace_back(window, call, rows_, chain.evaluation());
    }
  }

  absl::Status Take(Frame frame) {
    if (rows_.size() == 0 || !frame.key().starts_with(partition_key_)) {
      RETURN_IF_ERROR(EndPartition());
      partition_key_ = frame.key().substr(0, PartitionKeyBytes(frame));
      peer_group_ = 0;
      key_ = frame.key();
    } else if (frame.key() != key_) {
      ++peer_group_;
      key_ = frame.key();
    }
    if (!chain_.full()) rows_.Add(frame.record(), peer_group_);
    return absl::OkStatus();
  }

  absl::Status EndPartition() {
    current_.Rewind();
    ahead_.Rewind();
    for (WindowFunction& function : functions_) function.Rewind();
    largest_ = std::max(largest_, chain_.full() ? 0 : rows_.size());
    for (WindowPlace place = {.rows = rows_.size()};
         place.row < place.rows && !chain_.full(); ++place.row) {
      if (place.row == place.peers_end) FindPeers(place);
      results_.clear();
      for (WindowFunction& function : functions_) {
        EncodeValue(function.At(place), results_);
      }
      RETURN_IF_ERROR(chain_.Xfer(current_.Tuple(place.row), results_));
    }
    rows_.Clear();
    return absl::OkStatus();
  }

  // Results leave while later rows come in, so the scan is held up by the
  // longest wait for those.
  uint64_t turns_of_waiting() const {
    uint64_t turns = 0;
    for (const WindowFunction& function : functions_) {
      turns = std::max(turns, function.Lookahead(largest_, most_peers_));
    }
    return turns;
  }

 private:
  // A key is the bucket, the partition's values and the order's.
  size_t PartitionKeyBytes(Frame frame) {
    std::string_view tuple = frame.record();
    results_.clear();
    for (uint32_t i = 0; i < window_.partition_columns(); ++i) {
      Value value;
      DecodeValues(tuple, {&value, 1});
      AppendKey(value, /*descending=*/false, /*nulls_first=*/false, results_);
    }
    return sizeof(uint16_t) + results_.size();
  }

  void FindPeers(WindowPlace& place) {
    place.first_peer = place.row;
    place.peer_group = ahead_.PeerGroup(place.row);
    do {
      ++place.peers_end;
    } while (place.peers_end < place.rows &&
             ahead_.PeerGroup(place.peers_end) == place.peer_group);
    most_peers_ = std::max(most_peers_, place.peers_end - place.first_peer);
  }

  const v1::Window& window_;
  FilterChain& chain_;
  WindowRows rows_;
  WindowRows::Cursor current_;
  WindowRows::Cursor ahead_;
  std::deque<WindowFunction> functions_;
  std::string partition_key_;
  std::string key_;
  uint64_t peer_group_ = 0;
  uint64_t largest_ = 0;
  uint64_t most_peers_ = 0;
  std::string results_;
};

}  // namespace

absl::Status RunWindow(const v1::Operation& operation, RecordStream& sorted,
                       size_t budget_bytes, SpillFile& spill,
                       FilterChain& chain) {
  const v1::Window& window = operation.window();
  const uint32_t width = operation.left_width();
  const auto fits = [&](const v1::Window::Call& call) {
    return call.columns_size() == v1::Window::Operand_ARRAYSIZE &&
           std::ranges::max(call.columns()) <= width;
  };
  if (window.partition_columns() > width ||
      !std::ranges::all_of(window.calls(), fits)) {
    return Malformed("a window names columns of its tuples");
  }
  RETURN_IF_ERROR(chain.Open(size_t{width} + window.calls_size()));
  Windowing windowing(window, std::max<size_t>(budget_bytes, 1), spill, chain);
  uint64_t read = 0;
  RETURN_IF_ERROR(ForEachBatch(sorted, 64 << 10, [&](std::string_view batch) {
    const uint64_t before = read;
    for (const Frame frame : Frames(batch)) {
      RETURN_IF_ERROR(windowing.Take(frame));
      ++read;
    }
    return chain.AfterBatch(read - before);
  }));
  RETURN_IF_ERROR(windowing.EndPartition());
  chain.counts().set_records_read(read);
  chain.counts().set_pairs_tested(read + windowing.turns_of_waiting());
  return chain.Close();
}

}  // namespace omegasim
