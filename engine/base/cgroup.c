#include "engine/base/cgroup.h"

#include "engine/base/bits.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t read_limit(const char *path) {
    FILE *file = fopen(path, "re");
    if (!file) return UINT64_MAX;
    char text[32];
    uint64_t limit = fgets(text, sizeof text, file) ? strtoull(text, NULL, 10) : 0;
    fclose(file);
    return limit ? limit : UINT64_MAX;
}

/* A container may see its own group at the top, under a longer name, so missing folders are passed over. */
static uint64_t least_upwards(const char *mount, const char *controller, char *group, const char *name) {
    uint64_t least = UINT64_MAX;
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        *end = '\0';
        char path[PATH_MAX];
        if (snprintf(path, sizeof path, "%s%s%s/%s", mount, controller, group, name) >= (int)sizeof path) continue;
        uint64_t limit = read_limit(path);
        least = LESSER(least, limit);
    }
    return least;
}

/* A line is NUMBER:CONTROLLERS:GROUP, and version 2 lists no controllers. */
static uint64_t limit_of_line(char *line, const char *mount) {
    char *rest = line + strspn(line, "0123456789");
    if (strncmp(rest, "::", 2) == 0) return least_upwards(mount, "", rest + 2, "memory.max");
    if (strncmp(rest, ":memory:", 8) == 0) return least_upwards(mount, "/memory", rest + 8, "memory.limit_in_bytes");
    return UINT64_MAX;
}

uint64_t cgroup_memory_limit(const char *membership, const char *mount) {
    uint64_t least = UINT64_MAX;
    FILE *file = fopen(membership, "re");
    if (!file) return least;
    for (char line[PATH_MAX]; fgets(line, sizeof line, file);) {
        uint64_t limit = limit_of_line(line, mount);
        least = LESSER(least, limit);
    }
    fclose(file);
    return least;
}
