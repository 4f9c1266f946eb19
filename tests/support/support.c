#include "tests/support/support.h"

#include "engine/base/budget.h"

#include "engine/base/bits.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

void check_ok(fdx_status status, const fdx_error *error, const char *file, int line) {
    if (status == FDX_OK) return;
    print_error("status %d: %s\n", (int)status, error && status != FDX_DONE ? error->message : "");
    _fail(file, line);
}

uint64_t random_word(Random *random) {
    random->state += UINT64_C(0x9e3779b97f4a7c15);
    return hash_word(random->state) ^ hash_word(~random->state) >> 32;
}
uint32_t random_below(Random *random, uint32_t bound) { return (uint32_t)((random_word(random) >> 32) * bound >> 32); }

static void random_constant(Random *random, unsigned constants, Bytes *text) {
    static const char *const before[] = {"c", "", "c", "\"s", "c", "", "9999999999999999999"};
    static const char *const after[] = {"", "", "", "\"", "", ".5", ""};
    /* The lesser of two draws makes some constants common and others rare. */
    unsigned first = random_below(random, constants), second = random_below(random, constants),
             number = LESSER(first, second);
    assert_true(
        bytes_format(text, "%s%u%s", before[number % COUNT_OF(before)], number, after[number % COUNT_OF(after)]));
}

/* Writes a leaf, or opens a compound and returns its arity. */
static unsigned random_symbol(Random *random, TermShape shape, bool may_nest, Bytes *text) {
    static const char *const names[] = {"g(", "f(", "h(", "f(", "'[|]'(", "k("};
    static const unsigned arities[] = {1, 2, 3, 1, 2, 2};
    if (random_below(random, 100) < shape.variable_percent) {
        if (shape.variable_names == 0)
            assert_true(bytes_append_text(text, "_"));
        else
            assert_true(bytes_format(text, "X%u", random_below(random, shape.variable_names)));
        return 0;
    }
    if (!may_nest || random_below(random, 100) < 40) {
        random_constant(random, shape.constants, text);
        return 0;
    }
    unsigned choice = random_below(random, COUNT_OF(names));
    assert_true(bytes_append_text(text, names[choice]));
    return arities[choice];
}

void random_head(Random *random, TermShape shape, unsigned arity, Bytes *text) {
    enum { DEEPEST = 64 };
    unsigned remaining[DEEPEST + 1] = {arity}, depth = 0;
    assert_true(bytes_append_text(text, arity ? "p(" : "p"));
    while (remaining[0] || depth) {
        remaining[depth]--;
        unsigned opened = random_symbol(random, shape, depth < LESSER(shape.depth, (unsigned)DEEPEST), text);
        if (opened) {
            remaining[++depth] = opened;
            continue;
        }
        for (; depth && remaining[depth] == 0; depth--) assert_true(bytes_append_text(text, ")"));
        assert_true(bytes_append_text(text, remaining[depth] ? "," : ")"));
    }
}

void commit_text(const char *path, bool creates, Bytes *text, const char *removed, fdx_db **db) {
    fdx_error error;
    fdx_writer *writer;
    fdx_input input = {.size = sizeof input, .path = "p.pl", .text = text->items, .text_size = text->count};
    assert_ok((creates ? fdx_create : fdx_update)(path, NULL, &writer, &error), &error);
    assert_ok(fdx_add(writer, &input, &error), &error);
    input.text = removed, input.text_size = strlen(removed);
    if (*removed) assert_ok(fdx_remove_each(writer, &input, &error), &error);
    assert_ok(fdx_commit(writer, db, &error), &error);
    text->count = 0;
}

fdx_db *load_text(const char *text) {
    fdx_error error;
    fdx_writer *writer;
    fdx_db *db;
    fdx_input input = {.size = sizeof input, .path = "test.pl", .text = text, .text_size = strlen(text)};
    assert_ok(fdx_create(NULL, NULL, &writer, &error), &error);
    assert_ok(fdx_add(writer, &input, &error), &error);
    assert_ok(fdx_commit(writer, &db, &error), &error);
    return db;
}

bool collect_output(void *bytes, const char *text, size_t size) {
    /* It stands for memory of the caller's own. */
    WORK_UNDER(NULL);
    return bytes_append(bytes, text, size);
}

char *answers_of(fdx_db *db, const char *goal, const fdx_query_options *options) {
    fdx_error error;
    fdx_query *query;
    Bytes text = {0};
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &text};
    assert_ok(fdx_prepare(db, goal, options, &query, &error), &error);
    assert_ok(fdx_print(query, &output, &error), &error);
    fdx_query_free(query);
    text.count -= text.count > 0;
    for (size_t i = 0; i < text.count; i++)
        if (text.items[i] == '\n') text.items[i] = ' ';
    assert_true(array_push(&text, '\0'));
    return text.items;
}

void check_answers(fdx_db *db, const char *goal, const fdx_query_options *options, const char *expected,
                   const char *file, int line) {
    char *answers = answers_of(db, goal, options);
    if (strcmp(answers, expected) != 0) print_error("goal: %.500s\n", goal);
    _assert_string_equal(answers, expected, file, line);
    memory_free(answers);
}

char *make_folder(void) {
    const char *parent = getenv("TMPDIR");
    Bytes path = {0};
    assert_true(bytes_format(&path, "%s/factdex-test-XXXXXX", parent ? parent : "/tmp"));
    assert_non_null(mkdtemp(path.items));
    return path.items;
}

static int remove_entry(const char *path, const struct stat *file, int kind, struct FTW *walk) {
    (void)file, (void)kind, (void)walk;
    return remove(path);
}

void remove_folder(char *folder) {
    assert_int_equal(nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS), 0);
    memory_free(folder);
}

bool explanation_has_with(fdx_db *db, const char *goal, const fdx_query_options *options, const char *word) {
    Bytes text = {0};
    fdx_error error;
    fdx_query *query;
    assert_ok(fdx_prepare(db, goal, options, &query, &error), &error);
    assert_ok(fdx_explain(query, collect_output, &text, &error), &error);
    fdx_query_free(query);
    assert_true(array_push(&text, '\0'));
    bool has = strstr(text.items, word);
    array_free(&text);
    return has;
}
