#include "node/processing_module.h"

#include <numeric>
#include <utility>

#include "node/external_sorter.h"
#include "record/status_macros.h"
#include "record/stream_merger.h"

namespace omegasim {
namespace {

constexpr size_t kMergeBatchBytes = 32 << 10;

// Streams the frames that are the records of another stream's frames.
class UnwrappingStream : public RecordStream {
 public:
  explicit UnwrappingStream(std::unique_ptr<RecordStream> wrapped)
      : wrapped_(std::move(wrapped)) {}

  absl::Status Read(size_t bytes, std::string& batch) override {
    std::string outer;
    RETURN_IF_ERROR(wrapped_->Read(bytes, outer));
    batch.clear();
    for (const Frame frame : Frames(outer)) batch.append(frame.record());
    return absl::OkStatus();
  }

 private:
  std::unique_ptr<RecordStream> wrapped_;
};

absl::Status Unexpected(const char* what) {
  return absl::InternalError(std::string("a module was not prepared to ") +
                             what);
}

}  // namespace

void ProcessingModule::Expect(bool hold, size_t budget_bytes, size_t buckets) {
  received_.assign(buckets, 0);
  held_ =
      hold ? std::make_unique<HoldingMemory>(budget_bytes, spill_) : nullptr;
  sorter_ = hold ? nullptr
                 : ModuleSorter::Create(cycle_fidelity_, budget_bytes, spill_);
}

absl::Status ProcessingModule::Receive(std::string_view batch) {
  if (received_.empty() || (held_ == nullptr && sorter_ == nullptr)) {
    return Unexpected("receive");
  }
  // With a single bucket, tags left by an earlier step mean nothing.
  const size_t last = received_.size() - 1;
  for (const Frame frame : Frames(batch)) {
    ++received_[std::min<size_t>(frame.tag(), last)];
  }
  return held_ != nullptr ? held_->Add(batch) : sorter_->Add(batch);
}

absl::StatusOr<bool> ProcessingModule::ReceiveInPlace(
    const Input& input, const Share& share, const std::vector<Field>& keys) {
  if (sorter_ == nullptr || received_.empty()) return Unexpected("receive");
  ASSIGN_OR_RETURN(const bool taken, sorter_->AddInPlace(input, share, keys));
  if (taken) received_[0] = RowsOf(share);
  return taken;
}

void ProcessingModule::Scatter(std::unique_ptr<RecordStream> source,
                               std::shared_ptr<const KeyRanges> ranges) {
  output_ = std::move(source);
  ranges_ = std::move(ranges);
}

absl::Status ProcessingModule::ForwardInTurns(
    const std::vector<uint32_t>& turn_of_bucket, size_t budget_bytes) {
  if (held_ == nullptr) return Unexpected("forward");
  // Each frame becomes the record of a frame whose key is its turn.
  ExternalSorter sorter(budget_bytes, spill_);
  std::string wrapped;
  RETURN_IF_ERROR(
      ForEachBatch(*held_, kMergeBatchBytes, [&](std::string_view batch) {
        wrapped.clear();
        for (const Frame frame : Frames(batch)) {
          const uint32_t turn =
              __builtin_bswap32(turn_of_bucket[std::min<size_t>(
                  frame.tag(), turn_of_bucket.size() - 1)]);
          Frame::Append({reinterpret_cast<const char*>(&turn), sizeof(turn)},
                        frame.bytes(), 0, wrapped);
        }
        return sorter.Add(wrapped);
      }));
  ASSIGN_OR_RETURN(auto sorted, sorter.Finish());
  held_ = nullptr;
  ranges_ = nullptr;
  output_ = std::make_unique<UnwrappingStream>(std::move(sorted));
  return absl::OkStatus();
}

absl::StatusOr<SortedStream> ProcessingModule::Sort(
    const SorterDesign& design, const DirectionLine& directions,
    bool by_bucket) {
  if (sorter_ == nullptr) return Unexpected("sort");
  const std::vector<uint64_t> groups =
      by_bucket ? PackBuckets(received_, design.capacity())
                : std::vector{std::reduce(received_.begin(), received_.end())};
  ASSIGN_OR_RETURN(SortedStream sorted,
                   sorter_->Finish(design, directions, groups));
  sorter_ = nullptr;
  ranges_ = nullptr;
  output_ = std::move(sorted.records);
  return sorted;
}

void ProcessingModule::MergeHeld() {
  if (held_ == nullptr || held_->empty()) return;
  RecordStreams both;
  if (output_ != nullptr) both.push_back(std::move(output_));
  both.push_back(std::move(held_));
  output_ = std::make_unique<StreamMerger>(std::move(both), kMergeBatchBytes);
}

absl::Status ProcessingModule::ReadOutput(size_t bytes, std::string& batch) {
  if (output_ == nullptr) {
    batch.clear();
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(output_->Read(bytes, batch));
  if (batch.empty()) output_ = nullptr;
  if (ranges_ == nullptr) return absl::OkStatus();
  for (const Frame frame : Frames(batch)) {
    Frame::SetTag(batch.data() + (frame.data() - batch.data()),
                  ranges_->BucketOf(frame));
  }
  return absl::OkStatus();
}

}  // namespace omegasim
