// The memory and the log of a coordinator or a node.
#pragma once

#include <cstdint>
#include <string>

namespace omegasim {

// The most memory that this process has had resident.
uint64_t PeakRssBytes();

// Writes a daemon's message to standard error, with the time.
void Log(const std::string& message);

}  // namespace omegasim
