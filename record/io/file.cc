#include "record/io/file.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"

namespace omegasim {
namespace {

// Whether a failed call should be made again; waits if the descriptor, which
// may be inherited, is non-blocking.
bool ShouldRetry(int descriptor, int16_t events) {
  if (errno != EAGAIN) return errno == EINTR;
  pollfd request = {descriptor, events, 0};
  poll(&request, 1, -1);
  return true;
}

}  // namespace

absl::Status FileError(const std::string& name, const std::string& what) {
  return absl::FailedPreconditionError(absl::StrCat(
      name, ": ", what, ": ", std::generic_category().message(errno)));
}

File::File(int descriptor, std::string name)
    : descriptor_(descriptor), name_(std::move(name)) {}

File::File(File&& other) noexcept { *this = std::move(other); }

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  return *this;
}

File::~File() {
  if (is_open()) close(descriptor_);
}

absl::StatusOr<File> File::Open(const std::string& path,
                                const std::string& name, int flags) {
  const int descriptor = open(path.c_str(), flags | O_CLOEXEC, 0666);
  if (descriptor < 0) return FileError(name, "cannot open");
  return File(descriptor, name);
}

absl::StatusOr<File> File::Anonymous(const std::string& directory) {
  const std::string name =
      absl::StrCat("temporary file in ", directory, " (see --temp-dir)");
  int descriptor =
      open(directory.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
  if (descriptor < 0) {  // Not every file system has O_TMPFILE.
    std::string path = directory + "/omegasim-XXXXXX";
    descriptor = mkostemp(path.data(), O_CLOEXEC);
    if (descriptor < 0) return FileError(name, "cannot create");
    unlink(path.c_str());
  }
  return File(descriptor, name);
}

absl::StatusOr<size_t> File::Read(char* buffer, size_t bytes) const {
  while (true) {
    const ssize_t got = read(descriptor_, buffer, bytes);
    if (got >= 0) return static_cast<size_t>(got);
    if (!ShouldRetry(descriptor_, POLLIN)) {
      return FileError(name_, "cannot read");
    }
  }
}

absl::Status File::ReadAt(uint64_t offset, char* buffer, size_t bytes) const {
  for (size_t done = 0; done < bytes;) {
    const ssize_t got = pread(descriptor_, buffer + done, bytes - done,
                              static_cast<off_t>(offset + done));
    if (got == 0) {
      return absl::DataLossError(name_ + ": the file shrank while being read");
    }
    if (got > 0) {
      done += got;
    } else if (errno != EINTR) {
      return FileError(name_, "cannot read");
    }
  }
  return absl::OkStatus();
}

absl::Status File::Write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t put = write(descriptor_, bytes.data(), bytes.size());
    if (put >= 0) {
      bytes.remove_prefix(put);
    } else if (!ShouldRetry(descriptor_, POLLOUT)) {
      return FileError(name_, "cannot write");
    }
  }
  return absl::OkStatus();
}

absl::Status File::Close() {
  return close(std::exchange(descriptor_, -1)) == 0
             ? absl::OkStatus()
             : FileError(name_, "cannot write");
}

std::string File::SharedPath() const {
  return absl::StrCat("/proc/", getpid(), "/fd/", descriptor_);
}

}  // namespace omegasim
