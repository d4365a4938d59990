// The host's merge of sorted streams: a tree of losers over their batches.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "record/frame.h"
#include "record/record_stream.h"
#include "record/status_macros.h"

namespace omegasim {

class StreamMerger : public RecordStream {
 public:
  // Holds one batch of about `batch_bytes` for each input.
  StreamMerger(RecordStreams inputs, size_t batch_bytes);

  absl::Status Read(size_t bytes, std::string& batch) override;

  // Hands the next frames in order to `take` until it returns false or all
  // inputs end. A frame is valid only during the call.
  template <typename Take>
  absl::Status Drain(Take take) {
    if (losers_.empty()) RETURN_IF_ERROR(Start());
    uint32_t winner = losers_[0];
    for (bool wanted = true; wanted && heads_[winner].at != nullptr;) {
      Head& head = heads_[winner];
      const Frame frame(head.at);
      wanted = take(frame);
      head.at += frame.size();
      if (head.at == head.end) [[unlikely]] {
        RETURN_IF_ERROR(Refill(winner));
      } else {
        __builtin_prefetch(head.at + 512);
        __builtin_prefetch(head.at + 576);
        head.LoadPrefix();
      }
      for (size_t node = (winner + heads_.size()) / 2; node > 0; node /= 2) {
        // Masks, not a branch: which input wins cannot be predicted.
        const uint32_t rival = losers_[node];
        const uint32_t swap =
            (rival ^ winner) & -static_cast<uint32_t>(Beats(rival, winner));
        losers_[node] = rival ^ swap;
        winner ^= swap;
      }
    }
    losers_[0] = winner;
    return absl::OkStatus();
  }

 private:
  struct Head {
    void LoadPrefix() {
      prefix = __uint128_t{Frame(at).KeyWord(0)} << 64 | Frame(at).KeyWord(8);
    }
    __uint128_t prefix = ~__uint128_t{0};
    const char* at = nullptr;  // Null once the input has ended.
    const char* end = nullptr;
  };

  bool Beats(uint32_t a, uint32_t b) const {
    const Head& x = heads_[a];
    const Head& y = heads_[b];
    if (x.prefix != y.prefix) [[likely]] {
      return x.prefix < y.prefix;
    }
    if (x.at == nullptr || y.at == nullptr) return x.at != nullptr;
    return Precedes(Frame(x.at), Frame(y.at));
  }

  absl::Status Start();
  absl::Status Refill(size_t input);

  RecordStreams inputs_;
  size_t batch_bytes_;
  std::vector<std::string> batches_;
  std::vector<Head> heads_;
  std::vector<uint32_t> losers_;  // Element 0 is the overall winner.
};

}  // namespace omegasim
