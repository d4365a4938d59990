#include "coordinator/standing/client_stream.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "record/status_macros.h"

namespace omegasim {

absl::Status ClientRequests::KeepIn(const std::string& directory) {
  ASSIGN_OR_RETURN(file_, File::Anonymous(directory));
  return absl::OkStatus();
}

absl::Status ClientRequests::Read(v1::JobRequest& request) {
  uint64_t size = 0;
  char* size_bytes = reinterpret_cast<char*>(&size);
  if (at_ < end_) {
    RETURN_IF_ERROR(client_.Check());
    RETURN_IF_ERROR(file_.ReadAt(at_, size_bytes, sizeof size));
    std::string bytes(size, '\0');
    RETURN_IF_ERROR(file_.ReadAt(at_ + sizeof size, bytes.data(), size));
    at_ += sizeof size + size;
    return request.ParseFromString(bytes)
               ? absl::OkStatus()
               : absl::InternalError(file_.name() + " is damaged");
  }
  const bool read = client_.Read(request);
  RETURN_IF_ERROR(client_.Check());
  if (!read)
    return absl::CancelledError("the client left before it sent all rows");
  if (!are_kept()) return absl::OkStatus();
  const std::string bytes = request.SerializeAsString();
  size = bytes.size();
  RETURN_IF_ERROR(file_.Write({size_bytes, sizeof size}));
  at_ = end_ += sizeof size + size;
  return file_.Write(bytes);
}

struct ClientOutput::Tally {
  Tally() { XXH3_64bits_reset(&hash); }

  void Add(std::string_view more) {
    XXH3_64bits_update(&hash, more.data(), more.size());
    bytes += more.size();
  }

  XXH3_state_t hash = {};
  uint64_t bytes = 0;
};

ClientOutput::ClientOutput(ClientStream& client)
    : client_(client), sent_(std::make_unique<Tally>()) {}

ClientOutput::~ClientOutput() = default;

absl::Status ClientOutput::OpenPart(int part) {
  if (parts_++ < parts_sent_) return absl::OkStatus();
  RETURN_IF_ERROR(CheckCaughtUp());
  ++parts_sent_;
  v1::JobResponse response;
  response.set_part(part);
  return client_.Write(response);
}

absl::Status ClientOutput::Write(std::string_view bytes) {
  constexpr size_t kMessageBytes = 1 << 20;
  if (repeated_ != nullptr) {
    const std::string_view old =
        bytes.substr(0, sent_->bytes - repeated_->bytes);
    repeated_->Add(old);
    bytes.remove_prefix(old.size());
    if (repeated_->bytes < sent_->bytes) return client_.Check();
    if (XXH3_64bits_digest(&repeated_->hash) ==
        XXH3_64bits_digest(&sent_->hash))
      repeated_ = nullptr;
    RETURN_IF_ERROR(CheckCaughtUp());
  }
  sent_->Add(bytes);
  for (size_t at = 0; at < bytes.size(); at += kMessageBytes) {
    response_.mutable_output()->assign(bytes.substr(at, kMessageBytes));
    RETURN_IF_ERROR(client_.Write(response_));
  }
  return absl::OkStatus();
}

void ClientOutput::Rewind() {
  parts_ = 0;
  if (sent_->bytes > 0) repeated_ = std::make_unique<Tally>();
}

absl::Status ClientOutput::CheckCaughtUp() const {
  if (repeated_ == nullptr) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "the job lost a node, and its tables were replaced before it began "
      "again; run it anew");
}

}  // namespace omegasim
