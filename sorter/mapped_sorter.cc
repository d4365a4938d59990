#include "sorter/mapped_sorter.h"

#include <fcntl.h>

#include <cstring>
#include <utility>

#include "record/page_buffer.h"
#include "record/status_macros.h"
#include "sorter/driver/key_extractor.h"
#include "sorter/entry_sorter.h"

namespace omegasim {
namespace {

class BareRecord {
 public:
  BareRecord(const char* data, size_t key_bytes) : key_(data, key_bytes) {}

  const char* data() const { return key_.data(); }
  std::string_view key() const { return key_; }
  uint64_t position() const { return reinterpret_cast<uintptr_t>(data()); }

  uint64_t KeyWord(size_t offset) const {
    if (key_.size() <= offset) return 0;
    const size_t taken = std::min<size_t>(key_.size() - offset, 8);
    uint64_t word = 0;
    if (offset + taken < 8) {
      std::memcpy(&word, data() + offset, taken);
      return __builtin_bswap64(word);
    }
    std::memcpy(&word, data() + offset + taken - 8, 8);
    return __builtin_bswap64(word) << (64 - 8 * taken);
  }

 private:
  std::string_view key_;
};

class MappedSorter : public RecordStream {
 public:
  MappedSorter(const Extent& extent, size_t record_bytes, size_t key_bytes)
      : extent_(extent), record_bytes_(record_bytes), key_bytes_(key_bytes) {}

  absl::Status Sort(const InputFile& source) {
    ASSIGN_OR_RETURN(const File file,
                     File::Open(source.path, source.name, O_RDONLY));
    const uint64_t end = extent_.offset + extent_.rows * record_bytes_;
    char last = 0;  // Past a file's end, a mapping kills where a read fails.
    RETURN_IF_ERROR(file.ReadAt(end - 1, &last, 1));
    ASSIGN_OR_RETURN(mapping_, PageBuffer::Map(file, end));
    ASSIGN_OR_RETURN(memory_,
                     PageBuffer::Reserve(extent_.rows * sizeof(SortEntry)));
    records_ = mapping_.data() + extent_.offset;
    entries_ = {reinterpret_cast<SortEntry*>(memory_.data()), extent_.rows};
    const auto record_at = [records = records_, key = key_bytes_](uint64_t at) {
      return BareRecord(records + at, key);
    };
    uint64_t offset = 0;
    for (SortEntry& entry : entries_) {
      Prefetch(records_ + offset + 32 * record_bytes_);
      entry = MakeEntry(record_at(offset), 0, offset);
      offset += record_bytes_;
    }
    EntrySorter(record_at, /*in_input_order=*/true).Sort(entries_);
    return absl::OkStatus();
  }

  absl::Status Read(size_t bytes, std::string& batch) override {
    const size_t frame_bytes = Frame::kHeaderBytes + record_bytes_;
    const size_t count =
        std::min(bytes / frame_bytes + 1, entries_.size() - next_);
    batch.resize(count * frame_bytes);
    char* out = batch.data();
    for (const size_t end = next_ + count; next_ < end; ++next_) {
      PrefetchRecord(entries_, next_, records_, record_bytes_);
      const uint64_t offset = OffsetOf(entries_[next_]);
      const char* record = records_ + offset;
      out = Frame::Write({record, key_bytes_}, {record, record_bytes_},
                         extent_.first_position + offset / record_bytes_, out);
    }
    return absl::OkStatus();
  }

 private:
  Extent extent_;
  size_t record_bytes_;
  size_t key_bytes_;
  PageBuffer mapping_;
  const char* records_ = nullptr;
  PageBuffer memory_;
  std::span<SortEntry> entries_;
  size_t next_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RecordStream>> SortWhereTheyLie(
    const Input& input, const Share& share, const std::vector<Field>& keys,
    size_t budget_bytes) {
  const size_t size = input.format.record_bytes;
  if (input.format.kind != Format::Kind::kFixed || share.size() != 1 ||
      !(keys.empty() || KeyIsPrefix(keys)) ||
      share[0].rows * (size + sizeof(SortEntry)) > budget_bytes) {
    return nullptr;
  }
  auto sorter = std::make_unique<MappedSorter>(
      share[0], size, keys.empty() ? size : keys[0].length);
  RETURN_IF_ERROR(sorter->Sort(input.files[share[0].file]));
  return sorter;
}

}  // namespace omegasim
