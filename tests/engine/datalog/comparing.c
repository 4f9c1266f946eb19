#include "tests/engine/datalog/comparing.h"

#include <stdio.h>
#include <stdlib.h>

void add_text(Bytes *text, const char *format, ...) {
    char line[1024];
    va_list values;
    va_start(values, format);
    int size = vsnprintf(line, sizeof line, format, values);
    va_end(values);
    assert_in_range(size, 0, sizeof line - 1);
    assert_true(bytes_append(text, line, (size_t)size + 1));
    text->count--;
}

fdx_query *prepare_with(fdx_db *db, const char *goal, JoinTiming timing, const fdx_query_options *options) {
    fdx_error error;
    fdx_query *query;
    assert_ok(fdx_prepare(db, goal, options, &query, &error), &error);
    query->cursor.context.options.joins = timing;
    return query;
}

enum { MOST_POLLS = 4 };

static bool has_polls_left(void *polls) { return ++*(unsigned *)polls < MOST_POLLS; }

bool is_short(fdx_db *db, const char *goal) {
    unsigned polls = 0;
    uint64_t count;
    fdx_query_options options = {.size = sizeof options, .poll = has_polls_left, .context = &polls};
    fdx_query *query = prepare_with(db, goal, JOINS_NEVER, &options);
    fdx_status status = fdx_count(query, &count, NULL);
    fdx_query_free(query);
    return status != FDX_ERROR_CANCELLED;
}

/* Answers are compared by digests, of which one sees their order. */
typedef struct {
    fdx_status status;
    uint64_t count, in_order, in_any_order;
    fdx_error error;
} Outcome;

static uint64_t digest_of(const fdx_query *query, Term answer) {
    uint64_t digest = 0, stored = symbols_count(database_symbols(query->db->database));
    for (const Cell *cell = answer.cells; cell < answer.cells + answer.length; cell++) {
        bool is_new = cell_has_symbol(*cell) && cell_symbol(*cell) >= stored;
        digest = hash_combine(digest, is_new ? symbol_hash(cell_text(query->cursor.context.symbols, *cell)) : *cell);
    }
    return hash_word(digest);
}

static Outcome run(fdx_db *db, const char *goal, JoinTiming timing, bool counts, bool any_order) {
    fdx_query_options options = {.size = sizeof options, .any_order = any_order, .threads = 3};
    fdx_query *query = prepare_with(db, goal, timing, &options);
    Outcome outcome = {0};
    if (counts) outcome.status = fdx_count(query, &outcome.count, &outcome.error);
    while (!counts && (outcome.status = fdx_next(query, NULL, &outcome.error)) == FDX_OK) {
        uint64_t digest = digest_of(query, query->answer);
        outcome.count++;
        outcome.in_any_order += digest;
        outcome.in_order = hash_combine(outcome.in_order, digest);
    }
    fdx_query_free(query);
    if (outcome.status == FDX_DONE) outcome.status = FDX_OK;
    return outcome;
}

static bool digest_text(void *outcome, const char *bytes, size_t size) {
    Outcome *own = outcome;
    for (size_t i = 0; i < size; i++) {
        own->in_order = hash_combine(own->in_order, (uint8_t)bytes[i]);
        own->count += bytes[i] == '\n';
    }
    return true;
}

/* `hidden` has a bit for each variable that is to be anonymous, if it occurs once. */
static Outcome print_rows(fdx_db *db, const char *goal, JoinTiming timing, uint64_t hidden) {
    fdx_query *query = prepare_with(db, goal, timing, NULL);
    for (uint32_t i = 0; i < query->pattern.variable_count; i++) {
        size_t occurrences = 0;
        for (size_t at = 0; at < query->pattern.length; at++)
            occurrences += query->pattern.cells[at] == cell_variable(i);
        if (occurrences == 1 && hidden >> i % 64 & 3) query->names[i].size = 0;
    }
    Outcome outcome = {0};
    fdx_output output = {sizeof output, .format = "jsonl", .write = digest_text, .context = &outcome};
    outcome.status = fdx_print(query, &output, &outcome.error);
    fdx_query_free(query);
    return outcome;
}

