/* Whether the stored program, written anew, would mean to a Prolog system what its source does. */
#include "loader/factor/factor.h"

static fdx_status refuse(Text reason, fdx_error *error) {
    error_set(error, FDX_ERROR_INPUT, "factoring would change this program's meaning: %.*s", TEXT_ARGUMENTS(reason));
    error_hint(error, "put the predicates to factor in a file of their own, and include its factored form");
    return FDX_ERROR_INPUT;
}

static bool has_expansion_hook(const Database *database) {
    for (size_t i = 0; i < database_predicate_count(database); i++) {
        Cell functor = database_functor(database, i);
        if (cell_arity(functor) != 2 && cell_arity(functor) != 4) continue;
        Text name = cell_text(database_symbols(database), functor);
        if (text_is(name, "term_expansion") || text_is(name, "goal_expansion")) return true;
    }
    return false;
}

fdx_status factor_check_program(const Database *database, fdx_error *error) {
    if (has_expansion_hook(database)) return refuse(text_of("its term_expansion or goal_expansion was not run"), error);
    size_t count, modules = 0;
    const Declaration *refusal = NULL;
    const Declaration *declarations = database_declarations(database, &count);
    for (size_t i = 0; i < count; i++) {
        if (factor_is_directive(&declarations[i], DIRECTIVE_ALTERED))
            return refuse(cell_text(database_symbols(database), declarations[i].subject), error);
        if (factor_is_directive(&declarations[i], DIRECTIVE_LOST))
            return refuse(text_of("some of its directives were too many or too long to keep"), error);
        if (declarations[i].kind == DECLARE_REFUSED && !refusal) refusal = &declarations[i];
        modules += factor_is_directive(&declarations[i], DIRECTIVE_FIRST);
    }
    if (modules > 1) return refuse(text_of("its modules were merged into one"), error);
    return refusal ? refuse(cell_text(database_symbols(database), refusal->detail[0]), error) : FDX_OK;
}

/* ---- Programs that read their own clauses ---- */

static bool reads_clauses(Text name) {
    return text_is(name, "clause") || text_is(name, "nth_clause") || text_is(name, "predicate_property") ||
           text_is(name, "listing");
}

static bool note_inspections(const Symbols *symbols, const Cell *cell, const Cell *end, WordMap *inspected) {
    for (; cell < end; cell++) {
        if (!cell_is_callable(*cell) || !reads_clauses(cell_text(symbols, *cell))) continue;
        const Cell *head = cell + cell_is_compound(*cell);
        while (cell_has_name(symbols, *head, ":", 2)) head = term_end(head + 1);
        bool is_known = head != cell && cell_is_callable(*head) && !text_is(cell_text(symbols, *cell), "listing");
        if (!word_map_put(inspected, is_known ? *head : NO_CELL, 0)) return false;
    }
    return true;
}

static fdx_status scan_rules(const Database *database, size_t number, Cells *row_cells, WordMap *inspected,
                             fdx_error *error) {
    const Predicate *predicate;
    FDX_TRY(database_predicate(database, number, &predicate, error));
    for (LiveRow at = live_rows(predicate); predicate->has_rules && live_row_next(&at);) {
        Clause clause;
        FDX_TRY_MEMORY(segment_read(&at.part->segment, at.row, row_cells, &clause) &&
                           note_inspections(database_symbols(database), clause.cells + clause.head_length,
                                            clause.cells + clause.length, inspected),
                       error);
    }
    return FDX_OK;
}

fdx_status factor_find_inspected(const Database *database, WordMap *inspected, fdx_error *error) {
    size_t count;
    const Declaration *declarations = database_declarations(database, &count);
    for (size_t i = 0; i < count; i++) {
        if (!factor_is_directive(&declarations[i], DIRECTIVE_AFTER_CLAUSES)) continue;
        Text text = cell_text(database_symbols(database), declarations[i].subject);
        if (memmem(text.bytes, text.size, "clause(", strlen("clause(")))
            FDX_TRY_MEMORY(word_map_put(inspected, NO_CELL, 0), error);
    }
    Cells row = {0};
    fdx_status status = FDX_OK;
    for (size_t i = 0; status == FDX_OK && i < database_predicate_count(database); i++)
        status = scan_rules(database, i, &row, inspected, error);
    array_free(&row);
    return status;
}
