#include <cstdlib>

#include "cli/commands/commands.h"
#include "cli/input_flags.h"
#include "deploy/one_shot_cluster.h"
#include "node/node_server.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

struct NodeFlags {
  std::string listen;
  bool one_shot = false;
  NodeOptions options = {.temp_dir = DefaultTempDir()};
};

absl::Status Node(const NodeFlags& flags) {
  if (!flags.one_shot || !flags.listen.starts_with("unix:")) {
    return absl::InvalidArgumentError("sort starts its own nodes");
  }
  ASSIGN_OR_RETURN(const auto server,
                   NodeServer::Start(flags.listen, flags.options));
  AwaitEndOfCommand(flags.listen.substr(5));
  std::quick_exit(0);
}

}  // namespace

void AddNodeCommand(Command& root) {
  Command command =
      root.Sub("node", "A node process", "  omegasim sort starts these");
  NodeFlags& flags = command.Runs(Node);
  command.Text("--listen", "ADDRESS", flags.listen, "unix:PATH");
  command.Text("--temp-dir", "DIR", flags.options.temp_dir, "For spilled data");
  command.Flag("--one-shot", flags.one_shot, "Serve until standard input ends");
}

}  // namespace omegasim
