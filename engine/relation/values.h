/* Rules work on ids: 32-bit numbers for ground terms. An atom of the database is its symbol's number, and an integer of
 * up to 31 bits is its own id, biased. So, with another bias, is one in a few windows that lie around stored columns.
 * Every other constant, and every compound, gets the next free id when it is first met. A compound is then a record: a
 * functor and the ids of its arguments. Equal terms have equal ids.
 *
 * The exception is a copy. A stored constant that a rule only reads, such as a price that it adds up, gets an id for
 * each row, which spares it the hash table. No table holds a copy.
 *
 * Threads share it under a lock, which they take once for a vector. The lock also guards the symbols. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/relation/key_map.h"
#include "engine/term/symbols.h"

#include <pthread.h>

#define FIRST_INTEGER_ID UINT32_C(0x80000000)
#define FIRST_COPY_ID UINT32_C(0x70000000)
#define FIRST_WINDOW_ID UINT32_C(0x40000000)
#define ZERO_ID UINT32_C(0xc0000000)

/* Where a value must be one cell, a record is this tag and its id. */
#define RECORD_TAG ((Cell)7 << TAG_SHIFT)
static inline bool cell_is_record(Cell cell) { return cell >> 32 == RECORD_TAG >> 32; }

typedef struct {
    Cell functor;
    KeyMap numbers;
    Ids ids; /* of each number */
} RecordKind;

enum { WINDOW_BITS = 27, MOST_WINDOWS = (FIRST_COPY_ID - FIRST_WINDOW_ID) >> WINDOW_BITS };

typedef struct {
    Budget *budget;
    Symbols *symbols; /* a child of the database's */
    uint32_t atom_count;
    uint32_t window_count;
    Cell windows[MOST_WINDOWS]; /* the least integer of each */
    Cells copies;
    bool has_new_terms; /* some id stands for a record, or for a symbol that the database lacks */
    pthread_rwlock_t lock;
    WordMap ids;
    Cells cells; /* of the ids from `atom_count` on; of a record, the tag and its place in `fields` */
    Ids fields;  /* for each record, the number of its kind and then its arguments */
    WordMap kind_numbers;
    ARRAY(RecordKind) kinds;
    /* A value's position in a bit string is its number here, so that neighbours can be chosen. */
    KeyMap positions;
} Values;

bool values_init(Values *values, Budget *budget, const Symbols *database_symbols);
void values_free(Values *values);

/* Spares the integers from `least` to `greatest` the hash table, if it can. No other thread may be at work. */
void values_open_window(Values *values, Cell least, Cell greatest);

/* Whether the constant's id takes no hash table. */
bool values_has_own_id(const Values *values, Cell constant);

/* The first id of so many new copies, whose cells the caller writes; NO_ID if there is no room. No other thread may be
 * at work. */
Id values_add_copies(Values *values, size_t count);
static inline bool id_is_copy(Id id) { return id - FIRST_COPY_ID < FIRST_INTEGER_ID - FIRST_COPY_ID; }
static inline Cell *values_copy(const Values *values, Id id) { return &values->copies.items[id - FIRST_COPY_ID]; }

static inline void values_lock(Values *values, bool is_exclusive) {
    is_exclusive ? pthread_rwlock_wrlock(&values->lock) : pthread_rwlock_rdlock(&values->lock);
}
static inline void values_unlock(Values *values) { pthread_rwlock_unlock(&values->lock); }

static inline bool id_is_integer(Id id) { return id >= FIRST_INTEGER_ID; }
static inline int64_t id_integer_value(Id id) { return (int64_t)id - ZERO_ID; }

/* NO_ID if the cell is not an integer that is its own id. */
static inline Id id_of_integer_cell(Cell cell) {
    Cell offset = cell - cell_integer(id_integer_value(FIRST_INTEGER_ID));
    return offset < NO_ID - FIRST_INTEGER_ID ? (Id)(FIRST_INTEGER_ID + offset) : NO_ID;
}

/* ---- While other threads may add values, these need the lock. ---- */

static inline Cell values_cell(const Values *values, Id id) {
    if (id_is_integer(id)) return cell_integer(id_integer_value(id));
    if (id < values->atom_count) return cell_atom(id);
    if (id >= FIRST_COPY_ID) return *values_copy(values, id);
    if (id >= FIRST_WINDOW_ID) return values->windows[(id - FIRST_WINDOW_ID) >> WINDOW_BITS] + id % (1U << WINDOW_BITS);
    Cell cell = values->cells.items[id - values->atom_count];
    return cell_is_record(cell) ? RECORD_TAG | id : cell;
}

/* A record's arguments; NULL for any other value. */
static inline const Id *values_fields(const Values *values, Id id, Cell *functor) {
    if (id - values->atom_count >= values->cells.count) return NULL;
    Cell cell = values->cells.items[id - values->atom_count];
    if (!cell_is_record(cell)) return NULL;
    const Id *fields = values->fields.items + (uint32_t)cell;
    *functor = values->kinds.items[*fields].functor;
    return fields + 1;
}

/* Appends a value as a term in preorder. */
bool values_expand(const Values *values, Cell value, Cells *term);

/* The standard order. False if memory runs out. */
bool values_order_any(const Values *values, Id a, Id b, int *order);
static inline bool values_order(const Values *values, Id a, Id b, int *order) {
    *order = (a > b) - (a < b);
    if (id_is_integer(a & b)) return true;
    return (*order = cells_rough_order(values_cell(values, a), values_cell(values, b))) ||
           values_order_any(values, a, b, order);
}

/* ---- And these need it alone. NO_ID if there is no room. ---- */

/* Of a constant or a record. */
Id values_intern(Values *values, Cell cell);

/* Of a ground term in preorder, which may hold records. */
Id values_intern_term(Values *values, const Cell *term);

/* ---- These take the lock themselves. ---- */

bool values_intern_all(Values *values, const Cell *cells, size_t count, Id *ids);

/* Builds a record of each row of the columns. */
bool values_intern_records(Values *values, Cell functor, const Id *const *columns, size_t count, Id *ids);

/* Values that have no position yet get the next ones. */
bool values_find_positions(Values *values, const Id *ids, size_t count, uint32_t *positions);
