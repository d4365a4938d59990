#include "coordinator/standing/stored_tables.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "coordinator/standing/catalog.h"
#include "coordinator/standing/partition_link.h"
#include "coordinator/standing/strangers.h"
#include "record/io/this_process.h"
#include "record/status_macros.h"

namespace omegasim {

absl::Status CheckSize(const v1::ClusterSize& size) {
  if (size.replicas() >= 1 && size.replicas() <= size.nodes() &&
      size.nodes() <= kMaxModules)
    return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "%d replicas need at least as many node processes, and there would be %d",
      size.replicas(), size.nodes()));
}

StoredTables::StoredTables(Membership& members, const Access& access,
                           v1::ClusterSize options, uint64_t cluster)
    : members_(members),
      access_(access),
      options_(std::move(options)),
      cluster_(cluster) {}

absl::StatusOr<std::unique_ptr<StoredTables::Session>> StoredTables::Open() {
  for (const absl::Time deadline = absl::Now() + absl::Seconds(4);;
       absl::SleepFor(absl::Milliseconds(100))) {
    auto session = std::make_unique<Session>(*this);
    const ClusterView& view = session->view();
    if (view.doubt.ok() &&
        (!members_.young() ||
         std::ranges::none_of(view.Faults(), &v1::Fault::missing)))
      return session;
    if (!view.doubt.ok() &&
        (!absl::IsUnavailable(view.doubt) || absl::Now() > deadline))
      return view.doubt;
  }
}

ClusterView StoredTables::Look() { return Session(*this).view(); }

v1::ClusterSize StoredTables::size() const {
  const std::lock_guard lock(latest_mutex_);
  return latest_.has_size() ? latest_.size() : options_;
}

absl::Status StoredTables::Drop(const std::string& name) {
  ASSIGN_OR_RETURN(const auto session, Open());
  v1::Catalog catalog = session->catalog();
  const v1::StoredTable* table = FindTable(catalog, name);
  if (table == nullptr) return NoSuchTable(catalog, name);
  const uint64_t id = table->id();
  DropTable(catalog, id);
  absl::Status written = session->Write(catalog);
  if (written.ok() || absl::IsUnavailable(written)) return written;
  // A disk may be full. If it stays so, the mark of the drop is its record.
  RETURN_IF_ERROR(session->Tell([id](size_t, v1::Command& command) {
    command.mutable_forget()->set_table_id(id);
  }));
  session->Write(catalog).IgnoreError();
  return absl::OkStatus();
}

absl::StatusOr<v1::Catalog> StoredTables::Recover() {
  ASSIGN_OR_RETURN(const auto session, Open());
  v1::Catalog catalog = session->catalog();
  v1::Catalog found;
  for (const auto& [id, table] : session->view().Unlisted()) {
    if (table != nullptr) *found.add_tables() = AddTable(catalog, *table);
  }
  RETURN_IF_ERROR(session->Write(catalog));
  return found;
}

absl::Status StoredTables::Resize(const v1::ClusterSize& wanted) {
  for (const absl::Time deadline = absl::Now() + absl::Seconds(4);;
       absl::SleepFor(absl::Milliseconds(200))) {
    ASSIGN_OR_RETURN(const auto session, Open());
    v1::Catalog catalog = session->catalog();
    catalog.mutable_size()->MergeFrom(wanted);
    *catalog.mutable_options() = options_;
    RETURN_IF_ERROR(CheckSize(catalog.size()));
    absl::Status up =
        session->view().CheckUp(static_cast<int>(catalog.size().nodes()));
    if (up.ok() &&
        catalog.SerializeAsString() != session->catalog().SerializeAsString())
      return session->Write(catalog);
    if (up.ok() || absl::Now() > deadline) return up;
  }
}

StoredTables::Session::Session(StoredTables& tables)
    : tables_(tables), lock_(tables.session_mutex_) {
  *view_.catalog.mutable_size() = tables.size();
  Survey(view_.size());
  view_.doubt = RefuseStrangers();
  if (view_.doubt.ok()) view_.doubt = Merge();
  if (!view_.doubt.ok()) return;
  SettlePending();
  // A full disk must not keep the tables from being read.
  if (NeedsMending()) Write(view_.catalog).IgnoreError();
  const std::lock_guard lock(tables_.latest_mutex_);
  tables_.latest_ = view_.catalog;
}

