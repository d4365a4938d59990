#include "cli/process_tuning.h"

#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>

#include <cstdlib>

#include "absl/synchronization/mutex.h"

namespace omegasim {

void PrepareProcessForStreaming() {
  // Giving each batch's memory back to the kernel would cost more than moving
  // it.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  mallopt(M_TOP_PAD, 4 << 20);
  // By default each thread takes 8 MiB of addresses for its stack, and 64 MiB
  // for its heap.
  if (rlimit space = {};
      getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY) {
    mallopt(M_ARENA_MAX, 1);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 2 << 20);
    pthread_setattr_default_np(&attributes);
    pthread_attr_destroy(&attributes);
  }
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

}  // namespace omegasim
