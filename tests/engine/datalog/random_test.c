/* Seeded random programs and goals, answered with and without the evaluator. */
#include "tests/engine/datalog/comparing.h"
#include "tests/support/stored.h"

#include <stdlib.h>

enum { STORED = 5, PREDICATES = 10, VARIABLES = 5, GOALS = 14 };

typedef struct {
    Random random;
    Bytes text;
    uint32_t arities[PREDICATES];
    uint32_t domain;
    bool has_tables, is_untidy, is_mixed, has_records;
    bool may_build; /* a recursion that built terms would never end */
    unsigned bound; /* a bit for each variable that a goal so far has given a value */
} Maker;

static uint32_t below(Maker *maker, uint32_t bound) { return random_below(&maker->random, bound); }
#define PICK(maker, choices) (choices)[below(maker, COUNT_OF(choices))]

static void add_constant(Maker *maker) {
    static const char *const numbers[] = {
        "1.0", "-0.5", "2.5", "-3", "1r2", "1152921504606846975", "99999999999999999999"};
    static const char *const others[] = {"a", "b", "\"a\"", "[]"};
    if (maker->has_records && !below(maker, 3))
        add_text(&maker->text, below(maker, 3) ? "f(%u)" : "g(%u,f(%u))", below(maker, 3), below(maker, 2));
    else if (maker->is_mixed && !below(maker, 6))
        add_text(&maker->text, "%s", maker->is_untidy && below(maker, 2) ? PICK(maker, others) : PICK(maker, numbers));
    else
        add_text(&maker->text, "%u", below(maker, maker->domain));
}

static void add_variable(Maker *maker, bool binds) {
    uint32_t number = below(maker, VARIABLES);
    for (int tries = below(maker, 30) ? 30 : 0; !binds && tries && !(maker->bound >> number & 1); tries--)
        number = below(maker, VARIABLES);
    maker->bound |= (unsigned)binds << number;
    add_text(&maker->text, "%c", 'A' + number);
}

static void add_term(Maker *maker, bool binds, uint32_t constant_odds) {
    if (below(maker, constant_odds))
        add_variable(maker, binds);
    else
        add_constant(maker);
}

static void add_argument(Maker *maker, bool binds) {
    uint32_t depth = maker->has_records && (binds || maker->may_build) && !below(maker, 4) ? 1 + !below(maker, 3) : 0;
    if (depth == 2) {
        add_text(&maker->text, "g(");
        add_term(maker, binds, 8);
        add_text(&maker->text, ",");
    }
    add_text(&maker->text, depth ? "f(" : "");
    add_term(maker, binds, 8);
    add_text(&maker->text, "%.*s", (int)depth, "))");
}

static void add_call(Maker *maker, uint32_t predicate, bool binds, bool is_head) {
    add_text(&maker->text, "p%u", predicate);
    for (uint32_t i = 0; i < maker->arities[predicate]; i++) {
        add_text(&maker->text, i ? "," : "(");
        if (!is_head && !below(maker, 8))
            add_text(&maker->text, "_");
        else
            add_argument(maker, binds);
    }
    add_text(&maker->text, maker->arities[predicate] ? ")" : "");
}

static void add_expression(Maker *maker) {
    static const char *const operators[] = {"+", "-", "*", "mod", "//"};
    add_variable(maker, false);
    if (below(maker, 3)) return;
    add_text(&maker->text, " %s ", PICK(maker, operators));
    add_term(maker, false, 2);
}

static void add_condition(Maker *maker) {
    static const char *const comparisons[] = {"<", ">", "=<", ">=", "=:=", "=\\="};
    static const char *const orders[] = {"=", "\\=", "==", "\\==", "@<", "@>="};
    static const char *const types[] = {"integer", "number", "atom", "float"};
    switch (below(maker, 8)) {
    case 0:
        add_text(&maker->text, "%c is ", 'A' + below(maker, VARIABLES));
        add_expression(maker);
        break;
    case 1:
        add_text(&maker->text, "%s(", PICK(maker, types));
        add_variable(maker, false);
        add_text(&maker->text, ")");
        break;
    case 2:
        add_constant(maker);
        add_text(&maker->text, " %s ", PICK(maker, comparisons));
        add_variable(maker, false);
        break;
    case 3:
    case 4:
        add_expression(maker);
        add_text(&maker->text, " %s ", PICK(maker, comparisons));
        add_term(maker, false, 2);
        break;
    default:
        add_variable(maker, false);
        add_text(&maker->text, " %s ", PICK(maker, orders));
        add_term(maker, false, 3);
    }
}

static void add_test(Maker *maker, uint32_t negatable) {
    if (below(maker, 2))
        add_condition(maker);
    else
        add_call(maker, below(maker, negatable), false, false);
}

