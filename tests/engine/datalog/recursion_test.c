/* Seeded random programs of the kind that people run on graphs: tables that recurse through each other, on records,
 * with negation, arithmetic, modes and aggregates. The evaluator must agree with the solver, and that with SWI-Prolog.
 */
#include "tests/engine/datalog/comparing.h"
#include "tests/support/stored.h"

#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LAYERS = 2, PAIRS = 2 /* tables in each layer, beside one of triples */, GOALS = 10 };

typedef struct {
    Random random;
    Bytes text;
    uint32_t nodes, spelling;
    uint32_t layer;
    bool may_recurse;
} Author;

static uint32_t below(Author *author, uint32_t bound) { return random_below(&author->random, bound); }
#define PICK(author, choices) (choices)[below(author, COUNT_OF(choices))]

static void add_node(Author *author, uint32_t node) {
    static const char *const spellings[][2] = {{"", ""}, {"n", ""}, {"at(", ",x)"}, {"9000000000", ""}, {"[", ".5]"}};
    const char *const *spelling = spellings[author->spelling < COUNT_OF(spellings) ? author->spelling : node % 3];
    add_text(&author->text, "%s%u%s", spelling[0], node, spelling[1]);
}

/* Arcs mostly go a short way on, which makes recursions deep. */
static void add_facts(Author *author, const char *name, uint32_t count, bool has_weight) {
    for (; count; count--) {
        uint32_t from = below(author, author->nodes);
        add_text(&author->text, "%s(", name);
        add_node(author, from);
        add_text(&author->text, ",");
        add_node(author, (from + 1 + below(author, below(author, 6) ? 2 : author->nodes)) % author->nodes);
        if (has_weight) add_text(&author->text, ",%u", below(author, 9));
        add_text(&author->text, ").\n");
    }
}

/* A literal that relates two variables, in either direction. */
static void add_link(Author *author, char from, char to, bool is_negated) {
    uint32_t layers = author->layer + (author->may_recurse && !is_negated), form = below(author, layers ? 10 : 5);
    uint32_t layer = layers && below(author, 3) ? layers - 1 : below(author, GREATER(layers, 1U));
    bool is_turned = !below(author, 4);
    char a = is_turned ? to : from, b = is_turned ? from : to;
    add_text(&author->text, is_negated ? "\\+ " : "");
    if (form < 4)
        add_text(&author->text, "%s(%c,%c)", form % 2 ? "e" : "f", a, b);
    else if (form == 4)
        add_text(&author->text, "w(%c,%c,_)", a, b);
    else if (form == 5)
        add_text(&author->text, "t%u(%c,%c,_)", layer, a, b);
    else
        add_text(&author->text, "p%u_%u(%c,%c)", layer, below(author, PAIRS), a, b);
}

static char any_variable(Author *author, uint32_t length) { return (char)('A' + below(author, length + 1)); }

static void add_extra(Author *author, uint32_t length) {
    static const char *const tests[] = {"\\==", "@<", "@>="};
    char a = any_variable(author, length), b = any_variable(author, length);
    add_text(&author->text, ", ");
    switch (below(author, 7)) {
    case 0:
    case 1: add_link(author, a, b, true); break;
    case 2: add_link(author, a, b, false); break;
    case 3: add_text(&author->text, "%c %s %c", a, PICK(author, tests), b); break;
    case 4: add_text(&author->text, "\\+ (w(%c,_,K), w(%c,_,L), K > L + 4)", a, b); break;
    case 5: add_text(&author->text, "aggregate_all(count, e(%c,_), N), N < 3", a); break;
    default: add_text(&author->text, "\\+ (e(%c,Other), Other @> %c)", a, b);
    }
}

/* A chain from A on. */
static void add_body(Author *author, uint32_t length) {
    for (uint32_t i = 0; i < length; i++) {
        add_text(&author->text, i ? ", " : "");
        add_link(author, (char)('A' + i), (char)('A' + i + 1), false);
    }
    if (!below(author, 3)) add_extra(author, length);
}

