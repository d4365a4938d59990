// The catalog as a value: finding tables, and merging the nodes' copies.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "proto/storage.pb.h"

namespace omegasim {

// Of a table or a cluster, for people.
std::string IdText(uint64_t id);

// Null if there is none of that name, despite case.
const v1::StoredTable* FindTable(const v1::Catalog& catalog,
                                 const std::string& name);
const v1::StoredTable* FindTable(const v1::Catalog& catalog, uint64_t id);
absl::Status CheckNameIsFree(const v1::Catalog& catalog,
                             const std::string& name);
absl::Status NoSuchTable(const v1::Catalog& catalog, const std::string& name);

bool IsDropped(const v1::Catalog& catalog, uint64_t id);
// Takes the table out, if it is there, and records the drop.
void DropTable(v1::Catalog& catalog, uint64_t id);
// If its name is taken, it gets its id as a suffix.
const v1::StoredTable& AddTable(v1::Catalog& catalog, v1::StoredTable table);

// A table exists if any copy has it and none has its drop. So a node that has
// missed changes, or has seen others, takes nothing away. All else is as in the
// highest generation. Copies of version 1 record no drops; of them only the
// highest counts, and only if there is no later one.
v1::Catalog MergeCatalogs(std::vector<const v1::Catalog*> copies);

}  // namespace omegasim
