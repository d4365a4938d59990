#include "coordinator/timing/hardware.h"

#include <algorithm>

#include "proto/sorter_description.h"

namespace omegasim::timing {
namespace {

struct Needs {
  bool merger = false;  // Of runs.
  bool host_merging = false;
  bool switch_merging = false;
  uint64_t buckets = 0;
  uint64_t longest_crossing = 0;  // In bytes.
};

Needs NeedsOf(const Plan& plan) {
  Needs needs;
  for (const Task& task : plan.tasks) {
    if (const auto* sorting = std::get_if<Sorting>(&task.work)) {
      for (const Counts& groups : sorting->groups) {
        needs.merger |= !groups.empty() &&
                        std::ranges::max(groups) > sorting->design.capacity();
      }
    }
    const auto* crossing = std::get_if<Crossing>(&task.work);
    if (crossing == nullptr) continue;
    const Step& step = *crossing->step;
    needs.longest_crossing =
        std::max(needs.longest_crossing, step.record_bytes);
    needs.host_merging |= std::holds_alternative<HostMerge>(step.work);
    needs.switch_merging |= std::holds_alternative<Merge>(step.work);
    if (const auto* flatten = std::get_if<Flatten>(&step.work)) {
      needs.buckets = std::max<uint64_t>(needs.buckets, flatten->buckets);
    }
  }
  return needs;
}

uint64_t Saturated(Wide count) {
  return static_cast<uint64_t>(std::min<Wide>(count, ~uint64_t{0}));
}

}  // namespace

v1::Simulated::Hardware CountHardware(const Plan& plan,
                                      const v1::Machine& machine) {
  const Needs needs = NeedsOf(plan);
  v1::Simulated::Hardware hardware;
  // As built: for records of the design's length, whatever the job's are.
  const SorterSpec spec = ToSorterSpec(machine.sorter());
  uint64_t module_comparators = needs.host_merging ? 1 : 0;
  if (spec.stages > 0 && spec.design_record_bytes > 0) {
    if (const auto built = SorterDesign::Fit(spec, spec.design_record_bytes, 0);
        built.ok()) {
      hardware.set_sorter_memory_bytes(Saturated(
          Wide{DescribeSorter(*built).memory_bytes()} * plan.modules));
    }
    module_comparators +=
        (spec.front_stages + spec.stages - 1) * (spec.ways - 1) +
        (spec.last_ways > 0 ? spec.last_ways : spec.ways) - 1 +
        (needs.merger ? spec.merge_ways - 1 : 0);
  }

  const Topology& topology = plan.topology;
  const uint64_t ports = topology.ports();
  const uint64_t radix = topology.radix();
  uint64_t switches = topology.medium() == Medium::kTree
                          ? (ports - 1) / (radix - 1)
                          : topology.stages() * ports / radix;
  if (plan.modules == 1) switches = 0;
  const uint64_t places =
      topology.medium() == Medium::kRing
          ? ports * topology.spec().channels
          : switches * radix * topology.spec().buffer_records();
  hardware.set_switches(switches);
  hardware.set_buffer_memory_bytes(
      Saturated(Wide{places} * needs.longest_crossing));
  // Of two bytes. Between two outputs, one counter is their difference.
  hardware.set_counter_memory_bytes(2 * switches * needs.buckets *
                                    (radix == 2 ? 1 : radix));
  hardware.set_comparators(
      plan.modules * module_comparators +
      switches * (radix - 1) *
          ((needs.switch_merging ? 1 : 0) + (needs.buckets > 0 ? 1 : 0)));
  hardware.set_memory_bytes(Saturated(Wide{hardware.sorter_memory_bytes()} +
                                      hardware.buffer_memory_bytes() +
                                      hardware.counter_memory_bytes()));
  return hardware;
}

}  // namespace omegasim::timing
