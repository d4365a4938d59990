// What the C++ tests share. support.cc also has their main().
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>
#include <memory>
#include <random>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "record/frame.h"
#include "record/record_stream.h"

namespace omegasim {

// Runs `property` on many cases. RapidCheck chooses the values of Pick(), from
// a fixed seed unless RC_PARAMS names another, and shrinks them if it fails.
void ForAll(const std::function<void()>& property, int cases = 100);
int Pick(int least, int most);
template <typename T>
T OneOf(std::initializer_list<T> choices) {
  return choices.begin()[Pick(0, static_cast<int>(choices.size()) - 1)];
}
// For bulk data, which would be slow to pick value by value.
std::mt19937_64 PickRandom();

template <typename T>
T Must(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}
void Must(const absl::Status& status);

MATCHER_P(FailsWith, text, "") {
  *result_listener << arg.ToString();
  return !arg.ok() && arg.ToString().find(text) != std::string::npos;
}

// Keys of picked kinds: many ties, shared prefixes, zero bytes, any length.
std::vector<std::string> PickKeys(size_t count);

// A batch of frames with these keys, at positions from `first`.
std::string BatchOf(const std::vector<std::string>& keys, uint64_t first = 0);
std::vector<Frame> FramesOf(std::string_view batch);
std::unique_ptr<RecordStream> StreamOf(std::vector<Frame> frames);
std::string ReadAll(RecordStream& stream, size_t batch_bytes = 512);

std::vector<uint64_t> Positions(const std::vector<Frame>& frames);
// The truth for every sort: std::stable_sort on the keys.
std::vector<uint64_t> StableOrder(const std::vector<std::string>& keys);

// A file with this content, for as long as the object lives.
class ScratchFile {
 public:
  explicit ScratchFile(const std::string& content,
                       const std::string& suffix = ".csv");
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();
  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

// The folder of public test files, or "" if it is not beside the checkout.
std::string PublicDataDir();

}  // namespace omegasim
