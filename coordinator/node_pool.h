// The coordinator's streams to the node processes, for the length of one job.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "proto/node.pb.h"
#include "proto/rpc/channel.h"
#include "record/record_stream.h"

namespace omegasim {

inline constexpr int kMaxModules = 1024;

// For a reply that lacks what this release needs.
inline absl::Status OlderNode() {
  return absl::FailedPreconditionError(
      "a node runs an older omegasim than its coordinator; upgrade it");
}

struct NodeAddress {
  std::string address;
  std::string name;  // For messages, as in "node 2 (pid 4711)".
};

// The consecutive modules that one node hosts.
struct ModuleRange {
  // Of node `node` of `nodes`.
  static ModuleRange Of(int node, int nodes, int modules) {
    return {node, node * modules / nodes, (node + 1) * modules / nodes};
  }

  int node;
  int begin;
  int end;
};

// Not thread-safe. Once a node is lost, every call fails with its name.
class NodePool {
 public:
  using CommandMaker = std::function<void(const ModuleRange&, v1::Command&)>;

  // There are at most as many `nodes` as `modules`.
  static absl::StatusOr<std::unique_ptr<NodePool>> Connect(
      const std::vector<NodeAddress>& nodes, int modules, bool cycle_fidelity,
      const Access& access);
  virtual ~NodePool() = default;

  virtual int nodes() const = 0;
  virtual int modules() const = 0;

  // Gives each node a command and waits for all replies, which come in the
  // order of the nodes. Fails as the first node that failed did. Ends all
  // streams from OutputOf().
  virtual absl::StatusOr<std::vector<v1::Reply>> AskEach(
      const CommandMaker& make) = 0;
  absl::StatusOr<std::vector<v1::Reply>> AskAll(const v1::Command& command) {
    return AskEach(
        [&](const ModuleRange&, v1::Command& each) { each = command; });
  }

  // A module sends only batches that were asked for, two ahead of the reader.
  virtual std::unique_ptr<RecordStream> OutputOf(int module) = 0;
  // Sends `batch` and leaves it empty. Waits while the node is behind.
  virtual absl::Status Push(int module, std::string& batch) = 0;

  // Sends a command that has no reply to the node of `module`.
  virtual absl::Status Tell(int module, const v1::Command& command) = 0;

  // Told now and then, during AskEach, how many more records the nodes have
  // read. An error that it returns ends the job.
  std::function<absl::Status(uint64_t records)> on_progress;
};

}  // namespace omegasim