/* Built-ins that take goals, or that enumerate. */
static void add_control(Maker *maker, uint32_t callable, uint32_t negatable) {
    static const char *const aggregates[] = {"count", "sum(V)", "max(V)", "min(V)", "sum(V * 2)"};
    unsigned before = maker->bound;
    switch (below(maker, 6)) {
    case 0:
        add_text(&maker->text, "(");
        add_test(maker, STORED);
        add_text(&maker->text, " -> ");
        add_call(maker, below(maker, callable), false, false);
        add_text(&maker->text, " ; ");
        add_test(maker, negatable);
        break;
    case 1:
        add_text(&maker->text, "forall(");
        add_call(maker, below(maker, STORED), true, false);
        add_text(&maker->text, ", ");
        add_test(maker, negatable);
        maker->bound = before;
        break;
    case 2:
        add_text(&maker->text, below(maker, 2) ? "once(" : "distinct(");
        add_call(maker, below(maker, STORED), below(maker, 2), false);
        break;
    case 3:
        add_text(&maker->text, "member(");
        add_variable(maker, true);
        add_text(&maker->text, ", [1, 2, 1, ");
        add_constant(maker);
        add_text(&maker->text, "]");
        break;
    case 4:
        /* The solver raises an error where a table's caller passes it no integer, and a whole table has no caller. */
        add_text(&maker->text,
                 maker->has_tables && (maker->is_mixed || maker->has_records) ? "(1 = " : "between(1, 3, ");
        add_variable(maker, true);
        break;
    default:
        add_text(&maker->text, "aggregate_all(%s, (", PICK(maker, aggregates));
        add_call(maker, below(maker, maker->is_mixed || maker->has_records ? STORED : negatable), true, false);
        add_text(&maker->text, ", V = ");
        add_variable(maker, false);
        add_text(&maker->text, "), ");
        maker->bound = before;
        add_variable(maker, true);
    }
    add_text(&maker->text, ")");
}

/* Calls the predicates below `callable`, and negates those below `negatable`. */
static void add_literal(Maker *maker, uint32_t callable, uint32_t negatable) {
    unsigned before = maker->bound;
    switch (before ? below(maker, 20) : 19) {
    case 0:
    case 1:
    case 2: add_condition(maker); break;
    case 3:
    case 4:
        add_text(&maker->text, "\\+ ");
        add_call(maker, below(maker, negatable), false, false);
        break;
    case 5:
        add_text(&maker->text, "\\+ (");
        if (below(maker, 2)) {
            /* Whether an error comes before the first answer would depend on the order of a table. */
            add_call(maker, below(maker, maker->has_tables ? STORED : negatable), true, false);
            add_text(&maker->text, ", ");
        }
        add_condition(maker);
        add_text(&maker->text, ")");
        maker->bound = before;
        break;
    case 6:
        add_text(&maker->text, "(");
        add_call(maker, below(maker, callable), false, false);
        add_text(&maker->text, " ; ");
        add_call(maker, below(maker, callable), false, false);
        add_text(&maker->text, ")");
        break;
    case 7:
    case 8:
    case 9: add_control(maker, callable, negatable); break;
    default: add_call(maker, below(maker, callable), true, false);
    }
}

static void add_body(Maker *maker, uint32_t length, uint32_t callable, uint32_t negatable) {
    maker->bound = 0;
    for (uint32_t i = 0; i < length; i++) {
        add_text(&maker->text, i ? ", " : "");
        add_literal(maker, callable, negatable);
    }
}

static void add_facts(Maker *maker, uint32_t predicate, uint32_t count) {
    for (; count; count--) {
        add_text(&maker->text, "p%u", predicate);
        for (uint32_t i = 0; i < maker->arities[predicate]; i++) {
            add_text(&maker->text, i ? "," : "(");
            if (maker->is_untidy && !below(maker, 150))
                add_text(&maker->text, below(maker, 3) ? "X" : "f(1)");
            else
                add_constant(maker);
        }
        add_text(&maker->text, maker->arities[predicate] ? ").\n" : ".\n");
    }
}

/* The head is made last, from the variables that the body binds. */
static void add_rule(Maker *maker, uint32_t predicate, uint32_t callable, uint32_t negatable) {
    Bytes program = maker->text;
    maker->text = (Bytes){0};
    maker->may_build = callable <= predicate;
    do {
        maker->text.count = 0;
        add_body(maker, 1 + below(maker, 3), callable, negatable);
    } while (!maker->may_build && (strstr(maker->text.items, " is ") || strstr(maker->text.items, "sum(") ||
                                   (strstr(maker->text.items, "f(") && strpbrk(maker->text.items, "=["))));
    Bytes body = maker->text;
    maker->text = program;
    add_call(maker, predicate, false, true);
    add_text(&maker->text, " :- %s.\n", body.items);
    array_free(&body);
}

