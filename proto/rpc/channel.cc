#include "proto/rpc/channel.h"

#include <fcntl.h>
#include <grpcpp/create_channel_posix.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/server_posix.h>

#include <array>
#include <functional>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "record/frame.h"
#include "record/input/input.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

// A full batch, and then one frame of the largest size.
constexpr int kMaxMessageBytes = kMaxRecordBytes + kMaxKeyBytes + (4 << 20);

constexpr std::array<std::pair<const char*, int>, 17> kChannelArguments = {{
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
    {GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100},
    {GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000},
    {GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 500},
}};

// Marks a status as the service's own, and not the connection's.
constexpr const char* kOwnStatus = "omegasim";

bool IsUnix(const std::string& address) { return address.starts_with("unix:"); }

std::string PathOf(const std::string& address) {
  return address.substr(address.find(':') + 1);
}

grpc::ChannelArguments ChannelArguments() {
  grpc::ChannelArguments arguments;
  for (const auto& [name, value] : kChannelArguments) {
    arguments.SetInt(name, value);
  }
  return arguments;
}

}  // namespace

absl::Status CheckAddress(const std::string& address) {
  const size_t colon = address.rfind(':');
  uint32_t port = 0;
  const bool tcp = colon != std::string::npos && colon > 0 &&
                   address.find_first_of("/?#@ ") == std::string::npos &&
                   absl::SimpleAtoi(address.substr(colon + 1), &port) &&
                   port < 65536;
  if (IsUnix(address) ? address.size() > 5 : tcp) return absl::OkStatus();
  return absl::InvalidArgumentError(
      Quoted(address) + " is no address; expected HOST:PORT or unix:PATH");
}

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const Access& access) {
  grpc::ChannelArguments arguments = ChannelArguments();
  const bool tls = !IsUnix(address) && !access.authority.empty();
  if (tls && !access.server_name.empty())
    arguments.SetSslTargetNameOverride(access.server_name);
  return grpc::CreateCustomChannel(
      IsUnix(address) ? "unix:" + PlainSocketPath(PathOf(address))
                      : "dns:///" + address,
      tls ? grpc::SslCredentials({access.authority})
          : grpc::InsecureChannelCredentials(),
      arguments);
}

std::vector<bool> AwaitConnections(
    const std::vector<std::shared_ptr<grpc::Channel>>& channels) {
  const auto deadline =
      std::chrono::system_clock::now() + std::chrono::seconds(8);
  for (const auto& channel : channels)
    channel->GetState(/*try_to_connect=*/true);
  std::vector<bool> connected;
  for (const auto& channel : channels) {
    grpc_connectivity_state state = channel->GetState(/*try_to_connect=*/true);
    while (state != GRPC_CHANNEL_READY &&
           state != GRPC_CHANNEL_TRANSIENT_FAILURE &&
           channel->WaitForStateChange(state, deadline)) {
      state = channel->GetState(/*try_to_connect=*/true);
    }
    connected.push_back(state == GRPC_CHANNEL_READY);
  }
  return connected;
}

std::vector<Connection> Connection::OpenAll(
    const std::vector<std::string>& addresses, const Access& access) {
  std::vector<Connection> all;
  std::vector<std::shared_ptr<grpc::Channel>> over_tcp;
  for (const std::string& address : addresses) {
    Connection& made = all.emplace_back(Connection{address});
    if (!IsUnix(address)) {
      made.channel = over_tcp.emplace_back(OpenChannel(address, access));
    } else if (auto socket = ConnectUnixSocket(PathOf(address)); socket.ok()) {
      made.unix_socket = *std::move(socket);
      const int copy = fcntl(made.unix_socket.descriptor(), F_DUPFD_CLOEXEC, 0);
      if (copy < 0) continue;
      made.channel = grpc::CreateCustomInsecureChannelFromFd(
          "localhost", copy, ChannelArguments());
    }
  }
  const std::vector<bool> connected = AwaitConnections(over_tcp);
  size_t next = 0;
  for (Connection& made : all) {
    if (!IsUnix(made.address) && !connected[next++]) made.channel = nullptr;
  }
  return all;
}

Listener::Listener(std::unique_ptr<grpc::Server> server, absl::Duration grace)
    : server_(std::move(server)), grace_(grace) {}

Listener::~Listener() {
  unix_ = nullptr;
  server_->Shutdown(absl::ToChronoTime(absl::Now() + grace_));
}

absl::StatusOr<std::unique_ptr<Listener>> Listener::Start(
    std::string& address, const Access& access,
    const std::vector<grpc::Service*>& services, const Options& options) {
  RETURN_IF_ERROR(CheckAddress(address));
  const bool tcp = !IsUnix(address);
  if (tcp && access.token.empty()) {
    return absl::InvalidArgumentError(
        "a TCP listener needs a token; set OMEGASIM_TOKEN or pass "
        "--token-file");
  }
  grpc_init();  // Never undone: gRPC can take seconds to shut itself down.
  grpc::EnableDefaultHealthCheckService(options.health_checks);
  grpc::ServerBuilder builder;
  for (const auto& [name, value] : kChannelArguments) {
    builder.AddChannelArgument(name, value);
  }
  grpc::SslServerCredentialsOptions tls;
  tls.pem_key_cert_pairs.push_back({access.private_key, access.certificate});
  int port = 0;
  if (tcp) {
    builder.AddListeningPort(address,
                             access.certificate.empty()
                                 ? grpc::InsecureServerCredentials()
                                 : grpc::SslServerCredentials(tls),
                             &port);
  }
  for (grpc::Service* service : services) builder.RegisterService(service);
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (server == nullptr)
    return absl::UnavailableError("cannot listen on " + address);
  std::unique_ptr<Listener> listener(
      new Listener(std::move(server), options.grace));
  if (tcp) {
    address = absl::StrCat(address.substr(0, address.rfind(':') + 1), port);
    return listener;
  }
  ASSIGN_OR_RETURN(
      listener->unix_,
      UnixListener::Start(PathOf(address),
                          std::bind_front(grpc::AddInsecureChannelFromFd,
                                          listener->server_.get())));
  return listener;
}

grpc::Status ToGrpc(const absl::Status& status) {
  if (status.ok()) return grpc::Status::OK;
  return {static_cast<grpc::StatusCode>(status.code()),
          std::string(status.message().substr(0, 8000)), kOwnStatus};
}

absl::Status FromGrpc(const grpc::Status& status, const std::string& peer) {
  if (!status.ok() && status.error_details() != kOwnStatus)
    return Lost(peer, status.error_message());
  return {static_cast<absl::StatusCode>(status.error_code()),
          status.error_message()};
}

absl::Status Lost(const std::string& peer, const std::string& detail) {
  return absl::UnavailableError(peer + " died, froze or was cut off (" +
                                detail + ")");
}

}  // namespace omegasim
