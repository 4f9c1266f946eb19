#include "engine/base/file_pending.h"
#include "tests/fuzz/digest.h"
#include "tests/reliability/samples.h"
#include "tests/reliability/sweep.h"

#include <stdio.h>
#include <unistd.h>

static void one_failed_call_leaves_the_old_state(void **state) { sweep_changes(CALLS_IO, false, *state); }
static void a_disk_that_stays_broken_leaves_a_whole_state(void **state) { sweep_changes(CALLS_IO, true, *state); }

static void a_file_system_without_nameless_files_gets_no_litter(void **state) {
    system_refuse_nameless(true);
    sweep_changes(CALLS_IO, false, *state);
    system_refuse_nameless(false);
}

static void a_hidden_file_shows_nothing_that_the_old_file_would_not(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(1).");
    system_refuse_nameless(true);
    PendingFile pending;
    struct stat status;
    assert_int_equal(pending_create(&pending, path, true, NULL), FDX_OK);
    assert_int_equal(stat(pending.temporary, &status), 0);
    assert_int_equal(status.st_mode & 077, 0);
    pending_close(&pending);
    system_refuse_nameless(false);
}

static void short_and_interrupted_calls_are_carried_on(void **state) {
    const char *path = ((Site *)*state)->path;
    system_stutter(true);
    store_text(path, "p(1). p(2).");
    store_add(path, "p(3).");
    fdx_error error;
    assert_ok(fdx_compact(path, NULL, &error), &error);
    assert_stored(path, "p(1).\np(2).\np(3).\n");
    system_stutter(false);
}

static void every_reader_reports_a_failed_read(void **state) {
    for (size_t i = 0; sample_at(i); i++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/%s", ((Site *)*state)->folder, sample_at(i)->file_name);
        write_whole_file(path, sample_at(i)->text, strlen(sample_at(i)->text));
        fdx_input input = {.size = sizeof input, .path = path};
        sweep_task(CALLS_IO, sample_at(i)->file_name, load_and_digest, &input);
    }
}

static void an_included_file_is_never_passed_over_in_silence(void **state) {
    char outer[PATH_MAX], inner[PATH_MAX];
    snprintf(outer, sizeof outer, "%s/outer.pl", ((Site *)*state)->folder);
    snprintf(inner, sizeof inner, "%s/inner.pl", ((Site *)*state)->folder);
    const char *text = "p(1). :- include(inner). p(3).";
    write_whole_file(outer, text, strlen(text));
    write_whole_file(inner, "p(2).", 5);
    fdx_input input = {.size = sizeof input, .path = outer};
    sweep_task(CALLS_IO, "an include", load_and_digest, &input);
}

static fdx_status dump_to_folder(void *context, uint64_t *digest, fdx_error *error) {
    const Site *site = context;
    static int run;
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s/dump%d", site->folder, run++);
    fdx_db *db;
    FDX_TRY(fdx_open(site->path, &db, error));
    fdx_output output = {.size = sizeof output, .format = "facts"};
    fdx_status status = fdx_dump(db, NULL, 0, folder, &output, error);
    fdx_close(db);
    FDX_TRY(status);
    fdx_input input = {.size = sizeof input, .path = folder};
    return load_and_digest(&input, digest, error);
}

static void a_dump_to_a_folder_reports_a_failed_write(void **state) {
    store_text(((Site *)*state)->path, "e(a,b). f(c).");
    sweep_task(CALLS_IO, "a dump to a folder", dump_to_folder, *state);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        site_test(one_failed_call_leaves_the_old_state),
        site_test(a_disk_that_stays_broken_leaves_a_whole_state),
        site_test(a_file_system_without_nameless_files_gets_no_litter),
        site_test(a_hidden_file_shows_nothing_that_the_old_file_would_not),
        site_test(short_and_interrupted_calls_are_carried_on),
        site_test(every_reader_reports_a_failed_read),
        site_test(an_included_file_is_never_passed_over_in_silence),
        site_test(a_dump_to_a_folder_reports_a_failed_write),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
