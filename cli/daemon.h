// The life of a daemon: it serves until SIGTERM or SIGINT.
#pragma once

namespace omegasim {

// Call before any thread starts, so that all leave those signals to
// AwaitStop().
void BecomeDaemon();
// From any thread.
void RequestStop();
// Afterwards the process has ten seconds to wind down.
void AwaitStop();

}  // namespace omegasim
