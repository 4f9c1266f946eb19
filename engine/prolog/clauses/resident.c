#include "engine/prolog/library/definitions.h"
#include "engine/prolog/machine/machine.h"

enum {
    SCANNED_ROWS = 8,
    EAGER_ROWS = 64,
    MAX_RESIDENT_BYTES = 64 << 20, /* for one predicate: beyond it the indexes' narrow codes miss the cache less */
    MEMORY_SHARE = 4               /* all that is resident takes at most this fraction of the limit */
};

void resident_destroy(Resident *resident) {
    if (!resident) return;
    for (uint32_t row = 0; resident->codes && row < resident->row_count; row++) memory_free(resident->codes[row]);
    for (size_t i = 0; i < resident->lookups.count; i++) memory_free(resident->lookups.items[i].starts);
    array_free(&resident->lookups);
    word_map_free(&resident->lookup_of_columns);
    memory_free(resident->keys);
    memory_free(resident->codes);
    memory_free(resident->origins);
    memory_free(resident);
}

static Resident *resident_create(size_t rows, uint32_t arity, bool is_flat) {
    Resident *resident = memory_zeroed(1, sizeof *resident);
    if (!resident) return NULL;
    resident->keyed = UINT64_MAX;
    resident->keys = memory_allocate(rows * arity, sizeof(Cell));
    resident->codes = is_flat ? NULL : memory_zeroed(rows, sizeof(Code *));
    resident->origins = is_flat ? NULL : memory_allocate(rows, sizeof(RowOrigin));
    if (resident->keys && (is_flat || (resident->codes && resident->origins))) return resident;
    resident_destroy(resident);
    return NULL;
}

static void set_key(Resident *resident, uint32_t arity, uint32_t column, Cell cell) {
    resident->keys[(size_t)resident->row_count * arity + column] = cell_is_variable(cell) ? 0 : cell;
    if (cell_is_variable(cell) && column < 64) resident->keyed &= ~(UINT64_C(1) << column);
}

/* ---- A built-in's clauses ---- */

static bool add_definition(Solver *solver, Procedure *procedure, Resident *resident, Clause clause) {
    const Cell *argument = clause.cells + 1;
    for (uint32_t i = 0; i < procedure->arity; i++, argument = term_end(argument))
        set_key(resident, procedure->arity, i, *argument);
    Code *code = compile_clause(solver, procedure, clause);
    resident->codes[resident->row_count++] = code;
    return code;
}

static Resident *read_definitions(Solver *solver, Procedure *procedure) {
    Resident *resident = resident_create(MAX_DEFINITION_CLAUSES, procedure->arity, false);
    Cells cells = {0};
    bool is_read = resident;
    Text name = cell_text(solver->symbols, procedure->functor);
    for (const char *text = definition_first(name, procedure->arity); is_read && text;
         text = definition_next(text, name, procedure->arity)) {
        Term term;
        is_read = resident->row_count < MAX_DEFINITION_CLAUSES &&
                  definition_read(solver->symbols, &text, &cells, &term) &&
                  add_definition(solver, procedure, resident, clause_of_term(term));
    }
    array_free(&cells);
    if (is_read) return resident;
    resident_destroy(resident);
    return NULL;
}

/* ---- A stored predicate's ---- */

static void read_part(Resident *resident, const Part *part, uint32_t number) {
    const Segment *segment = &part->segment;
    for (uint32_t row = 0; row < segment->row_count; row++) {
        if (part_is_deleted(part, row)) continue;
        for (uint32_t i = 0; i < segment->arity; i++)
            set_key(resident, segment->arity, i,
                    resident->codes ? segment_argument(segment, i, row) : flat_cell(segment, i, row));
        if (resident->origins) resident->origins[resident->row_count] = (RowOrigin){number, row};
        resident->row_count++;
    }
}

static size_t stored_rows(const Predicate *predicate, bool *is_flat) {
    size_t rows = 0;
    /* The facts of a small predicate are compiled, for its dispatch. */
    *is_flat = predicate->clause_count > MAX_DISPATCHED_ROWS;
    for (size_t i = 0; i < predicate->part_count; i++) {
        rows += predicate->parts[i].segment.row_count;
        *is_flat = *is_flat && segment_is_flat(&predicate->parts[i].segment);
    }
    return rows;
}

bool resident_afford(Solver *solver, size_t bytes) {
    if (bytes > MAX_RESIDENT_BYTES || solver->procedures.bytes + bytes > solver->memory_limit / MEMORY_SHARE ||
        bytes > budget_room(&solver->budget) / 2)
        return false;
    solver->procedures.bytes += bytes;
    return true;
}

