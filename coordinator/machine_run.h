// One job on the simulated machine: the steps from which strategies are made.
// Each step moves the real records, advances simulated time and fills in its
// part of the report.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/node_pool.h"
#include "coordinator/progress.h"
#include "coordinator/record_writer.h"
#include "coordinator/tracer.h"
#include "network/topology.h"
#include "network/traffic.h"
#include "network/transport.h"
#include "proto/report.pb.h"

namespace omegasim {

inline constexpr uint32_t kReportVersion = 1;
inline constexpr int kMaxBuckets = 8192;

// Checks the machine's network, and settles its ports for `modules`.
absl::StatusOr<NetworkSpec> ResolveNetwork(const v1::Machine::Network& network,
                                           int modules);

struct RunOptions {
  v1::Machine machine;  // With every field set.
  bool cycle_fidelity = false;
  size_t memory_bytes = 0;  // For record data, over all processes.
  std::optional<v1::TraceRequest> trace;
};

// Where records that arrive at a module go.
enum class Store { kSorter, kHoldingMemory };

class MachineRun {
 public:
  // `network` is the machine's, resolved. `nodes` must outlive the run.
  MachineRun(NodePool& nodes, RunOptions options, NetworkSpec network,
             Progress::Listener listener);
  ~MachineRun();

  NodePool& nodes() { return nodes_; }
  int modules() const { return nodes_.modules(); }
  bool cycle_fidelity() const { return options_.cycle_fidelity; }
  const v1::Machine& machine() const { return options_.machine; }
  const Topology& topology() const { return topology_; }
  Transport& transport() { return *transport_; }
  Traffic& traffic() { return traffic_; }
  Tracer* tracer() { return tracer_.get(); }  // Null if nothing is traced.
  Progress& progress() { return progress_; }
  v1::Report& report() { return report_; }

  // The records that each module has to send or sort next.
  std::vector<uint64_t>& records() { return records_; }
  uint64_t total_records() const;

  // The length of the hardware's records from now on.
  void SetRecordBytes(size_t bytes) { record_bytes_ = bytes; }
  size_t record_bytes() const { return record_bytes_; }
  // Appends a phase that starts when the last has ended.
  void AddPhase(const std::string& name, Cycles cycles);
  // Phases from now on belong to this instruction of a query.
  void SetInstruction(int id) { instruction_ = id; }
  Cycles now() const { return now_; }

  // Prepares every module for records in `buckets`. The modules share
  // `memory_share` of the nodes' memory by `weights`, or equally.
  absl::Status Expect(Store store, double memory_share, int buckets = 1,
                      const std::vector<uint64_t>& weights = {});
  size_t ModuleMemory(double memory_share) const;

  // The modules' outputs, as batches and as feeds for a stepped network.
  size_t batch_bytes() const { return batch_bytes_; }
  // Batches can be larger while only so many modules send.
  size_t BatchBytesOf(size_t senders) const;
  std::vector<PortFeed> OpenFeeds();
  // All of records(), from `feeds`, routed by tag.
  std::vector<Injection> InjectAll(std::vector<PortFeed>& feeds) const;

  // Sorts what the sorters were given. The phase ends when each has its first
  // record ready or, `until_done`, has sent its last.
  absl::Status Sort(bool until_done, bool by_bucket = false);

  // Forgets all that was done, here and on the nodes, but for the relations.
  absl::Status Restart();

  // Completes the report. `record_bytes` and `cycles` give `seconds`.
  absl::StatusOr<v1::Report> Finish();

 private:
  void StartReport();
  void DescribeSwitches();

  NodePool& nodes_;
  RunOptions options_;
  Topology topology_;
  Traffic traffic_;
  std::unique_ptr<Transport> transport_;
  std::unique_ptr<Tracer> tracer_;
  Progress progress_;
  std::function<absl::Status(uint64_t)>
      outer_progress_;  // Restored at the end.
  size_t batch_bytes_;
  size_t node_memory_bytes_;
  std::vector<uint64_t> records_;
  size_t record_bytes_ = 0;
  Cycles now_ = 0;
  int instruction_ = 0;
  v1::Report report_;
};

}  // namespace omegasim
