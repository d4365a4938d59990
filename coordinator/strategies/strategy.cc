#include "coordinator/strategies/strategy.h"

#include <algorithm>
#include <array>
#include <vector>

#include "absl/strings/str_format.h"
#include "record/impossible.h"
#include "record/status_macros.h"

namespace omegasim {

absl::Status Strategy::CheckTopology(const NetworkSpec& network) const {
  const Medium medium = Topology(network).medium();
  const bool cannot_flatten = flattens && medium != Medium::kMultistage;
  if (!cannot_flatten && (!merges_in_switches || medium != Medium::kRing)) {
    return absl::OkStatus();
  }
  return ImpossibleError(absl::StrFormat(
      "the %s topology cannot run strategy %s: it has no %s switches; use "
      "--strategy host-merge or range",
      network.topology, name, cannot_flatten ? "flattening" : "merging"));
}

std::span<const Strategy> Strategies() {
  static constexpr std::array<Strategy, 5> kStrategies = {{
      {.name = "merge", .sort = SortByMerge, .merges_in_switches = true},
      {.name = "flatten-merge",
       .sort = SortByFlattenMerge,
       .merges_in_switches = true,
       .flattens = true},
      {.name = "bucket",
       .sort = SortByBucket,
       .flattens = true,
       .ends_in_ranges = true},
      {.name = "host-merge", .sort = SortByHostMerge},
      {.name = "range", .sort = SortByRange, .ends_in_ranges = true},
  }};
  return kStrategies;
}

absl::Status SortOwnShares(MachineRun& run, const SortInput& input,
                           double memory_share) {
  v1::Command::Scan scan;
  scan.set_into_sorter(true);
  const auto prepare = [&] {
    return run.Expect(Store::kSorter, memory_share, 1, run.records());
  };
  RETURN_IF_ERROR(input.read(scan, prepare).status());
  return run.Sort();
}

absl::StatusOr<Bucketing> ChooseKeyRanges(MachineRun& run,
                                          const SortInput& input, int buckets) {
  const int samples = std::clamp(1024 * run.modules(), 16384, 131072);
  constexpr size_t kSampleBytes = 32 << 20;
  v1::Command::Scan scan;
  if (buckets > 1) {
    scan.set_sample_stride(run.total_records() / samples + 1);
    scan.set_sample_key_bytes(kSampleBytes / samples);
  }
  ASSIGN_OR_RETURN(const std::string sample,
                   input.read(scan, [] { return absl::OkStatus(); }));
  std::vector<Frame> keys;
  for (const Frame frame : Frames(sample)) keys.push_back(frame);
  std::ranges::sort(keys, Precedes<>);
  buckets = std::clamp(static_cast<int>(keys.size()), 1, buckets);

  Bucketing ranges = {buckets};
  std::string& splitters = *ranges.scatter.mutable_splitters();
  for (int i = 1; i < buckets; ++i) {
    splitters.append(keys[keys.size() * i / buckets].bytes());
  }
  return ranges;
}

int BucketsOf(const MachineRun& run) {
  constexpr int kBucketsPerModule = 64;
  const int given = run.machine().network().buckets();
  return given != 0 ? given
                    : std::min(kBucketsPerModule * run.modules(), kMaxBuckets);
}

}  // namespace omegasim
