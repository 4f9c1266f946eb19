/* Joins and recursions of many shapes, with the evaluator and with the solver alone, on generated graphs.
 *
 *     ./dev bench joins [SECONDS [NAME...]]
 *
 * Each count starts from a fresh query, so it includes reading and grouping the facts. The solver is stopped after
 * SECONDS, 3 by default, and the ratio is then a lower bound. Exit status 1: the counts differ. */
#include "api/query.h"
#include "engine/base/threads.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { RUNS = 3 };

static double solver_seconds = 3;

static const char RULES[] =
    ":- table left/2, right/2, double/2, odd/2, even/2, same/2, points/2, holds/3, reach/1, lost/1, along/2.\n"
    "left(X,Y) :- link(X,Y). left(X,Y) :- left(X,Z), link(Z,Y).\n"
    "right(X,Y) :- link(X,Y). right(X,Y) :- link(X,Z), right(Z,Y).\n"
    "double(X,Y) :- link(X,Y). double(X,Y) :- double(X,Z), double(Z,Y).\n"
    "odd(X,Y) :- link(X,Y). odd(X,Y) :- link(X,Z), even(Z,Y). even(X,Y) :- link(X,Z), odd(Z,Y).\n"
    "same(X,Y) :- parent(X,P), parent(Y,P), X \\== Y. same(X,Y) :- parent(X,P), same(P,Q), parent(Y,Q).\n"
    "points(V,H) :- new(V,H). points(V,H) :- move(V,W), points(W,H).\n"
    "points(V,H) :- load(V,B,F), points(B,O), holds(O,F,H).\n"
    "holds(O,F,H) :- store(B,F,V), points(B,O), points(V,H).\n"
    "reach(0). reach(Y) :- reach(X), edge(X,Y). lost(X) :- edge(X,_), \\+ reach(X).\n"
    "along(X,Y) :- next(X,Y). along(X,Y) :- along(X,Z), next(Z,Y).\n"
    "near(X,Y) :- edge(X,Y). near(X,Y) :- edge(Y,X).\n";

static const struct {
    const char *name, *goal;
} SHAPES[] = {
    {"triangles", "edge(A,B), edge(B,C), edge(C,A)"},
    {"skewed-triangles", "hub(A,B), hub(B,C), hub(A,C)"},
    {"triangles-by-rule", "near(A,B), near(B,C), near(C,A), A < B, B < C"},
    {"four-cycles", "edge(A,B), edge(B,C), edge(C,D), edge(D,A)"},
    {"four-cliques", "edge(A,B), edge(A,C), edge(B,C), edge(A,D), edge(B,D), edge(C,D)"},
    {"star", "hub(A,B), hub(A,C), edge(A,D)"},
    {"chain", "edge(A,B), edge(B,C), edge(C,D), edge(D,E), edge(E,F)"},
    {"bad-order", "edge(A,B), edge(B,C), edge(C,7)"},
    {"selective", "edge(7,A), edge(A,B), edge(B,C), edge(C,D), A \\== D"},
    {"filter", "edge(A,B), A > 1000, B < 500"},
    {"sum", "aggregate_all(sum(C), (edge(A,B), edge(B,C)), _)"},
    {"left", "left(_,_)"},
    {"right", "right(_,_)"},
    {"double", "double(_,_)"},
    {"mutual", "odd(_,_)"},
    {"bound-right", "right(1,_)"},
    {"bound-mutual", "odd(1,_)"},
    {"same-generation", "same(_,_)"},
    {"points-to", "points(_,_)"},
    {"bound-points-to", "points(5,_)"},
    {"negation", "lost(_)"},
    {"many-small", "between(1, 20000, X), aggregate_all(count, (edge(X,A), edge(A,B)), N), N > 0"},
    {"many-medium",
     "between(1, 300, X), aggregate_all(count, (edge(X,A), edge(A,B), edge(B,C), edge(C,D), edge(D,X)), _)"},
    {"many-bound", "between(1, 1000, X), odd(X,_)"},
    {"deep", "along(0,_)"},
};

static void check(bool succeeded, const fdx_error *error) {
    if (succeeded) return;
    fprintf(stderr, "perf_joins: %s\n", error ? error->message : "out of memory");
    exit(2);
}

static uint32_t below(uint64_t *state, uint32_t bound) { return (uint32_t)((hash_word(++*state) >> 32) * bound >> 32); }

/* A node of the same cluster. */
static uint32_t near(uint64_t *state, uint32_t node, uint32_t cluster) {
    return node / cluster * cluster + below(state, cluster);
}

