/* The limits that a container, a service manager or a job scheduler has put on this process.
 *
 * Each is the least, under either version of cgroups, of the groups that the file `membership` names and of their
 * ancestors below the folder `mount`. UINT64_MAX if there is none. */
#pragma once

#include <stdint.h>

#define CGROUP_MEMBERSHIP "/proc/self/cgroup"
#define CGROUP_MOUNT "/sys/fs/cgroup"

uint64_t cgroup_memory_limit(const char *membership, const char *mount);

/* How many cores the quota of time could keep busy, rounded up. */
uint64_t cgroup_core_limit(const char *membership, const char *mount);
