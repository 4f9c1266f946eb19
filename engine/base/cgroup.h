/* The limit that a container, a service manager or a job scheduler has put on this process's memory. */
#pragma once

#include <stdint.h>

/* The least limit, under either version of cgroups, of the groups that the file `membership` names and of their
 * ancestors below the folder `mount`. UINT64_MAX if there is none. */
uint64_t cgroup_memory_limit(const char *membership, const char *mount);
