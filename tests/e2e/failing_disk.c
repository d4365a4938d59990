// Preloaded, it makes the file systems under $FAILING_FOLDER misbehave in the
// way that $FAILING_CALL names.
#define _GNU_SOURCE
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

// `access` is what the file must be open for.
static int Fails(const char* call, int descriptor, mode_t access) {
  char link[64];
  char path[4096] = "";
  struct stat mode;
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return strcmp(call, getenv("FAILING_CALL")) == 0 && lstat(link, &mode) == 0 &&
         (mode.st_mode & access) != 0 &&
         readlink(link, path, sizeof path - 1) > 0 &&
         strstr(path, getenv("FAILING_FOLDER")) == path;
}

static int Call(const char* name, long number, int descriptor) {
  const int fails = Fails(name, descriptor, S_IWUSR);
  const int result = (int)syscall(number, descriptor);
  if (fails) errno = EDQUOT;
  return fails ? -1 : result;
}

int close(int descriptor) { return Call("close", SYS_close, descriptor); }
int fsync(int descriptor) { return Call("fsync", SYS_fsync, descriptor); }

void* mmap(void* at, size_t size, int use, int flags, int file, off_t offset) {
  if (file >= 0 && Fails("mmap", file, S_IRUSR)) {
    errno = ENODEV;
    return MAP_FAILED;
  }
  return (void*)syscall(SYS_mmap, at, size, use, flags, file, offset);
}