// Adds the nodes that the view lacks.
void StoredTables::Session::Survey(size_t nodes) {
  const std::vector<Member> members = tables_.members_.List(nodes);
  const size_t first = view_.nodes.size();
  for (size_t i = first; i < members.size(); ++i)
    view_.nodes.push_back({members[i]});
  links_.resize(view_.nodes.size());
  const auto ask = [&](size_t i) -> absl::Status {
    NodeView& node = view_.nodes[first + i];
    RETURN_IF_ERROR(node.member.Absence());
    ASSIGN_OR_RETURN(links_[first + i], NodePool::Connect({node.member.where()},
                                                          {}, tables_.access_));
    if (links_[first + i]->has_older_node()) return OlderNode();
    v1::Command command;
    command.mutable_take_inventory();
    ASSIGN_OR_RETURN(auto replies, links_[first + i]->AskAll(command));
    node.inventory.Swap(replies[0].mutable_inventory());
    return absl::OkStatus();
  };
  size_t node = first;
  for (const absl::Status& trouble :
       SideBySide(view_.nodes.size() - first, ask)) {
    if (!trouble.ok()) Dismiss(node, trouble);
    ++node;
  }
}

void StoredTables::Session::Dismiss(size_t node, absl::Status trouble) {
  view_.nodes[node].trouble = std::move(trouble);
  view_.nodes[node].inventory.Clear();
  links_[node] = nullptr;
}

absl::Status StoredTables::Session::RefuseStrangers() {
  // The first to register must not decide whose cluster this is.
  if (tables_.cluster_ == 0 && tables_.members_.young())
    RETURN_IF_ERROR(view_.CheckUp(view_.size()));
  ASSIGN_OR_RETURN(const Kinship kinship,
                   JudgeDirectories(view_.nodes, tables_.cluster_));
  for (const auto& [index, why] : kinship.strangers) {
    Member& member = view_.nodes[index].member;
    tables_.members_.Refuse(member.node, why);
    member.refusal = why;
    Dismiss(index, member.Absence());
  }
  view_.catalog.set_cluster(kinship.cluster);
  return absl::OkStatus();
}

absl::Status StoredTables::Session::Merge() {
  std::vector<const v1::Catalog*> copies = {&tables_.latest_};
  for (const NodeView& node : view_.nodes)
    copies.push_back(&node.inventory.catalog());
  const uint64_t cluster = view_.catalog.cluster();
  v1::Catalog& catalog = view_.catalog = MergeCatalogs(copies);
  const bool first = catalog.cluster() == 0;
  std::set<uint64_t> inherited;
  for (const NodeView& node : view_.nodes) {
    for (const uint64_t id : node.inventory.dropped()) DropTable(catalog, id);
    if (first) inherited.merge(TableIdsIn(node.inventory));
  }
  if (first) {
    catalog.set_cluster(cluster != 0 ? cluster : RandomId());
    catalog.mutable_inherited()->Assign(inherited.begin(), inherited.end());
    *catalog.mutable_size() = *catalog.mutable_options() = tables_.options_;
  }
  FollowOptions();
  for (const Member& member : tables_.members_.List(view_.size())) {
    if (member.node.index() < view_.nodes.size()) continue;
    view_.nodes.push_back(
        {member, absl::UnavailableError(
                     member.where().name +
                     " has not registered with the coordinator; see its log")});
  }
  links_.resize(view_.nodes.size());
  RETURN_IF_ERROR(
      view_.CheckUp(view_.size(), first ? 0 : view_.replicas() - 1));
  tables_.cluster_ = catalog.cluster();
  return absl::OkStatus();
}

