// Runs the pipelines of a program on the modules, and keeps account of them.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/machine_run.h"
#include "coordinator/relation.h"
#include "coordinator/sql/distribution.h"
#include "coordinator/sql/program.h"

namespace omegasim::sql {

// The load on one side of the sorter, by module.
struct FilterLoad {
  explicit FilterLoad(int modules) : streamed(modules), filtered(modules) {}

  // The side is as slow as its stream, or as its processors.
  Cycles CyclesWith(uint32_t processors,
                    const v1::Machine::TupleUnit& unit) const;

  std::vector<uint64_t> streamed;  // Records in, or out if those are more.
  std::vector<uint64_t> filtered;  // Records that filters were given.
};

class Pipelines {
 public:
  Pipelines(MachineRun& run, const std::vector<Relation>& relations)
      : run_(run), relations_(relations) {}

  // Runs `pipeline`, which is that of `node` or a trial of it. Adds to `load`,
  // and to the statistics in `report`. Returns each module's counts.
  absl::StatusOr<std::vector<v1::PipelineCounts>> Run(
      const TreeNode& node, v1::Pipeline pipeline, FilterLoad& load,
      v1::Simulated::Instruction& report);

  Staged StagedAs(uint32_t stream);
  // `tuple` is one encoded value.
  void SetParameter(int number, std::string tuple) {
    parameters_[number] = std::move(tuple);
  }

 private:
  void NoteTable(const v1::Pipeline& pipeline,
                 const std::vector<v1::PipelineCounts>& counts);

  MachineRun& run_;
  const std::vector<Relation>& relations_;
  std::map<uint32_t, std::vector<uint64_t>> staged_;
  std::map<uint32_t, std::string> parameters_;
  std::set<uint32_t> tables_read_;
};

}  // namespace omegasim::sql
