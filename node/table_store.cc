#include "node/table_store.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <tuple>
#include <utility>

#include "absl/strings/str_format.h"
#include "node/malformed.h"
#include "node/stored_file.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

constexpr const char* kPartitionEnding = ".partition";
constexpr const char* kDescriptionEnding = ".table";
constexpr const char* kDropEnding = ".dropped";

// The files whose names start with a table's id.
absl::StatusOr<std::map<std::string, uint64_t>> TableFiles(
    const std::string& directory) {
  constexpr int kDigits = 16;
  std::map<std::string, uint64_t> files;
  std::error_code error;
  for (const auto& entry :
       std::filesystem::directory_iterator(directory, error)) {
    const std::string name = entry.path().filename();
    uint64_t id = 0;
    if (std::from_chars(name.data(), name.data() + name.size(), id, 16).ptr ==
        name.data() + kDigits) {
      files[absl::StrFormat("%s/%s", directory, name)] = id;
    }
  }
  if (!error) return files;
  return absl::UnavailableError(directory +
                                ": cannot read: " + error.message());
}

bool FileExists(const std::string& path) {
  return access(path.c_str(), F_OK) == 0;
}

// False if the file is missing or damaged; other copies then serve.
absl::StatusOr<bool> LoadIfSound(const std::string& path,
                                 google::protobuf::Message& message) {
  if (!FileExists(path)) return false;
  const absl::Status loaded = LoadMessage(path, message);
  if (loaded.ok() || absl::IsDataLoss(loaded)) return loaded.ok();
  return loaded;
}

absl::Status SyncDirectory(const std::string& directory) {
  ASSIGN_OR_RETURN(const File file, File::Open(directory, directory, O_RDONLY));
  return fsync(file.descriptor()) == 0 ? absl::OkStatus()
                                       : FileError(directory, "cannot sync");
}

}  // namespace

TableStore::TableStore(std::string directory)
    : directory_(std::move(directory)) {
  std::error_code error;
  for (const auto& entry :
       std::filesystem::directory_iterator(directory_, error)) {
    if (entry.path().filename().string().starts_with(".omegasim-"))
      unlink(entry.path().c_str());
  }
}

absl::Status TableStore::Execute(uint64_t caller, const v1::Command& command,
                                 v1::Reply& reply) {
  const std::lock_guard lock(mutex_);
  const auto as_writer = [&](const auto& change) -> absl::Status {
    if (writer_ == caller || writer_ == 0) return change();
    return absl::FailedPreconditionError(
        directory_ +
        " has been taken over by another coordinator, or one of a later "
        "release");
  };
  switch (command.command_case()) {
    case v1::Command::kTakeInventory:
      writer_ = caller;
      return TakeInventory(*reply.mutable_inventory());
    case v1::Command::kReadCatalog:
      return LoadIfSound(directory_ + "/catalog", *reply.mutable_catalog())
          .status();
    case v1::Command::kWriteCatalog:
      return as_writer([&] { return WriteCatalog(command.write_catalog()); });
    case v1::Command::kWriteIdentity:
      return as_writer([&] {
        return StoreMessage(directory_ + "/identity", command.write_identity());
      });
    case v1::Command::kForget:
      return as_writer([&] { return Forget(command.forget().table_id()); });
    case v1::Command::kPrune:
      return Prune();
    default:
      return Malformed("it is of no known kind");
  }
}

std::string TableStore::PathOf(uint64_t table_id,
                               const std::string& ending) const {
  return absl::StrFormat("%s/%016x%s", directory_, table_id, ending);
}

std::string TableStore::NewPartitionPath(uint64_t table_id,
                                         uint32_t first_module) const {
  return PathOf(table_id,
                absl::StrFormat("-%d%s", first_module, kPartitionEnding));
}

// In version 1 a node had one partition of a table, and named it by the id.
std::string TableStore::PartitionPath(uint64_t table_id,
                                      uint32_t first_module) const {
  const std::string path = NewPartitionPath(table_id, first_module);
  return FileExists(path) ? path : PathOf(table_id, kPartitionEnding);
}

void TableStore::NoteDamage(const std::string& path,
                            const absl::Status& damage) {
  const std::lock_guard lock(mutex_);
  Damage noted = {.message = std::string(damage.message())};
  if (absl::IsDataLoss(damage) && stat(path.c_str(), &noted.file) == 0)
    damage_[path] = std::move(noted);
}

