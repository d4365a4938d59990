// The tables of a standing cluster. The coordinator keeps nothing itself: every
// node has the catalog, and a table exists once any copy of it says so.
#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/node_pool.h"
#include "coordinator/relation.h"
#include "proto/storage.pb.h"

namespace omegasim {

// Null if there is none of that name, despite case.
const v1::StoredTable* FindTable(const v1::Catalog& catalog,
                                 const std::string& name);
absl::Status CheckNameIsFree(const v1::Catalog& catalog,
                             const std::string& name);
absl::Status NoSuchTable(const v1::Catalog& catalog, const std::string& name);

// `nodes` must outlive the relation.
absl::StatusOr<Relation> AttachTable(NodePool& nodes, uint32_t id,
                                     const v1::StoredTable& table,
                                     bool uploaded);

// Thread-safe. `all` is a pool of all the cluster's nodes.
class StoredTables {
 public:
  // Nothing changes the catalog or removes a partition while `use` runs.
  absl::Status Read(NodePool& all,
                    const std::function<absl::Status(const v1::Catalog&)>& use);

  // `table` has been uploaded to `holders`.
  absl::Status Add(NodePool& all, NodePool& holders,
                   const v1::StoredTable& table, bool replace);
  absl::Status Drop(NodePool& all, const std::string& name);

 private:
  std::timed_mutex mutex_;
};

}  // namespace omegasim
