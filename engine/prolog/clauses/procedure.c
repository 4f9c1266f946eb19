#include "engine/context/deriver.h"
#include "engine/prolog/library/definitions.h"
#include "engine/prolog/machine/machine.h"

static bool has_unordered_heads(const Database *database, const Predicate *predicate) {
    Unordered unordered = database_unordered(database);
    if (!unordered.count) return false;
    for (size_t i = 0; i < predicate->part_count; i++)
        if (predicate->parts[i].segment.flags & (SEGMENT_HAS_COMPOUNDS | SEGMENT_REPEATS_VARIABLES)) return true;
    return unordered_has(unordered, predicate->functor);
}

static bool find_stored(Solver *solver, Procedure *procedure) {
    const Database *database = solver->context->searcher.database;
    size_t number = database ? database_find(database, procedure->functor) : NO_PREDICATE;
    if (number == NO_PREDICATE) {
        procedure->is_empty = database && database_has_empty_relation(database, procedure->functor);
        return true;
    }
    if (!machine_accept(solver, database_predicate(database, number, &procedure->predicate, solver->error)))
        return false;
    procedure->kind = PROCEDURE_STORED;
    procedure->is_tabled = procedure->predicate->is_tabled;
    if (procedure->is_tabled) procedure->mode = database_table_mode(database, procedure->functor);
    procedure->is_unordered = has_unordered_heads(database, procedure->predicate);
    if (factored_is_forced(solver)) procedure->clashes = CLASHES_DUE;
    return true;
}

static void find_built_in(const Solver *solver, Procedure *procedure) {
    Text name = cell_text(solver->symbols, procedure->functor);
    const Builtin *builtin = procedure->builtin = builtin_find(name, procedure->arity);
    Implementation how =
        builtin ? implementation_of_builtin(builtin) : implementation_of_helper(name, procedure->arity);
    procedure->native = how.native;
    procedure->variant = how.variant;
    procedure->searches = how.searches;
    procedure->is_tabled = builtin && builtin->id == BUILTIN_TABLE;
    if (how.native)
        procedure->kind = PROCEDURE_NATIVE;
    else if (how.variant)
        procedure->kind = how.variant == CONTROL_CALL ? PROCEDURE_CALL : PROCEDURE_CONTROL;
    else
        procedure->kind = definition_first(name, procedure->arity) ? PROCEDURE_DEFINED : PROCEDURE_UNKNOWN;
}

static Procedure *enter(Solver *solver, WordMap *map, Procedure found) {
    Procedures *procedures = &solver->procedures;
    Procedure *procedure = memory_allocate(1, sizeof *procedure);
    /* clause/2 passes one more argument. */
    if (!procedure || !arguments_reserve(solver, found.arity + 1) || !array_reserve(&procedures->all, 1) ||
        !word_map_put(map, found.functor, (uint32_t)procedures->all.count)) {
        memory_free(procedure);
        halt_for_memory(solver);
        return NULL;
    }
    *procedure = found;
    transients_keep(solver, &found.functor, 1);
    procedures->bytes += 2 * sizeof *procedure;
    return procedures->all.items[procedures->all.count++] = procedure;
}

Procedure *procedure_built_in(Solver *solver, Cell functor) {
    uint32_t number = word_map_get(&solver->procedures.built_in, functor);
    if (number != WORD_MAP_ABSENT) return solver->procedures.all.items[number];
    Procedure found = {.functor = functor, .arity = cell_arity(functor)};
    find_built_in(solver, &found);
    return enter(solver, &solver->procedures.built_in, found);
}

static bool source_hides(const Solver *solver, const Builtin *builtin, Cell functor) {
    return !builtin ||
           (!builtin_has(builtin, BUILTIN_IS_RESERVED) && solver->source.defines(solver->source.state, functor));
}

static Procedure *name_procedure(Solver *solver, Cell functor) {
    Procedure found = {.functor = functor, .arity = cell_arity(functor), .kind = PROCEDURE_UNKNOWN};
    Text name = cell_text(solver->symbols, functor);
    if ((solver->context->options.deriver && text_is(name, DERIVED_CALL)) ||
        (solver->allows_helpers && text_starts(name, "$why")))
        return procedure_built_in(solver, functor);
    found.builtin = builtin_of_functor(solver->symbols, functor);
    if (solver->source.defines) {
        if (source_hides(solver, found.builtin, functor)) found.kind = PROCEDURE_SOURCED;
    } else if (!(found.builtin && builtin_has(found.builtin, BUILTIN_IS_RESERVED)) && !find_stored(solver, &found)) {
        return NULL;
    }
    if (found.kind != PROCEDURE_UNKNOWN || !found.builtin) return enter(solver, &solver->procedures.named, found);
    Procedure *procedure = procedure_built_in(solver, functor);
    if (procedure &&
        word_map_put(&solver->procedures.named, functor, word_map_get(&solver->procedures.built_in, functor)))
        return procedure;
    halt_for_memory(solver);
    return NULL;
}

Procedure *procedure_named(Solver *solver, Cell functor) {
    uint32_t number = word_map_get(&solver->procedures.named, functor);
    return number != WORD_MAP_ABSENT ? solver->procedures.all.items[number] : name_procedure(solver, functor);
}

bool procedures_suit_source(const Solver *solver) {
    const Procedures *procedures = &solver->procedures;
    for (uint32_t i = 0; i < procedures->all.count; i++) {
        const Procedure *procedure = procedures->all.items[i];
        if (word_map_get(&procedures->named, procedure->functor) != i) continue;
        if (source_hides(solver, procedure->builtin, procedure->functor) != (procedure->kind == PROCEDURE_SOURCED))
            return false;
    }
    return true;
}

void procedures_free(Procedures *procedures) {
    for (size_t i = 0; i < procedures->all.count; i++) {
        resident_destroy(procedures->all.items[i]->resident);
        factored_destroy(procedures->all.items[i]->factored);
        memory_free(procedures->all.items[i]->dispatch);
        memory_free(procedures->all.items[i]);
    }
    array_free(&procedures->all);
    word_map_free(&procedures->named);
    word_map_free(&procedures->built_in);
    *procedures = (Procedures){0};
}