static void add_layer(Author *author) {
    uint32_t layer = author->layer;
    for (uint32_t table = 0; table <= PAIRS; table++) {
        if (table < PAIRS) add_text(&author->text, ":- table p%u_%u/2.\n", layer, table);
        if (table == PAIRS) add_text(&author->text, ":- table t%u/3.\n", layer);
        for (uint32_t rule = 0, rules = 2 + below(author, 2); rule < rules; rule++) {
            uint32_t length = rule ? 2 + !below(author, 3) : 1;
            char last = (char)('A' + length);
            author->may_recurse = rule;
            if (table < PAIRS) add_text(&author->text, "p%u_%u(A,%c) :- ", layer, table, last);
            if (table == PAIRS) add_text(&author->text, "t%u(A,%c,%s) :- ", layer, last, layer ? "by(B)" : "B");
            add_body(author, length);
            add_text(&author->text, ".\n");
        }
    }
}

static const char FIXED_RULES[] =
    ":- table near(_,_,min), wide(_,_,max), label(_,min), span(_,min,max), load(_,sum), hops/3, top/2, fan/3.\n"
    "near(A,B,C) :- w(A,B,C). near(A,C,E) :- near(A,B,D), w(B,C,W), E is D + W.\n"
    "wide(A,B,C) :- w(A,B,C). wide(A,C,E) :- w(A,B,W), wide(B,C,D), E is min(D, W).\n"
    "label(A,A) :- e(A,_). label(B,L) :- label(A,L), p0_0(A,B).\n"
    "span(B,C,C) :- w(_,B,C). span(B,L,H) :- span(A,L,H), f(A,B).\n"
    "load(A,W) :- p0_1(A,B), w(B,_,W).\n"
    "hops(A,B,1) :- e(A,B). hops(A,C,E) :- hops(A,B,D), D < 5, f(B,C), E is D + 1.\n"
    "top(A,B) :- p1_0(A,B), w(B,_,W), \\+ (p1_0(A,C), w(C,_,V), V > W).\n"
    "fan(A,N,S) :- e(A,_), aggregate_all(count, p1_1(A,_), N), aggregate_all(sum(W), (p0_0(A,B), w(B,_,W)), S).\n"
    ":- table right(_,_,min), double(_,_,max), below/3, steps/2.\n"
    "right(A,B,C) :- w(A,B,C). right(A,C,E) :- w(A,B,W), right(B,C,D), E is W + D.\n"
    "double(A,B,C) :- w(A,B,C). double(A,B,3) :- f(A,B). double(A,C,E) :- double(A,B,D), double(B,C,W), E is min(D, "
    "W).\n"
    "below(0,A,A) :- e(A,_). below(N,A,C) :- N > 0, M is N - 1, below(M,A,B), K is M // 2, below(K,B,D), e(D,C).\n"
    "steps(A,B) :- w(A,_,N), below(N,A,B).\n"
    "inside(A,C) :- t1(A,_,by(B)), e(B,C).\n"
    "sorted(Goal,Sorted) :- findall(Goal, Goal, All), msort(All, Sorted).\n";

static void add_goal(Author *author) {
    static const struct {
        const char *name;
        uint32_t nodes, others;
    } calls[] = {{"p0_0", 2, 0}, {"p0_1", 2, 0}, {"p1_0", 2, 0},   {"p1_1", 2, 0},  {"t0", 3, 0},     {"t1", 2, 1},
                 {"near", 2, 1}, {"wide", 2, 1}, {"label", 1, 1},  {"span", 1, 2},  {"load", 1, 1},   {"hops", 2, 1},
                 {"top", 2, 0},  {"fan", 1, 2},  {"inside", 2, 0}, {"right", 2, 1}, {"double", 2, 1}, {"steps", 2, 0}};
    uint32_t number = below(author, below(author, 2) ? 6 : COUNT_OF(calls));
    add_text(&author->text, "%s", calls[number].name);
    for (uint32_t i = 0; i < calls[number].nodes + calls[number].others; i++) {
        add_text(&author->text, i ? "," : "(");
        if (i < calls[number].nodes && !below(author, 4))
            add_node(author, below(author, author->nodes));
        else
            add_text(&author->text, "%c", 'A' + i);
    }
    add_text(&author->text, ")");
}

