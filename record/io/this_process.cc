#include "record/io/this_process.h"

#include <ctime>
#include <fstream>
#include <iostream>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "record/text/printable.h"

namespace omegasim {

void Log(const std::string& message) {
  std::cerr << absl::StrCat(absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ ",
                                             absl::Now(), absl::UTCTimeZone()),
                            Printable(message), "\n");
}

uint64_t PeakRssBytes() {
  // getrusage would count the parent's peak from before the exec too.
  std::ifstream status("/proc/self/status");
  uint64_t kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kibibytes;
  }
  return kibibytes << 10;
}

double ProcessorSeconds() {
  return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
}

uint64_t RandomId() {
  std::random_device random;
  return uint64_t{random()} << 32 | random();
}

}  // namespace omegasim
