#include "engine/base/cgroup.h"
#include "tests/support/stored.h"

#include <stdio.h>
#include <sys/stat.h>

/* Makes a file, or with no text a folder. */
static void put(const Site *site, const char *name, const char *text) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", site->folder, name);
    if (text)
        write_whole_file(path, text, strlen(text));
    else
        assert_int_equal(mkdir(path, 0700), 0);
}

static uint64_t limit_for(const Site *site, const char *membership) {
    write_whole_file(site->path, membership, strlen(membership));
    return cgroup_memory_limit(site->path, site->folder);
}

static void the_least_limit_above_a_group_counts(void **state) {
    const Site *site = *state;
    put(site, "jobs", NULL);
    put(site, "jobs/one", NULL);
    put(site, "jobs/memory.max", "5000\n");
    put(site, "jobs/one/memory.max", "max\n");
    assert_int_equal(limit_for(site, "0::/\n"), UINT64_MAX);
    assert_int_equal(limit_for(site, "0::/jobs/one\n"), 5000);
    put(site, "memory.max", "4000\n");
    assert_int_equal(limit_for(site, "0::/\n"), 4000);
}

static void version_1_is_read_where_the_group_is_hidden(void **state) {
    const Site *site = *state;
    put(site, "memory", NULL);
    put(site, "memory/memory.limit_in_bytes", "3000\n");
    assert_int_equal(limit_for(site, "5:cpu:/a\n4:memory:/docker/abc\n0::/\n"), 3000);
}

static uint64_t cores_for(const Site *site, const char *membership) {
    write_whole_file(site->path, membership, strlen(membership));
    return cgroup_core_limit(site->path, site->folder);
}

static void a_quota_of_time_counts_as_whole_cores(void **state) {
    const Site *site = *state;
    put(site, "job", NULL);
    put(site, "cpu.max", "max 100000\n");
    put(site, "job/cpu.max", "250000 100000\n");
    assert_int_equal(cores_for(site, "0::/\n"), UINT64_MAX);
    assert_int_equal(cores_for(site, "0::/job\n"), 3);
    put(site, "cpu", NULL);
    put(site, "cpu/cpu.cfs_period_us", "100000\n");
    put(site, "cpu/cpu.cfs_quota_us", "-1\n");
    assert_int_equal(cores_for(site, "3:cpuacct,cpu:/a\n"), UINT64_MAX);
    put(site, "cpu/cpu.cfs_quota_us", "200000\n");
    assert_int_equal(cores_for(site, "3:cpuacct,cpu:/a\n"), 2);
    assert_int_equal(cores_for(site, "3:cpuset:/job\n"), UINT64_MAX);
}

int main(void) {
    const struct CMUnitTest tests[] = {site_test(the_least_limit_above_a_group_counts),
                                       site_test(version_1_is_read_where_the_group_is_hidden),
                                       site_test(a_quota_of_time_counts_as_whole_cores)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
