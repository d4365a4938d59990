// Opens inputs for reading by several processes. What is not a plain regular
// file (a pipe, compressed data, UTF-16) is copied to an anonymous file first.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "record/format.h"
#include "record/input/input.h"
#include "record/io/byte_stream.h"
#include "record/io/file.h"

namespace omegasim {

// An input being opened: first looked at, then handed to a Spool.
class InputSource {
 public:
  // "-" is standard input. Decompresses if the content calls for it.
  static absl::StatusOr<std::unique_ptr<InputSource>> Open(
      const std::string& argument, uint64_t memory_bytes = 0);

  void DecodeFrom(const std::string& encoding);

  ByteSource& bytes() { return *bytes_; }
  const std::string& name() const { return file_.name(); }
  const std::string& compression() const { return compression_; }

 private:
  friend class Spool;

  File file_;
  std::unique_ptr<ByteSource> bytes_;
  std::string compression_;
  InputFile direct_;  // Its path is empty if the bytes must be copied.
};

class Spool {
 public:
  explicit Spool(std::string directory) : directory_(std::move(directory)) {}

  // Makes all of `source` readable by path, for as long as the spool lives.
  // Refuses an endless row as soon as it passes the limit.
  absl::StatusOr<InputFile> Keep(InputSource& source, const Format& format);

 private:
  std::string directory_;
  File file_;
  uint64_t size_ = 0;
};

}  // namespace omegasim
