#include "proto/channel.h"

#include <grpcpp/grpcpp.h>
#include <malloc.h>
#include <sys/resource.h>

#include <array>
#include <fstream>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "record/frame.h"

namespace omegasim {
namespace {

// A full batch, and then one frame of the largest size.
constexpr int kMaxMessageBytes = kMaxRecordBytes + kMaxKeyBytes + (4 << 20);

constexpr std::array<std::pair<const char*, int>, 14> kChannelArguments = {{
    {GRPC_ARG_MAX_RECEIVE_MESSAGE_LENGTH, kMaxMessageBytes},
    {GRPC_ARG_MAX_METADATA_SIZE, 64 << 10},
    // Otherwise http_proxy captures loopback, and two servers share a port.
    {GRPC_ARG_ENABLE_HTTP_PROXY, 0},
    {GRPC_ARG_ALLOW_REUSEPORT, 0},
    // A retry would keep a copy of everything sent.
    {GRPC_ARG_ENABLE_RETRIES, 0},
    // A fixed window bounds what a slow reader buffers.
    {GRPC_ARG_HTTP2_BDP_PROBE, 0},
    {GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 2 << 20},
    {GRPC_ARG_HTTP2_MAX_FRAME_SIZE, 4 << 20},
    // A peer that is frozen or cut off is given up within 12 seconds.
    {GRPC_ARG_KEEPALIVE_TIME_MS, 2000},
    {GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 10000},
    {GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0},
    {GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 500},
    {GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0},
    {GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1},
}};

}  // namespace

void PrepareProcessForStreaming() {
  // Giving each batch's memory back to the kernel would cost more than moving
  // it.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  mallopt(M_TOP_PAD, 4 << 20);
  // Debian's Abseil aborts on lock cycles that it suspects inside gRPC.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  if (rlimit files = {}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
}

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address) {
  grpc::ChannelArguments arguments;
  for (const auto& [name, value] : kChannelArguments) {
    arguments.SetInt(name, value);
  }
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(),
                                   arguments);
}

absl::StatusOr<std::unique_ptr<grpc::Server>> Serve(const std::string& address,
                                                    grpc::Service& service) {
  grpc::ServerBuilder builder;
  for (const auto& [name, value] : kChannelArguments) {
    builder.AddChannelArgument(name, value);
  }
  builder.AddListeningPort(address, grpc::InsecureServerCredentials());
  builder.RegisterService(&service);
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (server == nullptr) {
    return absl::UnavailableError("cannot listen on " + address);
  }
  return server;
}

grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()),
          std::string(status.message())};
}

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()),
          status.error_message()};
}

uint64_t PeakRssBytes() {
  // getrusage would count the parent's peak from before the exec too.
  std::ifstream status("/proc/self/status");
  uint64_t kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kibibytes;
  }
  return kibibytes << 10;
}

}  // namespace omegasim
