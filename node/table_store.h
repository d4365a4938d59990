// A node's directory: whose it is, the catalog, and the tables' partitions and
// descriptions. A table's name is never part of a path.
#pragma once

#include <sys/stat.h>

#include <cstdint>
#include <map>
#include <mutex>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "proto/node.pb.h"

namespace omegasim {

// Thread-safe.
class TableStore {
 public:
  // Deletes the drafts that a killed process has left.
  explicit TableStore(std::string directory);

  // Carries out the commands that concern no one partition. `caller` stands for
  // their stream.
  absl::Status Execute(uint64_t caller, const v1::Command& command,
                       v1::Reply& reply);

  // Where to write a partition, and where to read it.
  std::string NewPartitionPath(uint64_t table_id, uint32_t first_module) const;
  std::string PartitionPath(uint64_t table_id, uint32_t first_module) const;

  // Inventories tell of it until the file changes.
  void NoteDamage(const std::string& path, const absl::Status& damage);

 private:
  struct Damage {
    struct stat file;
    std::string message;
  };

  std::string PathOf(uint64_t table_id, const std::string& ending) const;
  absl::Status TakeInventory(v1::Inventory& inventory) const;
  v1::Inventory::Holding Examine(uint64_t table_id,
                                 const std::string& path) const;
  absl::Status WriteCatalog(const v1::Catalog& catalog) const;
  absl::Status Forget(uint64_t table_id) const;
  absl::Status Prune() const;

  const std::string directory_;
  std::mutex mutex_;
  uint64_t writer_ = 0;  // Who took the latest inventory.
  std::map<std::string, Damage> damage_;
};

}  // namespace omegasim
