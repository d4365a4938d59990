#include "coordinator/standing/cluster_view.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "coordinator/standing/catalog.h"
#include "record/input/input.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

bool Among(const std::vector<int>& nodes, int node) {
  return std::ranges::count(nodes, node) > 0;
}

// Why `node` has no copy to offer.
std::string LackOf(const NodeView& node, const v1::StoredTable& table) {
  if (!node.up()) return std::string(node.trouble.message());
  for (const v1::Inventory::Holding& holding : node.inventory.holdings()) {
    if (holding.table_id() == table.id() && !holding.damage().empty())
      return holding.damage();
  }
  return absl::StrFormat("it is missing from node %d, in %s",
                         node.member.node.index(), node.inventory.directory());
}

}  // namespace

ModuleRange RangeOf(const v1::StoredTable& table, int part) {
  return ModuleRange::Of(part, static_cast<int>(table.nodes()),
                         static_cast<int>(table.modules()));
}

absl::Status ClusterView::CheckUp(int count, int tolerated) const {
  absl::Status first;
  for (int i = 0; i < count; ++i) {
    const absl::Status trouble =
        i < std::ssize(nodes)
            ? nodes[i].trouble
            : absl::UnavailableError(absl::StrFormat(
                  "node %d has not registered with the coordinator; start it",
                  i));
    first.Update(trouble);
    if (!trouble.ok() && tolerated-- == 0) return first;
  }
  return absl::OkStatus();
}

int ClusterView::PartsFor(uint32_t modules) const {
  return std::min(static_cast<int>(modules), size());
}

std::vector<int> ClusterView::Homes(int part) const {
  std::vector<int> homes(std::min(replicas(), size()));
  for (int i = 0; i < std::ssize(homes); ++i) homes[i] = (part + i) % size();
  return homes;
}

std::vector<int> ClusterView::Holders(const v1::StoredTable& table,
                                      int part) const {
  const auto is_copy = [&, first = RangeOf(table, part).begin](
                           const v1::Inventory::Holding& holding) {
    return holding.table_id() == table.id() &&
           std::cmp_equal(holding.first_module(), first) &&
           holding.damage().empty();
  };
  std::vector<int> holders;
  for (int i = 0; i < std::ssize(nodes); ++i) {
    const int node = i < size() ? (part + i) % size() : i;
    if (std::ranges::any_of(nodes[node].inventory.holdings(), is_copy))
      holders.push_back(node);
  }
  return holders;
}

std::vector<int> ClusterView::Vacancies(const v1::StoredTable& table,
                                        int part) const {
  const std::vector<int> holders = Holders(table, part);
  std::vector<int> homes = Homes(part);
  std::erase_if(homes, [&](int home) {
    return holders.empty() || !nodes[home].up() || Among(holders, home);
  });
  return homes;
}

absl::Status ClusterView::CheckWhole(const v1::StoredTable& table) const {
  constexpr size_t kMostNamed = 4;
  std::vector<std::string> lacks;
  for (int part = 0;
       std::cmp_less(part, table.nodes()) && lacks.size() < kMostNamed;
       ++part) {
    if (!Holders(table, part).empty()) continue;
    std::vector<std::string> reasons;
    for (const int home : Homes(part))
      reasons.push_back(LackOf(nodes[home], table));
    if (part >= size())
      reasons = {absl::StrFormat("node %d had it, and has left", part)};
    lacks.push_back(absl::StrFormat("partition %d of %d (%s)", part,
                                    table.nodes(),
                                    absl::StrJoin(reasons, "; ")));
  }
  if (lacks.empty()) return absl::OkStatus();
  return absl::DataLossError(absl::StrFormat("table %s lacks %s",
                                             Quoted(table.schema().name()),
                                             absl::StrJoin(lacks, ", and ")));
}

