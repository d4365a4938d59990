#include "coordinator/standing/client_job.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include "absl/strings/str_format.h"
#include "coordinator/job.h"
#include "coordinator/sql/binding/syntax.h"
#include "coordinator/table_schema.h"
#include "proto/machine_description.h"
#include "proto/wire.h"
#include "record/io/this_process.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

absl::Status BadRequest(const char* what) {
  return absl::InvalidArgumentError(
      absl::StrFormat("malformed request: %s", what));
}

absl::Status CheckUpload(const v1::StoredTable& table, uint32_t modules) {
  const v1::TableSchema& schema = table.schema();
  const Format format = FromWire(schema.format());
  RETURN_IF_ERROR(CheckFormat(format));
  RETURN_IF_ERROR(CheckFields(ColumnsOf(schema), format));
  if (!schema.column_types().empty())
    return BadRequest("only an answer has types");
  uint32_t last = 0;
  for (const v1::Segment& segment : table.segments()) {
    if (segment.module() >= modules ||
        segment.module() < std::exchange(last, segment.module()) ||
        segment.rows() == 0) {
      return BadRequest("segments hold rows, in the order of the modules");
    }
  }
  const bool known_encoding = schema.utf16().empty() ||
                              schema.utf16() == "UTF-16LE" ||
                              schema.utf16() == "UTF-16BE";
  return known_encoding && modules > 0
             ? absl::OkStatus()
             : BadRequest("a table needs modules and a known encoding");
}

class ClientOutput : public ByteSink {
 public:
  explicit ClientOutput(ClientStream& client) : client_(client) {}

  absl::Status Write(std::string_view bytes) override {
    constexpr size_t kMessageBytes = 1 << 20;
    for (size_t at = 0; at < bytes.size(); at += kMessageBytes) {
      response_.mutable_output()->assign(bytes.substr(at, kMessageBytes));
      RETURN_IF_ERROR(client_.Write(response_));
    }
    return absl::OkStatus();
  }
  absl::Status Finish() override { return absl::OkStatus(); }

 private:
  ClientStream& client_;
  v1::JobResponse response_;
};

class ClientJob {
 public:
  ClientJob(ClusterState& cluster, v1::JobRequest::Start start,
            ClientStream& client)
      : cluster_(cluster),
        start_(std::move(start)),
        spec_(*start_.mutable_spec()),
        client_(client) {}

  absl::Status Run() {
    RETURN_IF_ERROR(CheckStart());
    ASSIGN_OR_RETURN(all_, cluster_.Connect({cluster_.options.nodes}));
    all_->on_progress = [this](uint64_t) { return client_.Check(); };
    RETURN_IF_ERROR(cluster_.tables.Read(
        *all_, std::bind_front(&ClientJob::AttachStored, this)));
    RETURN_IF_ERROR(ReceiveRows());
    v1::JobResponse response;
    if (spec_.has_load()) {
      RETURN_IF_ERROR(client_.Check());  // It may have reported a failure.
      RETURN_IF_ERROR(cluster_.tables.Add(*all_, *nodes_, start_.tables(0),
                                          spec_.load().replace()));
      response.mutable_report()->set_records(RecordsOf(start_.tables(0)));
    } else {
      RETURN_IF_ERROR(Work(*response.mutable_report()));
      if (answer_) RETURN_IF_ERROR(PublishAnswer());
    }
    return client_.Write(response);
  }

 private:
  absl::Status CheckStart() {
    // An older client knows fewer fields.
    *spec_.mutable_machine() = MachineChoice{.own = spec_.machine()}.Complete();
    RETURN_IF_ERROR(CheckJob(spec_));
    if (!spec_.sort().parts().empty())
      return BadRequest("a daemon opens no path that a client names");
    if (!spec_.query().into().empty()) {
      answer_.emplace().mutable_schema()->set_name(spec_.query().into());
    }
    const bool brings_one =
        spec_.has_load() || (spec_.has_sort() && spec_.sort().table().empty());
    if (spec_.has_query() ? start_.tables_size() > 256
                          : start_.tables_size() != (brings_one ? 1 : 0)) {
      return BadRequest("the tables do not suit the job");
    }
    for (v1::StoredTable& table : *start_.mutable_tables()) {
      RETURN_IF_ERROR(CheckUpload(table, spec_.modules()));
      Place(table, spec_.placement().empty() ? "blocks" : spec_.placement());
    }
    return spec_.has_load() ? CheckTableName(start_.tables(0).schema().name())
                            : absl::OkStatus();
  }