/* Tabled predicates come in two groups, each free to recurse, of which the second may negate the first. */
static void add_rules(Maker *maker) {
    for (uint32_t predicate = STORED; predicate < PREDICATES; predicate++) {
        bool is_tabled = maker->has_tables && predicate > STORED;
        uint32_t group = predicate < STORED + 3 ? STORED + 1 : STORED + 3;
        if (is_tabled) add_text(&maker->text, ":- table p%u/%u.\n", predicate, maker->arities[predicate]);
        add_facts(maker, predicate, below(maker, 3));
        add_rule(maker, predicate, is_tabled ? group : STORED, STORED);
        for (uint32_t more = below(maker, 2) + is_tabled; more; more--)
            add_rule(maker, predicate, is_tabled ? group + 2 : LESSER(predicate, STORED + 1),
                     is_tabled ? group : predicate);
    }
}

static fdx_db *extend(fdx_db *db, const char *clauses, const char *removed) {
    fdx_error error;
    fdx_writer *writer;
    fdx_db *extended;
    fdx_input added = text_input(clauses), heads = text_input(removed);
    assert_ok(fdx_extend(db, NULL, &writer, &error), &error);
    assert_ok(fdx_remove_each(writer, &heads, &error), &error);
    assert_ok(fdx_add(writer, &added, &error), &error);
    assert_ok(fdx_commit(writer, &extended, &error), &error);
    fdx_close(db);
    return extended;
}

/* Half of the databases have a second segment, and deleted rows. */
static fdx_db *make_database(Maker *maker, Bytes *listing) {
    for (uint32_t i = 0; i < PREDICATES; i++)
        maker->arities[i] = below(maker, 2) ? 2 : below(maker, 20) ? 1 + below(maker, 3) : 0;
    for (uint32_t i = 0; i < STORED; i++)
        add_facts(maker, i, 1 + below(maker, maker->arities[i] > 1 ? 3 * maker->domain : 4));
    add_rules(maker);
    fdx_db *db = load_text(maker->text.items);
    *listing = maker->text;
    maker->text = (Bytes){0};
    if (below(maker, 2)) return db;
    for (uint32_t i = 0; i < STORED; i++) add_facts(maker, i, 1 + below(maker, 2));
    size_t removed = maker->text.count + 1;
    assert_true(array_push(&maker->text, '\0'));
    for (uint32_t i = 0; i < STORED; i++) add_facts(maker, i, 2);
    return extend(db, maker->text.items, maker->text.items + removed);
}

/* False for an aggregate that could show the order of tabled answers, in its variables or in ties of 1 and 1.0. */
static bool make_goal(Maker *maker) {
    static const char *const aggregates[] = {"count", "sum(A)", "max(B)", "min(A)", "set(A-C)"};
    uint32_t form = below(maker, 10);
    maker->may_build = true;
    maker->text = (Bytes){0};
    if (form == 0) add_text(&maker->text, "aggregate_all(%s, (", PICK(maker, aggregates));
    if (form == 1) add_text(&maker->text, "between(0, 2, E), setof(A, B^(");
    add_body(maker, 1 + below(maker, maker->has_tables ? 3 : 5), PREDICATES, PREDICATES);
    add_text(&maker->text, form < 2 ? "), Result)" : "");
    return form >= 2 || !maker->has_tables || (!maker->is_mixed && !maker->has_records && (maker->bound & 7) == 7);
}

static const char *failing_program;

static size_t check_program(uint64_t seed, bool has_tables) {
    Maker maker = {.random = {seed}, .has_tables = has_tables, .is_untidy = seed % 5 == 0};
    maker.is_mixed = maker.is_untidy || seed % 5 == 1;
    maker.has_records = seed % 3 == 2;
    maker.domain = 3 + below(&maker, 4);
    Bytes listing;
    fdx_db *db = make_database(&maker, &listing);
    failing_program = listing.items;
    array_free(&maker.text);
    char *goals[GOALS];
    size_t taken = 0;
    for (size_t i = 0; i < GOALS; i++) {
        while (!make_goal(&maker) || !is_short(db, maker.text.items)) array_free(&maker.text);
        goals[i] = maker.text.items;
        assert_joins_agree(db, goals[i], has_tables);
        taken += plan_mentions(db, goals[i], "");
    }
    assert_counts_agree_in_turn(db, (const char *const *)goals, GOALS);
    for (size_t i = 0; i < GOALS; i++) memory_free(goals[i]);
    failing_program = NULL;
    array_free(&listing);
    fdx_close(db);
    return taken;
}

static void check_programs(bool has_tables) {
    size_t programs = is_thorough() ? 2000 : 40, taken = 0;
    for (uint64_t seed = 0; seed < programs; seed++) taken += check_program(seed, has_tables);
    assert_in_range(taken, programs * GOALS / 3, programs * GOALS - 1);
}

static void conjunctions_and_rules_have_the_solvers_answers(void **state) {
    (void)state;
    check_programs(false);
}

static void tabled_programs_have_the_solvers_answers(void **state) {
    (void)state;
    check_programs(true);
}

static int show_program(void **state) {
    (void)state;
    if (failing_program) print_error("%s", failing_program);
    return 0;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(conjunctions_and_rules_have_the_solvers_answers, show_program),
        cmocka_unit_test_teardown(tabled_programs_have_the_solvers_answers, show_program),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
