// The counters by which a switch spreads every bucket over its outputs.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <memory>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"

namespace omegasim {

// With more buckets, the host keeps only the counters that have been used.
inline constexpr int kMostDenseBuckets = 8192;

inline void AddToCounter(int16_t& counter, int step) {
  constexpr int kMost = std::numeric_limits<int16_t>::max();
  counter = static_cast<int16_t>(std::clamp(counter + step, -kMost, kMost));
}

// Of a 2x2 switch whose outputs lead to equally many modules. D and T are the
// records sent to output 0 less those sent to output 1, of a bucket and of all.
class PairCounters {
 public:
  // `zeros` has one for each bucket, or is null for a switch of another kind.
  explicit PairCounters(int16_t* zeros, int64_t t = 0) : d_(zeros), t_(t) {}

  static PairCounters Sparse() {
    PairCounters counters(nullptr);
    counters.sparse_ = std::make_shared<absl::flat_hash_map<int, int16_t>>();
    return counters;
  }

  bool in_use() const { return d_ != nullptr || sparse_ != nullptr; }
  int64_t t() const { return t_; }

  // The inputs hold records of these buckets, or -1.
  bool Crosses(int bucket0, int bucket1) const {
    return Score(bucket0) > Score(bucket1);
  }
  void Prefetch(int bucket) const {
    if (d_ != nullptr) __builtin_prefetch(d_ + bucket);
  }
  void Count(int bucket, int output) {
    AddToCounter(D(bucket), 1 - 2 * output);
    t_ += 1 - 2 * output;
  }

 private:
  int16_t& D(int bucket) const {
    if (d_ != nullptr) [[likely]] {
      return d_[bucket];
    }
    return SparseD(bucket);
  }
  [[gnu::noinline]] int16_t& SparseD(int bucket) const {
    return (*sparse_)[bucket];
  }
  // One number, in which D counts first.
  int64_t Score(int bucket) const {
    return bucket < 0 ? 0 : D(bucket) * (int64_t{1} << 47) + t_;
  }

  int16_t* d_;
  int64_t t_;
  std::shared_ptr<absl::flat_hash_map<int, int16_t>> sparse_;
};

// Of any other switch.
class FlatteningCounters {
 public:
  // `weights` are the numbers of modules that each output leads to.
  FlatteningCounters(std::span<const int> weights, int buckets)
      : weights_(weights.begin(), weights.end()), buckets_(buckets) {
    int divisor = 0;
    for (const int weight : weights_) divisor = std::gcd(divisor, weight);
    for (int& weight : weights_) total_ += weight /= std::max(divisor, 1);
    even_ = std::ranges::count(weights_, 1) == std::ssize(weights_);
  }

  // Whether all outputs are equal. If so, the switch never blocks.
  bool even() const { return even_; }

  // The output, among those set in `allowed`, that is
  // furthest behind its share of `bucket`, and then of all records.
  int Neediest(int bucket, uint32_t allowed) const {
    int best = -1;
    std::pair<int, int64_t> most;
    for (int output = 0; output < std::ssize(weights_); ++output) {
      if (weights_[output] == 0 || (allowed >> output & 1) == 0) continue;
      const int behind = Behind(bucket * weights_.size() + output);
      // Whole records decide first, so that the overall count can even out
      // buckets that are too small to show the weights.
      const std::pair need(FloorDivide(behind + weights_[output] - 1, total_),
                           overall_[output] + weights_[output]);
      if (best < 0 || need > most) {
        best = output;
        most = need;
      }
    }
    return best;
  }
  void Count(int bucket, int output) {
    if (total_ == 1) return;  // There is only one way to go.
    const bool dense = buckets_ <= kMostDenseBuckets;
    if (dense && counters_.empty())
      counters_.resize(buckets_ * weights_.size());
    for (int i = 0; i < std::ssize(weights_); ++i) {
      const int step = weights_[i] - (i == output ? total_ : 0);
      const size_t index = bucket * weights_.size() + i;
      if (dense) {
        AddToCounter(counters_[index], step);
      } else {
        sparse_[index] += step;
      }
      overall_[i] += step;
    }
  }

 private:
  int Behind(size_t index) const {
    if (!counters_.empty()) return counters_[index];
    const auto found = sparse_.find(index);
    return found == sparse_.end() ? 0 : found->second;
  }
  static int FloorDivide(int a, int b) { return (a - (a < 0 ? b - 1 : 0)) / b; }

  std::vector<int> weights_;
  int total_ = 0;
  bool even_;
  size_t buckets_;
  std::vector<int16_t> counters_;  // Made on first use.
  absl::flat_hash_map<uint32_t, int> sparse_;
  std::vector<int64_t> overall_ = std::vector<int64_t>(weights_.size());
};

}  // namespace omegasim
