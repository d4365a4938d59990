#include "record/io/byte_stream.h"

#include <fcntl.h>

#include <array>

#include "absl/strings/str_format.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

class FileSource : public ByteSource {
 public:
  explicit FileSource(const File& file) : file_(file) {}

 private:
  absl::Status Produce(std::string& buffer) override {
    ASSIGN_OR_RETURN(const size_t got,
                     file_.Read(block_.data(), block_.size()));
    buffer.append(block_.data(), got);
    return absl::OkStatus();
  }

  const File& file_;
  std::array<char, 64 << 10> block_;
};

class FileSink : public ByteSink {
 public:
  explicit FileSink(const File& file) : file_(file) {}
  absl::Status Write(std::string_view bytes) override {
    return file_.Write(bytes);
  }
  absl::Status Finish() override { return absl::OkStatus(); }

 private:
  const File& file_;
};

}  // namespace

absl::StatusOr<std::string_view> ByteSource::Peek(size_t bytes) {
  if (buffer_.size() - consumed_ < bytes) {
    buffer_.erase(0, consumed_);
    consumed_ = 0;
    while (!ended_ && buffer_.size() < bytes) {
      const size_t before = buffer_.size();
      RETURN_IF_ERROR(Produce(buffer_));
      ended_ = buffer_.size() == before;
    }
  }
  return std::string_view(buffer_).substr(consumed_);
}

std::unique_ptr<ByteSource> ReadFrom(const File& file) {
  return std::make_unique<FileSource>(file);
}

std::unique_ptr<ByteSink> WriteTo(const File& file) {
  return std::make_unique<FileSink>(file);
}

absl::StatusOr<std::string> ReadSmallFile(const std::string& path,
                                          size_t limit) {
  ASSIGN_OR_RETURN(const File file, File::Open(path, path, O_RDONLY));
  const auto source = ReadFrom(file);
  ASSIGN_OR_RETURN(const std::string_view text, source->Peek(limit + 1));
  if (text.size() <= limit) return std::string(text);
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s: larger than the limit of %d MiB", path, limit >> 20));
}

}  // namespace omegasim
