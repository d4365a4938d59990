#include "network/shared_medium.h"

#include <algorithm>

namespace omegasim {

SharedMedium::SharedMedium(const Topology& topology, int modules,
                           Traffic& traffic)
    : Transport(topology, modules, traffic), claimed_(modules) {
  const bool ring = topology.medium() == Medium::kRing;
  channels_ = ring ? topology.spec().channels : 1;
  latency_ = ring ? topology.ports() : 2 * topology.stages();
  period_ = ring ? 1 : topology.spec().period();
}

Cycles SharedMedium::PredictCycles(uint64_t records) const {
  return records == 0 ? 0 : latency_ + 1 + (records - 1) * period_;
}

void SharedMedium::Reset() {
  last_served_ = -1;
  std::ranges::fill(claimed_, 0);
  in_flight_.clear();
}

bool SharedMedium::Clock() {
  int granted = 0;
  if ((now_ - 1) % period_ == 0) {
    const std::vector<int>& waiting = senders();
    const size_t first =
        std::ranges::upper_bound(waiting, last_served_) - waiting.begin();
    for (size_t i = 0; i < waiting.size() && granted < channels_; ++i) {
      granted += Grant(waiting[(first + i) % waiting.size()]) ? 1 : 0;
    }
  }
  for (; !in_flight_.empty() && in_flight_.front().first == now_;
       in_flight_.pop_front()) {
    const Packet& packet = in_flight_.front().second;
    if (packet.tag != Injection::kToAll) {
      Deliver(packet.tag, packet);
      continue;
    }
    for (int port = 0; port < modules_; ++port) Deliver(port, packet);
  }
  return granted > 0;
}

bool SharedMedium::Grant(int sender) {
  const int tag = OfferOf(sender).tag;
  const int first = tag == Injection::kToAll ? 0 : tag;
  const int count = tag == Injection::kToAll ? modules_ : 1;
  for (int port = first; port < first + count; ++port) {
    if (claimed_[port] == now_ || busy_.contains(port)) return false;
  }
  std::fill_n(claimed_.begin() + first, count, now_);
  traffic_.AddPath(topology_, PortOf(sender), first, 1);
  in_flight_.emplace_back(now_ + latency_, Accept(sender));
  last_served_ = sender;
  return true;
}

}  // namespace omegasim
