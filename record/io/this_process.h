// The memory and the log of a coordinator or a node.
#pragma once

#include <cstdint>
#include <string>

namespace omegasim {

// The most memory that this process has had resident.
uint64_t PeakRssBytes();

// The processor time that it has used, in all threads and in the kernel.
double ProcessorSeconds();

// A number that no other process will draw.
uint64_t RandomId();

// Writes a daemon's message to standard error, with the time.
void Log(const std::string& message);

}  // namespace omegasim
