#include "cli/profile.h"

#include <assert.h>
#include <sys/resource.h>

#include "cli/output.h"
#include "cli/profile_print.h"
#include "cli/progress.h"

enum { MOST_STAGES = 8 };

static fdx_profile *profile;
static ProfileStage first, last, stages[MOST_STAGES];
static size_t stage_count;

static double seconds_of(struct timeval time) { return (double)time.tv_sec + (double)time.tv_usec * 1e-6; }

static ProfileStage totals_now(void) {
    output_flush();
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (ProfileStage){.seconds = clock_seconds(),
                          .cpu_seconds = seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime),
                          .page_faults = (uint64_t)(usage.ru_minflt + usage.ru_majflt),
                          .peak_bytes = (uint64_t)usage.ru_maxrss * 1024,
                          .output_bytes = output_bytes()};
}

static void add_stage(const char *name, ProfileStage from) {
    assert(stage_count < MOST_STAGES);
    last = totals_now();
    stages[stage_count++] = (ProfileStage){name,
                                           last.seconds - from.seconds,
                                           last.cpu_seconds - from.cpu_seconds,
                                           last.page_faults - from.page_faults,
                                           last.peak_bytes,
                                           last.output_bytes - from.output_bytes};
}

fdx_status profile_start(const Call *call, fdx_error *error) {
    if (!call_has(call, OPTION_PROFILE) && !call_has(call, OPTION_PROFILE_FORMAT)) return FDX_OK;
    first = last = totals_now();
    return fdx_profile_create(&profile, error);
}

fdx_profile *profile_in_use(void) { return profile; }

void profile_end_stage(const char *name) {
    if (profile) add_stage(name, last);
}

void profile_finish(const Call *call) {
    if (profile && stage_count > 0) {
        add_stage("total", first);
        static ProfilePrinter *const printers[] = {profile_print_tables, profile_print_json, profile_print_stacks};
        progress_erase();
        printers[call->number[OPTION_PROFILE_FORMAT]](stderr, stages, stage_count, profile);
        fflush(stderr);
    }
    fdx_profile_free(profile);
    profile = NULL;
}
