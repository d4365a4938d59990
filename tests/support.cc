#include "tests/support.h"

#include <gtest/gtest-spi.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <sstream>

namespace omegasim {

void ForAll(const std::function<void()>& property, int cases) {
  const auto checked = [&] {
    testing::TestPartResultArray failures;
    {
      const testing::ScopedFakeTestPartResultReporter catcher(&failures);
      property();
    }
    for (int i = 0; i < failures.size(); ++i) {
      const testing::TestPartResult& part = failures.GetTestPartResult(i);
      if (!part.failed()) continue;
      std::ostringstream text;
      text << part;
      throw std::runtime_error(text.str());
    }
  };
  rc::detail::TestParams params = rc::detail::configuration().testParams;
  params.maxSuccess = cases;
  rc::detail::TestListenerAdapter silent;
  const rc::detail::TestResult result = rc::detail::checkTestable(
      checked, rc::detail::TestMetadata(), params, silent);
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << message.str();
}

int Pick(int least, int most) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1));
}

std::mt19937_64 PickRandom() { return std::mt19937_64(Pick(0, 1 << 30)); }

void Must(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

std::vector<std::string> PickKeys(size_t count) {
  std::mt19937_64 random = PickRandom();
  const int letters = OneOf({1, 2, 4, 256});
  const int longest = OneOf({0, 1, 3, 10, 11, 25});
  const std::string prefix(OneOf({0, 0, 7, 9, 10, 45}), 'p');
  std::vector<std::string> keys(count, prefix);
  for (std::string& key : keys) {
    for (uint64_t n = random() % (longest + 1); n > 0; --n) {
      key.push_back(static_cast<char>(random() % letters * 255));
    }
  }
  return keys;
}

std::string BatchOf(const std::vector<std::string>& keys, uint64_t first) {
  std::string batch;
  for (const std::string& key : keys) {
    const std::string record = std::to_string(first);
    Frame::Append(key, record, first++, batch);
  }
  return batch;
}

std::vector<Frame> FramesOf(std::string_view batch) {
  std::vector<Frame> frames;
  for (const Frame frame : Frames(batch)) frames.push_back(frame);
  return frames;
}

std::unique_ptr<RecordStream> StreamOf(std::vector<Frame> frames) {
  return std::make_unique<FrameListStream>(std::move(frames));
}

std::string ReadAll(RecordStream& stream, size_t batch_bytes) {
  std::string all;
  Must(ForEachBatch(stream, batch_bytes, [&](std::string_view batch) {
    all += batch;
    return absl::OkStatus();
  }));
  return all;
}

std::vector<uint64_t> Positions(const std::vector<Frame>& frames) {
  std::vector<uint64_t> positions(frames.size());
  std::ranges::transform(frames, positions.begin(), &Frame::position);
  return positions;
}

std::vector<uint64_t> StableOrder(const std::vector<std::string>& keys) {
  std::vector<uint64_t> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](uint64_t a, uint64_t b) { return keys[a] < keys[b]; });
  return order;
}

ScratchFile::ScratchFile(const std::string& content, const std::string& suffix)
    : path_(testing::TempDir() + "omegasim-test-XXXXXX" + suffix) {
  close(mkstemps(path_.data(), static_cast<int>(suffix.size())));
  std::ofstream(path_, std::ios::binary) << content;
}

ScratchFile::~ScratchFile() { unlink(path_.c_str()); }

std::string PublicDataDir() {
  return std::filesystem::exists(OMEGASIM_DATA_DIR) ? OMEGASIM_DATA_DIR : "";
}

}  // namespace omegasim

int main(int argc, char** argv) {
  setenv("RC_PARAMS", "seed=1", 0);
  testing::InitGoogleMock(&argc, argv);
  return RUN_ALL_TESTS();
}
