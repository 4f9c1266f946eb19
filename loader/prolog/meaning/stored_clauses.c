/* What can be told only once a load's clauses are stored. Calls are followed by name, whatever the arity, since a name
 * may be passed as a closure. */
#include "engine/builtin/calls.h"
#include "loader/prolog/meaning/meaning.h"

typedef struct {
    PrologLoad *load;
    Database *snapshot;
    WordMap last_of_name; /* predicates by name */
    Rows namesakes;       /* for each, the one before it that has its name */
    Cells row;
} ClauseSearch;

typedef fdx_status ClauseScan(ClauseSearch *search, Clause clause, Cause cause, fdx_error *error);

static fdx_status scan_clauses(ClauseSearch *search, size_t number, bool with_facts, ClauseScan *scan, Cause cause,
                               fdx_error *error) {
    const Predicate *predicate;
    FDX_TRY(database_stored_predicate(search->snapshot, number, &predicate, error));
    for (LiveRow at = live_rows(predicate); (with_facts || predicate->has_rules) && live_row_next(&at);) {
        Clause clause;
        FDX_TRY_MEMORY(segment_read(&at.part->segment, at.row, &search->row, &clause), error);
        if (with_facts || !clause_is_fact(clause)) FDX_TRY(scan(search, clause, cause, error));
    }
    return health_check(database_health(search->snapshot), error);
}

static CallWalk calls_of_body(const ClauseSearch *search, Clause clause) {
    static const Cell no_body = CELL_TRUE;
    return calls_of(database_symbols(search->snapshot),
                    clause_is_fact(clause) ? &no_body : clause.cells + clause.head_length);
}

/* ---- What directives and hooks may call ---- */

static fdx_status scan_effects(ClauseSearch *search, Clause clause, Cause cause, fdx_error *error) {
    return effects_scan_goals(search->load, clause.cells + clause.head_length, clause.length - clause.head_length,
                              cause, error);
}

/* An atom may be given any arguments, and a compound those of a grammar rule. */
static fdx_status refuse_named(ClauseSearch *search, Cell name, Cause cause, fdx_error *error) {
    for (uint32_t number = word_map_get(&search->last_of_name, cell_symbol(name)); number < search->namesakes.count;
         number = search->namesakes.items[number]) {
        Cell functor = database_functor(search->snapshot, number);
        if (!cell_is_compound(name) || functor == name || cell_arity(functor) == cell_arity(name) + 2)
            FDX_TRY(load_refuse(search->load, functor, cause, error));
    }
    return FDX_OK;
}

/* Whatever is not a call may end up in a hook's result. */
static fdx_status scan_results(ClauseSearch *search, Clause clause, Cause cause, fdx_error *error) {
    CallWalk calls = calls_of_body(search, clause);
    const Cell *call = calls_next(&calls);
    fdx_status status = FDX_OK;
    for (const Cell *cell = clause.cells + 1; status == FDX_OK && cell < clause.cells + clause.length; cell++) {
        if (cell != call) {
            if (cell_is_callable(*cell)) status = refuse_named(search, *cell, cause, error);
            continue;
        }
        if (!load_note_call(search->load, (CalledName){cell_symbol(*cell), true, cause})) status = error_memory(error);
        call = calls_next(&calls);
    }
    return calls_end(&calls) ? status : error_memory(error);
}

static fdx_status follow_calls(ClauseSearch *search, fdx_error *error) {
    for (size_t i = 0; i < database_predicate_count(search->snapshot); i++) {
        Symbol name = cell_symbol(database_functor(search->snapshot, i));
        FDX_TRY_MEMORY(array_push(&search->namesakes, word_map_get(&search->last_of_name, name)) &&
                           word_map_put(&search->last_of_name, name, (uint32_t)i),
                       error);
    }
    for (size_t i = 0; i < search->load->called.count; i++) {
        CalledName called = search->load->called.items[i];
        for (uint32_t number = word_map_get(&search->last_of_name, called.name); number < search->namesakes.count;
             number = search->namesakes.items[number])
            FDX_TRY(scan_clauses(search, number, called.makes_clauses,
                                 called.makes_clauses ? scan_results : scan_effects, called.cause, error));
    }
    return FDX_OK;
}

/* ---- Private predicates that have the name of a library's ---- */

static Cell module_of(const PrologLoad *load, Cell functor) {
    const Declaration *owner = reading_declaration(load->reading, DECLARE_MODULE, functor);
    return owner ? owner->detail[0] : USER_MODULE;
}

static fdx_status scan_shadowed(ClauseSearch *search, Clause clause, Cause cause, fdx_error *error) {
    PrologLoad *load = search->load;
    CallWalk calls = calls_of_body(search, clause);
    for (const Cell *call; !cause.message && (call = calls_next(&calls));) {
        Cell functor = cell_functor(cell_symbol(*call), cell_arity(*call) + calls.added_arguments);
        uint32_t shadow = word_map_get(&load->shadow_numbers, functor);
        if (shadow != WORD_MAP_ABSENT && module_of(load, functor) != module_of(load, clause.cells[0]))
            cause = load->shadows.items[shadow];
    }
    FDX_TRY_MEMORY(calls_end(&calls), error);
    return cause.message ? load_refuse(load, clause.cells[0], cause, error) : FDX_OK;
}

fdx_status stored_clauses_search(PrologLoad *load, fdx_error *error) {
    bool has_calls = load->called.count && reading_has_name_among(load->reading, &load->is_called);
    if (!has_calls && !load->shadows.count) return FDX_OK;
    ClauseSearch search = {.load = load};
    FDX_TRY(reading_snapshot(load->reading, &search.snapshot, error));
    fdx_status status = follow_calls(&search, error);
    for (size_t i = 0; status == FDX_OK && load->shadows.count && i < database_predicate_count(search.snapshot); i++)
        status = scan_clauses(&search, i, false, scan_shadowed, (Cause){0}, error);
    word_map_free(&search.last_of_name);
    array_free(&search.namesakes);
    array_free(&search.row);
    return status;
}
