#include "engine/base/cgroup.h"

#include "engine/base/bits.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *name;
    uint64_t (*limit_in)(const char *folder, bool is_version_1);
} Controller;

/* The file's first or second word. 0 stands for no limit, which is written "max" or -1. */
static uint64_t read_number(const char *folder, const char *name, bool is_second) {
    char text[PATH_MAX];
    FILE *file = snprintf(text, sizeof text, "%s/%s", folder, name) < (int)sizeof text ? fopen(text, "re") : NULL;
    if (!file) return 0;
    long long number =
        fgets(text, sizeof text, file) ? strtoll(text + (is_second ? strcspn(text, " ") : 0), NULL, 10) : 0;
    fclose(file);
    return number > 0 ? (uint64_t)number : 0;
}

static uint64_t memory_in(const char *folder, bool is_version_1) {
    return read_number(folder, is_version_1 ? "memory.limit_in_bytes" : "memory.max", false);
}

static uint64_t cores_in(const char *folder, bool is_version_1) {
    uint64_t quota = read_number(folder, is_version_1 ? "cpu.cfs_quota_us" : "cpu.max", false);
    uint64_t period = quota ? read_number(folder, is_version_1 ? "cpu.cfs_period_us" : "cpu.max", !is_version_1) : 0;
    return period ? (quota - 1) / period + 1 : 0;
}

static bool lists(const char *names, const char *end, const char *name) {
    for (size_t size; names < end; names += size + 1)
        if ((size = strcspn(names, ",:")) == strlen(name) && memcmp(names, name, size) == 0) return true;
    return false;
}

/* A line is NUMBER:CONTROLLERS:GROUP, and version 2 lists no controllers. */
static uint64_t limit_of_line(char *line, const char *mount, const Controller *controller) {
    char *names = strchr(line, ':'), *group = names ? strchr(++names, ':') : NULL;
    if (!group || (group > names && !lists(names, group, controller->name))) return UINT64_MAX;
    bool is_version_1 = group++ > names;
    uint64_t least = UINT64_MAX;
    /* A container may see its own group at the top, under a longer name, so missing folders are passed over. */
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        *end = '\0';
        char folder[PATH_MAX];
        int size = snprintf(folder, sizeof folder, "%s/%s%s", mount, is_version_1 ? controller->name : "", group);
        uint64_t limit = size < (int)sizeof folder ? controller->limit_in(folder, is_version_1) : 0;
        if (limit) least = LESSER(least, limit);
    }
    return least;
}

static uint64_t least_limit(const char *membership, const char *mount, const Controller *controller) {
    uint64_t least = UINT64_MAX;
    FILE *file = fopen(membership, "re");
    if (!file) return least;
    for (char line[PATH_MAX]; fgets(line, sizeof line, file);) {
        uint64_t limit = limit_of_line(line, mount, controller);
        least = LESSER(least, limit);
    }
    fclose(file);
    return least;
}

uint64_t cgroup_memory_limit(const char *membership, const char *mount) {
    return least_limit(membership, mount, &(Controller){"memory", memory_in});
}

uint64_t cgroup_core_limit(const char *membership, const char *mount) {
    return least_limit(membership, mount, &(Controller){"cpu", cores_in});
}
