#include "cli/profile.h"

#include <assert.h>
#include <sys/resource.h>

#include "cli/output.h"
#include "cli/progress.h"
#include "cli/text.h"

#define ROW_FORMAT "%-8s %10s %10s %12s %12s %10s\n"

static double seconds_of(struct timeval time) { return (double)time.tv_sec + (double)time.tv_usec * 1e-6; }

void profile_start(Profile *profile, bool wanted) {
    *profile = (Profile){.wanted = wanted};
    profile_end_phase(profile, "start");
}

void profile_end_phase(Profile *profile, const char *phase) {
    if (!profile->wanted) return;
    assert(profile->count <= PROFILE_PHASES);
    output_flush();
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    profile->readings[profile->count++] = (Reading){
        .phase = phase,
        .wall_seconds = clock_seconds(),
        .cpu_seconds = seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime),
        .page_faults = (uint64_t)(usage.ru_minflt + usage.ru_majflt),
        .peak_bytes = (uint64_t)usage.ru_maxrss * 1024,
        .output_bytes = output_bytes(),
    };
}

static void print_row(const char *name, const Reading *from, const Reading *to) {
    fprintf(stderr, ROW_FORMAT, name, duration(to->wall_seconds - from->wall_seconds).text,
            duration(to->cpu_seconds - from->cpu_seconds).text, grouped(to->page_faults - from->page_faults).text,
            byte_size(to->peak_bytes).text, byte_size(to->output_bytes - from->output_bytes).text);
}

void profile_print(const Profile *profile) {
    if (!profile->wanted) return;
    const Reading *readings = profile->readings;
    fprintf(stderr, ROW_FORMAT, "phase", "time", "CPU time", "page faults", "peak memory", "output");
    for (size_t i = 1; i < profile->count; i++) print_row(readings[i].phase, &readings[i - 1], &readings[i]);
    print_row("total", &readings[0], &readings[profile->count - 1]);
    fflush(stderr);
}