typedef struct {
    char *program, *goals[GOALS];
    fdx_db *db;
} Sample;

static const char *failing_program;

static Sample make_sample(uint64_t seed) {
    Author author = {.random = {seed}, .spelling = (uint32_t)(seed % 6)};
    author.nodes = 6 + below(&author, 8);
    add_facts(&author, "e", author.nodes, false);
    add_facts(&author, "f", 1 + below(&author, author.nodes), false);
    add_facts(&author, "w", author.nodes, true);
    for (; author.layer < LAYERS; author.layer++) add_layer(&author);
    assert_true(bytes_append(&author.text, FIXED_RULES, sizeof FIXED_RULES));
    Sample sample = {author.text.items, .db = load_text(author.text.items)};
    failing_program = sample.program;
    for (size_t i = 0; i < GOALS; i++) {
        author.text = (Bytes){0};
        add_goal(&author);
        sample.goals[i] = author.text.items;
    }
    return sample;
}

static void sample_free(Sample *sample) {
    failing_program = NULL;
    for (size_t i = 0; i < GOALS; i++) memory_free(sample->goals[i]);
    memory_free(sample->program);
    fdx_close(sample->db);
}

static void the_evaluator_takes_them_and_has_the_solvers_answers(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < (is_thorough() ? 300 : 24); seed++) {
        Sample sample = make_sample(seed);
        for (size_t i = 0; i < GOALS; i++) {
            if (!plan_mentions(sample.db, sample.goals[i], "derive") ||
                plan_mentions(sample.db, sample.goals[i], "the solver keeps"))
                fail_msg("the solver keeps %s", sample.goals[i]);
            assert_joins_agree(sample.db, sample.goals[i], true);
        }
        assert_counts_agree_in_turn(sample.db, (const char *const *)sample.goals, GOALS);
        sample_free(&sample);
    }
}

static char *write_text(const char *folder, const char *name, const char *text) {
    Bytes path = {0};
    add_text(&path, "%s/%s", folder, name);
    write_whole_file(path.items, text, strlen(text));
    return path.items;
}

/* Returns the status of the comparison, or -1 without SWI-Prolog. */
static int compare_with_swi_prolog(const Sample *sample, const char *folder) {
    Bytes goals = {0}, answers = {0};
    for (size_t i = 0; i < GOALS; i++) {
        size_t first = goals.count;
        add_text(&goals, "sorted(%s,_).\n", sample->goals[i]);
        char *found = answers_of(sample->db, goals.items + first, NULL);
        assert_true(bytes_format(&answers, "next_goal.\n%s\n", found));
        memory_free(found);
    }
    assert_true(array_push(&answers, '\0'));
    char *files[] = {write_text(folder, "goals.pl", goals.items), write_text(folder, "answers.pl", answers.items),
                     write_text(folder, "program.pl", sample->program)};
    char script[] = FACTDEX_SOURCE_DIR "/tests/engine/prolog/compare.pl";
    char *command[] = {"swipl", script, "1", files[0], files[1], files[2], NULL};
    pid_t child;
    int status = -1;
    if (posix_spawnp(&child, command[0], NULL, NULL, command, environ) == 0) waitpid(child, &status, 0);
    for (size_t i = 0; i < COUNT_OF(files); i++) memory_free(files[i]);
    array_free(&goals);
    array_free(&answers);
    return status;
}

static void swi_prolog_has_the_same_answers(void **state) {
    (void)state;
    int status = 0;
    char *folder = make_folder();
    for (uint64_t seed = 1000; status == 0 && seed < (is_thorough() ? 1200 : 1006); seed++) {
        Sample sample = make_sample(seed);
        status = compare_with_swi_prolog(&sample, folder);
        assert_true(status <= 0);
        sample_free(&sample);
    }
    remove_folder(folder);
    if (status == 0) return;
    print_message("skipped: swipl is not on the PATH\n");
    skip();
}

static int show_program(void **state) {
    (void)state;
    if (failing_program) (void)fputs(failing_program, stderr);
    return 0;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(the_evaluator_takes_them_and_has_the_solvers_answers, show_program),
        cmocka_unit_test_teardown(swi_prolog_has_the_same_answers, show_program),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
