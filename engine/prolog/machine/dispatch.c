#include "engine/prolog/machine/machine.h"

/* A big number has another form while a goal runs, so its cell rules nothing out. */
static Cell key_at(const Procedure *procedure, uint32_t row, uint32_t argument) {
    Cell key = procedure->resident->keys[(size_t)row * procedure->arity + argument];
    return cell_is_box(key, BOX_INTEGER) || cell_is_box(key, BOX_RATIONAL) ? 0 : key;
}

static bool tells_rows_apart(const Procedure *procedure, uint32_t argument) {
    for (uint32_t row = 1; row < procedure->resident->row_count; row++)
        if (key_at(procedure, row, argument) != key_at(procedure, 0, argument)) return true;
    return false;
}

static void fill_column(const Procedure *procedure, DispatchColumn column, DispatchEntry *entries, size_t count) {
    uint64_t open = 0;
    for (uint32_t row = 0; row < procedure->resident->row_count; row++) {
        Cell key = key_at(procedure, row, column.argument);
        DispatchEntry *entry = entries + dispatch_home(key, column.shift);
        while (key && entry->key != key && entry->key) entry++;
        if (key) entry->key = key;
        *(key ? &entry->rows : &open) |= UINT64_C(1) << row;
    }
    for (size_t i = 0; i < count; i++) entries[i].rows |= open;
}

static bool create(Solver *solver, Procedure *procedure) {
    uint32_t rows = procedure->resident->row_count, arguments[MAX_DISPATCHED_COLUMNS], count = 0;
    for (uint32_t i = 0; i < procedure->arity && count < MAX_DISPATCHED_COLUMNS; i++)
        if (tells_rows_apart(procedure, i)) arguments[count++] = i;
    /* A probe never wraps around: the table goes on for as many entries as there can be keys. */
    unsigned bits = bit_width(rows) + 1;
    size_t entry_count = ((size_t)1 << bits) + rows;
    size_t bytes = sizeof(Dispatch) + count * (sizeof(DispatchColumn) + entry_count * sizeof(DispatchEntry)) +
                   rows * sizeof(Instruction *);
    Dispatch *dispatch = procedure->dispatch = budget_zeroed(&solver->budget, 1, bytes);
    if (!dispatch) return halt_for_memory(solver);
    DispatchEntry *entries = (DispatchEntry *)(dispatch->columns + count);
    for (uint32_t i = 0; i < count; i++, entries += entry_count) {
        dispatch->columns[i] = (DispatchColumn){arguments[i], 64 - bits, entries};
        fill_column(procedure, dispatch->columns[i], entries, entry_count);
    }
    dispatch->rows = rows ? UINT64_MAX >> (64 - rows) : 0;
    dispatch->clauses = (const Instruction **)entries;
    dispatch->column_count = count;
    return true;
}

bool dispatch_prepare(Solver *solver, Procedure *procedure) {
    bool is_small = procedure->kind == PROCEDURE_STORED && procedure->predicate->clause_count <= MAX_DISPATCHED_ROWS;
    /* Whoever names a method wants to see it at work. */
    if (procedure->is_tabled ||
        (procedure->kind != PROCEDURE_DEFINED && (!is_small || solver->context->options.index.method)))
        return true;
    if (!procedure->resident && !resident_improve(solver, procedure, 0)) return false;
    const Resident *resident = procedure->resident;
    return !resident || !resident->codes || resident->row_count > MAX_DISPATCHED_ROWS || create(solver, procedure);
}
