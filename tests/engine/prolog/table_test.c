/* The tables of built-ins and of functions, against the manual and against themselves. */
#include "engine/builtin/arithmetic.h"
#include "engine/prolog/library/builtins.h"
#include "engine/prolog/library/definitions.h"
#include "tests/support/stored.h"

#include <stdlib.h>

/* The row of a name and an arity; NULL if users have none. */
typedef const void *Finder(Text name, uint32_t arity);

static const void *find_builtin(Text name, uint32_t arity) {
    const Builtin *builtin = builtin_find(name, arity);
    return builtin && !builtin_is_hidden(builtin) ? builtin : NULL;
}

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
    size_t count;
    for (const Builtin *row = builtins(&count); count--; row++)
        if (!builtin_is_hidden(row) && !is_listed(&listed, row)) fail_msg("not listed: %s/%u", row->name, row->arity);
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

static void check_clause(const Symbols *symbols, const Builtin *row, Term term) {
    Cell head = clause_of_term(term).cells[0];
    assert_ptr_equal(builtin_find(cell_text(symbols, head), cell_arity(head)), row);
    for (const Cell *cell = term.cells; cell < term.cells + term.length; cell++) {
        Text name = cell_is_compound(*cell) ? cell_text(symbols, *cell) : text_of("none");
        if (name.bytes[0] == '$' && !text_is(name, "$VAR") && !builtin_find(name, cell_arity(*cell)))
            fail_msg("%s calls %.*s/%u, which is absent", row->name, TEXT_ARGUMENTS(name), cell_arity(*cell));
    }
}

static void every_definition_reads_and_finds_its_helpers(void **state) {
    (void)state;
    Symbols *symbols = symbols_create(NULL);
    Cells cells = {0};
    size_t count;
    for (const Builtin *row = builtins(&count); count--; row++) {
        size_t clauses = 0;
        for (const char *text = row->clauses; text && *text; clauses++) {
            Term term;
            if (!definition_read(symbols, &text, &cells, &term)) fail_msg("cannot read %s", text);
            check_clause(symbols, row, term);
        }
        assert_true(clauses <= MAX_DEFINITION_CLAUSES);
    }
    array_free(&cells);
    symbols_destroy(symbols);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_manual_lists_exactly_the_built_ins),
        cmocka_unit_test(the_manual_lists_exactly_the_functions),
        cmocka_unit_test(every_definition_reads_and_finds_its_helpers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