  void Place(v1::StoredTable& table, const std::string& placement) const {
    table.set_id(RandomId());
    table.set_modules(spec_.modules());
    table.set_nodes(
        std::min<uint32_t>(spec_.modules(), cluster_.options.nodes));
    table.set_placement(placement);
  }

  absl::Status PublishAnswer() {
    if (spec_.query().explain()) return absl::OkStatus();
    RETURN_IF_ERROR(client_.Check());
    ASSIGN_OR_RETURN(all_, cluster_.Connect({cluster_.options.nodes}));
    return cluster_.tables.Add(*all_, *nodes_, *answer_,
                               spec_.query().replace());
  }

  absl::StatusOr<std::vector<const v1::StoredTable*>> Wanted(
      const v1::Catalog& catalog) const {
    std::vector<const v1::StoredTable*> wanted;
    if (const std::string& name = spec_.sort().table(); !name.empty()) {
      wanted.push_back(FindTable(catalog, name));
      if (wanted[0] == nullptr) return NoSuchTable(catalog, name);
    }
    if (!spec_.has_query()) return wanted;
    ASSIGN_OR_RETURN(const sql::Statement statement,
                     sql::Statement::Parse(spec_.query().query()));
    v1::Catalog brought;
    *brought.mutable_tables() = start_.tables();
    for (const v1::StoredTable& table : catalog.tables()) {
      const std::string& name = table.schema().name();
      if (statement.MayRead(name) && FindTable(brought, name) == nullptr)
        wanted.push_back(&table);
    }
    return wanted;
  }

  absl::Status AttachStored(const v1::Catalog& catalog) {
    if (spec_.has_load() && !spec_.load().replace()) {  // Before the rows come.
      RETURN_IF_ERROR(
          CheckNameIsFree(catalog, start_.tables(0).schema().name()));
    }
    if (answer_ && !spec_.query().replace() && !spec_.query().explain()) {
      RETURN_IF_ERROR(CheckNameIsFree(catalog, spec_.query().into()));
    }
    ASSIGN_OR_RETURN(const auto wanted, Wanted(catalog));
    for (const v1::StoredTable* table : wanted) {
      if (spec_.modules() == 0) spec_.set_modules(table->modules());
      const bool placed_otherwise = start_.tables().empty() &&
                                    !spec_.placement().empty() &&
                                    spec_.placement() != table->placement();
      if (table->modules() != spec_.modules() || placed_otherwise ||
          table->nodes() !=
              std::min<uint32_t>(table->modules(), cluster_.options.nodes)) {
        return absl::FailedPreconditionError(
            absl::StrFormat("table %s lies on %d modules of %d nodes, placed "
                            "by %s; run the job so, or load the table again",
                            Quoted(table->schema().name()), table->modules(),
                            table->nodes(), table->placement()));
      }
    }
    if (spec_.modules() == 0) spec_.set_modules(cluster_.options.modules);
    if (spec_.placement().empty() && !wanted.empty())
      spec_.set_placement(wanted[0]->placement());
    ASSIGN_OR_RETURN(nodes_, cluster_.Connect(PoolOptions::For(spec_)));
    // Each module keeps the rows that it made, as if they were its own file.
    if (answer_) Place(*answer_, "files");
    nodes_->on_progress = all_->on_progress;
    for (const v1::StoredTable* table : wanted)
      RETURN_IF_ERROR(Attach(*table, /*uploaded=*/false));
    return absl::OkStatus();
  }

  absl::Status Attach(const v1::StoredTable& table, bool uploaded) {
    ASSIGN_OR_RETURN(Relation relation,
                     AttachTable(*nodes_, relations_.size(), table, uploaded));
    relations_.push_back(std::move(relation));
    return absl::OkStatus();
  }

