#include "engine/index/methods.h"
#include "tests/fuzz/digest.h"
#include "tests/fuzz/forging.h"
#include "tests/reliability/samples.h"

#include <sys/stat.h>

static const char GOALS[] = "p(X,Y). p(a,_). p(_,f(_,_)). e(b,X). d(_).";

static fdx_error error;

static void assert_refused(const char *path, fdx_status status, const char *words) {
    fdx_db *db;
    fdx_writer *writer;
    assert_int_equal(fdx_open(path, &db, &error), status);
    if (!strstr(error.message, words)) fail_msg("\"%s\" lacks \"%s\"", error.message, words);
    assert_int_equal(fdx_update(path, NULL, &writer, &error), status);
    assert_int_equal(fdx_compact(path, NULL, &error), status);
}

/* The last question is the dump. */
static fdx_status ask(const char *path, size_t question, uint64_t *digest) {
    fdx_db *db;
    FDX_TRY(fdx_open(path, &db, &error));
    const IndexMethod *method = method_at(question);
    fdx_query_options options = {.size = sizeof options, .threads = 1, .index = method ? method->name : NULL};
    fdx_status status = method ? digest_batch(db, GOALS, &options, "prolog", digest, &error)
                               : digest_dump(db, "prolog", digest, &error);
    fdx_close(db);
    return status;
}

static fdx_status check(const char *path) {
    fdx_db *db;
    FDX_TRY(fdx_open(path, &db, &error));
    fdx_status status = fdx_check(db, NULL, NULL, &error);
    fdx_close(db);
    return status;
}

static size_t method_count(void) {
    size_t count = 0;
    while (method_at(count)) count++;
    return count;
}

/* Every byte of the file is in use. Unless the test is thorough, it asks one question in so many. */
static void flip_bits(const char *path, size_t question_step) {
    Bytes bytes = read_whole_file(path);
    uint64_t answers = 0, dump = 0;
    assert_ok(ask(path, 0, &answers), &error);
    assert_ok(ask(path, method_count(), &dump), &error);
    Random random = {1};
    for (size_t at = 0; at < bytes.count;
         at += is_thorough() ? 1 : 1 + random_below(&random, (uint32_t)bytes.count / 100)) {
        char sound = bytes.items[at];
        bytes.items[at] = (char)(sound ^ 1 << random_below(&random, 8));
        write_whole_file(path, bytes.items, bytes.count);
        bytes.items[at] = sound;
        if (check(path) != FDX_ERROR_DAMAGED) fail_msg("check passes with byte %zu flipped", at);
        for (size_t question = is_thorough() ? 0 : at % question_step; question <= method_count();
             question += is_thorough() ? 1 : question_step) {
            uint64_t digest = 0;
            fdx_status status = ask(path, question, &digest);
            if (status == FDX_OK ? digest != (method_at(question) ? answers : dump) : status != FDX_ERROR_DAMAGED)
                fail_msg("question %zu with byte %zu flipped: status %d, %s", question, at, status, error.message);
        }
    }
    array_free(&bytes);
}

static void a_flipped_bit_is_found_and_never_changes_an_answer(void **state) {
    store_every_index(((Site *)*state)->path);
    flip_bits(((Site *)*state)->path, 1);
}

static void a_flipped_bit_in_a_shredded_segment_is_found_too(void **state) {
    store_shredded(((Site *)*state)->path);
    flip_bits(((Site *)*state)->path, 4);
}

static void damage_is_not_carried_into_format_2(void **state) {
    const char *path = ((Site *)*state)->path;
    store_format_1(path);
    char *sound = stored_dump(path);
    Bytes bytes = read_whole_file(path);
    size_t refusals = 0;
    for (size_t at = DATA_START; at < bytes.count; at += is_thorough() ? 1 : 397) {
        bytes.items[at] ^= 4;
        write_whole_file(path, bytes.items, bytes.count);
        bytes.items[at] ^= 4;
        fdx_status status = fdx_compact(path, NULL, &error);
        if (status == FDX_OK) assert_stored(path, sound);
        if (status != FDX_OK) assert_true(status == FDX_ERROR_DAMAGED && size_of_file(path) == bytes.count);
        refusals += status != FDX_OK;
    }
    assert_true(refusals > 3);
    array_free(&bytes);
    memory_free(sound);
}

