/* The tables of built-ins and of functions, against the manual and against themselves. */
#include "engine/builtin/arithmetic.h"
#include "engine/prolog/hints/unknown_predicate.h"
#include "engine/prolog/library/definitions.h"
#include "engine/prolog/library/natives.h"
#include "tests/support/stored.h"

#include <stdio.h>
#include <stdlib.h>

/* The row of a name and an arity; NULL if users have none. */
typedef const void *Finder(Text name, uint32_t arity);

static const void *find_builtin(Text name, uint32_t arity) { return builtin_find(name, arity); }

static const void *find_function(Text name, uint32_t arity) { return arithmetic_find(name, arity); }

typedef ARRAY(const void *) Listed;

static bool is_listed(const Listed *listed, const void *row) {
    for (size_t i = 0; i < listed->count; i++)
        if (listed->items[i] == row) return true;
    return false;
}

/* As in call/1-8. */
static void note_entry(char *entry, Finder *find, Listed *listed) {
    char *slash = strrchr(entry, '/'), *end;
    assert_non_null(slash);
    unsigned long arity = strtoul(slash + 1, &end, 10), last = *end == '-' ? strtoul(end + 1, NULL, 10) : arity;
    for (; arity <= last; arity++) {
        const void *row = find((Text){entry, (size_t)(slash - entry)}, (uint32_t)arity);
        if (!row || is_listed(listed, row)) fail_msg("the manual lists %s, which is absent or listed twice", entry);
        assert_true(array_push(listed, row));
    }
}

/* The entries of the first list below a heading. */
static Listed read_list(const char *heading, Finder *find) {
    Bytes page = read_whole_file(FACTDEX_SOURCE_DIR "/docs/language.md");
    assert_true(bytes_append(&page, "\n\n", 3));
    char *at = strstr(page.items, heading);
    assert_non_null(at);
    at = strstr(at, "\n- ");
    *strstr(at, "\n\n") = '\0';
    Listed listed = {0};
    for (char *end; (at = strchr(at, '`')) && (end = strchr(++at, '`')); at = end + 1) {
        *end = '\0';
        note_entry(at, find, &listed);
    }
    array_free(&page);
    return listed;
}

static void the_manual_lists_exactly_the_built_ins(void **state) {
    (void)state;
    Listed listed = read_list("\n## Built-in predicates", find_builtin);
    for (const Builtin *row = builtin_at(0); row < builtin_at(0) + BUILTIN_COUNT; row++)
        if (!is_listed(&listed, row)) fail_msg("not listed: %s/%u", row->name, row->arity);
    array_free(&listed);
}

static void the_manual_lists_exactly_the_functions(void **state) {
    (void)state;
    Listed listed = read_list("\n## Arithmetic functions", find_function);
    size_t count;
    for (const ArithmeticFunction *row = arithmetic_functions(&count); count--; row++)
        if (!is_listed(&listed, row)) fail_msg("not listed: %s/%u", row->name, row->arity);
    array_free(&listed);
}

static bool has_clauses(const Symbols *symbols, Cell functor) {
    return definition_first(cell_text(symbols, functor), cell_arity(functor));
}

static void check_helpers(const Symbols *symbols, Term term) {
    for (const Cell *cell = term.cells; cell < term.cells + term.length; cell++) {
        Text name = cell_is_compound(*cell) ? cell_text(symbols, *cell) : text_of("none");
        if (name.bytes[0] == '$' && !text_is(name, "$VAR") && !has_clauses(symbols, *cell) &&
            !implementation_of_helper(name, cell_arity(*cell)).native)
            fail_msg("%.*s/%u is absent", TEXT_ARGUMENTS(name), cell_arity(*cell));
    }
}

static bool is_found(Symbols *symbols, Cell head, const char *clause) {
    Text name = cell_text(symbols, head);
    const char *text = definition_first(name, cell_arity(head));
    for (int i = 1; text && text != clause && i < MAX_DEFINITION_CLAUSES; i++)
        text = definition_next(strchr(text, '\n'), name, cell_arity(head));
    return text == clause;
}