// An option that differs from its last value asks for that size. One that has
// stayed the same does not undo a resize.
void StoredTables::Session::FollowOptions() {
  v1::Catalog& catalog = view_.catalog;
  const v1::ClusterSize& options = tables_.options_;
  v1::ClusterSize size = catalog.size();
  if (options.nodes() != catalog.options().nodes())
    size.set_nodes(options.nodes());
  if (options.replicas() != catalog.options().replicas())
    size.set_replicas(options.replicas());
  if (!CheckSize(size).ok() ||
      !view_.CheckUp(static_cast<int>(size.nodes())).ok())
    return;
  *catalog.mutable_size() = size;
  *catalog.mutable_options() = options;
}

// No table is being written now. One that no copy lists is known to have failed
// only if all copies are there to ask.
void StoredTables::Session::SettlePending() {
  v1::Catalog& catalog = view_.catalog;
  const bool copy_lost =
      std::ranges::any_of(view_.nodes, [](const NodeView& node) {
        return node.up() && !node.inventory.has_catalog();
      });
  if (!copy_lost && !view_.CheckUp(view_.size()).ok()) return;
  for (const uint64_t id : catalog.pending()) {
    if (!copy_lost && FindTable(catalog, id) == nullptr) DropTable(catalog, id);
  }
  catalog.clear_pending();
}

bool StoredTables::Session::NeedsMending() const {
  const std::string merged = catalog().SerializeAsString();
  const auto is_dead = [&](const v1::Inventory::Holding& holding) {
    return IsDropped(catalog(), holding.table_id());
  };
  return std::ranges::any_of(view_.nodes, [&](const NodeView& node) {
    const v1::Inventory& has = node.inventory;
    return node.up() && (!has.has_identity() ||
                         has.catalog().SerializeAsString() != merged ||
                         std::ranges::any_of(has.holdings(), is_dead));
  });
}

absl::Status StoredTables::Session::Tell(
    const std::function<void(size_t, v1::Command&)>& make) {
  const std::vector<absl::Status> outcomes =
      SideBySide(links_.size(), [&](size_t node) {
        v1::Command command;
        if (links_[node] != nullptr) make(node, command);
        return command.command_case() == v1::Command::COMMAND_NOT_SET
                   ? absl::OkStatus()
                   : links_[node]->AskAll(command).status();
      });
  absl::Status failure;
  for (size_t node = 0; node < outcomes.size(); ++node) {
    if (absl::IsUnavailable(outcomes[node])) {
      Dismiss(node, outcomes[node]);
    } else {
      failure.Update(outcomes[node]);
    }
  }
  failure.Update(view_.CheckUp(view_.size(), view_.replicas() - 1));
  return failure;
}

// Partitions go only once every copy that can be reached has let go of them.
absl::Status StoredTables::Session::Write(v1::Catalog catalog) {
  view_.catalog.set_generation(view_.catalog.generation() + 1);
  catalog.set_generation(view_.catalog.generation());
  RETURN_IF_ERROR(Tell([&](size_t node, v1::Command& command) {
    if (view_.nodes[node].inventory.has_identity()) return;
    command.mutable_write_identity()->set_cluster(catalog.cluster());
    command.mutable_write_identity()->set_index(node);
  }));
  RETURN_IF_ERROR(Tell([&](size_t, v1::Command& command) {
    *command.mutable_write_catalog() = catalog;
  }));
  {
    const std::lock_guard lock(tables_.latest_mutex_);
    tables_.latest_ = view_.catalog = std::move(catalog);
  }
  Tell([](size_t, v1::Command& command) {
    command.mutable_prune();
  }).IgnoreError();  // The next session prunes again.
  return absl::OkStatus();
}

absl::Status StoredTables::Session::Publish(
    const std::vector<v1::StoredTable>& tables,
    const std::function<absl::Status()>& seal) {
  v1::Catalog after = catalog();
  v1::Catalog during = after;
  for (const v1::StoredTable& table : tables) during.add_pending(table.id());
  RETURN_IF_ERROR(Write(during));
  absl::Status sealed = seal();
  for (const v1::StoredTable& table : tables) {
    const v1::StoredTable* old = FindTable(after, table.schema().name());
    if (!sealed.ok() || old != nullptr)
      DropTable(after, sealed.ok() ? old->id() : table.id());
    if (sealed.ok()) AddTable(after, table);
  }
  sealed.Update(Write(after));
  return sealed;
}

}  // namespace omegasim
