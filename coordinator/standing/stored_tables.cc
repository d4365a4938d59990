#include "coordinator/standing/stored_tables.h"

#include <algorithm>
#include <chrono>

#include "proto/wire.h"
#include "record/status_macros.h"
#include "record/text/dialect.h"

namespace omegasim {
namespace {

// Partitions go only once every copy of the catalog has let go of them.
absl::Status Publish(NodePool& all, const v1::Catalog& old,
                     const std::string& without, const v1::StoredTable* with) {
  v1::Command command;
  v1::Catalog& catalog = *command.mutable_write_catalog();
  catalog.set_generation(old.generation() + 1);
  for (const v1::StoredTable& table : old.tables()) {
    if (!SameName(table.schema().name(), without))
      *catalog.add_tables() = table;
  }
  if (with != nullptr) *catalog.add_tables() = *with;
  RETURN_IF_ERROR(all.AskAll(command).status());
  command.mutable_prune();
  all.AskAll(command).IgnoreError();  // The next change prunes again.
  return absl::OkStatus();
}

}  // namespace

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

absl::StatusOr<Relation> AttachTable(NodePool& nodes, uint32_t id,
                                     const v1::StoredTable& table,
                                     bool uploaded) {
  v1::Command command;
  command.mutable_attach_table()->set_relation(id);
  *command.mutable_attach_table()->mutable_table() = table;
  command.mutable_attach_table()->set_uploaded(uploaded);
  RETURN_IF_ERROR(nodes.AskAll(command).status());
  Relation relation = {id,
                       {FromWire(table.schema().format())},
                       std::vector<uint64_t>(nodes.modules()),
                       table.schema()};
  for (const v1::Segment& segment : table.segments())
    relation.rows[segment.module()] += segment.rows();
  relation.input.locator = [&nodes, id,
                            name = table.schema().name()](Place place) {
    v1::Command locate;
    locate.mutable_locate()->set_relation(id);
    locate.mutable_locate()->set_file(place.file);
    locate.mutable_locate()->set_offset(place.offset);
    for (const v1::Reply& reply :
         nodes.AskAll(locate).value_or(std::vector<v1::Reply>())) {
      if (reply.has_location()) return reply.location();
    }
    return name;
  };
  return relation;
}

absl::Status StoredTables::Read(
    NodePool& all, const std::function<absl::Status(const v1::Catalog&)>& use) {
  v1::Command command;
  command.mutable_read_catalog();
  std::unique_lock lock(mutex_, std::defer_lock);
  // Asking meanwhile shows a node that is lost, which may be what holds the
  // lock.
  while (!lock.try_lock_for(std::chrono::milliseconds(500)))
    RETURN_IF_ERROR(all.AskAll(command).status());
  ASSIGN_OR_RETURN(const auto replies, all.AskAll(command));
  return use(std::ranges::max_element(replies, {}, [](const v1::Reply& reply) {
               return reply.catalog().generation();
             })->catalog());
}

absl::Status StoredTables::Add(NodePool& all, NodePool& holders,
                               const v1::StoredTable& table, bool replace) {
  return Read(all, [&](const v1::Catalog& catalog) {
    const std::string& name = table.schema().name();
    if (!replace) RETURN_IF_ERROR(CheckNameIsFree(catalog, name));
    v1::Command command;
    command.mutable_seal()->set_table_id(table.id());
    RETURN_IF_ERROR(holders.AskAll(command).status());
    return Publish(all, catalog, name, &table);
  });
}

absl::Status StoredTables::Drop(NodePool& all, const std::string& name) {
  return Read(all, [&](const v1::Catalog& catalog) {
    return FindTable(catalog, name) != nullptr
               ? Publish(all, catalog, name, nullptr)
               : NoSuchTable(catalog, name);
  });
}

}  // namespace omegasim
