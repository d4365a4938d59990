// Sequences of numbers, one for each record, in bounded memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "coordinator/timing/workload.h"
#include "record/io/file.h"

namespace omegasim::timing {

// Where the tapes of a job lie: first in memory, then in a nameless file. If no
// file can be made in `temp_dir`, all stay in memory. Reading is thread-safe.
class TapeStore {
 public:
  struct Block {
    std::string bytes;  // Empty if it is in the file.
    uint64_t offset = 0;
    size_t size = 0;
  };

  explicit TapeStore(std::string temp_dir, size_t memory_bytes = 16 << 20)
      : temp_dir_(std::move(temp_dir)), memory_left_(memory_bytes) {}

  Block Put(const std::string& bytes);
  // After an error, the bytes are zeros and status() tells.
  void Get(const Block& block, std::string& bytes) const;
  absl::Status status() const;

 private:
  std::string temp_dir_;
  size_t memory_left_;
  File file_;
  bool file_failed_ = false;
  uint64_t file_bytes_ = 0;
  mutable std::mutex mutex_;
  mutable absl::Status status_;
};

class Tape {
 public:
  // Gives zeros past the end. The tape must not grow meanwhile.
  class Reader {
   public:
    explicit Reader(const Tape& tape) : tape_(tape) {}

    uint64_t Next() {
      if (at_ == bytes_.size()) [[unlikely]] {
        Refill();
      }
      uint64_t number = 0;
      for (int shift = 0;; shift += 7) {
        const auto byte = static_cast<uint8_t>(bytes_[at_++]);
        number |= uint64_t{byte & 0x7FU} << shift;
        if (byte < 0x80) return number;
      }
    }

   private:
    void Refill();

    const Tape& tape_;
    size_t block_ = 0;
    std::string bytes_;
    size_t at_ = 0;
  };

  // `store` must outlive the tape.
  explicit Tape(TapeStore& store) : store_(&store) {}

  void Add(uint64_t number) {
    for (; number >= 0x80; number >>= 7) {
      tail_.push_back(static_cast<char>(number | 0x80));
    }
    tail_.push_back(static_cast<char>(number));
    if (tail_.size() < kBlockBytes) return;
    blocks_.push_back(store_->Put(tail_));
    tail_.clear();
  }

 private:
  static constexpr size_t kBlockBytes = 7 << 10;

  TapeStore* store_;
  std::vector<TapeStore::Block> blocks_;
  std::string tail_;
};

class TapedTags : public Tags {
 public:
  TapedTags(TapeStore& store, int modules) : tapes_(modules, Tape(store)) {}

  Tape& of(int module) { return tapes_[module]; }
  std::unique_ptr<Reader> Open(int module) const override;

 private:
  std::vector<Tape> tapes_;
};

}  // namespace omegasim::timing