/* A small section is one block, which its first use verifies. Here each read must verify its own. */
static void damage_anywhere_in_a_large_section_never_changes_an_answer(void **state) {
    const char *path = ((Site *)*state)->path;
    Bytes text = {0};
    for (int i = 0; i < 6000; i++) {
        if (i % 50 == 0) assert_true(bytes_format(&text, "p(_,f(k%d,_)). ", i));
        assert_true(bytes_format(&text, "p(%c,f(k%d,%d)). e(%c,%d).\n", 'a' + i % 20, i, i % 9, 'a' + i % 7, i));
    }
    assert_true(bytes_append(&text, ":- dynamic d/1.", 16));
    store_text(path, text.items);
    Bytes bytes = read_whole_file(path);
    uint64_t expected = 0;
    assert_ok(ask(path, 1, &expected), &error);
    for (size_t at = DATA_START; at + 512 < bytes.count; at += is_thorough() ? 512 : REGION_BLOCK_BYTES) {
        for (size_t i = 0; i < 512; i++) bytes.items[at + i] ^= 1;
        write_whole_file(path, bytes.items, bytes.count);
        for (size_t i = 0; i < 512; i++) bytes.items[at + i] ^= 1;
        uint64_t digest = 0;
        fdx_status status = ask(path, 1, &digest);
        assert_true(status == FDX_OK ? digest == expected : status == FDX_ERROR_DAMAGED);
    }
    array_free(&bytes);
    array_free(&text);
}

/* The first few names are found without their blocks' checksums. */
static void a_damaged_symbol_is_never_taken_for_another(void **state) {
    const char *path = ((Site *)*state)->path;
    Bytes text = {0};
    for (int i = 0; i < 6000; i++) assert_true(bytes_format(&text, "p(k%d,%d).\n", i, i));
    assert_true(array_push(&text, '\0'));
    store_text(path, text.items);
    Bytes bytes = read_whole_file(path);
    char *name = memmem(bytes.items, bytes.count, "k4321", 5);
    assert_non_null(name);
    /* The sound file, and then each bit of the record: its symbol, its size and its text. */
    for (int bit = -1; bit < 80; bit++) {
        char *byte = name - 5 + bit / 8, flip = (char)(bit < 0 ? 0 : 1 << bit % 8);
        *byte ^= flip;
        write_whole_file(path, bytes.items, bytes.count);
        *byte ^= flip;
        fdx_db *db = open_stored(path);
        uint64_t digest = 0;
        fdx_input goals = text_input("p(k4321,4321). p(k4320,4321).");
        fdx_output counts = digest_output(NULL, &digest);
        counts.count = true;
        fdx_status status = fdx_print_batch(db, &goals, NULL, &counts, &error);
        assert_int_equal(status, bit < 0 ? FDX_OK : FDX_ERROR_DAMAGED);
        fdx_close(db);
    }
    array_free(&bytes);
    array_free(&text);
}

static void a_file_cut_anywhere_is_refused(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(a).");
    store_add(path, "p(b).");
    Bytes bytes = read_whole_file(path);
    for (size_t size = bytes.count - 1; size > 0; size -= is_thorough() || size < 200 ? 1 : 53) {
        write_whole_file(path, bytes.items, size);
        assert_true(fdx_is_database(path));
        assert_refused(path, FDX_ERROR_DAMAGED, "cut short");
    }
    array_free(&bytes);
}

static void a_foreign_file_is_named_as_such_and_left_alone(void **state) {
    Site *site = *state;
    write_whole_file(site->path, "", 0);
    assert_refused(site->path, FDX_ERROR_DAMAGED, "empty");
    write_whole_file(site->path, "p(a). p(b).\n", 12);
    assert_refused(site->path, FDX_ERROR_DAMAGED, "not a factdex database");
    assert_false(fdx_is_database(site->path));
    assert_int_equal(size_of_file(site->path), 12);
    assert_refused(site->folder, FDX_ERROR_IO, "directory");
}

static void a_newer_format_is_refused_by_name(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(a).");
    Bytes bytes = read_whole_file(path);
    ((FileHeader *)bytes.items)->version = 7;
    reseal(&bytes);
    write_whole_file(path, bytes.items, bytes.count);
    assert_refused(path, FDX_ERROR_VERSION, "format version 7");
    array_free(&bytes);
}

