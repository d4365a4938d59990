#include "node/registrar.h"

#include <grpcpp/channel.h>

#include <chrono>
#include <optional>
#include <utility>

#include "proto/coordinator.grpc.pb.h"
#include "proto/rpc/stoppable_sleep.h"
#include "record/io/this_process.h"

namespace omegasim {

std::jthread KeepRegistered(std::string coordinator, Access access,
                            v1::Registration self) {
  return std::jthread([coordinator = std::move(coordinator),
                       access = std::move(access),
                       self = std::move(self)](const std::stop_token& stop) {
    using std::chrono::milliseconds;
    std::unique_ptr<v1::Coordinator::Stub> stub;
    std::optional<absl::StatusCode> logged;
    while (!stop.stop_requested()) {
      // A new channel looks the name up afresh, and does not back off.
      if (stub == nullptr)
        stub = v1::Coordinator::NewStub(OpenChannel(coordinator, access));
      grpc::ClientContext call;
      access.Sign(call);
      call.set_deadline(std::chrono::system_clock::now() + milliseconds(2000));
      v1::Nothing nothing;
      const absl::Status status =
          FromGrpc(stub->Register(&call, self, &nothing),
                   "the coordinator at " + coordinator);
      if (!status.ok()) stub = nullptr;
      if (std::exchange(logged, status.code()) != status.code()) {
        Log(status.ok() ? "registered with " + coordinator
                        : "not registered, and trying on: " +
                              std::string(status.message()));
      }
      SleepUnlessStopped(milliseconds(status.ok() ? 500 : 150), stop);
    }
  });
}

}  // namespace omegasim
