/* Follows a variable to the stored columns that it meets. */
#include "engine/base/word_map.h"
#include "loader/goals/binding.h"

enum { MOST_DEPTH = 8, MOST_PLACES = 256, MOST_ALIASES = 16, SAMPLED_CLAUSES = 512 };

typedef struct {
    Cell functor, argument;
} PlaceStep;

/* From a predicate's head down to one of its subterms. The steps after the last are zeros. */
typedef struct {
    PlaceStep steps[MOST_DEPTH];
} HeadArgument;

typedef struct {
    const Database *database;
    const Symbols *symbols;
    ARRAY(HeadArgument) places;
    ARRAY(PlaceStep) above; /* the compounds around the cell that a walk is at */
    Cell aliases[MOST_ALIASES];
    size_t alias_count;
    Cells clause;
    unsigned kinds;
} KindSearch;

static bool add_place(KindSearch *search, const PlaceStep *steps, size_t depth) {
    HeadArgument place = {0};
    if (depth > MOST_DEPTH || search->places.count == MOST_PLACES) return true;
    memcpy(place.steps, steps, depth * sizeof *steps);
    for (size_t i = 0; i < search->places.count; i++)
        if (memcmp(&search->places.items[i], &place, sizeof place) == 0) return true;
    return array_push(&search->places, place);
}

static void add_alias(KindSearch *search, Cell other) {
    for (size_t i = 0; i < search->alias_count; i++)
        if (search->aliases[i] == other) return;
    if (cell_is_variable(other) && search->alias_count < MOST_ALIASES) search->aliases[search->alias_count++] = other;
}

static bool note_occurrence(KindSearch *search, const Cell *at) {
    static const char *const comparisons[] = {"=", "\\=", "==", "\\==", "dif", "@<", "@>", "@=<", "@>="};
    static const char *const text_tests[] = {"sub_atom", "sub_string", "sub_atom_icasechk", "atom_concat"};
    size_t depth = search->above.count;
    for (size_t i = 0; i < depth; i++)
        if (database_find(search->database, search->above.items[i].functor) != NO_PREDICATE)
            return add_place(search, search->above.items + i, depth - i);
    if (depth == 0) return true;
    PlaceStep parent = search->above.items[depth - 1];
    uint32_t arity = cell_arity(parent.functor);
    Text name = cell_text(search->symbols, parent.functor);
    if (arity == 2 && text_is_among(name, comparisons, COUNT_OF(comparisons)) &&
        (parent.argument == 0 || at[-2] == parent.functor))
        add_alias(search, parent.argument ? at[-1] : at[1]);
    if ((parent.argument == 0 || parent.argument + 1 == arity) && text_is_among(name, text_tests, COUNT_OF(text_tests)))
        search->kinds |= KIND_BIT(FDX_ATOM);
    return true;
}

static bool find_occurrences(KindSearch *search, const Cell *at, Cell variable) {
    search->above.count = 0;
    do {
        if (cell_is_compound(*at)) {
            if (!array_push(&search->above, (PlaceStep){*at++, 0})) return false;
            continue;
        }
        if (*at == variable && !note_occurrence(search, at)) return false;
        for (at++; search->above.count; search->above.count--) {
            PlaceStep *step = &search->above.items[search->above.count - 1];
            if (++step->argument < cell_arity(step->functor)) break;
        }
    } while (search->above.count);
    return true;
}

static bool follow_in_body(KindSearch *search, const Cell *body, Cell variable) {
    search->aliases[0] = variable;
    search->alias_count = 1;
    for (size_t i = 0; i < search->alias_count; i++)
        if (!find_occurrences(search, body, search->aliases[i])) return false;
    return true;
}

static bool follow_in_clause(KindSearch *search, Clause clause, const HeadArgument *place) {
    const Cell *at = clause.cells;
    for (const PlaceStep *step = place->steps; step < place->steps + MOST_DEPTH && step->functor; step++) {
        if (*at++ != step->functor) return true;
        for (Cell i = 0; i < step->argument; i++) at = term_end(at);
    }
    search->kinds |= KIND_BIT(cell_kind(*at));
    return !cell_is_variable(*at) || clause_is_fact(clause) ||
           follow_in_body(search, clause.cells + clause.head_length, *at);
}

static fdx_status visit_place(KindSearch *search, HeadArgument place, fdx_error *error) {
    const Predicate *predicate;
    FDX_TRY(database_predicate(search->database, database_find(search->database, place.steps[0].functor), &predicate,
                               error));
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++) {
        if (!place.steps[1].functor) search->kinds |= part->segment.columns[place.steps[0].argument].header.kinds;
        if (!place.steps[1].functor && !predicate->has_rules) continue;
        uint32_t rows = part->segment.row_count, stride = rows / SAMPLED_CLAUSES + 1;
        /* From the end, where rules are added to facts. */
        for (uint32_t back = 0; back < rows; back += back < SAMPLED_CLAUSES ? 1 : stride) {
            Clause clause;
            FDX_TRY_MEMORY(segment_read(&part->segment, rows - 1 - back, &search->clause, &clause) &&
                               follow_in_clause(search, clause, &place),
                           error);
        }
    }
    return FDX_OK;
}

fdx_status goal_column_kinds(const Database *database, const Symbols *symbols, Term goal, uint32_t variable,
                             unsigned *kinds, fdx_error *error) {
    KindSearch search = {.database = database, .symbols = symbols};
    fdx_status status = follow_in_body(&search, goal.cells, cell_variable(variable)) ? FDX_OK : error_memory(error);
    for (size_t i = 0; status == FDX_OK && i < search.places.count; i++)
        status = visit_place(&search, search.places.items[i], error);
    *kinds = search.kinds & ~(unsigned)KIND_BIT(FDX_VARIABLE);
    array_free(&search.places);
    array_free(&search.above);
    array_free(&search.clause);
    return status;
}
