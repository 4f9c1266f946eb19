/* Clause sets against their targets: what a version costs, how fast neighbours are compared, and insert, member and
 * union beside SWI-Prolog's rbtrees and ordsets. All times are CPU times. It exits with 1 if a target is missed.
 *
 *     ./dev bench sets [FACTS] */
#include "factdex.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { SUBJECTS = 200003, KINDS = 101, NAME_BYTES = 16, FACT_NODES = 4, VERSIONS = 100000, REPEATS = 3 };
enum { INSERT, MEMBER, UNION, JOBS };

static char subjects[SUBJECTS][NAME_BYTES], kinds[KINDS][NAME_BYTES];
static fdx_error error;
static bool has_missed;

static double cpu_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

static void require(bool holds, const char *fault) {
    if (holds) return;
    fprintf(stderr, "%s\n", fault);
    exit(2);
}

static void succeed(fdx_status status) { require(status == FDX_OK, error.message); }

static void report(const char *what, double figure, const char *target, bool is_met) {
    printf("%-58s %10.1f   target: %-14s %s\n", what, figure, target, is_met ? "ok" : "MISSED");
    has_missed |= !is_met;
}

/* Distinct facts, in no order. perf/sets.pl makes the same. */
static const fdx_term **make_facts(size_t count) {
    for (unsigned i = 0; i < SUBJECTS; i++) snprintf(subjects[i], NAME_BYTES, "subject%u", i);
    for (unsigned i = 0; i < KINDS; i++) snprintf(kinds[i], NAME_BYTES, "kind%u", i);
    const fdx_term **facts = calloc(count, sizeof(fdx_term *) + FACT_NODES * sizeof(fdx_term));
    require(facts, "out of memory");
    fdx_term *node = (fdx_term *)(facts + count);
    for (size_t i = 0; i < count; i++) {
        uint32_t mixed = (uint32_t)(i * 2654435761U);
        facts[i] = node;
        *node++ = fdx_compound("fact", 3);
        *node++ = fdx_atom(subjects[mixed % SUBJECTS]);
        *node++ = fdx_atom(kinds[(mixed >> 8) % KINDS]);
        *node++ = fdx_integer(mixed);
    }
    return facts;
}

static fdx_set *with(fdx_set *set, const fdx_term *const *facts, size_t count) {
    succeed(fdx_set_update(set, FDX_SET_INSERT, facts, count, &set, &error));
    return set;
}

/* The outcome is released outside the timing, as SWI-Prolog's is collected. */
static double time_combining(fdx_set_operation operation, fdx_set *left, fdx_set *right, uint64_t size) {
    double seconds = 0;
    for (unsigned i = 0; i < REPEATS; i++) {
        fdx_set *result;
        seconds -= cpu_seconds();
        succeed(fdx_set_combine(operation, left, right, &result, &error));
        seconds += cpu_seconds();
        require(fdx_set_size(result) == size, "an outcome has the wrong size");
        fdx_set_release(result);
    }
    return seconds / REPEATS;
}

static double resident_bytes(void) {
    char line[128] = "", *second;
    malloc_trim(0);
    FILE *file = fopen("/proc/self/statm", "re");
    require(file && fgets(line, sizeof line, file), "cannot read /proc/self/statm");
    fclose(file);
    (void)strtod(line, &second);
    return strtod(second, NULL) * (double)sysconf(_SC_PAGESIZE);
}

static void measure_versions(fdx_set *first, const fdx_term *const *new_facts, double unrelated_seconds) {
    static fdx_set *versions[VERSIONS + 1];
    double before = resident_bytes();
    versions[0] = fdx_set_retain(first);
    for (size_t i = 0; i < VERSIONS; i++) versions[i + 1] = with(versions[i], new_facts + i, 1);
    double bytes = (resident_bytes() - before) / VERSIONS, started = cpu_seconds();
    for (size_t i = 0; i < VERSIONS; i++) {
        fdx_set *change;
        succeed(fdx_set_combine(FDX_SET_DIFFERENCE, versions[i + 1], versions[i], &change, &error));
        require(fdx_set_size(change) == 1, "two neighbours are not one clause apart");
        fdx_set_release(change);
    }
    double ratio = unrelated_seconds / ((cpu_seconds() - started) / VERSIONS);
    report("resident bytes for each of 100,000 versions", bytes, "under 2,000", bytes < 2000);
    report("difference of neighbours, times as fast as of unrelated", ratio, "over 1,000", ratio > 1000);
    for (size_t i = 0; i <= VERSIONS; i++) fdx_set_release(versions[i]);
}

