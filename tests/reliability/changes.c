#include "tests/reliability/changes.h"

#include "engine/base/bits.h"
#include "engine/base/error.h"
#include "tests/fuzz/digest.h"
#include "tests/reliability/samples.h"

#include <unistd.h>

static const fdx_writer_options ONE_THREAD = {.size = sizeof ONE_THREAD, .threads = 1};

static void prepare_small(const char *path) {
    store_text(path, ":- dynamic d/1. p(a,1). p(b,f(X,X)). p(c,\"s\"). p(d,4). p(e,5). q(X) :- p(X,_).");
}

static void prepare_changed(const char *path) {
    prepare_small(path);
    store_index(path, "p/2", "keys");
    store_add(path, "p(f,6). r(1).");
    store_remove(path, "p(a,_).");
}

/* Dead space, as a killed writer leaves it. */
static void prepare_wasteful(const char *path) {
    prepare_small(path);
    assert_int_equal(truncate(path, 5 << 20), 0);
}

static void prepare_wasteful_format_1(const char *path) {
    store_format_1(path);
    assert_int_equal(truncate(path, 5 << 20), 0);
}

static fdx_status finish(fdx_writer *writer, fdx_status status, bool opens_result, fdx_error *error) {
    if (status != FDX_OK) {
        fdx_abort(writer);
        return status;
    }
    fdx_db *db = NULL;
    status = fdx_commit(writer, opens_result ? &db : NULL, error);
    fdx_close(db);
    return status;
}

static fdx_status add_text(fdx_writer *writer, const char *text, fdx_error *error) {
    fdx_input input = text_input(text);
    return fdx_add(writer, &input, error);
}

static fdx_status load(const char *path, fdx_error *error) {
    fdx_writer_options options = ONE_THREAD;
    options.replace = true;
    fdx_writer *writer;
    FDX_TRY(fdx_create(path, &options, &writer, error));
    return finish(writer, add_text(writer, "fresh(1). fresh(two).", error), true, error);
}

fdx_status add_one_clause(const char *path, fdx_error *error) {
    fdx_writer *writer;
    FDX_TRY(fdx_update(path, &ONE_THREAD, &writer, error));
    fdx_term clause[] = {fdx_compound("p", 2), fdx_atom("added"), fdx_integer(7)};
    return finish(writer, fdx_add_clause(writer, clause, error), false, error);
}

static fdx_status change_in_every_way(fdx_writer *writer, fdx_error *error) {
    fdx_input heads = text_input("p(b,_). s(1).");
    fdx_term head[] = {fdx_compound("r", 1), fdx_variable(0)};
    FDX_TRY(add_text(writer, ":- op(700, xfx, ~>). s(1). s(2). s(3). s(4). s(a ~> b). p(g,7).", error));
    FDX_TRY(fdx_remove_each(writer, &heads, error));
    FDX_TRY(fdx_remove(writer, head, error));
    FDX_TRY(fdx_begin_group(writer, &(fdx_group_options){.size = sizeof(fdx_group_options), .key = "1"}, error));
    FDX_TRY(add_text(writer, "p(g,8). p(g,9). gone(1).", error));
    FDX_TRY(fdx_end_group(writer, error));
    FDX_TRY(fdx_begin_group(writer, &(fdx_group_options){.size = sizeof(fdx_group_options), .replace = true}, error));
    FDX_TRY(add_text(writer, "gone(2).", error));
    FDX_TRY(fdx_end_group(writer, error));
    FDX_TRY(fdx_drop(writer, "gone/1", error));
    return fdx_add_index(writer, "s/1", "codewords", 0, error);
}

static fdx_status mixed_commit(const char *path, fdx_error *error) {
    fdx_writer *writer;
    FDX_TRY(fdx_update(path, &ONE_THREAD, &writer, error));
    return finish(writer, change_in_every_way(writer, error), true, error);
}

/* So many that the segment is shredded anew. */
static fdx_status add_structures(const char *path, fdx_error *error) {
    fdx_writer *writer;
    FDX_TRY(fdx_update(path, &ONE_THREAD, &writer, error));
    return finish(writer, add_text(writer, "e(a,id(70)). e(b,id(71)). e(_,other). e(c,id(72)). e(a,id(73)).", error),
                  false, error);
}

/* Its symbols are written in stripes, and mapped. */
static fdx_status add_large_clause(const char *path, fdx_error *error) {
    static char text[(2 << 20) + 3];
    memset(text, 'x', sizeof text - 1);
    fdx_writer *writer;
    FDX_TRY(fdx_update(path, &ONE_THREAD, &writer, error));
    fdx_term clause[] = {fdx_compound("large", 1), fdx_atom(text)};
    return finish(writer, fdx_add_clause(writer, clause, error), false, error);
}

static fdx_status compact(const char *path, fdx_error *error) { return fdx_compact(path, &ONE_THREAD, error); }

const Change *change_at(size_t number) {
    static const Change changes[] = {
        {"a load", NULL, load},
        {"a load over a database", prepare_small, load},
        {"one addition", prepare_small, add_one_clause},
        {"a mixed commit", prepare_changed, mixed_commit},
        {"a compaction", prepare_changed, compact},
        {"a commit that frees space", prepare_wasteful, add_one_clause},
        {"a large addition", prepare_small, add_large_clause},
        {"a merge of shredded segments", store_shredded, add_structures},
        {"an addition in format 1", store_format_1, add_structures},
        {"a compaction into format 2", store_format_1, compact},
        {"a commit that moves to format 2", prepare_wasteful_format_1, add_structures},
    };
    return number < COUNT_OF(changes) ? &changes[number] : NULL;
}

uint64_t state_of(const char *path) {
    if (access(path, F_OK) != 0) return 0;
    fdx_error error;
    fdx_db *db = open_stored(path);
    uint64_t digest = 1;
    assert_ok(digest_dump(db, "prolog", &digest, &error), &error);
    fdx_close(db);
    return digest;
}

void restore_file(const char *path, const Bytes *bytes) {
    unlink(path);
    if (bytes->count == 0) return;
    /* Zeros at the end become a hole, which is quicker. */
    static const char zeros[4096];
    size_t size = bytes->count;
    while (size > sizeof zeros && memcmp(bytes->items + size - sizeof zeros, zeros, sizeof zeros) == 0)
        size -= sizeof zeros;
    write_whole_file(path, bytes->items, size);
    assert_int_equal(truncate(path, (off_t)bytes->count), 0);
}
