// What the nodes hold at one moment, and what follows from that.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/standing/membership.h"
#include "proto/storage.pb.h"

namespace omegasim {

struct NodeView {
  bool up() const { return trouble.ok(); }

  Member member;
  absl::Status trouble;
  v1::Inventory inventory;  // Empty unless it is up.
};

// The modules of partition `part`.
ModuleRange RangeOf(const v1::StoredTable& table, int part);

struct ClusterView {
  int size() const { return static_cast<int>(catalog.size().nodes()); }
  int replicas() const { return static_cast<int>(catalog.size().replicas()); }
  // The trouble of a node below `count`, if more than `tolerated` have one.
  absl::Status CheckUp(int count, int tolerated = 0) const;

  // How many partitions a table of so many modules is to have.
  int PartsFor(uint32_t modules) const;
  // The nodes that are to hold partition `part` of every table: that of its
  // number, and the next ones in a ring.
  std::vector<int> Homes(int part) const;
  // The nodes that are up with a sound copy; homes first.
  std::vector<int> Holders(const v1::StoredTable& table, int part) const;
  // The homes that are up and lack a copy which another node has.
  std::vector<int> Vacancies(const v1::StoredTable& table, int part) const;
  // Names the partitions of which there is no copy.
  absl::Status CheckWhole(const v1::StoredTable& table) const;
  // Whether it lies as for another size.
  bool IsMisplaced(const v1::StoredTable& table) const;
  bool CanMove(const v1::StoredTable& table) const;
  bool HasCopyingToDo() const;

  // A node for each of `parts` that has it of all `tables`. Aborted if that
  // needs partitions to be copied first.
  absl::StatusOr<std::vector<int>> Hosts(
      const std::vector<const v1::StoredTable*>& tables, int parts) const;

  // The tables that have partitions, but are neither listed nor dropped, with
  // their descriptions if any node has one.
  std::map<uint64_t, const v1::StoredTable*> Unlisted() const;
  std::vector<v1::Fault> Faults() const;

  std::vector<NodeView> nodes;  // By index; those beyond size() are spare.
  v1::Catalog catalog;
  // Why the catalog may not be the latest, and so must not be acted on.
  absl::Status doubt;
};

}  // namespace omegasim
