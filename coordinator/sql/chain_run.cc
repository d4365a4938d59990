#include "coordinator/sql/chain_run.h"

#include "coordinator/sql/buffer_plan.h"
#include "record/status_macros.h"

namespace omegasim::sql {
namespace {

// Beyond this, an even split is predicted but not run.
constexpr double kMostTrialWork = 2e9;

uint64_t WorkOf(const v1::ChainCounts& counts) {
  return counts.tuples_read() + counts.tuples_passed() +
         counts.sort_comparisons() + counts.search_comparisons();
}

}  // namespace

absl::Status RunPlannedChain(MachineRun& run, Pipelines& pipelines,
                             const TreeNode& result,
                             const std::vector<Staged>& inputs,
                             bool call_by_need,
                             v1::Simulated::Instruction& report) {
  const v1::Machine::TupleUnit& unit = run.machine().tuple_unit();
  const int joins = static_cast<int>(inputs.size()) - 1;
  const auto run_with = [&](const std::vector<uint64_t>& buffers, bool cached,
                            bool trial) -> absl::StatusOr<v1::ChainCounts> {
    v1::Pipeline pipeline = result.pipeline;
    v1::Chain& chain = *pipeline.mutable_chain();
    chain.set_call_by_need(cached);
    chain.set_granularity(unit.granularity());
    for (int i = 0; i < joins; ++i)
      chain.mutable_joins(i)->set_buffer_records(buffers[joins - 1 - i]);
    if (trial) {
      pipeline.clear_filters();
      pipeline.clear_sink();
    }
    ASSIGN_OR_RETURN(const auto counts,
                     pipelines.Run(result, std::move(pipeline), report));
    return counts[0].chain();
  };

  // The paper takes selectivities as known. A trial, not charged, finds them.
  ASSIGN_OR_RETURN(const v1::ChainCounts sizes,
                   run_with(std::vector<uint64_t>(joins, ~uint64_t{0}),
                            /*cached=*/false, /*trial=*/true));
  const auto total = [&](int i) { return inputs[i].flow.total(); };
  ChainModel model = {
      .innermost_records = total(0),
      .buffer_records = static_cast<uint64_t>(unit.stream_buffer_records()),
      .call_by_need = call_by_need};
  for (int i = joins - 1; i >= 0; --i) {
    const double pairs =
        static_cast<double>(total(i + 1)) *
        static_cast<double>(i > 0 ? sizes.results(i - 1) : total(0));
    model.joins.push_back(
        {total(i + 1),
         pairs == 0 ? 0 : static_cast<double>(sizes.results(i)) / pairs});
  }
  ASSIGN_OR_RETURN(const std::vector<uint64_t> planned,
                   PlanBuffers(model, BufferSizes::kCandidates));

  const auto compare = [&](const std::vector<uint64_t>& buffers, bool trial,
                           v1::Simulated::Buffers& out) -> absl::Status {
    out.mutable_records()->Assign(buffers.begin(), buffers.end());
    out.set_predicted_work(model.Cost(buffers));
    if (trial && out.predicted_work() > kMostTrialWork) return absl::OkStatus();
    ASSIGN_OR_RETURN(const v1::ChainCounts counts,
                     run_with(buffers, call_by_need, trial));
    out.set_counted_work(WorkOf(counts));
    out.set_demands(counts.demands());
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(compare(EvenBuffers(model), /*trial=*/true,
                          *report.mutable_even_buffers()));
  return compare(planned, /*trial=*/false, *report.mutable_planned_buffers());
}

}  // namespace omegasim::sql