static void expect(bool holds, const char *goal, const char *what, const Outcome *plain, const Outcome *joined) {
    if (holds && plain->status == joined->status &&
        (plain->status == FDX_OK || !plain->error.message[0] ||
         strcmp(plain->error.message, joined->error.message) == 0))
        return;
    fail_msg("%s: %s differ: the solver has %llu (%s), joins have %llu (%s)", goal, what,
             (unsigned long long)plain->count, plain->status ? plain->error.message : "no error",
             (unsigned long long)joined->count, joined->status ? joined->error.message : "no error");
}

void assert_joins_agree(fdx_db *db, const char *goal, bool has_tables) {
    Outcome plain = run(db, goal, JOINS_NEVER, false, false);
    bool has_failed = plain.status != FDX_OK;
    /* Which error comes first depends on the order of a table's answers. */
    if (has_tables) plain.error.message[0] = '\0';
    Outcome joined = run(db, goal, JOINS_AT_ONCE, true, false);
    expect(has_failed || joined.count == plain.count, goal, "counts", &plain, &joined);
    joined = run(db, goal, JOINS_IN_MINIATURE, false, true);
    expect(has_failed || joined.in_any_order == plain.in_any_order, goal, "answers in miniature", &plain, &joined);
    JoinTiming timing = plain.count % 2 && plain.count > 1000 ? JOINS_WHEN_DUE : JOINS_AT_ONCE;
    joined = run(db, goal, timing, false, false);
    expect(has_tables ? has_failed || joined.in_any_order == plain.in_any_order : joined.in_order == plain.in_order,
           goal, "ordered answers", &plain, &joined);
    if (has_tables) return;
    joined = run(db, goal, JOINS_IN_MINIATURE, false, false);
    expect(joined.in_order == plain.in_order, goal, "ordered answers in miniature", &plain, &joined);
    uint64_t hidden = hash_word(plain.in_order);
    plain = print_rows(db, goal, JOINS_NEVER, hidden);
    joined = print_rows(db, goal, timing, hidden);
    expect(joined.in_order == plain.in_order, goal, "rows of some variables", &plain, &joined);
}

fdx_status count_on(fdx_query *kept, const char *goal, uint64_t *count, fdx_error *error) {
    fdx_query *source = prepare_with(kept->db, goal, JOINS_NEVER, NULL);
    Cell *cells = source->pattern_cells.items;
    for (size_t at = 0; at < source->pattern.length; at++)
        cells[at] = symbols_import(kept->cursor.context.symbols, source->cursor.context.symbols, cells[at]);
    fdx_status status = cursor_count(&kept->cursor, source->pattern, count, error);
    fdx_query_free(source);
    return status;
}

void assert_counts_agree_in_turn(fdx_db *db, const char *const *goals, size_t count) {
    fdx_query *kept = prepare_with(db, "true", count % 2 ? JOINS_AT_ONCE : JOINS_IN_MINIATURE, NULL);
    for (size_t i = 0; i < count; i++) {
        Outcome plain = run(db, goals[i], JOINS_NEVER, true, false), joined = {0};
        joined.status = count_on(kept, goals[i], &joined.count, &joined.error);
        /* Which error comes first may depend on the tables that earlier goals completed. */
        if (plain.status == FDX_OK) expect(joined.count == plain.count, goals[i], "counts in turn", &plain, &joined);
    }
    fdx_query_free(kept);
}

bool plan_mentions(fdx_db *db, const char *goal, const char *words) {
    fdx_query *query = prepare_with(db, goal, JOINS_AT_ONCE, NULL);
    Bytes text = {0};
    bool is_explained = fdx_explain(query, collect_output, &text, NULL) == FDX_OK && array_push(&text, '\0');
    const char *plan = is_explained ? strstr(text.items, "\nplan ") : NULL;
    bool mentions = plan && strstr(plan, "join") && strstr(plan, words);
    array_free(&text);
    fdx_query_free(query);
    return mentions;
}

void add_graph(Bytes *text, Random *random, const char *name, uint32_t nodes, uint32_t edges, bool skews) {
    for (uint32_t i = 0; i < edges; i++) {
        uint32_t from = random_below(random, skews ? 1 + random_below(random, 1 + random_below(random, nodes)) : nodes);
        uint32_t to = random_below(random, nodes);
        for (uint32_t times = random_below(random, 20) ? 1 : 2; times; times--)
            add_text(text, "%s(%u,%u).\n", name, from, to);
    }
}
