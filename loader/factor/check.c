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
    const Declaration *declarations = database_declarations(database, &count);
    for (size_t i = 0; i < count; i++) {
        if (factor_is_directive(&declarations[i], DIRECTIVE_ALTERED))
            return refuse(cell_text(database_symbols(database), declarations[i].subject), error);
        modules += factor_is_directive(&declarations[i], DIRECTIVE_FIRST);
    }
    return modules > 1 ? refuse(text_of("its modules were merged into one"), error) : FDX_OK;
}
