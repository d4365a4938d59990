// Daemons on this machine that live in one private directory.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "proto/machine.pb.h"
#include "record/io/file.h"

namespace omegasim {

// Makes `directory` if need be, and keeps other daemons out of it until the
// file is closed or the process ends.
absl::StatusOr<File> ClaimDirectory(const std::string& directory);

class StandingCluster {
 public:
  explicit StandingCluster(const std::string& directory);

  bool exists() const;
  std::string coordinator_address() const { return AddressOf("coordinator"); }

  // Starts the daemons that are not running. A new cluster needs every field of
  // `wanted`; an old one keeps what `wanted` leaves at 0. Returns the pids of
  // all, the coordinator's first.
  absl::StatusOr<std::vector<pid_t>> Up(const v1::ClusterFile& wanted) const;
  // Stops them, by force if need be. The tables stay.
  absl::Status Down() const;

  // Of daemon `index` in the order of Up().
  std::string LogPath(size_t index) const;

 private:
  std::string AddressOf(const std::string& daemon) const;
  std::string FilePath() const { return directory_ + "/cluster.txtpb"; }
  absl::StatusOr<v1::ClusterFile> Configure(
      const v1::ClusterFile& wanted) const;
  absl::StatusOr<pid_t> Start(size_t index,
                              const v1::ClusterFile& config) const;

  std::string directory_;
};

}  // namespace omegasim
