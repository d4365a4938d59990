// The form in which a record travels and waits: in batches, in memory and in
// spill files. A batch is whole frames, end to end.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace omegasim {

// Simulated time. One cycle is the time a record takes to cross a link.
using Cycles = uint64_t;

inline constexpr size_t kMaxRecordBytes = size_t{32} << 20;
inline constexpr size_t kMaxKeyBytes = size_t{128} << 20;

static_assert(std::endian::native == std::endian::little,
              "frame headers are little-endian");

// Asks for memory that will be read soon. Fetching only into the outer caches
// lets twice as many fetches be under way at once.
[[gnu::always_inline]] inline void Prefetch(const void* address) {
  __builtin_prefetch(address, 0, 1);
}

// A view of one frame: a 16-byte header, the key, the record. A key that is a
// prefix of its record is not stored twice.
class Frame {
 public:
  static constexpr size_t kHeaderBytes = 16;
  // A position has this many bits; any above them are the tag.
  static constexpr int kTagShift = 48;

  Frame() = default;
  explicit Frame(const char* data) : data_(data) {}

  static size_t SizeOf(std::string_view key, std::string_view record) {
    return kHeaderBytes + record.size() +
           (key.data() == record.data() ? 0 : key.size());
  }

  // Writes a frame at `out`, and returns its end. `position` is the record's
  // place in the input, from 0.
  static char* Write(std::string_view key, std::string_view record,
                     uint64_t position, char* out) {
    const bool shared = key.data() == record.data();
    WriteHeader(SizeOf(key, record), key.size() | (shared ? kSharedKey : 0),
                position, out);
    out += kHeaderBytes;
    if (!shared) out = std::copy_n(key.data(), key.size(), out);
    return std::copy_n(record.data(), record.size(), out);
  }

  // Completes a frame of `size` bytes whose key and record are in place.
  static void WriteHeader(size_t size, size_t key_bytes, uint64_t position,
                          char* frame) {
    const std::array<uint64_t, 2> header = {
        (size - kHeaderBytes) | key_bytes << 32, position};
    std::memcpy(frame, header.data(), kHeaderBytes);
  }

  static void Append(std::string_view key, std::string_view record,
                     uint64_t position, std::string& batch) {
    const size_t start = batch.size();
    batch.resize(start + SizeOf(key, record));
    Write(key, record, position, batch.data() + start);
  }

  // Sets the tag of the frame that starts at `data`.
  static void SetTag(char* data, uint16_t tag) {
    std::memcpy(data + kTagOffset, &tag, sizeof(tag));
  }

  // Whether the header holds together, given that the frame is whole.
  bool well_formed() const { return key().size() <= Load<uint32_t>(0); }

  const char* data() const { return data_; }
  size_t size() const { return kHeaderBytes + Load<uint32_t>(0); }
  std::string_view bytes() const { return {data_, size()}; }

  // Compares as unsigned bytes; a prefix of another key is the smaller.
  std::string_view key() const {
    return {data_ + kHeaderBytes, Load<uint32_t>(4) & ~kSharedKey};
  }
  std::string_view record() const {
    const uint32_t key_bytes = Load<uint32_t>(4);
    const size_t skip = (key_bytes & kSharedKey) != 0 ? 0 : key_bytes;
    return {data_ + kHeaderBytes + skip, Load<uint32_t>(0) - skip};
  }
  uint64_t position() const { return Load<uint64_t>(8) << 16 >> 16; }
  // The record's bucket, by which the network routes it.
  uint16_t tag() const { return Load<uint16_t>(kTagOffset); }

  // Key bytes [offset, offset + 8) as a number that orders as they do, with
  // zeros for those past the key's end.
  uint64_t KeyWord(size_t offset) const {
    const size_t length = key().size();
    if (length <= offset) return 0;
    // Loading the word that ends with the wanted bytes never reads past the
    // frame; at worst it starts in the header.
    const size_t taken = std::min<size_t>(length - offset, 8);
    return __builtin_bswap64(Load<uint64_t>(kHeaderBytes + offset + taken - 8))
           << (64 - 8 * taken);
  }

