#include "network/transport.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "network/shared_medium.h"
#include "network/switch_fabric.h"

namespace omegasim {

std::unique_ptr<Transport> Transport::Create(const Topology& topology,
                                             int modules, Traffic& traffic) {
  if (topology.medium() == Medium::kMultistage) {
    return std::make_unique<SwitchFabric>(topology, modules, traffic);
  }
  return std::make_unique<SharedMedium>(topology, modules, traffic);
}

absl::StatusOr<Cycles> Transport::Carry(std::vector<Injection> injections,
                                        Receiver& receiver) {
  injections_ = std::move(injections);
  offers_.resize(injections_.size());
  senders_.clear();
  accepted_.clear();
  deliveries_.clear();
  broadcasting_ = std::ranges::count(injections_, Injection::kToAll,
                                     &Injection::destination) > 0;
  copies_.assign(broadcasting_ ? injections_.size() : 0, {});
  undelivered_ = 0;
  for (int i = 0; std::cmp_less(i, injections_.size()); ++i) {
    if (injections_[i].records == 0) continue;
    undelivered_ += injections_[i].records;
    senders_.push_back(i);
    RETURN_IF_ERROR(Offer(i));
  }
  now_ = 0;
  if (undelivered_ > 0) Reset();
  const Cycles patience = Patience();
  for (Cycles still = 0; undelivered_ > 0;) {
    ++now_;
    still = Clock() ? 0 : still + 1;
    if (still > patience) return Diagnose();
    for (const int sender : accepted_) {
      if (--injections_[sender].records > 0) {
        RETURN_IF_ERROR(Offer(sender));
      } else {
        std::erase(senders_, sender);
      }
    }
    accepted_.clear();
    RETURN_IF_ERROR(HandOver(receiver));
  }
  return now_;
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): overrides keep it.
absl::StatusOr<Cycles> Transport::Flatten(std::vector<Injection> /*injections*/,
                                          int /*buckets*/,
                                          Receiver& /*receiver*/) {
  return absl::InvalidArgumentError("the " + topology_.spec().topology +
                                    " topology has no flattening switches");
}

absl::Status Transport::Offer(int sender) {
  const Injection& injection = injections_[sender];
  RETURN_IF_ERROR(injection.feed->Prepare());
  const Frame frame = injection.feed->Take();
  const int tag = injection.destination == Injection::kByTag
                      ? frame.tag()
                      : injection.destination;
  if (tag >= (tag_limit_ > 0 ? tag_limit_ : modules_)) {
    return absl::DataLossError(
        absl::StrFormat("port %d sent a record to %d, which does not exist",
                        injection.port, tag));
  }
  if (tag == Injection::kToAll)
    copies_[sender].emplace_back(frame.data(), modules_);
  offers_[sender] = {frame, static_cast<int16_t>(sender),
                     static_cast<int16_t>(tag)};
  return absl::OkStatus();
}

absl::Status Transport::HandOver(Receiver& receiver) {
  for (const auto& [port, packet] : deliveries_) {
    RETURN_IF_ERROR(receiver.Receive(port, packet.frame));
    if (packet.tag == Injection::kToAll) {
      auto& copies = copies_[packet.source];
      auto record = copies.begin();
      while (record->first != packet.frame.data()) ++record;
      if (--record->second > 0) continue;
      copies.erase(record);
    }
    injections_[packet.source].feed->Release(packet.frame);
    --undelivered_;
  }
  deliveries_.clear();
  return absl::OkStatus();
}

absl::Status Transport::Diagnose() const {
  std::string message = absl::StrFormat(
      "the %s network stalled by cycle %d with %d records undelivered and %d "
      "modules still sending",
      topology_.spec().topology, now_, undelivered_, senders_.size());
  for (const int port : busy_) {
    absl::StrAppendFormat(&message, "; module %d takes no records", port);
  }
  return absl::InternalError(message);
}

}  // namespace omegasim
