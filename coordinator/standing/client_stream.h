// A job's client, which is to notice nothing of a second attempt.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "proto/coordinator.pb.h"
#include "record/io/byte_stream.h"
#include "record/io/file.h"

namespace omegasim {

class ClientStream {
 public:
  virtual ~ClientStream() = default;
  // False at the end of the requests.
  virtual bool Read(v1::JobRequest& request) = 0;
  // Both fail once the client has left, or the job is cancelled.
  virtual absl::Status Write(const v1::JobResponse& response) = 0;
  virtual absl::Status Check() = 0;
};

// The client's requests, which it sends only once.
class ClientRequests {
 public:
  explicit ClientRequests(ClientStream& client) : client_(client) {}

  // Keeps those to come in a nameless file, for Rewind().
  absl::Status KeepIn(const std::string& directory);
  bool are_kept() const { return file_.is_open(); }
  void Rewind() { at_ = 0; }
  absl::Status Read(v1::JobRequest& request);

 private:
  ClientStream& client_;
  File file_;
  uint64_t at_ = 0;
  uint64_t end_ = 0;
};

// The job's output, of which the client gets each byte once.
class ClientOutput : public ByteSink {
 public:
  explicit ClientOutput(ClientStream& client);
  ~ClientOutput() override;

  absl::Status OpenPart(int part);
  absl::Status Write(std::string_view bytes) override;
  absl::Status Finish() override { return absl::OkStatus(); }

  // What has been sent comes again, and is passed over if it is the same.
  void Rewind();
  absl::Status CheckCaughtUp() const;

 private:
  struct Tally;

  ClientStream& client_;
  v1::JobResponse response_;
  std::unique_ptr<Tally> sent_;
  std::unique_ptr<Tally> repeated_;  // Null unless it is behind.
  int parts_sent_ = 0;
  int parts_ = 0;
};

}  // namespace omegasim