/* The entries of a file with one page. */
static Entry *entries_of(const Bytes *file, size_t *count) {
    const Root *root = (const Root *)(file->items + ((const FileHeader *)file->items)->root.place);
    Section page = ((const PageRecord *)((const RunRecord *)(root + 1) + root->run_count))->section;
    size_t records_size = root->predicate_count * sizeof(PredicateRecord);
    *count = (page.size - records_size) / sizeof(Entry);
    return (Entry *)(file->items + page.place + records_size);
}

static void count_report(void *count, fdx_severity severity, const fdx_error *report) {
    *(size_t *)count += severity == FDX_ERROR && strstr(report->message, "index of") && strstr(report->hint, "compact");
}

static void compaction_rebuilds_damaged_indexes(void **state) {
    const char *path = ((Site *)*state)->path;
    store_every_index(path);
    char *sound = stored_dump(path);
    Bytes bytes = read_whole_file(path);
    size_t count, damaged = 0, reported = 0;
    for (const Entry *entry = entries_of(&bytes, &count); count--; entry++) {
        if (entry->role != ENTRY_INDEX) continue;
        bytes.items[entry->section.place] ^= 1;
        damaged++;
    }
    write_whole_file(path, bytes.items, bytes.count);
    fdx_db *db = open_stored(path);
    assert_int_equal(fdx_check(db, count_report, &reported, &error), FDX_ERROR_DAMAGED);
    assert_int_equal(reported, damaged);
    fdx_close(db);
    assert_ok(fdx_compact(path, NULL, &error), &error);
    assert_stored(path, sound);
    assert_int_equal(size_of_file(path), bytes.count);
    array_free(&bytes);
    memory_free(sound);
}

static void damaged_clauses_are_never_sealed_anew(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(1). p(2).");
    Bytes bytes = read_whole_file(path);
    size_t count;
    Section segment = entries_of(&bytes, &count)->section;
    bytes.items[segment.place + segment.size - 1] ^= 1;
    write_whole_file(path, bytes.items, bytes.count);
    assert_int_equal(fdx_compact(path, NULL, &error), FDX_ERROR_DAMAGED);
    fdx_writer *writer;
    fdx_term clause[] = {fdx_compound("p", 1), fdx_integer(3)};
    assert_ok(fdx_update(path, NULL, &writer, &error), &error);
    assert_ok(fdx_add_clause(writer, clause, &error), &error);
    assert_int_equal(fdx_commit(writer, NULL, &error), FDX_ERROR_DAMAGED);
    assert_int_equal(size_of_file(path), bytes.count);
    array_free(&bytes);
}

static void unknown_indexes_are_ignored_and_rebuilt(void **state) {
    const char *path = ((Site *)*state)->path;
    store_every_index(path);
    uint64_t expected = 0;
    assert_ok(ask(path, 0, &expected), &error);
    Bytes bytes = read_whole_file(path);
    size_t count;
    for (Entry *entry = entries_of(&bytes, &count); count--; entry++) {
        if (entry->role != ENTRY_INDEX) continue;
        *(count % 2 ? &entry->kind : &entry->version) += 1000;
        memset(bytes.items + entry->section.place, 0xee, entry->section.size);
    }
    reseal(&bytes);
    write_whole_file(path, bytes.items, bytes.count);
    assert_ok(check(path), &error);
    for (size_t question = 0; question < method_count(); question++) {
        uint64_t digest = 0;
        assert_ok(ask(path, question, &digest), &error);
        assert_int_equal(digest, expected);
    }
    array_free(&bytes);
    assert_ok(fdx_compact(path, NULL, &error), &error);
    bytes = read_whole_file(path);
    for (const Entry *entry = entries_of(&bytes, &count); count--; entry++)
        if (entry->role == ENTRY_INDEX) assert_int_equal(entry->version, method_of_kind(entry->kind)->version);
    array_free(&bytes);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        site_test(a_flipped_bit_is_found_and_never_changes_an_answer),
        site_test(a_flipped_bit_in_a_shredded_segment_is_found_too),
        site_test(damage_is_not_carried_into_format_2),
        site_test(damage_anywhere_in_a_large_section_never_changes_an_answer),
        site_test(a_damaged_symbol_is_never_taken_for_another),
        site_test(a_file_cut_anywhere_is_refused),
        site_test(a_foreign_file_is_named_as_such_and_left_alone),
        site_test(a_newer_format_is_refused_by_name),
        site_test(compaction_rebuilds_damaged_indexes),
        site_test(damaged_clauses_are_never_sealed_anew),
        site_test(unknown_indexes_are_ignored_and_rebuilt),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
