/* Preloaded, it gives the contents of BOOT_ID_FILE as the id of this boot. */
#define _GNU_SOURCE
#include <linux/fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

int open64(const char *path, int flags, unsigned mode) {
    if (!strcmp(path, "/proc/sys/kernel/random/boot_id")) path = getenv("BOOT_ID_FILE");
    return syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}