absl::Status TableStore::TakeInventory(v1::Inventory& inventory) const {
  inventory.set_directory(directory_);
  ASSIGN_OR_RETURN(
      const bool named,
      LoadIfSound(directory_ + "/identity", *inventory.mutable_identity()));
  if (!named) inventory.clear_identity();
  ASSIGN_OR_RETURN(
      const bool listed,
      LoadIfSound(directory_ + "/catalog", *inventory.mutable_catalog()));
  if (!listed) inventory.clear_catalog();
  std::set<uint64_t> known;
  for (const v1::StoredTable& table : inventory.catalog().tables())
    known.insert(table.id());
  ASSIGN_OR_RETURN(const auto files, TableFiles(directory_));
  for (const auto& [path, id] : files) {
    v1::StoredTable table;
    if (path.ends_with(kPartitionEnding)) {
      *inventory.add_holdings() = Examine(id, path);
    } else if (path.ends_with(kDropEnding)) {
      inventory.add_dropped(id);
    } else if (path.ends_with(kDescriptionEnding) && !known.contains(id) &&
               LoadMessage(path, table).ok()) {
      *inventory.add_unlisted() = std::move(table);
    }
  }
  return absl::OkStatus();
}

v1::Inventory::Holding TableStore::Examine(uint64_t table_id,
                                           const std::string& path) const {
  v1::Inventory::Holding holding;
  holding.set_table_id(table_id);
  v1::Partition partition;
  const absl::StatusOr<File> file = File::Open(path, path, O_RDONLY);
  const absl::Status read =
      file.ok() ? ReadStoredMessage(*file, partition) : file.status();
  holding.set_first_module(partition.first_module());
  const auto version = [](const struct stat& of) {
    return std::tuple(of.st_ino, of.st_ctim.tv_sec, of.st_ctim.tv_nsec);
  };
  struct stat now = {};
  if (!read.ok()) {
    holding.set_damage(std::string(read.message()));
  } else if (partition.table_id() != table_id ||
             PartitionPath(table_id, partition.first_module()) != path) {
    holding.set_damage(path +
                       " is damaged, or has the name of another partition");
  } else if (const auto noted = damage_.find(path);
             noted != damage_.end() && fstat(file->descriptor(), &now) == 0 &&
             version(now) == version(noted->second.file)) {
    holding.set_damage(noted->second.message);
  }
  return holding;
}

// The descriptions are what a catalog can be rebuilt from.
absl::Status TableStore::WriteCatalog(const v1::Catalog& catalog) const {
  if (catalog.cluster() == 0 && FileExists(directory_ + "/identity")) {
    return absl::FailedPreconditionError(
        "the coordinator runs an older omegasim than " + directory_ +
        " needs; upgrade it");
  }
  for (const v1::StoredTable& table : catalog.tables()) {
    const std::string path = PathOf(table.id(), kDescriptionEnding);
    if (!FileExists(path)) RETURN_IF_ERROR(StoreMessage(path, table));
  }
  return StoreMessage(directory_ + "/catalog", catalog);
}

absl::Status TableStore::Forget(uint64_t table_id) const {
  const std::string mark = PathOf(table_id, kDropEnding);
  ASSIGN_OR_RETURN(const auto files, TableFiles(directory_));
  for (const auto& [path, id] : files) {
    if (id != table_id || path == mark) continue;
    if (rename(path.c_str(), mark.c_str()) != 0 ||
        truncate(mark.c_str(), 0) != 0)
      return FileError(path, "cannot delete");
  }
  return SyncDirectory(directory_);
}

absl::Status TableStore::Prune() const {
  v1::Catalog catalog;
  RETURN_IF_ERROR(LoadIfSound(directory_ + "/catalog", catalog).status());
  ASSIGN_OR_RETURN(const auto files, TableFiles(directory_));
  const std::set<uint64_t> dropped(catalog.dropped().begin(),
                                   catalog.dropped().end());
  for (const auto& [path, id] : files) {
    if (dropped.contains(id)) unlink(path.c_str());
  }
  return absl::OkStatus();
}

}  // namespace omegasim