static double time_inserting(const fdx_term *const *facts, size_t count) {
    fdx_set *set;
    succeed(fdx_set_create(&set, &error));
    double started = cpu_seconds();
    for (size_t i = 0; i < count; i++) {
        fdx_set *next = with(set, facts + i, 1);
        fdx_set_release(set);
        set = next;
    }
    double seconds = cpu_seconds() - started;
    require(fdx_set_size(set) == count, "an insertion was lost");
    fdx_set_release(set);
    return seconds / (double)count;
}

static double time_membership(fdx_set *set, const fdx_term *const *facts, size_t count, size_t members) {
    double started = cpu_seconds();
    for (size_t i = 0; i < count; i++) {
        bool contains;
        succeed(fdx_set_contains(set, facts[i], &contains, &error));
        require(contains == (i < members), "a look-up is wrong");
    }
    return (cpu_seconds() - started) / (double)count;
}

static double read_figure(FILE *peer) {
    char line[64];
    require(peer && fgets(line, sizeof line, peer), "SWI-Prolog gave no figures; is swipl installed?");
    return strtod(line, NULL);
}

static void compare_with_peer(const double ours[JOBS], size_t count) {
    static const char *const names[] = {"insert", "member", "union"};
    char text[4096];
    double trees[JOBS], lists[JOBS];
    snprintf(text, sizeof text, "swipl -O --stack-limit=8g '%s/sets.pl' %zu", PERF_FOLDER, count);
    FILE *peer = popen(text, "re"); /* NOLINT(cert-env33-c): the command is our own */
    for (unsigned i = 0; i < 2 * JOBS; i++) (i < JOBS ? trees : lists)[i % JOBS] = read_figure(peer);
    require((size_t)read_figure(peer) == count + count / 2, "SWI-Prolog's union has another size");
    pclose(peer);
    for (unsigned i = 0; i < JOBS; i++) {
        double peer_seconds = trees[i] < lists[i] ? trees[i] : lists[i];
        snprintf(text, sizeof text, "%s, times as fast as %s", names[i], trees[i] < lists[i] ? "rbtrees" : "ordsets");
        report(text, peer_seconds / ours[i], "at least 5", peer_seconds >= 5 * ours[i]);
    }
}

int main(int argc, char **argv) {
    size_t count = argc > 1 ? strtoull(argv[1], NULL, 10) : 1000000, half = count / 2;
    require(count >= 2, "usage: perf_sets [FACTS]");
    const fdx_term **facts = make_facts(2 * count + VERSIONS);
    fdx_set *empty;
    succeed(fdx_set_create(&empty, &error));
    fdx_set *left = with(empty, facts, count), *right = with(empty, facts + half, count);
    double ours[JOBS] = {[INSERT] = time_inserting(facts, count),
                         [MEMBER] = time_membership(left, facts + half, count, count - half),
                         [UNION] = time_combining(FDX_SET_UNION, left, right, count + half)};
    measure_versions(left, facts + count, time_combining(FDX_SET_DIFFERENCE, left, right, half));
    fdx_set_release(right);
    fdx_set_release(left);
    fdx_set_release(empty);
    free(facts);
    printf("insert %.0f ns, member %.0f ns, union %.1f ms\n", ours[INSERT] * 1e9, ours[MEMBER] * 1e9,
           ours[UNION] * 1e3);
    fflush(stdout);
    compare_with_peer(ours, count);
    return has_missed;
}
