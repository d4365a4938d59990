// Calls and serves the Exchange of proto/exchange.proto.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "proto/rpc/channel.h"
#include "proto/rpc/parcel.h"
#include "proto/rpc/write_watch.h"

namespace omegasim {

// Whom a call is for. All that it refers to must outlive the call.
struct ParcelPeer {
  const Connection& connection;
  std::string name;  // For messages.
  const Access& access;
  uint64_t job;
};

// A call ends with its object, or when any thread cancels it.
template <typename End>
class ParcelCall : public End {
 public:
  virtual void Cancel() = 0;
};

std::unique_ptr<ParcelCall<ParcelOutlet>> CallDeliver(const ParcelPeer& peer,
                                                      WriteWatch& watch);
// Returns once the node can send, or the call has failed.
std::unique_ptr<ParcelCall<ParcelInlet>> CallDispatch(const ParcelPeer& peer);

// Each call lasts until its handler returns.
class ExchangeHandler {
 public:
  virtual ~ExchangeHandler() = default;

  virtual absl::Status Deliver(uint64_t job, ParcelInlet& parcels) = 0;
  // The caller waits for `ready`.
  virtual absl::Status Dispatch(uint64_t job, ParcelOutlet& parcels,
                                const std::function<void()>& ready) = 0;
};

// `access` and `handler` must outlive the service.
std::shared_ptr<grpc::Service> ServeExchange(const Access& access,
                                             ExchangeHandler& handler);

}  // namespace omegasim