static void add(Bytes *text, const char *name, uint32_t from, uint32_t to) {
    check(bytes_format(text, "%s(%u,%u).\n", name, from, to), NULL);
}

static void add_graphs(Bytes *text, uint64_t *state) {
    for (uint32_t i = 0; i < 600000; i++) add(text, "edge", i / 12, near(state, i / 12, i % 50 ? 400 : 50000));
    for (uint32_t i = 0; i < 400000; i++)
        add(text, "hub", below(state, 1 + below(state, 1 + below(state, 1 + below(state, 50000)))),
            below(state, 1 + below(state, 1 + below(state, 50000))));
    for (uint32_t i = 0; i < 16000; i++) add(text, "link", i / 4, near(state, i / 4, 500));
    for (uint32_t i = 1; i < 5000; i++) add(text, "parent", i, below(state, i));
    for (uint32_t i = 0; i < 300000; i++) add(text, "next", i, i + 1);
}

static void add_statements(Bytes *text, uint64_t *state) {
    for (uint32_t i = 0; i < 20000; i++) {
        if (i % 4 == 0) add(text, "new", i, i);
        add(text, "move", i, near(state, i, 200));
        if (i % 5 == 1) check(bytes_format(text, "load(%u,%u,f%u).\n", i, near(state, i, 200), below(state, 3)), NULL);
        if (i % 5 == 2) check(bytes_format(text, "store(%u,f%u,%u).\n", i, below(state, 3), near(state, i, 200)), NULL);
    }
}

static fdx_db *make_database(void) {
    Bytes text = {0};
    uint64_t state = 0;
    check(bytes_append_text(&text, ":- discontiguous new/2, move/2, load/3, store/3.\n") &&
              bytes_append_text(&text, RULES),
          NULL);
    add_graphs(&text, &state);
    add_statements(&text, &state);
    fdx_error error;
    fdx_writer *writer;
    fdx_db *db = NULL;
    fdx_input input = {.size = sizeof input, .path = "shapes.pl", .text = text.items, .text_size = text.count};
    check(!fdx_create(NULL, NULL, &writer, &error) && !fdx_add(writer, &input, &error) &&
              !fdx_commit(writer, &db, &error),
          &error);
    array_free(&text);
    return db;
}

typedef struct {
    double seconds;
    uint64_t count;
    bool is_finished;
} Timing;

static Timing time_goal(fdx_db *db, const char *goal, JoinTiming joins) {
    fdx_error error;
    fdx_query *query;
    fdx_query_options options = {.size = sizeof options, .timeout = joins == JOINS_NEVER ? solver_seconds : 0};
    check(!fdx_prepare(db, goal, &options, &query, &error), &error);
    query->cursor.context.options.joins = joins;
    Timing timing = {.seconds = clock_seconds()};
    fdx_status status = fdx_count(query, &timing.count, &error);
    timing.seconds = clock_seconds() - timing.seconds;
    timing.is_finished = status == FDX_OK;
    check(status == FDX_OK || status == FDX_ERROR_LIMIT, &error);
    fdx_query_free(query);
    return timing;
}

static bool compare(fdx_db *db, const char *name, const char *goal) {
    Timing joined = time_goal(db, goal, JOINS_WHEN_DUE), plain = time_goal(db, goal, JOINS_NEVER);
    for (int run = 1; run < RUNS; run++) {
        Timing again = time_goal(db, goal, JOINS_WHEN_DUE);
        joined.seconds = LESSER(joined.seconds, again.seconds);
    }
    bool agrees = joined.is_finished && (!plain.is_finished || plain.count == joined.count);
    printf("%-18s %14" PRIu64 " %10.2f %10.2f %s%8.1f%s\n", name, joined.count, joined.seconds * 1e3,
           plain.seconds * 1e3, plain.is_finished ? " " : ">", plain.seconds / joined.seconds, agrees ? "" : "  WRONG");
    fflush(stdout);
    return agrees;
}

int main(int count, char **names) {
    if (count > 1) solver_seconds = strtod(names[1], NULL);
    fdx_db *db = make_database();
    bool agrees = true;
    printf("%-18s %14s %10s %10s %9s\n", "shape", "answers", "joins ms", "solver ms", "ratio");
    for (size_t i = 0; i < COUNT_OF(SHAPES); i++) {
        bool is_wanted = count <= 2;
        for (int k = 2; k < count; k++) is_wanted |= strcmp(names[k], SHAPES[i].name) == 0;
        if (is_wanted) agrees &= compare(db, SHAPES[i].name, SHAPES[i].goal);
    }
    fdx_close(db);
    return !agrees;
}
