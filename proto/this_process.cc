#include "proto/this_process.h"

#include <malloc.h>
#include <sched.h>
#include <sys/resource.h>

#include <cstdlib>
#include <fstream>
#include <iostream>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/clock.h"

namespace omegasim {

void PrepareProcessForStreaming() {
  // Giving each batch's memory back to the kernel would cost more than moving
  // it.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  mallopt(M_TOP_PAD, 4 << 20);
  // A thread that is woken by the start of a batch should not displace the one
  // that is still sending it. The share of the processor stays the same.
  if (const sched_param none = {}; sched_getscheduler(0) == SCHED_OTHER) {
    sched_setscheduler(0, SCHED_BATCH, &none);
  }
  // The system's resolver knows search domains and needs no service records.
  setenv("GRPC_DNS_RESOLVER", "native", /*overwrite=*/0);
  // Debian's Abseil aborts on lock cycles that it suspects inside gRPC.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  if (rlimit files = {}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
}

void Log(const std::string& message) {
  std::cerr << absl::StrCat(absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ ",
                                             absl::Now(), absl::UTCTimeZone()),
                            absl::Utf8SafeCHexEscape(message), "\n");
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

}  // namespace omegasim
