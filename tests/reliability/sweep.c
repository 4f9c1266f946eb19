#include "tests/reliability/sweep.h"

#include <inttypes.h>
#include <unistd.h>

typedef struct {
    const char *name;
    uint64_t ordinal;
    Holdings before;
    const char *failed_call;
    fdx_status status;
    fdx_error error;
} Trial;

static void require(bool condition, const Trial *trial, const char *complaint) {
    if (condition) return;
    fail_msg("%s, with call %" PRIu64 " (%s) failing: %s. Status %d: %s", trial->name, trial->ordinal,
             trial->failed_call ? trial->failed_call : "none", complaint, trial->status, trial->error.message);
}

static void start_trial(Trial *trial, Calls calls, bool lasting) {
    trial->error = (fdx_error){0};
    trial->before = system_holdings();
    system_fail(calls, ++trial->ordinal, lasting);
}

/* False once the sweep is over. */
static bool end_trial(Trial *trial, Calls calls) {
    trial->failed_call = system_recover();
    Holdings after = system_holdings();
    require(after.blocks == trial->before.blocks, trial, "memory leaks");
    require(after.mapped_bytes == trial->before.mapped_bytes, trial, "a mapping leaks");
    require(after.descriptors == trial->before.descriptors, trial, "a descriptor leaks");
    require(trial->failed_call || trial->ordinal > 1, trial, "nothing could be made to fail");
    if (trial->status != FDX_OK) {
        fdx_status expected = calls == CALLS_MEMORY ? FDX_ERROR_MEMORY : FDX_ERROR_IO;
        require(trial->failed_call && trial->status == expected, trial, "the status is wrong");
        require(trial->error.status == expected && trial->error.message[0], trial, "the error is not filled in");
    }
    return trial->failed_call;
}

void sweep_task(Calls calls, const char *name, Task *task, void *context) {
    Trial trial = {.name = name};
    uint64_t expected = 0;
    assert_ok(task(context, &expected, &trial.error), &trial.error);
    for (bool goes_on = true; goes_on;) {
        uint64_t digest = 0;
        start_trial(&trial, calls, false);
        trial.status = task(context, &digest, &trial.error);
        goes_on = end_trial(&trial, calls);
        require(trial.status != FDX_OK || digest == expected, &trial, "the result is wrong");
    }
}

/* Where the system fails at the last step, the error's hint says that the change may have been made. */
static bool admits_either_state(const fdx_error *error) { return strstr(error->hint, "the old"); }

static void sweep_change(Calls calls, bool lasting, const Site *site, const Change *change) {
    Trial trial = {.name = change->name};
    unlink(site->path);
    if (change->prepare) change->prepare(site->path);
    Bytes original = change->prepare ? read_whole_file(site->path) : (Bytes){0};
    uint64_t old_state = state_of(site->path);
    assert_ok(change->run(site->path, &trial.error), &trial.error);
    uint64_t new_state = state_of(site->path);
    for (bool goes_on = true, is_untouched = false; goes_on;) {
        if (!is_untouched) restore_file(site->path, &original);
        start_trial(&trial, calls, lasting);
        trial.status = change->run(site->path, &trial.error);
        goes_on = end_trial(&trial, calls);
        uint64_t state = state_of(site->path);
        bool may_be_new = trial.status == FDX_OK || admits_either_state(&trial.error);
        require((state == old_state && trial.status != FDX_OK) || (state == new_state && may_be_new), &trial,
                "the database is in the wrong state");
        require(count_files(site->folder) == (state != 0), &trial, "there is litter");
        is_untouched = calls == CALLS_MEMORY && trial.status != FDX_OK;
    }
    array_free(&original);
}

void sweep_changes(Calls calls, bool lasting, const Site *site) {
    for (size_t i = 0; change_at(i); i++) sweep_change(calls, lasting, site, change_at(i));
}
