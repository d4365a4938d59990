// How the allocator, the scheduler and gRPC are set for streaming records.
#pragma once

namespace omegasim {

// Call once, at the start of the process.
void PrepareProcessForStreaming();

}  // namespace omegasim
