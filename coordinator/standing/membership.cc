#include "coordinator/standing/membership.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "record/io/this_process.h"
#include "record/status_macros.h"

namespace omegasim {

bool Membership::Member::alive() const {
  return !node.address().empty() &&
         std::chrono::steady_clock::now() - heard < std::chrono::seconds(3);
}

std::string Membership::Member::Name(size_t index) const {
  if (node.address().empty()) return absl::StrFormat("node %d", index);
  return absl::StrFormat("node %d (pid %d, %s)", index, node.pid(),
                         node.address());
}

absl::Status Membership::Register(v1::Registration node,
                                  const std::string& peer) {
  RETURN_IF_ERROR(CheckAddress(node.address()));
  if (node.index() >= members_.size()) {
    return absl::FailedPreconditionError(
        absl::StrFormat("the cluster has nodes 0 to %d, and this is node %d",
                        members_.size() - 1, node.index()));
  }
  if (node.address().starts_with("0.0.0.0:") ||
      node.address().starts_with("[::]:")) {
    // The peer is "ipv4:HOST:PORT" or "ipv6:%5BHOST%5D:PORT".
    const size_t host = peer.find(':') + 1;
    node.set_address(
        absl::StrReplaceAll(peer.substr(host, peer.rfind(':') - host),
                            {{"%5B", "["}, {"%5D", "]"}}) +
        node.address().substr(node.address().rfind(':')));
  }
  const std::lock_guard lock(mutex_);
  Member& member = members_[node.index()];
  const bool news = !member.alive() || member.node.pid() != node.pid() ||
                    member.node.address() != node.address();
  member = {node, std::chrono::steady_clock::now()};
  if (news) Log(member.Name(node.index()) + " is up");
  registered_.notify_all();
  return absl::OkStatus();
}

absl::StatusOr<std::vector<NodeAddress>> Membership::AwaitAll() const {
  std::unique_lock lock(mutex_);
  registered_.wait_for(lock, std::chrono::seconds(4), [&] {
    return std::ranges::all_of(members_, &Member::alive);
  });
  std::vector<NodeAddress> addresses;
  for (const Member& member : members_) {
    const std::string name = member.Name(addresses.size());
    if (!member.alive()) return Lost(name, "it has not been heard from");
    addresses.push_back({member.node.address(), name});
  }
  return addresses;
}

void Membership::Describe(const Access& access,
                          v1::ClusterStatus& status) const {
  std::unique_lock lock(mutex_);
  const std::vector<Member> members = members_;
  lock.unlock();
  std::vector<std::shared_ptr<grpc::Channel>> channels;
  std::vector<v1::ClusterStatus::Process*> probed;
  for (size_t i = 0; i < members.size(); ++i) {
    v1::ClusterStatus::Process& process = *status.add_processes();
    process.set_role("node");
    process.set_index(i);
    process.set_pid(members[i].node.pid());
    process.set_address(members[i].node.address());
    process.set_state("down");
    if (!members[i].alive()) continue;
    channels.push_back(OpenChannel(process.address(), access));
    probed.push_back(&process);
  }
  const std::vector<bool> reached = AwaitConnections(channels);
  for (size_t i = 0; i < probed.size(); ++i) {
    if (reached[i]) probed[i]->set_state("up");
  }
  status.set_healthy(std::ranges::count(reached, true) == std::ssize(members));
}

uint64_t Membership::MemoryBytes() const {
  const std::lock_guard lock(mutex_);
  uint64_t least = uint64_t{1} << 40;
  for (const Member& member : members_)
    least = std::min(least, member.node.memory_bytes());
  return least * members_.size();
}

}  // namespace omegasim