 private:
  static constexpr uint32_t kSharedKey = uint32_t{1} << 31;
  static constexpr size_t kTagOffset = 14;

  template <typename Word>
  Word Load(size_t offset) const {
    Word word;
    std::memcpy(&word, data_ + offset, sizeof(word));
    return word;
  }

  const char* data_ = nullptr;
};

// The one order of the machine: by key, and equal keys by input position.
template <typename Record = Frame>
bool Precedes(const Record& a, const Record& b) {
  const int order = a.key().compare(b.key());
  return order != 0 ? order < 0 : a.position() < b.position();
}

// A frame with the start of its key at hand, which settles most comparisons.
struct KeyedFrame {
  KeyedFrame() = default;
  explicit KeyedFrame(Frame whole) : word(whole.KeyWord(0)), frame(whole) {}

  bool operator<(const KeyedFrame& other) const {
    if (word != other.word) [[likely]] {
      return word < other.word;
    }
    return Precedes(frame, other.frame);
  }

  uint64_t word = 0;
  Frame frame;
};

// Refills a batch. Writing over its old bytes, and cutting it to length at the
// end, is much faster than appending frame by frame.
class BatchWriter {
 public:
  explicit BatchWriter(std::string& batch) : batch_(batch) {}
  BatchWriter(const BatchWriter&) = delete;
  BatchWriter& operator=(const BatchWriter&) = delete;
  ~BatchWriter() { batch_.resize(size_); }

  size_t size() const { return size_; }
  void Add(std::string_view bytes) {
    Keep(std::copy_n(bytes.data(), bytes.size(), Room(bytes.size())));
  }
  void Add(std::string_view key, std::string_view record, uint64_t position) {
    Keep(Frame::Write(key, record, position, Room(Frame::SizeOf(key, record))));
  }

  // For what is made in place: room for `bytes` more, valid until the next
  // call, of which Keep() adds those before `end`.
  char* Room(size_t bytes) {
    if (size_ + bytes > batch_.size()) [[unlikely]] {
      batch_.resize(size_ + bytes + 2048);
    }
    return batch_.data() + size_;
  }
  void Keep(const char* end) { size_ = end - batch_.data(); }
  char* At(size_t offset) { return batch_.data() + offset; }

 private:
  std::string& batch_;
  size_t size_ = 0;
};

// The frames of a batch, for a range-based for loop.
class Frames {
 public:
  struct Iterator {
    Frame operator*() const { return Frame(at); }
    void operator++() { at += Frame(at).size(); }
    bool operator==(const Iterator&) const = default;
    const char* at;
  };

  explicit Frames(std::string_view batch) : batch_(batch) {}
  Iterator begin() const { return {batch_.data()}; }
  Iterator end() const { return {batch_.data() + batch_.size()}; }

 private:
  std::string_view batch_;
};

inline uint64_t CountFrames(std::string_view batch) {
  uint64_t count = 0;
  for ([[maybe_unused]] const Frame frame : Frames(batch)) ++count;
  return count;
}

// The length of the longest run of whole frames at the start of `bytes`.
inline size_t WholeFrameBytes(std::string_view bytes) {
  size_t whole = 0;
  while (bytes.size() - whole >= Frame::kHeaderBytes) {
    const size_t size = Frame(bytes.data() + whole).size();
    if (size > bytes.size() - whole) break;
    whole += size;
  }
  return whole;
}

// For batches that came over the network.
inline bool IsBatch(std::string_view bytes) {
  if (WholeFrameBytes(bytes) != bytes.size()) return false;
  bool sound = true;
  for (const Frame frame : Frames(bytes)) sound &= frame.well_formed();
  return sound;
}

}  // namespace omegasim
