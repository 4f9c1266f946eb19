/* Joins work on ids: dense 32-bit numbers for constants. An atom of the database is its symbol's number. Every other
 * constant gets the next free id when it is first met, so rows that lie together tend to get ids that do. */
#pragma once

#include "engine/base/budget.h"
#include "engine/base/word_map.h"
#include "engine/term/cell.h"

typedef uint32_t Id;
typedef ARRAY(Id) Ids;
#define NO_ID UINT32_MAX

typedef struct {
    uint32_t atom_count;
    WordMap ids;
    Cells cells; /* of the ids from `atom_count` on */
} Values;

static inline Cell values_cell(const Values *values, Id id) {
    return id < values->atom_count ? cell_atom(id) : values->cells.items[id - values->atom_count];
}

/* NO_ID if it has none yet. */
static inline Id values_find(const Values *values, Cell cell) {
    return cell - cell_atom(0) < values->atom_count ? cell_symbol(cell) : word_map_get(&values->ids, cell);
}

/* For a constant that has no id. NO_ID if there is no room. */
Id values_add(Values *values, Budget *budget, Cell cell);

static inline Id values_intern(Values *values, Budget *budget, Cell cell) {
    Id id = values_find(values, cell);
    return LIKELY(id != NO_ID) ? id : values_add(values, budget, cell);
}

/* Overlaps its cache misses. Many threads may find while none interns. */
void values_find_all(const Values *values, const Cell *cells, size_t count, Id *ids);

/* Interns the cells whose id is NO_ID. */
bool values_complete(Values *values, Budget *budget, const Cell *cells, size_t count, Id *ids);

void values_free(Values *values, Budget *budget);
