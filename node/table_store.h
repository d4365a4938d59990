// A node's directory: its partitions of the stored tables, and the catalog.
#pragma once

#include <google/protobuf/message.h>

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "proto/storage.pb.h"
#include "record/io/byte_stream.h"
#include "record/io/file.h"

namespace omegasim {

// Both kinds of file are: "omegasim", a format version in 8 bytes, data, a
// message, the message's length in 8 bytes, and the XXH3 of all that in 8
// bytes.
inline constexpr uint64_t kStorageVersion = 1;

class StoredFileWriter {
 public:
  // `sink` must outlive the writer.
  explicit StoredFileWriter(ByteSink& sink);
  ~StoredFileWriter();

  absl::Status Append(std::string_view data);
  // The offset at which the next data will lie.
  uint64_t offset() const { return offset_; }
  absl::Status Finish(const google::protobuf::Message& message);

 private:
  struct Hash;

  ByteSink& sink_;
  std::unique_ptr<Hash> hash_;
  std::string header_;  // Until it is written.
  uint64_t offset_;
};

// Reads the message alone, and so does not notice all damage.
absl::Status ReadStoredMessage(const File& file,
                               google::protobuf::Message& message);
// Reads the whole file.
absl::Status VerifyStoredFile(const File& file);

// A table's name is never part of a path.
std::string PartitionPath(const std::string& directory, uint64_t table_id);

// A directory without one has the empty catalog.
absl::StatusOr<v1::Catalog> ReadCatalog(const std::string& directory);
absl::Status WriteCatalog(const std::string& directory,
                          const v1::Catalog& catalog);
// Deletes the partitions of tables that the directory's catalog does not have.
absl::Status PrunePartitions(const std::string& directory);

}  // namespace omegasim
