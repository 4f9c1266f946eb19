/* A predicate of up to 64 clauses finds those that may match a call as one word of bits. Each argument in which the
 * heads differ has a small hash table from a first cell to the clauses that allow it, and the call's arguments are
 * ANDed until at most one clause is left. A choice point then holds just the bits that remain. */
#pragma once

#include "engine/prolog/machine/code.h"
#include "engine/prolog/machine/word.h"

enum { MAX_DISPATCHED_ROWS = 64, MAX_DISPATCHED_COLUMNS = 16 };

/* An empty one has the clauses that have a variable there. */
typedef struct {
    Cell key;
    uint64_t rows;
} DispatchEntry;

typedef struct {
    uint32_t argument, shift;
    const DispatchEntry *entries;
} DispatchColumn;

typedef struct {
    uint64_t rows;
    const Instruction **clauses; /* each compiled on first use */
    uint32_t column_count;
    DispatchColumn columns[];
} Dispatch;

static inline size_t dispatch_home(Cell key, uint32_t shift) { return key * UINT64_C(0x9e3779b97f4a7c15) >> shift; }

/* Resolves the arguments that it looks at. */
static IN_HOT_LOOP uint64_t dispatch_rows(const Dispatch *dispatch, const Word *heap, Word *arguments) {
    uint64_t rows = dispatch->rows;
    for (const DispatchColumn *column = dispatch->columns, *end = column + dispatch->column_count; column < end;
         column++) {
        Word word = arguments[column->argument] = word_resolve(heap, arguments[column->argument]);
        if (word_is_variable(word)) continue;
        Cell key = word_is_structure(word) ? word_functor(heap, word) : word;
        const DispatchEntry *entry = column->entries + dispatch_home(key, column->shift);
        while (entry->key != key && entry->key) entry++;
        rows &= entry->rows;
        if (!(rows & (rows - 1))) break;
    }
    return rows;
}

/* Gives the procedure its `dispatch`, if it is of a kind to have one. False with the machine halted. */
bool dispatch_prepare(Solver *solver, Procedure *procedure);
