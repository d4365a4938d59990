// The tables of a standing cluster. The coordinator stores nothing itself:
// every node has the catalog.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/standing/cluster_view.h"

namespace omegasim {

// Thread-safe.
class StoredTables {
 public:
  // While one lasts, nothing else changes the catalog or deletes a partition.
  class Session;

  // `options` is the size that the coordinator was started with, and `cluster`
  // its id, or 0. The references must outlive this.
  StoredTables(Membership& members, const Access& access,
               v1::ClusterSize options, uint64_t cluster);

  // Waits a few seconds for nodes that are needed.
  absl::StatusOr<std::unique_ptr<Session>> Open();
  // However many nodes are down.
  ClusterView Look();
  // As last seen.
  v1::ClusterSize size() const;

  absl::Status Drop(const std::string& name);
  // Returns the tables that it has listed again.
  absl::StatusOr<v1::Catalog> Recover();
  // Only says what is wanted; see upkeep.h. 0 leaves a value as it is.
  absl::Status Resize(const v1::ClusterSize& wanted);

 private:
  Membership& members_;
  const Access& access_;
  const v1::ClusterSize options_;
  std::mutex session_mutex_;
  uint64_t cluster_;
  mutable std::mutex latest_mutex_;  // For changing it, and outside a session.
  v1::Catalog latest_;  // One more copy, for as long as the process lives.
};

class StoredTables::Session {
 public:
  // Asks every node that is present what it has, and mends their catalogs.
  explicit Session(StoredTables& tables);

  const ClusterView& view() const { return view_; }
  const v1::Catalog& catalog() const { return view_.catalog; }

  // Has `seal` put the partitions of `tables` on the disks, and then lists
  // these in place of any of their names. If `seal` fails, nothing is listed.
  absl::Status Publish(const std::vector<v1::StoredTable>& tables,
                       const std::function<absl::Status()>& seal);

 private:
  friend StoredTables;

  void Survey(size_t nodes);
  absl::Status RefuseStrangers();
  absl::Status Merge();
  void FollowOptions();
  void SettlePending();
  bool NeedsMending() const;
  void Dismiss(size_t node, absl::Status trouble);
  // To all nodes that are up, if `make` gives a command. Tolerates the loss of
  // fewer nodes than there are replicas.
  absl::Status Tell(const std::function<void(size_t node, v1::Command&)>& make);
  absl::Status Write(v1::Catalog catalog);

  StoredTables& tables_;
  std::lock_guard<std::mutex> lock_;
  ClusterView view_;
  std::vector<std::unique_ptr<NodePool>> links_;  // Of the nodes that are up.
};

absl::Status CheckSize(const v1::ClusterSize& size);

}  // namespace omegasim
