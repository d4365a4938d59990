// Sequential bytes in and out; compression and UTF-16 are layers of these.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "record/io/file.h"

namespace omegasim {

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // The next `bytes`, or more, without consuming them; fewer only at the end.
  // The view is valid until the next call.
  absl::StatusOr<std::string_view> Peek(size_t bytes);
  void Consume(size_t bytes) { consumed_ += bytes; }

 protected:
  // Appends some bytes to `buffer`; none only at the end.
  virtual absl::Status Produce(std::string& buffer) = 0;

 private:
  std::string buffer_;
  size_t consumed_ = 0;
  bool ended_ = false;
};

// Reads `file`, which must outlive the source, from its current offset.
std::unique_ptr<ByteSource> ReadFrom(const File& file);

// The whole of a file of at most `limit` bytes.
absl::StatusOr<std::string> ReadSmallFile(const std::string& path,
                                          size_t limit = 4 << 20);

class ByteSink {
 public:
  virtual ~ByteSink() = default;
  virtual absl::Status Write(std::string_view bytes) = 0;
  // Writes what is held back, in this layer and those below.
  virtual absl::Status Finish() = 0;
};

// Writes to `file`, which must outlive the sink.
std::unique_ptr<ByteSink> WriteTo(const File& file);

}  // namespace omegasim
