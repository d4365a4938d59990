// Calls the coordinator of a standing cluster.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "cli/job/access_flags.h"
#include "cli/job/job_runner.h"
#include "proto/coordinator.pb.h"

namespace omegasim {

class ClusterClient {
 public:
  // `where` is a directory of `cluster up`, or an address.
  static absl::StatusOr<std::unique_ptr<ClusterClient>> Connect(
      const std::string& where, const AccessFlags& flags);
  virtual ~ClusterClient() = default;

  virtual absl::StatusOr<v1::ClusterStatus> Status() = 0;
  virtual absl::StatusOr<v1::Catalog> Tables() = 0;
  virtual absl::Status Drop(const std::string& name) = 0;
  virtual absl::Status Stop() = 0;

  // Sends the rows of `inputs`, and takes the output.
  virtual absl::StatusOr<v1::Report> Run(
      v1::JobSpec spec, const std::vector<NamedDataset>& inputs,
      const OutputParts& output, const Progress::Listener& listener) = 0;
};

}  // namespace omegasim