  absl::Status ReceiveRows() {
    v1::JobRequest request;
    v1::Command command;
    for (int t = 0; t < start_.tables_size(); ++t) {
      const v1::StoredTable& table = start_.tables(t);
      command.mutable_upload()->set_table_id(table.id());
      for (int s = 0; s < table.segments_size(); ++s) {
        command.mutable_upload()->set_segment(s);
        for (uint64_t left = table.segments(s).rows(); left > 0;
             left -= request.rows().count()) {
          if (!client_.Read(request))
            return absl::CancelledError(
                "the client left before it sent all rows");
          const v1::JobRequest::Rows& rows = request.rows();
          if (!request.has_rows() || std::cmp_not_equal(rows.table(), t) ||
              std::cmp_not_equal(rows.segment(), s) || rows.count() > left) {
            return BadRequest("rows come as their segments announce");
          }
          uploaded_bytes_ += rows.bytes().size();
          command.mutable_upload()->mutable_rows()->swap(
              *request.mutable_rows()->mutable_bytes());
          RETURN_IF_ERROR(nodes_->Tell(
              static_cast<int>(table.segments(s).module()), command));
        }
      }
      RETURN_IF_ERROR(Attach(table, /*uploaded=*/true));
    }
    return absl::OkStatus();
  }

  absl::Status Work(v1::Report& report) {
    all_ = nullptr;
    const uint64_t budget = cluster_.MemoryBytes();
    uint64_t estimate = 64 << 20;
    for (const Relation& relation : relations_) {
      estimate += 8 * std::min(relation.schema.bytes(), budget);
    }
    // Nodes that the job does not use cannot lend it their memory.
    const uint64_t most = budget / cluster_.options.nodes * nodes_->nodes();
    spec_.set_memory_bytes(spec_.memory_bytes() > 0
                               ? std::min(spec_.memory_bytes(), most)
                               : std::min(estimate, most / 2));
    const uint64_t claim =
        spec_.memory_bytes() / nodes_->nodes() * cluster_.options.nodes;
    return cluster_.admission.Run(
        claim, budget, [&] { return Tell("queued", 0); },
        [&] {
          v1::Command command;
          command.mutable_verify();
          RETURN_IF_ERROR(nodes_->AskAll(command).status());
          ClientOutput output(client_);
          const auto open = [&](int part) -> absl::StatusOr<ByteSink*> {
            v1::JobResponse response;
            response.set_part(part);
            RETURN_IF_ERROR(client_.Write(response));
            return &output;
          };
          ASSIGN_OR_RETURN(
              report,
              RunJob(*nodes_, spec_, relations_, open,
                     std::bind_front(&ClientJob::Tell, this),
                     std::make_shared<Recording>(cluster_.options.temp_dir),
                     answer_ ? &*answer_ : nullptr));
          v1::Host::Process& self =
              *report.mutable_host()->mutable_processes(0);
          self.set_bytes_received(self.bytes_received() + uploaded_bytes_);
          return absl::OkStatus();
        });
  }

  absl::Status Tell(const std::string& step, double fraction) {
    const auto now = std::chrono::steady_clock::now();
    if (now < next_progress_ && !step.starts_with(Progress::kWarning))
      return absl::OkStatus();
    next_progress_ = now + std::chrono::milliseconds(100);
    v1::JobResponse response;
    response.mutable_progress()->set_step(step);
    response.mutable_progress()->set_fraction(fraction);
    return client_.Write(response);
  }

  ClusterState& cluster_;
  v1::JobRequest::Start start_;
  v1::JobSpec& spec_;
  ClientStream& client_;
  std::unique_ptr<NodePool> all_;    // For the catalog.
  std::unique_ptr<NodePool> nodes_;  // For the job.
  std::vector<Relation> relations_;
  std::optional<v1::StoredTable> answer_;
  uint64_t uploaded_bytes_ = 0;
  std::chrono::steady_clock::time_point next_progress_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<NodePool>> ClusterState::Connect(
    const PoolOptions& job) const {
  ASSIGN_OR_RETURN(std::vector<NodeAddress> addresses, members.AwaitAll());
  addresses.resize(std::min(job.modules, options.nodes));
  return NodePool::Connect(addresses, job, options.access);
}

uint64_t ClusterState::MemoryBytes() const {
  return options.memory_bytes > 0 ? options.memory_bytes
                                  : members.MemoryBytes();
}

absl::Status ServeJob(ClusterState& cluster, v1::JobRequest::Start start,
                      ClientStream& client) {
  return ClientJob(cluster, std::move(start), client).Run();
}

}  // namespace omegasim
