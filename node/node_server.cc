#include "node/node_server.h"

#include <grpcpp/server.h>

#include <chrono>
#include <utility>

#include "node/node_job.h"
#include "proto/node.grpc.pb.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

class NodeService : public NodeServer, public v1::Node::Service {
 public:
  NodeService(std::string address, Access access, NodeOptions options)
      : address_(std::move(address)),
        access_(std::move(access)),
        options_(std::move(options)) {}
  ~NodeService() override {
    if (server_ != nullptr) server_->Shutdown(std::chrono::system_clock::now());
  }

  absl::Status Listen() {
    ASSIGN_OR_RETURN(server_, Serve(address_, access_, *this));
    return absl::OkStatus();
  }
  const std::string& address() const override { return address_; }

  grpc::Status Job(
      grpc::ServerContext* context,
      grpc::ServerReaderWriter<v1::Reply, v1::Command>* stream) override {
    if (const absl::Status status = access_.Admit(*context); !status.ok())
      return ToGrpc(status);
    NodeJob job(options_, [&](uint64_t records) {
      v1::Reply progress;
      progress.set_progress(records);
      return stream->Write(progress) ? absl::OkStatus()
                                     : absl::CancelledError("job cancelled");
    });
    v1::Reply batch;  // Keeps its buffer from pull to pull.
    for (v1::Command command; stream->Read(&command);) {
      const bool answered = !command.has_push() && !command.has_upload();
      v1::Reply other;
      v1::Reply& reply = command.has_pull() ? batch : other;
      if (const absl::Status status = job.Execute(command, reply);
          !status.ok()) {
        if (!options_.data_dir.empty())
          Log("a command failed: " + std::string(status.message()));
        // Nobody waits for the reply to a pull in particular.
        if (command.has_pull() || !answered) return ToGrpc(status);
        reply.mutable_failure()->set_code(static_cast<int>(status.code()));
        reply.mutable_failure()->set_message(std::string(status.message()));
      }
      if (answered && !stream->Write(reply)) break;
    }
    return grpc::Status::OK;
  }

 private:
  std::string address_;
  Access access_;
  NodeOptions options_;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<NodeServer>> NodeServer::Start(
    std::string address, Access access, NodeOptions options) {
  auto service = std::make_unique<NodeService>(
      std::move(address), std::move(access), std::move(options));
  RETURN_IF_ERROR(service->Listen());
  return service;
}

}  // namespace omegasim
