/* The machine's stacks, and the limits on them. */
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/recurrence.h"

#include <stdarg.h>
#include <stdio.h>

enum { FUEL = 4096, FIRST_CAPACITY = 256, KEPT_HOLDING_BYTES = 1 << 16 };
#define MAX_STACK_ITEMS (UINT32_MAX / 2)

bool machine_accept(Solver *solver, fdx_status status) {
    if (status == FDX_OK) return true;
    solver->state = MACHINE_HALTED;
    solver->status = status;
    solver->fuel = 0;
    return false;
}

bool halt_with(Solver *solver, fdx_status status, const char *hint, const char *format, ...) {
    if (solver->state == MACHINE_HALTED) return false;
    char message[sizeof solver->error->message];
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    error_set(solver->error, status, "%s", message);
    if (hint) error_hint(solver->error, "%s", hint);
    return machine_accept(solver, status);
}

bool halt_for_memory(Solver *solver) { return halt_with(solver, FDX_ERROR_MEMORY, NULL, "out of memory"); }

static bool halt_for_limit(Solver *solver, fdx_status status, const Procedure *procedure, const char *what,
                           const char *option) {
    if (solver->state == MACHINE_HALTED) return false;
    Indicator name = indicator_of(solver, procedure);
    halt_with(solver, status, NULL, "%s %s", name.text, what);
    if (!procedure || procedure->kind == PROCEDURE_DEFINED)
        error_hint(solver->error, "if the goal does end, raise the limit with %s", option);
    else if (procedure->is_tabled)
        error_hint(solver->error, "a table must have finitely many calls and answers; if it does, raise %s", option);
    else if (procedure->kind == PROCEDURE_SOURCED)
        error_hint(solver->error, "if it recurses without end, call it as table(Goal); otherwise raise %s", option);
    else
        error_hint(solver->error, "if it recurses without end, declare `:- table %s.`; otherwise raise %s", name.text,
                   option);
    return false;
}

bool halt_for_depth(Solver *solver, const Procedure *procedure) {
    char what[80];
    snprintf(what, sizeof what, "passed the depth limit of %llu nested calls", (unsigned long long)solver->max_depth);
    const Procedure *caller = procedure->kind == PROCEDURE_DEFINED ? running_predicate(solver) : NULL;
    return halt_for_limit(solver, FDX_ERROR_LIMIT, caller ? caller : procedure, what, "--max-depth");
}

bool halt_for_repeats(Solver *solver) {
    return halt_for_limit(solver, FDX_ERROR_LIMIT, solver->repeater,
                          "keeps calling itself with the same arguments, and has passed the limit on such recursion",
                          "--max-depth");
}

static bool halt_for_budget(Solver *solver) {
    char what[80];
    snprintf(what, sizeof what, "passed the memory limit of %llu bytes", (unsigned long long)solver->memory_limit);
    return halt_for_limit(solver, FDX_ERROR_MEMORY, running_predicate(solver), what, "--memory");
}

size_t machine_bytes(const Solver *solver) {
    size_t words = (size_t)solver->heap_capacity + solver->trail_capacity + solver->cells.capacity +
                   solver->answer.capacity + solver->items.capacity;
    return words * sizeof(Word) + solver->choice_capacity * sizeof(Choice) + solver->held_bytes +
           solver->procedures.bytes + solver->shape_bytes + solver->tables.bytes + symbols_new_bytes(solver->symbols);
}

bool machine_afford(Solver *solver, size_t extra) {
    return machine_bytes(solver) + extra <= solver->memory_limit || halt_for_budget(solver);
}

bool machine_refuel(Solver *solver) {
    if (solver->state == MACHINE_HALTED) return false;
    if (!recurrence_charge(solver, (uint64_t)(FUEL - (int64_t)solver->fuel))) return false;
    solver->fuel = FUEL;
    solver->offers.clock++;
    solver->offers.is_due = true;
    return machine_accept(solver, context_poll(solver->context, solver->error)) && machine_afford(solver, 0);
}

