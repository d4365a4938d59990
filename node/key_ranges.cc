#include "node/key_ranges.h"

#include <utility>

#include "record/generator.h"

namespace omegasim {

void SampleKeys(std::string_view batch, uint64_t stride, size_t key_bytes,
                std::string& samples) {
  uint64_t stratum_start = 1;
  uint64_t stratum_end = 0;
  uint64_t chosen = 0;
  for (const Frame frame : Frames(batch)) {
    const uint64_t position = frame.position();
    if (position < stratum_start || position >= stratum_end) {
      stratum_start = position - position % stride;
      stratum_end = stratum_start + stride;
      chosen = stratum_start + Scramble(stratum_end) % stride;
    }
    if (position != chosen) continue;
    const std::string_view key = frame.key().substr(0, key_bytes);
    Frame::Append(key, key, position, samples);
  }
}

KeyRanges::KeyRanges(std::string splitters) : splitters_(std::move(splitters)) {
  for (const Frame frame : Frames(splitters_)) frames_.emplace_back(frame);
}

uint16_t KeyRanges::BucketOf(Frame frame) const {
  const KeyedFrame record(frame);
  size_t bucket = 0;
  // A binary search whose steps do not depend on a predicted branch.
  for (size_t left = buckets(); left > 1; left -= left / 2) {
    const bool below = record < frames_[bucket + left / 2 - 1];
    bucket += left / 2 & (static_cast<size_t>(below) - 1);
  }
  return static_cast<uint16_t>(bucket);
}

}  // namespace omegasim
