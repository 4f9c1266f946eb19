/* The built-ins that test, compare, build and take apart terms. */
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"
#include "engine/prolog/machine/waiting.h"

#include <assert.h>

unsigned native_variant(const Solver *solver) { return solver->callee->variant; }

bool native_leave_choice(Solver *solver, uint64_t state) {
    assert(solver->callee->searches);
    Choice *choice = choice_push(solver, CHOICE_NATIVE, solver->callee->arity);
    if (!choice) return false;
    choice->procedure = solver->callee;
    choice->state = state;
    return true;
}

bool native_unify(Solver *solver, const Word *arguments) { return unify(solver, arguments[0], arguments[1]); }

bool native_differ(Solver *solver, const Word *arguments) {
    if (word_is_constant(arguments[0]) && word_is_constant(arguments[1]))
        return !constants_equal(solver, arguments[0], arguments[1]);
    if (UNLIKELY(solver->has_waiting)) return !waiting_allows(solver, arguments[0], arguments[1]);
    return !can_unify(solver, arguments[0], arguments[1]);
}

bool native_has_type(Solver *solver, const Word *arguments) { return type_of(arguments[0]) & native_variant(solver); }
bool native_ground(Solver *solver, const Word *arguments) { return !has_variables(solver, arguments[0]); }

bool native_compare(Solver *solver, const Word *arguments) {
    Text given = cell_tag(arguments[0]) == TAG_ATOM ? cell_text(solver->symbols, arguments[0]) : text_of("");
    if (!word_is_variable(arguments[0]) && !text_is(given, "<") && !text_is(given, "=") && !text_is(given, ">"))
        return throw_domain(solver, "order", arguments[0]);
    const char *name = &"<=>"[compare_words(solver, arguments[1], arguments[2]) + 1];
    return unify_result(solver, arguments[0], symbols_functor(solver->symbols, (Text){name, 1}, 0));
}

bool native_compare_terms(Solver *solver, const Word *arguments) {
    unsigned wanted = native_variant(solver);
    if (order_ignores_direction(wanted) && !word_is_structure(arguments[0]))
        return order_is_among(!constants_equal(solver, arguments[0], arguments[1]), wanted);
    return order_is_among(compare_words(solver, arguments[0], arguments[1]), wanted);
}

bool native_variants(Solver *solver, const Word *arguments) {
    Term first = store_briefly(solver, arguments, 1);
    Cells *cells = &solver->cells;
    return first.cells && store_words(solver, arguments + 1, 1, cells) && cells->count == 2 * (size_t)first.length &&
           memcmp(cells->items, cells->items + first.length, first.length * sizeof(Cell)) == 0;
}

static Word name_of(const Solver *solver, Word term) {
    return word_is_structure(term) ? cell_atom(cell_symbol(word_functor(solver->heap, term))) : term;
}

/* NO_CELL once it has thrown. */
static Cell functor_of_name(Solver *solver, Word name, uint64_t arity) {
    if (!word_is_constant(name))
        throw_type(solver, "atomic", name);
    else if (arity && cell_tag(name) != TAG_ATOM)
        throw_type(solver, "atom", name);
    else if (arity > MAX_ARITY)
        throw_named(solver, "representation_error", "max_arity");
    else
        return arity ? cell_functor(cell_symbol(name), (uint32_t)arity) : name;
    return NO_CELL;
}

static bool unify_fresh_structure(Solver *solver, Word word, Cell functor) {
    uint32_t arity = cell_arity(functor);
    if (!arity) return unify_constant(solver, word, functor);
    if (!heap_reserve(solver, (size_t)arity + 1)) return false;
    uint32_t first = heap_take(solver, arity + 1);
    machine_spend(solver, arity / 16);
    solver->heap[first] = functor;
    for (uint32_t at = first + 1; at <= first + arity; at++) solver->heap[at] = at;
    bind_variable(solver, word, word_structure(first));
    return true;
}

bool native_functor(Solver *solver, const Word *arguments) {
    Word term = arguments[0], arity = arguments[2];
    if (!word_is_variable(term))
        return unify_constant(solver, arguments[1], name_of(solver, term)) &&
               unify_constant(solver, arity, cell_integer(cell_arity(word_key(solver->heap, term))));
    if (!word_is_integer(arity)) return throw_type(solver, "integer", arity);
    if (cell_integer_value(arity) < 0) return throw_domain(solver, "not_less_than_zero", arity);
    Cell functor = functor_of_name(solver, arguments[1], (uint64_t)cell_integer_value(arity));
    return functor != NO_CELL && unify_fresh_structure(solver, term, functor);
}

bool native_arg(Solver *solver, const Word *arguments) {
    Word place = arguments[0], term = arguments[1];
    if (!word_is_structure(term)) return throw_type(solver, "compound", term);
    if (!word_is_variable(place) && !word_is_integer(place)) return throw_type(solver, "integer", place);
    if (word_is_integer(place) && place < cell_integer(0)) return throw_domain(solver, "not_less_than_zero", place);
    uint32_t arity = cell_arity(word_functor(solver->heap, term));
    uint64_t number = word_is_variable(place) ? solver->retry : (uint64_t)cell_integer_value(place) - 1;
    if (word_is_variable(place) && number + 1 < arity && !native_leave_choice(solver, number + 1)) return false;
    return number < arity && unify_constant(solver, place, cell_integer((int64_t)number + 1)) &&
           unify(solver, arguments[2], word_argument(solver->heap, term, (uint32_t)number));
}

