#include "node/node_server.h"

#include <grpcpp/server.h>

#include <chrono>
#include <utility>

#include "proto/channel.h"
#include "proto/node.grpc.pb.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

class NodeService : public NodeServer, public v1::Node::Service {
 public:
  explicit NodeService(NodeOptions options) : options_(std::move(options)) {}
  ~NodeService() override {
    if (server_ != nullptr) server_->Shutdown(std::chrono::system_clock::now());
  }

  absl::Status Listen(const std::string& address) {
    ASSIGN_OR_RETURN(server_, Serve(address, *this));
    return absl::OkStatus();
  }

  grpc::Status Job(
      grpc::ServerContext* /*context*/,
      grpc::ServerReaderWriter<v1::Reply, v1::Command>* stream) override {
    NodeJob job(options_, [&](uint64_t records) {
      v1::Reply progress;
      progress.set_progress(records);
      return stream->Write(progress) ? absl::OkStatus()
                                     : absl::CancelledError("job cancelled");
    });
    v1::Reply batch;  // Keeps its buffer from pull to pull.
    for (v1::Command command; stream->Read(&command);) {
      v1::Reply other;
      v1::Reply& reply = command.has_pull() ? batch : other;
      if (const absl::Status status = job.Execute(command, reply);
          !status.ok()) {
        // Nobody waits for the reply to a pull or a push in particular.
        if (command.has_pull() || command.has_push()) return ToGrpc(status);
        reply.mutable_failure()->set_code(static_cast<int>(status.code()));
        reply.mutable_failure()->set_message(std::string(status.message()));
      }
      if (!command.has_push() && !stream->Write(reply)) break;
    }
    return grpc::Status::OK;
  }

 private:
  NodeOptions options_;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<NodeServer>> NodeServer::Start(
    const std::string& address, NodeOptions options) {
  auto service = std::make_unique<NodeService>(std::move(options));
  RETURN_IF_ERROR(service->Listen(address));
  return service;
}

}  // namespace omegasim
