// Key-range buckets: sampling for their splitters, and finding a record's.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "record/frame.h"

namespace omegasim {

// Appends to `samples` the keys, cut to `key_bytes`, of one record in every
// `stride` of the input. Which ones depends on their positions alone.
void SampleKeys(std::string_view batch, uint64_t stride, size_t key_bytes,
                std::string& samples);

// Splitters are frames, and compare by position too, so a bucket may hold only
// a part of one frequent key.
class KeyRanges {
 public:
  // `splitters` is a sorted batch. Bucket i starts at splitter i - 1.
  explicit KeyRanges(std::string splitters);
  KeyRanges(const KeyRanges&) = delete;
  KeyRanges& operator=(const KeyRanges&) = delete;

  size_t buckets() const { return frames_.size() + 1; }
  uint16_t BucketOf(Frame frame) const;

 private:
  std::string splitters_;
  std::vector<KeyedFrame> frames_;
};

}  // namespace omegasim