/* `items` is the address of a stack's pointer. */
static bool stack_grow(Solver *solver, void *items, uint32_t *capacity, size_t wanted, size_t item_size) {
    if (wanted > MAX_STACK_ITEMS)
        return halt_with(solver, FDX_ERROR_LIMIT, NULL, "the goal needs a stack of over two billion items");
    /* Near the limit, doubling would refuse a goal that fits. */
    size_t step = *capacity * item_size < solver->memory_limit / 16 ? *capacity : *capacity / 8;
    size_t grown = LESSER(GREATER(GREATER(wanted, *capacity + step), (size_t)FIRST_CAPACITY), (size_t)MAX_STACK_ITEMS);
    if (!machine_afford(solver, (grown - *capacity) * item_size)) return false;
    void *block;
    memcpy(&block, items, sizeof block);
    block = memory_resize(block, grown, item_size);
    if (!block) return halt_for_memory(solver);
    memcpy(items, &block, sizeof block);
    *capacity = (uint32_t)grown;
    return true;
}

bool heap_grow(Solver *solver, size_t extra) {
    return stack_grow(solver, &solver->heap, &solver->heap_capacity, solver->heap_top + extra, sizeof(Word));
}

bool trail_grow(Solver *solver) {
    return stack_grow(solver, &solver->trail, &solver->trail_capacity, (size_t)solver->trail_top + 1, sizeof(Word));
}

bool choices_grow(Solver *solver) {
    size_t wanted = (size_t)solver->choice_count + 1;
    return stack_grow(solver, &solver->choices, &solver->choice_capacity, wanted, sizeof(Choice));
}

bool arguments_reserve(Solver *solver, size_t count) {
    if (count <= solver->argument_capacity) return true;
    if (count > MAX_ARITY)
        return halt_with(solver, FDX_ERROR_LIMIT, NULL, "a goal has over %d arguments or variables", MAX_ARITY);
    size_t capacity = GREATER(2 * count, (size_t)32);
    Word *grown = memory_resize(solver->arguments, 2 * capacity, sizeof(Word));
    if (!grown) return halt_for_memory(solver);
    solver->arguments = grown;
    solver->keys = grown + capacity;
    solver->argument_capacity = (uint32_t)capacity;
    return true;
}

/* ---- Holdings ---- */

void holding_recount(Solver *solver, Holding *holding) {
    solver->held_bytes -= holding->bytes;
    holding->bytes = sizeof *holding + (holding->goal.capacity + holding->cells.capacity) * sizeof(Cell) +
                     holding->candidates.search.rows.capacity * sizeof(uint32_t) + term_set_bytes(&holding->seen);
    solver->held_bytes += holding->bytes;
}

Holding *holding_take(Solver *solver) {
    if (solver->holding_count == solver->holdings.count) {
        Holding *fresh = array_reserve(&solver->holdings, 1) ? memory_zeroed(1, sizeof *fresh) : NULL;
        if (!fresh) {
            halt_for_memory(solver);
            return NULL;
        }
        solver->holdings.items[solver->holdings.count++] = fresh;
        holding_recount(solver, fresh);
    }
    Holding *holding = solver->holdings.items[solver->holding_count++];
    holding->choice = solver->choice_count - 1;
    holding->goal.count = holding->cells.count = holding->at = holding->taken = holding->count = 0;
    holding->is_exhausted = false;
    holding->value = CELL_NIL;
    holding->offer.kind = OFFER_NONE;
    solver->holding_floor = solver->choice_count;
    return holding;
}

void holdings_release(Solver *solver, uint32_t choice_count) {
    while (solver->holding_floor > choice_count) {
        Holding *holding = solver->holdings.items[--solver->holding_count];
        uint32_t left = solver->holding_count;
        solver->holding_floor = left ? solver->holdings.items[left - 1]->choice + 1 : 0;
        if (holding->is_open) solver->source.close(solver->source.state, holding->source_cursor);
        holding->is_open = false;
        if (holding->cells.capacity < KEPT_HOLDING_BYTES / sizeof(Cell) && !holding->seen.entries.items) continue;
        array_free(&holding->cells);
        term_set_free(&holding->seen);
        holding_recount(solver, holding);
    }
}

void holdings_free(Solver *solver) {
    holdings_release(solver, 0);
    for (size_t i = 0; i < solver->holdings.count; i++) {
        Holding *holding = solver->holdings.items[i];
        array_free(&holding->goal);
        array_free(&holding->cells);
        term_set_free(&holding->seen);
        candidates_free(&holding->candidates);
        memory_free(holding);
    }
    array_free(&solver->holdings);
    solver->held_bytes = 0;
}