bool ClusterView::IsMisplaced(const v1::StoredTable& table) const {
  if (std::cmp_not_equal(table.nodes(), PartsFor(table.modules()))) return true;
  for (int part = 0; std::cmp_less(part, table.nodes()); ++part) {
    for (const int holder : Holders(table, part)) {
      if (!Among(Homes(part), holder)) return true;
    }
  }
  return false;
}

bool ClusterView::CanMove(const v1::StoredTable& table) const {
  return IsMisplaced(table) && CheckUp(size()).ok() && CheckWhole(table).ok();
}

bool ClusterView::HasCopyingToDo() const {
  for (const v1::StoredTable& table : catalog.tables()) {
    if (CanMove(table)) return true;
    for (int part = 0; std::cmp_less(part, table.nodes()); ++part) {
      if (!Vacancies(table, part).empty()) return true;
    }
  }
  return false;
}

absl::StatusOr<std::vector<int>> ClusterView::Hosts(
    const std::vector<const v1::StoredTable*>& tables, int parts) const {
  for (const v1::StoredTable* table : tables)
    RETURN_IF_ERROR(CheckWhole(*table));
  std::vector<int> hosts;
  for (int part = 0; part < parts; ++part) {
    std::vector<int> able =
        tables.empty() ? Homes(part) : Holders(*tables[0], part);
    std::erase_if(able, [&](int node) {
      return !nodes[node].up() ||
             std::ranges::any_of(tables, [&](const v1::StoredTable* table) {
               return std::cmp_not_equal(table->nodes(), parts) ||
                      !Among(Holders(*table, part), node);
             });
    });
    if (able.empty())
      return absl::AbortedError(
          "the job's tables lie on different nodes until all are up; see "
          "cluster status");
    hosts.push_back(able[0]);
  }
  return hosts;
}

std::map<uint64_t, const v1::StoredTable*> ClusterView::Unlisted() const {
  std::map<uint64_t, const v1::StoredTable*> unlisted;
  for (const NodeView& node : nodes) {
    for (const v1::Inventory::Holding& holding : node.inventory.holdings()) {
      const uint64_t id = holding.table_id();
      if (FindTable(catalog, id) == nullptr && !IsDropped(catalog, id) &&
          std::ranges::count(catalog.pending(), id) == 0)
        unlisted[id];
    }
  }
  for (const NodeView& node : nodes) {
    for (const v1::StoredTable& table : node.inventory.unlisted()) {
      if (unlisted.contains(table.id())) unlisted[table.id()] = &table;
    }
  }
  return unlisted;
}

std::vector<v1::Fault> ClusterView::Faults() const {
  std::vector<v1::Fault> faults;
  const auto add = [&](const std::string& table, const std::string& message,
                       bool missing = false) {
    v1::Fault& fault = faults.emplace_back();
    fault.set_table(table);
    fault.set_message(message);
    fault.set_missing(missing);
  };
  if (!doubt.ok() && CheckUp(size()).ok())
    add("", std::string(doubt.message()));
  for (const v1::StoredTable& table : catalog.tables()) {
    const std::string& name = table.schema().name();
    int fewest = replicas();
    for (int part = 0; std::cmp_less(part, table.nodes()); ++part) {
      fewest = std::min(fewest, static_cast<int>(Holders(table, part).size()));
    }
    if (fewest == 0) {
      add(name, std::string(CheckWhole(table).message()), /*missing=*/true);
    } else if (fewest < replicas()) {
      add(name,
          absl::StrFormat("table %s has only %d of %d copies of a partition",
                          Quoted(name), fewest, replicas()));
    }
  }
  for (const auto& [id, table] : Unlisted()) {
    add("",
        absl::StrFormat(
            "the partitions %s* are in no catalog, and are kept; %s",
            IdText(id),
            table == nullptr ? "only a catalog of their time can describe them"
                             : "cluster recover lists them again as table " +
                                   Quoted(table->schema().name())));
  }
  return faults;
}

}  // namespace omegasim
