// An open file whose errors carry its name.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace omegasim {

// "name: what: the cause in errno".
absl::Status FileError(const std::string& name, const std::string& what);

class File {
 public:
  File() = default;
  // Takes over `descriptor`.
  File(int descriptor, std::string name);
  File(File&& other) noexcept;
  File& operator=(File&& other) noexcept;
  ~File();

  // Opens `path`, which messages call `name`, with the flags of open(2).
  static absl::StatusOr<File> Open(const std::string& path,
                                   const std::string& name, int flags);
  // A file with no name in `directory`: it vanishes however the process ends.
  static absl::StatusOr<File> Anonymous(const std::string& directory);

  // Reads up to `bytes`; returns 0 only at the end.
  absl::StatusOr<size_t> Read(char* buffer, size_t bytes) const;
  // Reads exactly `bytes`.
  absl::Status ReadAt(uint64_t offset, char* buffer, size_t bytes) const;
  absl::Status Write(std::string_view bytes) const;
  // Some file systems tell only now that writes have failed.
  absl::Status Close();

  // A path by which this user's other processes can open the file.
  std::string SharedPath() const;

  bool is_open() const { return descriptor_ >= 0; }
  int descriptor() const { return descriptor_; }
  const std::string& name() const { return name_; }

 private:
  int descriptor_ = -1;
  std::string name_;
};

}  // namespace omegasim
