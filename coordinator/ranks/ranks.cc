#include "coordinator/ranks/ranks.h"

#include <algorithm>
#include <cstring>
#include <limits>

#include "absl/strings/str_format.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

constexpr std::string_view kRanksMagic("ranks\0\0\1", 8);
constexpr size_t kRanksHeaderBytes = kRanksMagic.size() + sizeof(uint64_t);

struct RankEntry {
  uint32_t position;
  Ranks::Key key;
};

absl::Status NotAPermutation() {
  return absl::DataLossError("the sort did not give every record once");
}

}  // namespace

std::string RankEncoder::Header(uint64_t records) {
  return std::string(kRanksMagic)
      .append(reinterpret_cast<const char*>(&records), sizeof(records));
}

bool RankEncoder::Add(Frame frame, std::string& out) {
  const std::string_view key = frame.key();
  RankEntry entry = {static_cast<uint32_t>(frame.position())};
  if (key.size() >= kLeastSplitterBytes) {
    const std::string_view start = key.substr(0, kMostSplitterBytes + 1);
    entry.key = {static_cast<uint16_t>(start.size()),
                 static_cast<uint16_t>(std::ranges::mismatch(start, key_).in1 -
                                       start.begin())};
  }
  out.append(reinterpret_cast<const char*>(&entry), sizeof(entry));
  const int order = begun_ ? key.compare(key_) : 1;
  const bool later = order > 0 || (order == 0 && frame.position() > position_);
  key_ = key;
  position_ = frame.position();
  begun_ = true;
  return later;
}

absl::Status RankDecoder::Write(std::string_view bytes) {
  pending_ += bytes;
  size_t at = 0;
  if (!begun_) {
    if (pending_.size() < kRanksHeaderBytes) return absl::OkStatus();
    RETURN_IF_ERROR(Begin(pending_));
    at = kRanksHeaderBytes;
  }
  for (; pending_.size() - at >= sizeof(RankEntry); at += sizeof(RankEntry)) {
    RETURN_IF_ERROR(Add(&pending_[at]));
  }
  pending_.erase(0, at);
  return absl::OkStatus();
}

absl::Status RankDecoder::Begin(std::string_view header) {
  if (!header.starts_with(kRanksMagic)) return Finish();
  uint64_t records = 0;
  std::memcpy(&records, &header[kRanksMagic.size()], sizeof(records));
  if (records > std::numeric_limits<uint32_t>::max()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "--timing-only has a limit of 2^32 - 1 records, and there are %d",
        records));
  }
  RETURN_IF_ERROR(admit_(records, records * sizeof(uint32_t)));
  ranks_.positions.reserve(records);
  seen_.resize(records);
  begun_ = true;
  return absl::OkStatus();
}

absl::Status RankDecoder::Add(const char* entry) {
  RankEntry read;
  std::memcpy(&read, entry, sizeof(read));
  if (read.position >= seen_.size() || seen_[read.position]) {
    return NotAPermutation();
  }
  seen_[read.position] = true;
  if (read.key.bytes > 0) {
    if (ranks_.keys.empty()) {
      RETURN_IF_ERROR(admit_(seen_.size(), seen_.size() * sizeof(RankEntry)));
      ranks_.keys.resize(seen_.size());
    }
    ranks_.keys[ranks_.positions.size()] = read.key;
  }
  ranks_.positions.push_back(read.position);
  return absl::OkStatus();
}

absl::Status RankDecoder::Finish() {
  if (!begun_) {
    return absl::FailedPreconditionError(
        "the cluster runs an older omegasim, which gives no ranks; restart it "
        "with this one");
  }
  return ranks_.positions.size() == seen_.size() && pending_.empty()
             ? absl::OkStatus()
             : NotAPermutation();
}

}  // namespace omegasim
