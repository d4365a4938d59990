#include "coordinator/sql/pipelines.h"

#include <algorithm>
#include <utility>

#include "proto/wire.h"
#include "record/status_macros.h"

namespace omegasim::sql {
namespace {

// Rounds of one join add up under the same names.
void AddStatistics(const TreeNode& node,
                   const std::vector<v1::PipelineCounts>& modules,
                   v1::Simulated::Instruction& report) {
  const std::string side = node.producer ? "output" : "input";
  const int count = static_cast<int>(node.filter_names.size());
  const bool again = node.producer && report.join_rounds() > 1;
  for (int i = 0; i < count; ++i) {
    v1::Simulated::Filter& filter =
        again ? *report.mutable_filters(report.filters_size() - count + i)
              : *report.add_filters();
    filter.set_side(side);
    filter.set_name(node.filter_names[i]);
    for (const v1::PipelineCounts& counts : modules) {
      filter.set_records_in(filter.records_in() + counts.filter_inputs(i));
      filter.set_records_out(filter.records_out() +
                             counts.filter_inputs(i + 1));
    }
  }
}

}  // namespace

Cycles FilterLoad::CyclesWith(uint32_t processors,
                              const v1::Machine::TupleUnit& unit) const {
  const uint64_t work = std::ranges::max(filtered) * unit.filter_cycles();
  return std::max(std::ranges::max(streamed),
                  work == 0 ? 0 : (work - 1) / processors + 1);
}

absl::StatusOr<std::vector<v1::PipelineCounts>> Pipelines::Run(
    const TreeNode& node, v1::Pipeline pipeline, FilterLoad& load,
    v1::Simulated::Instruction& report) {
  const bool trial = !pipeline.has_sink();
  for (v1::Expression* expression : ExpressionsOf(pipeline)) {
    for (v1::Expression::Term& term : *expression->mutable_terms()) {
      if (term.operator_() != v1::Expression::PARAMETER) continue;
      term.set_operator_(v1::Expression::CONSTANT);
      term.set_constant(parameters_[term.number()]);
    }
  }
  if (trial) pipeline.clear_sink();
  v1::Command command;
  command.mutable_produce()->set_memory_bytes(run_.ModuleMemory(kStreamShare));
  *command.mutable_produce()->mutable_pipeline() = pipeline;
  ASSIGN_OR_RETURN(const auto replies, run_.nodes().AskAll(command));
  std::vector<v1::PipelineCounts> modules;
  for (const v1::Reply& reply : replies) {
    modules.insert(modules.end(), reply.produced().modules().begin(),
                   reply.produced().modules().end());
  }
  if (trial) return modules;

  std::vector<uint64_t>& staged = staged_[pipeline.sink().stream()];
  staged.resize(run_.modules());
  for (int i = 0; i < run_.modules(); ++i) {
    const v1::PipelineCounts& counts = modules[i];
    staged[i] += counts.records_staged();
    load.streamed[i] +=
        std::max(counts.records_read(), counts.filter_inputs(0));
    for (int f = 0; f < pipeline.filters_size(); ++f)
      load.filtered[i] += counts.filter_inputs(f);
    run_.SetRecordBytes(
        std::max<size_t>(run_.record_bytes(), counts.longest_record()));
    if (node.producer)
      report.set_records_out(report.records_out() + counts.records_staged());
  }
  AddStatistics(node, modules, report);
  if (pipeline.has_table()) NoteTable(pipeline, modules);
  return modules;
}

void Pipelines::NoteTable(const v1::Pipeline& pipeline,
                          const std::vector<v1::PipelineCounts>& counts) {
  const uint32_t relation = pipeline.table().relation();
  if (!tables_read_.insert(relation).second) return;
  v1::Report& report = run_.report();
  Tally ragged;
  for (int i = 0; i < run_.modules(); ++i) {
    ragged.Add(FromWire(counts[i].ragged_rows()));
    v1::Simulated::Module& module =
        *report.mutable_simulated()->mutable_modules(i);
    module.set_records_in(module.records_in() + counts[i].records_read());
    report.set_records(report.records() + counts[i].records_read());
  }
  if (ragged.count > 0)
    report.add_warnings(RaggedRowsWarning(relations_[relation].input, ragged));
}

Staged Pipelines::StagedAs(uint32_t stream) {
  staged_[stream].resize(run_.modules());
  return {stream, staged_[stream]};
}

}  // namespace omegasim::sql
