/* Records what a change does to the disk, and then builds the files that a power loss could leave after each step: what
 * was synced is there, and anything since is there, missing or torn, in any combination. */
#include "engine/store/file/format.h"
#include "tests/reliability/changes.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SECTOR_BYTES = 512, OUTCOMES = 10, THOROUGH_OUTCOMES = 300, LARGE_FILE_BYTES = 1 << 20 };

typedef enum { FATE_LOST, FATE_KEPT, FATE_TORN, FATE_GARBLED, FATES } Fate;

typedef struct {
    const char *name, *path;
    Bytes original;
    uint64_t original_inode;
    Events events;
    uint64_t old_state, new_state;
    Random random;
} Recording;

static void record_change(Recording *recording, fdx_status (*run)(const char *, fdx_error *)) {
    struct stat status = {0};
    if (stat(recording->path, &status) == 0) recording->original = read_whole_file(recording->path);
    recording->original_inode = status.st_ino;
    recording->old_state = state_of(recording->path);
    fdx_error error;
    system_record(&recording->events, recording->path);
    fdx_status result = run(recording->path, &error);
    system_record(NULL, NULL);
    assert_ok(result, &error);
    recording->new_state = state_of(recording->path);
}

static void recording_free(Recording *recording) {
    array_free(&recording->original);
    events_free(&recording->events);
}

static bool is_synced(const Events *events, size_t event, size_t done) {
    const Event *earlier = &events->items[event];
    /* A name is an entry in the folder, and a count of links in the file. */
    bool has_file = false, has_folder = earlier->kind != EVENT_NAME;
    for (const Event *later = earlier + 1; later < events->items + done; later++) {
        has_file |= later->kind == EVENT_SYNC && later->inode == earlier->inode;
        has_folder |= later->kind == EVENT_SYNC_FOLDER;
    }
    return has_file && has_folder;
}

/* The first outcomes give everything the same fate. */
static Fate fate_of(Recording *recording, size_t event, size_t done, unsigned outcome) {
    if (is_synced(&recording->events, event, done)) return FATE_KEPT;
    return (Fate)(outcome < FATES ? outcome : random_below(&recording->random, FATES));
}

static void resize(Bytes *image, size_t size) {
    uint64_t start;
    if (size > image->count) assert_true(bytes_add_zeros(image, 1, size - image->count, &start));
    image->count = size;
}

static void apply_write(Bytes *image, const Event *write, Fate fate, Random *random) {
    resize(image, GREATER(image->count, write->offset + write->bytes.count));
    for (size_t at = 0; at < write->bytes.count; at += SECTOR_BYTES) {
        char *sector = image->items + write->offset + at;
        size_t size = LESSER(write->bytes.count - at, (size_t)SECTOR_BYTES);
        memcpy(sector, write->bytes.items + at, fate == FATE_TORN ? random_below(random, (uint32_t)size + 1) : size);
        if (fate == FATE_GARBLED) sector[random_below(random, (uint32_t)size)] ^= 0x55;
    }
}

/* Replaces the file with what is on the disk if the power fails after `done` events. */
static void lose_power(Recording *recording, size_t done, unsigned outcome) {
    const Event *events = recording->events.items;
    uint64_t inode = recording->original_inode;
    for (size_t i = 0; i < done; i++)
        if (events[i].kind == EVENT_NAME && fate_of(recording, i, done, outcome) != FATE_LOST) inode = events[i].inode;
    Bytes image = {0};
    if (inode == recording->original_inode)
        assert_true(bytes_append(&image, recording->original.items, recording->original.count));
    for (size_t i = 0; i < done; i++) {
        Fate fate = fate_of(recording, i, done, outcome);
        if (events[i].inode != inode || fate == FATE_LOST) continue;
        if (events[i].kind == EVENT_WRITE) apply_write(&image, &events[i], fate, &recording->random);
        if (events[i].kind == EVENT_TRUNCATE) resize(&image, events[i].offset);
    }
    restore_file(recording->path, &image);
    if (inode && image.count == 0) fail_msg("%s: an empty file is left after step %zu", recording->name, done);
    array_free(&image);
}

static void assert_whole_after_every_step(Recording *recording, unsigned outcomes) {
    assert_true(recording->events.count > 2);
    for (size_t done = 0; done <= recording->events.count; done++)
        for (unsigned outcome = 0; outcome < outcomes; outcome++) {
            lose_power(recording, done, outcome);
            uint64_t state = state_of(recording->path);
            bool has_returned = done == recording->events.count;
            if (state != recording->new_state && (has_returned || state != recording->old_state))
                fail_msg("%s: the state is wrong after step %zu, outcome %u", recording->name, done, outcome);
        }
}

static void every_change_is_atomic_and_durable(void **state) {
    for (size_t i = 0; change_at(i); i++) {
        Recording recording = {.name = change_at(i)->name, .path = ((Site *)*state)->path, .random = {i + 1}};
        unlink(recording.path);
        if (change_at(i)->prepare) change_at(i)->prepare(recording.path);
        record_change(&recording, change_at(i)->run);
        bool is_large = GREATER(recording.original.count, size_of_file(recording.path)) > LARGE_FILE_BYTES;
        assert_whole_after_every_step(&recording, is_thorough() ? THOROUGH_OUTCOMES : is_large ? FATES : OUTCOMES);
        recording_free(&recording);
    }
}

/* The first loss can leave one header torn or behind, and the next commit must not put the other at risk. */
static void a_second_loss_follows_the_first(void **state) {
    Recording first = {.name = "the first commit", .path = ((Site *)*state)->path, .random = {1}};
    store_text(first.path, "p(a,1).");
    record_change(&first, add_one_clause);
    for (size_t done = 0; done <= first.events.count; done++)
        for (unsigned outcome = 0; outcome < FATES; outcome++) {
            lose_power(&first, done, outcome);
            Recording second = {.name = "the second commit", .path = first.path, .random = {done + 1}};
            record_change(&second, add_one_clause);
            memory_free(stored_dump(first.path));
            assert_whole_after_every_step(&second, FATES);
            recording_free(&second);
        }
    recording_free(&first);
}

static void one_damaged_header_does_not_bring_back_the_old_state(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(a,1).");
    store_add(path, "p(b,2).");
    uint64_t committed = state_of(path);
    for (int copy = 0; copy < HEADER_COPIES; copy++) {
        Bytes bytes = read_whole_file(path);
        memset(bytes.items + copy * HEADER_SPACING, 0, HEADER_SPACING);
        char damaged[PATH_MAX + 8];
        snprintf(damaged, sizeof damaged, "%s.copy", path);
        restore_file(damaged, &bytes);
        assert_true(fdx_is_database(damaged));
        assert_int_equal(state_of(damaged), committed);
        array_free(&bytes);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        site_test(every_change_is_atomic_and_durable),
        site_test(a_second_loss_follows_the_first),
        site_test(one_damaged_header_does_not_bring_back_the_old_state),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
