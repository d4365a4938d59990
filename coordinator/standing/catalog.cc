#include "coordinator/standing/catalog.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_format.h"
#include "record/input/input.h"
#include "record/text/dialect.h"

namespace omegasim {
namespace {

// A node that misses more drops than this brings tables back, which is
// harmless.
constexpr int kMostDrops = 4096;

}  // namespace

std::string IdText(uint64_t id) { return absl::StrFormat("%016x", id); }

const v1::StoredTable* FindTable(const v1::Catalog& catalog,
                                 const std::string& name) {
  for (const v1::StoredTable& table : catalog.tables()) {
    if (SameName(table.schema().name(), name)) return &table;
  }
  return nullptr;
}

absl::Status NoSuchTable(const v1::Catalog& catalog, const std::string& name) {
  std::string names;
  for (const v1::StoredTable& table : catalog.tables()) {
    names += (names.empty() ? "; it has " : ", ") + table.schema().name();
  }
  return absl::NotFoundError("the cluster has no table " + Quoted(name) +
                             names);
}

absl::Status CheckNameIsFree(const v1::Catalog& catalog,
                             const std::string& name) {
  if (FindTable(catalog, name) == nullptr) return absl::OkStatus();
  return absl::AlreadyExistsError("the cluster has a table " + Quoted(name) +
                                  "; pass --replace, or drop it first");
}

const v1::StoredTable* FindTable(const v1::Catalog& catalog, uint64_t id) {
  for (const v1::StoredTable& table : catalog.tables()) {
    if (table.id() == id) return &table;
  }
  return nullptr;
}

bool IsDropped(const v1::Catalog& catalog, uint64_t id) {
  return std::ranges::count(catalog.dropped(), id) > 0;
}

void DropTable(v1::Catalog& catalog, uint64_t id) {
  for (int i = catalog.tables_size(); i-- > 0;) {
    if (catalog.tables(i).id() == id)
      catalog.mutable_tables()->DeleteSubrange(i, 1);
  }
  if (IsDropped(catalog, id)) return;
  catalog.add_dropped(id);
  if (catalog.dropped_size() > kMostDrops)
    catalog.mutable_dropped()->erase(catalog.dropped().begin());
}

const v1::StoredTable& AddTable(v1::Catalog& catalog, v1::StoredTable table) {
  if (FindTable(catalog, table.schema().name()) != nullptr) {
    table.mutable_schema()->mutable_name()->append(
        "_" + IdText(table.id()).substr(0, 6));
  }
  return *catalog.add_tables() = std::move(table);
}

v1::Catalog MergeCatalogs(std::vector<const v1::Catalog*> copies) {
  if (copies.empty()) return {};
  std::ranges::stable_sort(copies, std::greater(), [](const v1::Catalog* copy) {
    return std::pair(copy->cluster() != 0, copy->generation());
  });
  v1::Catalog merged = *copies[0];
  std::erase_if(copies,
                [](const v1::Catalog* copy) { return copy->cluster() == 0; });
  std::set<uint64_t> dropped(merged.dropped().begin(), merged.dropped().end());
  for (const v1::Catalog* copy : copies) {
    for (const uint64_t id : copy->dropped()) {
      if (dropped.insert(id).second) DropTable(merged, id);
    }
  }
  for (const v1::Catalog* copy : copies) {
    for (const v1::StoredTable& table : copy->tables()) {
      if (!dropped.contains(table.id()) &&
          FindTable(merged, table.id()) == nullptr)
        AddTable(merged, table);
    }
  }
  return merged;
}

}  // namespace omegasim