static bool take_apart(Solver *solver, Word term, Word list) {
    Cells *items = &solver->items;
    uint32_t arity = cell_arity(word_key(solver->heap, term));
    if (!machine_push(solver, items, name_of(solver, term)) ||
        (arity && !machine_append(solver, items, solver->heap + word_index(term) + 1, arity)))
        return false;
    return unify_result(solver, list, make_list(solver, items->items, items->count, CELL_NIL));
}

bool native_univ(Solver *solver, const Word *arguments) {
    Cells *items = &solver->items;
    items->count = 0;
    if (!word_is_variable(arguments[0])) return take_apart(solver, arguments[0], arguments[1]);
    if (!list_items(solver, arguments[1], items)) return false;
    if (!items->count) return throw_domain(solver, "non_empty_list", CELL_NIL);
    Cell functor = functor_of_name(solver, items->items[0], items->count - 1);
    return functor != NO_CELL && unify_result(solver, arguments[0], make_structure(solver, functor, items->items + 1));
}

bool native_copy_term(Solver *solver, const Word *arguments) {
    Word copy = copy_term(solver, arguments[0]);
    return copy != NO_WORD && waiting_permits_copy(solver) && unify(solver, arguments[1], copy);
}

bool native_term_variables(Solver *solver, const Word *arguments) {
    return find_variables(solver, arguments[0]) &&
           unify_result(solver, arguments[1],
                        make_list(solver, solver->variables.items, solver->variables.count, CELL_NIL));
}

/* ---- The program ---- */

bool native_clause(Solver *solver, const Word *arguments) {
    Word head = arguments[0], body = arguments[1];
    Cell functor = word_key(solver->heap, head);
    if (!cell_is_callable(functor)) return throw_type(solver, "callable", head);
    Procedure *procedure = procedure_named(solver, functor);
    if (!procedure || procedure->kind == PROCEDURE_UNKNOWN) return false;
    if (procedure->kind != PROCEDURE_STORED && procedure->kind != PROCEDURE_SOURCED)
        return throw_named(solver, "permission_error", "built_in");
    for (uint32_t i = 0; i < procedure->arity; i++) solver->arguments[i] = word_argument(solver->heap, head, i);
    solver->arguments[procedure->arity] = body;
    return retrieval_open(solver, procedure, true);
}

/* '$defined'(Name, Arity) goes through the database's predicates. */
bool native_is_defined(Solver *solver, const Word *arguments) {
    const Database *database = solver->context->searcher.database;
    if (!database) {
        if (!word_is_integer(arguments[1])) return throw_type(solver, "integer", arguments[1]);
        Cell functor = functor_of_name(solver, arguments[0], (uint64_t)cell_integer_value(arguments[1]));
        return functor != NO_CELL && solver->source.defines(solver->source.state, functor);
    }
    if (cell_tag(arguments[0]) == TAG_ATOM && word_is_integer(arguments[1])) {
        uint64_t arity = (uint64_t)cell_integer_value(arguments[1]);
        return arity <= MAX_ARITY &&
               database_find(database, cell_functor(cell_symbol(arguments[0]), (uint32_t)arity)) != NO_PREDICATE;
    }
    machine_spend(solver, database_predicate_count(database) / 16 * !word_is_variable(arguments[0]));
    for (size_t i = solver->retry; i < database_predicate_count(database); i++) {
        Cell functor = database_functor(database, i), name = cell_atom(cell_symbol(functor));
        if (!word_is_variable(arguments[0]) && arguments[0] != name) continue;
        return native_leave_choice(solver, i + 1) && unify_constant(solver, arguments[0], name) &&
               unify_constant(solver, arguments[1], cell_integer(cell_arity(functor)));
    }
    return false;
}

/* '$properties'(Head, p(IsBuiltIn, IsDynamic, IsTabled, Clauses)) fails for a predicate that does not exist. */
bool native_properties(Solver *solver, const Word *arguments) {
    Word wanted = arguments[1];
    Cell functor = word_key(solver->heap, arguments[0]);
    if (!cell_is_callable(functor)) return !functor && throw_unbound(solver);
    const Procedure *procedure = procedure_named(solver, functor);
    if (!procedure || procedure->kind == PROCEDURE_UNKNOWN) return false;
    if (procedure->kind == PROCEDURE_SOURCED) return throw_named(solver, "permission_error", "set");
    const Predicate *stored = procedure->predicate;
    Word found[] = {cell_integer(!stored), cell_integer(stored && stored->is_dynamic),
                    cell_integer(stored && stored->is_tabled),
                    cell_integer(stored ? (int64_t)stored->clause_count : 0)};
    return unify_result(solver, wanted, make_structure(solver, word_functor(solver->heap, wanted), found));
}

/* '$built_in'(Head, Properties, Goals) goes through the table of built-ins. */
bool native_built_in(Solver *solver, const Word *arguments) {
    Word head = arguments[0];
    const Builtin *builtin = word_is_variable(head) ? builtin_at((BuiltinId)solver->retry)
                                                    : builtin_of_functor(solver->symbols, word_key(solver->heap, head));
    if (!builtin) return false;
    if (word_is_variable(head)) {
        Cell functor = symbols_functor(solver->symbols, text_of(builtin->name), builtin->arity);
        if (functor == NO_CELL) return halt_for_memory(solver);
        if (builtin->id + 1 < BUILTIN_COUNT && !native_leave_choice(solver, solver->retry + 1)) return false;
        if (!unify_fresh_structure(solver, head, functor)) return false;
    }
    return unify_constant(solver, arguments[1], cell_integer(builtin->properties)) &&
           unify_result(solver, arguments[2], symbols_functor(solver->symbols, text_of(builtin->goals), 0));
}
