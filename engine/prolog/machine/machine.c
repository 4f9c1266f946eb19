/* The machine's stacks, and the limits on them. */
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/recurrence.h"
#include "engine/prolog/profiler.h"

#include <stdio.h>

enum { FIRST_CAPACITY = 256, KEPT_HOLDING_BYTES = 1 << 16 };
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
    va_list values;
    va_start(values, format);
    error_set_list(solver->error, status, format, values);
    va_end(values);
    if (hint) error_hint(solver->error, "%s", hint);
    return machine_accept(solver, status);
}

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
    const Procedure *caller = running_predicate(solver);
    return halt_for_limit(solver, FDX_ERROR_LIMIT, caller ? caller : procedure, what, "--max-depth");
}

bool halt_for_repeats(Solver *solver) {
    return halt_for_limit(solver, FDX_ERROR_LIMIT, solver->repeater,
                          "keeps calling itself with the same arguments, and has passed the limit on such recursion",
                          "--max-depth");
}

bool halt_for_memory(Solver *solver) {
    size_t limit = atomic_load(&solver->budget.refused_at);
    if (!limit) return halt_with(solver, FDX_ERROR_MEMORY, NULL, "out of memory");
    char what[80];
    snprintf(what, sizeof what, "passed the memory limit of %zu bytes", limit);
    return halt_for_limit(solver, FDX_ERROR_MEMORY, running_predicate(solver), what, "--memory");
}

size_t machine_bytes(const Solver *solver) { return atomic_load_explicit(&solver->budget.bytes, memory_order_relaxed); }

bool machine_afford(Solver *solver, size_t extra) {
    size_t bytes = solver->procedures.bytes + symbols_new_bytes(solver->symbols) + extra;
    return budget_hold(&solver->budget, &solver->counted_bytes, bytes) || halt_for_memory(solver);
}

bool machine_poll(Solver *solver) { return machine_accept(solver, context_poll(solver->context, solver->error)); }

bool machine_refuel(Solver *solver) {
    if (solver->state == MACHINE_HALTED) return false;
    if (!recurrence_charge(solver, (uint64_t)(FUEL - (int64_t)solver->fuel))) return false;
    if (solver->profiler) profiler_sample(solver);
    solver->fuel = FUEL;
    solver->offers.clock++;
    solver->offers.is_due = true;
    return machine_poll(solver) && machine_afford(solver, 0);
}

/* `items` is the address of a stack's pointer. */
static bool stack_grow(Solver *solver, void *items, uint32_t *capacity, size_t wanted, size_t item_size) {
    if (wanted > MAX_STACK_ITEMS)
        return halt_with(solver, FDX_ERROR_LIMIT, NULL, "the goal needs a stack of over two billion items");
    /* Near the limit, doubling would refuse a goal that fits. */
    size_t step = *capacity * item_size < budget_room(&solver->budget) / 16 ? *capacity : *capacity / 8;
    size_t grown = LESSER(GREATER(GREATER(wanted, *capacity + step), (size_t)FIRST_CAPACITY), (size_t)MAX_STACK_ITEMS);
    if (!budget_resize(&solver->budget, items, grown, item_size)) return halt_for_memory(solver);
    *capacity = (uint32_t)grown;
    return true;
}

void heap_set_limit(Solver *solver) {
    uint32_t room = solver->heap_capacity - LESSER(solver->heap_margin, solver->heap_capacity);
    solver->heap_limit = solver->has_waiting ? 0 : LESSER(solver->collect_at, room);
}

bool heap_grow(Solver *solver, size_t extra) {
    size_t wanted = extra + solver->heap_top + solver->heap_margin;
    bool has_grown = stack_grow(solver, &solver->heap, &solver->heap_capacity, wanted, sizeof(Word));
    heap_set_limit(solver);
    return has_grown;
}

/* Between two looks at the heap, a fact runs, and then the rest of the clause that called it. */
bool heap_allow_for(Solver *solver, size_t words) {
    solver->heap_margin = (uint32_t)LESSER(GREATER(2 * words, (size_t)solver->heap_margin), (size_t)MAX_STACK_ITEMS);
    heap_set_limit(solver);
    return heap_reserve(solver, 0);
}

bool trail_grow(Solver *solver, size_t extra) {
    return stack_grow(solver, &solver->trail, &solver->trail_capacity, solver->trail_top + extra, sizeof(Word));
}

bool choices_grow(Solver *solver) {
    size_t wanted = (size_t)solver->choice_count + 1;
    return stack_grow(solver, &solver->choices, &solver->choice_capacity, wanted, sizeof(Choice));
}

bool registers_reserve(Solver *solver, size_t count) {
    if (count <= solver->argument_capacity && solver->argument_capacity) return true;
    size_t capacity = GREATER(count + count / 2, (size_t)32);
    if (!budget_resize(&solver->budget, &solver->arguments, capacity, sizeof(Word)) ||
        !budget_resize(&solver->budget, &solver->spare, capacity, sizeof(Word)) ||
        !budget_resize(&solver->budget, &solver->keys, capacity, sizeof(Cell)))
        return halt_for_memory(solver);
    solver->argument_capacity = (uint32_t)capacity;
    return true;
}

bool arguments_reserve(Solver *solver, size_t count) {
    if (count <= MAX_ARITY) return registers_reserve(solver, count);
    return halt_with(solver, FDX_ERROR_LIMIT, NULL, "a goal has over %d arguments or variables", MAX_ARITY);
}

/* ---- Holdings ---- */

void holding_recount(Solver *solver, Holding *holding) {
    if (!memory_charge_to(holding->cells.items, &solver->budget) ||
        !memory_charge_to(holding->candidates.search.rows.items, &solver->budget))
        halt_for_memory(solver);
}

Holding *holding_take(Solver *solver) {
    if (solver->holding_count == solver->holdings.count) {
        Holding *fresh =
            machine_reserve(solver, &solver->holdings, 1) ? budget_zeroed(&solver->budget, 1, sizeof *fresh) : NULL;
        if (!fresh) {
            halt_for_memory(solver);
            return NULL;
        }
        solver->holdings.items[solver->holdings.count++] = fresh;
    }
    Holding *holding = solver->holdings.items[solver->holding_count++];
    holding->choice = solver->choice_count - 1;
    holding->goal.count = holding->cells.count = holding->at = holding->taken = holding->count = 0;
    holding->rows.count = holding->wanted = 0;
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
        if (holding == solver->transients.oldest_bag) transients_release(solver);
        if (holding->cells.capacity < KEPT_HOLDING_BYTES / sizeof(Cell) && !holding->seen.entries.items) continue;
        array_free(&holding->cells);
        array_free(&holding->rows);
        term_set_free(&holding->seen);
    }
}

void holdings_free(Solver *solver) {
    holdings_release(solver, 0);
    for (size_t i = 0; i < solver->holdings.count; i++) {
        Holding *holding = solver->holdings.items[i];
        array_free(&holding->goal);
        array_free(&holding->cells);
        array_free(&holding->rows);
        term_set_free(&holding->seen);
        candidates_free(&holding->candidates);
        memory_free(holding);
    }
    array_free(&solver->holdings);
}
