#include "coordinator/standing/coordinator_server.h"

#include <unistd.h>

#include <atomic>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "proto/coordinator.grpc.pb.h"
#include "record/io/this_process.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

using JobCall = grpc::ServerReaderWriter<v1::JobResponse, v1::JobRequest>;

class GrpcClientStream : public ClientStream {
 public:
  GrpcClientStream(grpc::ServerContext& context, JobCall& call)
      : context_(context), call_(call) {}

  bool Read(v1::JobRequest& request) override { return call_.Read(&request); }
  absl::Status Write(const v1::JobResponse& response) override {
    return Unless(!call_.Write(response));
  }
  absl::Status Check() override { return Unless(context_.IsCancelled()); }

 private:
  static absl::Status Unless(bool gone) {
    return gone ? absl::CancelledError("the client left") : absl::OkStatus();
  }

  grpc::ServerContext& context_;
  JobCall& call_;
};

class CoordinatorService : public CoordinatorServer,
                           public v1::Coordinator::Service {
 public:
  CoordinatorService(std::string address, ClusterOptions options,
                     std::function<void()> stop)
      : address_(std::move(address)),
        cluster_(std::move(options)),
        stop_(std::move(stop)) {}

  absl::Status Listen() {
    ASSIGN_OR_RETURN(listener_,
                     Listener::Start(address_, cluster_.options.access, {this},
                                     {.grace = absl::Milliseconds(200)}));
    return absl::OkStatus();
  }
  const std::string& address() const override { return address_; }

  grpc::Status Register(grpc::ServerContext* context,
                        const v1::Registration* node,
                        v1::Nothing* /*reply*/) override {
    return Admitted(*context, [&] {
      return cluster_.members.Register(*node, context->peer());
    });
  }

  grpc::Status Status(grpc::ServerContext* context, const v1::Greeting* request,
                      v1::ClusterStatus* status) override {
    return Admitted(*context, [&] {
      v1::ClusterStatus::Process& self = *status->add_processes();
      self.set_role("coordinator");
      self.set_pid(getpid());
      self.set_address(address_);
      self.set_state("up");
      if (!request->skip_nodes())
        cluster_.members.Describe(cluster_.options.access, *status);
      cluster_.admission.Describe(*status);
      status->set_modules(cluster_.options.modules);
      status->set_memory_bytes(cluster_.MemoryBytes());
      status->set_stores_answers(true);
      status->set_omegasim_version(OMEGASIM_VERSION);
      return absl::OkStatus();
    });
  }

  grpc::Status Tables(grpc::ServerContext* context,
                      const v1::Greeting* /*request*/,
                      v1::Catalog* reply) override {
    return OnAllNodes(*context, [&](NodePool& all) {
      return cluster_.tables.Read(all, [&](const v1::Catalog& catalog) {
        *reply = catalog;
        return absl::OkStatus();
      });
    });
  }

  grpc::Status Drop(grpc::ServerContext* context,
                    const v1::DropRequest* request,
                    v1::Nothing* /*reply*/) override {
    return OnAllNodes(*context, [&](NodePool& all) {
      RETURN_IF_ERROR(cluster_.tables.Drop(all, request->name()));
      Log("dropped table " + request->name());
      return absl::OkStatus();
    });
  }

  grpc::Status Stop(grpc::ServerContext* context,
                    const v1::Greeting* /*request*/,
                    v1::Nothing* /*reply*/) override {
    return Admitted(*context, [&] {
      v1::ClusterStatus status;
      cluster_.members.Describe(cluster_.options.access, status);
      v1::Command command;
      command.mutable_stop();
      for (const v1::ClusterStatus::Process& node : status.processes()) {
        if (node.state() != "up") continue;
        const auto one =
            NodePool::Connect({{node.address()}}, {}, cluster_.options.access);
        if (one.ok())
          (*one)
              ->AskAll(command)
              .IgnoreError();  // It may be gone before it answers.
      }
      stop_();
      return absl::OkStatus();
    });
  }

  grpc::Status Run(grpc::ServerContext* context, JobCall* call) override {
    return Admitted(*context, [&] {
      GrpcClientStream client(*context, *call);
      v1::JobRequest request;
      if (!client.Read(request) || !request.has_start()) {
        return absl::InvalidArgumentError(
            "malformed request: a job begins with a start");
      }
      const v1::JobSpec& spec = request.start().spec();
      const std::string job = absl::StrCat(
          "job ", ++jobs_, " (",
          spec.has_sort() ? "sort" : (spec.has_load() ? "load" : "sql"), ")");
      Log(job + " started");
      const absl::Time start = absl::Now();
      absl::Status status =
          ServeJob(cluster_, std::move(*request.mutable_start()), client);
      Log(absl::StrCat(job, status.ok() ? " done" : " failed", " after ",
                       absl::ToInt64Milliseconds(absl::Now() - start), " ms",
                       status.ok() ? "" : ": ", status.message()));
      return status;
    });
  }

 private:
  grpc::Status Admitted(const grpc::ServerContext& context,
                        const std::function<absl::Status()>& serve) const {
    const absl::Status admitted = cluster_.options.access.Admit(context);
    return ToGrpc(admitted.ok() ? serve() : admitted);
  }

  grpc::Status OnAllNodes(
      const grpc::ServerContext& context,
      const std::function<absl::Status(NodePool&)>& serve) const {
    return Admitted(context, [&]() -> absl::Status {
      ASSIGN_OR_RETURN(const auto all,
                       cluster_.Connect({cluster_.options.nodes}));
      return serve(*all);
    });
  }

  std::string address_;
  ClusterState cluster_;
  std::function<void()> stop_;
  std::atomic<uint64_t> jobs_ = 0;
  std::unique_ptr<Listener> listener_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<CoordinatorServer>> CoordinatorServer::Start(
    std::string address, ClusterOptions options, std::function<void()> stop) {
  auto service = std::make_unique<CoordinatorService>(
      std::move(address), std::move(options), std::move(stop));
  RETURN_IF_ERROR(service->Listen());
  return service;
}

}  // namespace omegasim