static void every_clause_of_the_library_is_found_and_finds_its_helpers(void **state) {
    (void)state;
    Symbols *symbols = symbols_create(NULL);
    Cells cells = {0};
    for (const char *text = LIBRARY_TEXT + strspn(LIBRARY_TEXT, "\n"), *clause; *(clause = text);) {
        Term term;
        if (!definition_read(symbols, &text, &cells, &term)) fail_msg("cannot read %.200s", text);
        Cell head = clause_of_term(term).cells[0];
        if (!is_found(symbols, head, clause)) fail_msg("apart from the others of its name: %.200s", clause);
        if (cell_text(symbols, head).bytes[0] != '$' && !builtin_of_functor(symbols, head))
            fail_msg("no row for %.200s", clause);
        check_helpers(symbols, term);
    }
    array_free(&cells);
    symbols_destroy(symbols);
}

static void the_solver_has_one_way_to_run_each_row(void **state) {
    (void)state;
    for (BuiltinId id = 0; id < BUILTIN_COUNT; id++) {
        const Builtin *row = builtin_at(id);
        assert_ptr_equal(builtin_find(text_of(row->name), row->arity), row);
        assert_int_equal(builtin_is_reserved(text_of(row->name), row->arity), builtin_has(row, BUILTIN_IS_RESERVED));
        assert_true(!*row->goals || (strlen(row->goals) == row->arity && !builtin_has(row, BUILTIN_IS_PURE)));
        Implementation how = implementation_of_builtin(row);
        if ((how.native || how.variant) == (definition_first(text_of(row->name), row->arity) != NULL))
            fail_msg("%s/%u has no implementation, or two", row->name, row->arity);
    }
}

static void a_misspelt_built_in_gets_its_row_as_a_hint(void **state) {
    (void)state;
    for (BuiltinId id = 0; id < BUILTIN_COUNT; id++) {
        const Builtin *row = builtin_at(id);
        char name[64];
        fdx_error error;
        if (snprintf(name, sizeof name, "%sq", row->name) < 6) continue;
        advise_on_unknown(NULL, text_of(name), row->arity, true, &error);
        if (!strstr(error.hint, row->name)) fail_msg("%s/%u gets the hint \"%s\"", name, row->arity, error.hint);
    }
}

/* The evaluator runs a goal or gives its reason. Either way it must not take a row for an unknown predicate. */
static bool evaluator_knows(fdx_db *db, const char *name, uint32_t arity) {
    Bytes goal = {0}, plan = {0};
    assert_true(bytes_append_text(&goal, "n(X), '"));
    for (const char *at = name; *at; at++) assert_true(bytes_format(&goal, "\\%o\\", *at));
    assert_true(array_push(&goal, '\''));
    for (uint32_t i = 0; i < arity; i++)
        assert_true(bytes_format(&goal, "%sn(X)%s", i ? "," : "(", i + 1 < arity ? "" : ")"));
    /* The goal is offered as n/1 fails, and the solver never gets further. */
    assert_true(bytes_append(&goal, ", n(_)", sizeof ", n(_)"));
    fdx_query *query;
    fdx_error error;
    assert_ok(fdx_prepare(db, goal.items, NULL, &query, &error), &error);
    assert_ok(fdx_explain(query, collect_output, &plan, &error), &error);
    assert_true(array_push(&plan, '\0'));
    bool is_known = !strstr(plan.items, "unknown predicate");
    fdx_query_free(query);
    array_free(&goal);
    array_free(&plan);
    return is_known;
}

static void the_evaluator_knows_each_row(void **state) {
    (void)state;
    fdx_db *db = load_text("m(1). m(2). n(X) :- m(X), X > 2.");
    assert_false(evaluator_knows(db, "no_such_row", 2));
    for (const Builtin *row = builtin_at(0); row < builtin_at(0) + BUILTIN_COUNT; row++)
        if (!evaluator_knows(db, row->name, row->arity)) fail_msg("%s/%u is unknown", row->name, row->arity);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_manual_lists_exactly_the_built_ins),
        cmocka_unit_test(the_manual_lists_exactly_the_functions),
        cmocka_unit_test(every_clause_of_the_library_is_found_and_finds_its_helpers),
        cmocka_unit_test(the_solver_has_one_way_to_run_each_row),
        cmocka_unit_test(the_evaluator_knows_each_row),
        cmocka_unit_test(a_misspelt_built_in_gets_its_row_as_a_hint),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
