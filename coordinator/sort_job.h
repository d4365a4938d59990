// Sorts a relation on the simulated machine.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "coordinator/machine_run.h"
#include "coordinator/record_writer.h"
#include "coordinator/relation.h"
#include "coordinator/strategies/strategy.h"

namespace omegasim {

struct SortJob {
  const Strategy* strategy;
  std::vector<Field> keys;  // Types that are unknown will be inferred.
  bool unique = false;
  bool keys_in_front = false;
};

// Fills in the run's report, up to MachineRun::Finish().
absl::Status RunSort(MachineRun& run, const Relation& relation,
                     const SortJob& job, OutputParts output);

// Describes `field` as a sort key for the report.
v1::Job::Key DescribeKey(const Field& field);

}  // namespace omegasim
