#include "coordinator/bottleneck.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <vector>

#include "absl/strings/str_format.h"

namespace omegasim {
namespace {

// ", and module 3 has 2.1 times the mean", if one has much more than that.
std::string Lopsidedness(const std::vector<uint64_t>& loads) {
  const auto most = std::ranges::max_element(loads);
  const auto total =
      static_cast<double>(std::reduce(loads.begin(), loads.end()));
  if (total == 0) return "";
  const double ratio =
      static_cast<double>(*most) * static_cast<double>(loads.size()) / total;
  return ratio < 1.25
             ? ""
             : absl::StrFormat(", and module %d has %.1f times the mean",
                               most - loads.begin(), ratio);
}

std::string Cause(const std::string& phase, const v1::Report& report) {
  const v1::Simulated& simulated = report.simulated();
  std::vector<uint64_t> read;
  std::vector<uint64_t> sorted;
  uint32_t passes = 0;
  for (const v1::Simulated::Module& module : simulated.modules()) {
    read.push_back(module.records_in());
    sorted.push_back(module.records_sorted());
    passes = std::max(passes, module.passes());
  }
  const std::string pace =
      report.machine().network().buffering() == "single" &&
              report.machine().network().topology() != "ring"
          ? ", one in two cycles"
          : ", one a cycle";
  if (phase == "merge" && report.job().strategy() == "host-merge") {
    return "the last modules of the tree merge all records, and send them "
           "through one port";
  }
  if (phase == "merge" || phase == "collect")
    return "all records leave through one port" + pace;
  if (phase == "sort") {
    std::string cause =
        "a sorter must take in its whole partition before it gives a record "
        "out";
    if (passes > 1)
      cause = absl::StrFormat(
          "a sorter holds %d records, so a partition needs %d passes",
          simulated.sorter().capacity_records(), passes);
    if (report.machine().sorter().input_period() > 1)
      cause = "the sorters wait for their sources";
    return cause + Lopsidedness(sorted);
  }
  if (phase == "route")
    return "self-routed records wait for each other's links" +
           Lopsidedness(sorted);
  if (phase == "broadcast")
    return "every module takes in the whole of one relation" + pace;
  if (phase == "read")
    return "the tables pass through the input filters" + Lopsidedness(read);
  if (phase == "operate")
    return "the tuple manipulation units and output filters scan the sorted "
           "streams" +
           Lopsidedness(sorted);
  return "each module sends all its records through its port" + pace +
         (phase == "flatten" ? Lopsidedness(read) : "");
}

}  // namespace

std::string Bottleneck(const v1::Report& report) {
  const v1::Simulated& simulated = report.simulated();
  if (simulated.cycles() == 0) return "There was nothing to do.";
  std::map<std::string, uint64_t> cycles;
  for (const v1::Simulated::Phase& phase : simulated.phases())
    cycles[phase.name()] += phase.cycles();
  const auto& [phase, most] = *std::ranges::max_element(
      cycles, {}, [](const auto& entry) { return entry.second; });
  return absl::StrFormat(
      "The %s phase takes %.0f%% of the time: %s.", phase,
      100 * static_cast<double>(most) / static_cast<double>(simulated.cycles()),
      Cause(phase, report));
}

}  // namespace omegasim