bool resident_read(Solver *solver, Procedure *procedure) {
    const Predicate *predicate = procedure->predicate;
    bool is_flat;
    size_t rows = stored_rows(predicate, &is_flat), code_words = is_flat ? 0 : 32;
    if (!resident_afford(solver, rows * (procedure->arity + code_words) * sizeof(Cell))) return true;
    Resident *resident = resident_create(rows, procedure->arity, is_flat);
    if (!resident) return halt_for_memory(solver);
    for (uint32_t i = 0; i < predicate->part_count; i++) read_part(resident, &predicate->parts[i], i);
    machine_spend(solver, rows / 4);
    resident->is_scanned = resident->row_count <= SCANNED_ROWS;
    procedure->resident = resident;
    return true;
}

Code *resident_compile(Solver *solver, Procedure *procedure, uint32_t row) {
    RowOrigin origin = procedure->resident->origins[row];
    Clause clause;
    if (!segment_read(&procedure->predicate->parts[origin.part].segment, origin.row, &solver->row_cells, &clause)) {
        halt_for_memory(solver);
        return NULL;
    }
    Code *code = compile_clause(solver, procedure, clause);
    if (code && !clause_is_fact(clause)) code->rule = row + 1;
    return procedure->resident->codes[row] = code;
}

/* ---- Hash tables ---- */

static void sort_into_buckets(const Resident *resident, uint32_t arity, ResidentLookup *lookup, size_t buckets) {
    for (size_t row = 0; row < resident->row_count; row++) {
        uint64_t hash = lookup_hash(resident->keys + row * arity, lookup->columns);
        lookup->starts[hash >> lookup->shift]++;
        lookup->filter[hash >> lookup->shift] |= lookup_bit(lookup, hash);
    }
    for (size_t i = 1; i <= buckets; i++) lookup->starts[i] += lookup->starts[i - 1];
    for (uint32_t row = resident->row_count; row-- > 0;) {
        size_t bucket = lookup_hash(resident->keys + (size_t)row * arity, lookup->columns) >> lookup->shift;
        lookup->rows[--lookup->starts[bucket]] = row;
    }
}

static bool add_lookup(Solver *solver, Resident *resident, uint32_t arity, uint64_t columns) {
    unsigned bits = bit_width(resident->row_count) + 1;
    size_t buckets = (size_t)1 << bits, items = buckets + 1 + resident->row_count + buckets / 4 + 1;
    if (!resident_afford(solver, items * sizeof(uint32_t))) return true;
    ResidentLookup lookup = {columns, 64 - bits, memory_zeroed(items, sizeof(uint32_t)), NULL, NULL};
    if (!lookup.starts || !array_reserve(&resident->lookups, 1) ||
        !word_map_put(&resident->lookup_of_columns, columns, (uint32_t)resident->lookups.count)) {
        memory_free(lookup.starts);
        return halt_for_memory(solver);
    }
    lookup.rows = lookup.starts + buckets + 1;
    lookup.filter = (uint8_t *)(lookup.rows + resident->row_count);
    sort_into_buckets(resident, arity, &lookup, buckets);
    machine_spend(solver, resident->row_count / 4);
    resident->lookups.items[resident->lookups.count++] = lookup;
    return true;
}

static bool is_due(const Solver *solver, const Procedure *procedure) {
    uint64_t rows = procedure->predicate->clause_count;
    if (procedure->is_unordered) return false;
    /* Whoever names a method wants to see it at work. */
    if (solver->context->options.index.method) return rows <= SCANNED_ROWS;
    return rows <= EAGER_ROWS || procedure->effort > rows;
}

bool resident_improve(Solver *solver, Procedure *procedure, uint64_t bound) {
    if (procedure->kind == PROCEDURE_DEFINED) {
        procedure->resident = read_definitions(solver, procedure);
        if (!procedure->resident) return halt_for_memory(solver);
        procedure->resident->is_scanned = true;
        return true;
    }
    if (procedure->kind != PROCEDURE_STORED || !is_due(solver, procedure)) return true;
    procedure->effort = 0;
    if (!procedure->resident && !resident_read(solver, procedure)) return false;
    Resident *resident = procedure->resident;
    if (!resident || resident->is_scanned || !bound) return true;
    /* Where some heads have a variable in every bound place, the indexes know better than a scan. */
    uint64_t columns = bound & resident->keyed;
    return (!columns && resident->row_count > EAGER_ROWS) || add_lookup(solver, resident, procedure->arity, columns);
}
