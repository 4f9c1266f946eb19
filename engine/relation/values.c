#include "engine/relation/values.h"

#include "engine/relation/relation.h"
#include "engine/term/order.h"
#include "engine/term/term.h"
#include "simd/codes.h"

enum { AHEAD = 16, LEAST_VECTOR = 16, CACHED_SLOTS = 1 << 14 };

bool values_init(Values *values, Budget *budget, const Symbols *database_symbols) {
    *values = (Values){.budget = budget, .lock = PTHREAD_RWLOCK_INITIALIZER, .positions = {.width = 1}};
    values->atom_count = symbols_count(database_symbols);
    values->symbols = values->atom_count < FIRST_WINDOW_ID ? symbols_create(database_symbols) : NULL;
    return values->symbols;
}

void values_free(Values *values) {
    Budget *budget = values->budget;
    for (RecordKind *kind = values->kinds.items; kind < values->kinds.items + values->kinds.count; kind++) {
        key_map_free(&kind->numbers, budget);
        budget_free(budget, kind->ids.items);
    }
    budget_free(budget, values->kinds.items);
    budget_free(budget, values->fields.items);
    budget_free(budget, values->cells.items);
    budget_free(budget, values->copies.items);
    key_map_free(&values->positions, budget);
    word_map_free(&values->kind_numbers);
    word_map_free(&values->ids);
    symbols_destroy(values->symbols);
}

static Id add_id(Values *values, Cell cell) {
    size_t id = values->atom_count + values->cells.count;
    values->has_new_terms |= cell_is_record(cell) || (cell_has_symbol(cell) && cell_symbol(cell) >= values->atom_count);
    return id < FIRST_WINDOW_ID && budget_push(values->budget, &values->cells, cell) ? (Id)id : NO_ID;
}

/* ---- Constants ---- */

static inline Id own_id(const Values *values, Cell cell) {
    if (cell - cell_atom(0) < values->atom_count || cell_is_record(cell)) return (Id)cell;
    Id id = id_of_integer_cell(cell);
    for (uint32_t i = 0; id == NO_ID && i < values->window_count; i++)
        if (!((cell - values->windows[i]) >> WINDOW_BITS))
            id = FIRST_WINDOW_ID + (i << WINDOW_BITS) + (Id)(cell - values->windows[i]);
    return id;
}

bool values_has_own_id(const Values *values, Cell constant) { return own_id(values, constant) != NO_ID; }

Id values_add_copies(Values *values, size_t count) {
    size_t first = FIRST_COPY_ID + values->copies.count;
    if (count > FIRST_INTEGER_ID - first || !budget_reserve(values->budget, &values->copies, count)) return NO_ID;
    values->copies.count += count;
    return (Id)first;
}

/* Keys that join have about one range, so there is room on either side. Windows never overlap. */
void values_open_window(Values *values, Cell least, Cell greatest) {
    Cell size = (Cell)1 << WINDOW_BITS, first = least - (size - (greatest - least)) / 2;
    if (values->window_count == MOST_WINDOWS || greatest - least >= size || cell_tag(first) != TAG_INTEGER ||
        cell_tag(first + size) != TAG_INTEGER || own_id(values, first) != NO_ID ||
        own_id(values, first + size) != NO_ID)
        return;
    for (size_t i = 0; i < values->cells.count; i++)
        if (values->cells.items[i] - first < size) return;
    values->windows[values->window_count++] = first;
}

Id values_intern(Values *values, Cell cell) {
    Id id = own_id(values, cell);
    if (id != NO_ID) return id;
    /* Only a forged column holds anything else. */
    if (cell_is_variable(cell) || cell_tag(cell) > TAG_BOXED) return NO_ID;
    WordMap *map = &values->ids;
    if (map->count * 2 >= map->capacity && !budget_charge(values->budget, map->capacity * sizeof(WordSlot)))
        return NO_ID;
    size_t known = map->count;
    if (!budget_reserve(values->budget, &values->cells, 1)) return NO_ID;
    id = word_map_intern(map, cell, (Id)(values->atom_count + values->cells.count));
    return map->count == known ? id : add_id(values, cell);
}

static inline void prefetch_slot(const WordMap *map, const Cell *cells, size_t count, size_t at) {
    if (map->capacity > CACHED_SLOTS && at < count) prefetch(&map->slots[hash_word(cells[at]) >> map->shift]);
}

/* Returns whether it found them all. */
static bool find_interned(const Values *values, const Cell *cells, size_t count, Id *ids) {
    const WordMap map = values->ids; /* which the stores below cannot alias */
    bool has_all = true;
    for (size_t i = 0; i < count; i++) {
        prefetch_slot(&map, cells, count, i + AHEAD);
        if (ids[i] == NO_ID) ids[i] = word_map_get(&map, cells[i]);
        has_all &= ids[i] != NO_ID;
    }
    return has_all;
}

/* Most vectors lie wholly among the atoms, the small integers or one window, where an id is a cell less a bias. */
static bool share_a_bias(const Values *values, const Cell *cells, size_t count, Id *ids) {
    Cell least, greatest;
    if (count < LEAST_VECTOR || own_id(values, *cells) == NO_ID) return false;
    code_kernels()->range(cells, count, &least, &greatest);
    Id low = own_id(values, least), high = own_id(values, greatest);
    if (low == NO_ID || high == NO_ID || high - low != greatest - least) return false;
    if ((greatest - least) >> WINDOW_BITS && high >= FIRST_WINDOW_ID && low < FIRST_INTEGER_ID) return false;
    code_kernels()->narrow(cells, count, least - low, sizeof(Id), ids);
    return true;
}

bool values_intern_all(Values *values, const Cell *cells, size_t count, Id *ids) {
    if (share_a_bias(values, cells, count, ids)) return true;
    bool has_all = true;
    for (size_t i = 0; i < count; i++) has_all &= (ids[i] = own_id(values, cells[i])) != NO_ID;
    if (has_all) return true;
    values_lock(values, false);
    has_all = find_interned(values, cells, count, ids);
    values_unlock(values);
    if (has_all) return true;
    values_lock(values, true);
    size_t at = 0;
    for (; at < count && (ids[at] != NO_ID || (ids[at] = values_intern(values, cells[at])) != NO_ID); at++)
        prefetch_slot(&values->ids, cells, count, at + AHEAD);
    values_unlock(values);
    return at == count;
}

/* ---- Records ---- */

static RecordKind *kind_of(Values *values, Cell functor) {
    if (!budget_reserve(values->budget, &values->kinds, 1)) return NULL;
    uint32_t number = word_map_intern(&values->kind_numbers, functor, (uint32_t)values->kinds.count);
    if (number == values->kinds.count)
        values->kinds.items[values->kinds.count++] = (RecordKind){functor, .numbers = {.width = cell_arity(functor)}};
    return number == WORD_MAP_ABSENT ? NULL : &values->kinds.items[number];
}

static Id intern_record(Values *values, Cell functor, const Id *const *columns, size_t row) {
    RecordKind *kind = kind_of(values, functor);
    Ids *fields = &values->fields;
    uint32_t arity = cell_arity(functor);
    if (!kind || fields->count + arity >= UINT32_MAX || !budget_reserve(values->budget, fields, (size_t)arity + 1) ||
        !budget_reserve(values->budget, &kind->ids, 1))
        return NO_ID;
    uint32_t number = key_map_intern(&kind->numbers, values->budget, columns, row);
    if (number != kind->ids.count) return number == NO_KEY ? NO_ID : kind->ids.items[number];
    Id id = kind->ids.items[kind->ids.count++] = add_id(values, RECORD_TAG | fields->count);
    fields->items[fields->count++] = (Id)(kind - values->kinds.items);
    for (uint32_t i = 0; i < arity; i++) fields->items[fields->count++] = columns[i][row];
    return id;
}

bool values_intern_records(Values *values, Cell functor, const Id *const *columns, size_t count, Id *ids) {
    values_lock(values, false);
    uint32_t number = word_map_get(&values->kind_numbers, functor);
    const RecordKind *kind = number == WORD_MAP_ABSENT ? &(RecordKind){0} : &values->kinds.items[number];
    key_map_find_all(&kind->numbers, columns, count, ids);
    bool has_all = true;
    for (size_t i = 0; i < count; i++) {
        ids[i] = ids[i] < kind->ids.count ? kind->ids.items[ids[i]] : NO_ID;
        has_all &= ids[i] != NO_ID;
    }
    values_unlock(values);
    if (has_all) return true;
    values_lock(values, true);
    size_t at = 0;
    while (at < count && (ids[at] != NO_ID || (ids[at] = intern_record(values, functor, columns, at)) != NO_ID)) at++;
    values_unlock(values);
    return at == count;
}

/* Read backwards, a preorder string has every functor after its arguments. */
static Id intern_cells(Values *values, const Cell *term, size_t length, Id *stack, const Id **columns) {
    Id *top = stack + length;
    for (size_t at = length; at-- > 0;) {
        uint32_t arity = cell_arity(term[at]);
        for (uint32_t i = 0; i < arity; i++) columns[i] = top + i;
        Id id = arity ? intern_record(values, term[at], columns, 0) : values_intern(values, term[at]);
        if (id == NO_ID) return NO_ID;
        top += arity;
        *--top = id;
    }
    return *top;
}

Id values_intern_term(Values *values, const Cell *term) {
    enum { SHORT_TERM = 64 };
    size_t length = (size_t)(term_end(term) - term);
    if (length <= SHORT_TERM) {
        Id stack[SHORT_TERM];
        const Id *columns[SHORT_TERM];
        return intern_cells(values, term, length, stack, columns);
    }
    const Id **columns = (const Id **)budget_allocate(values->budget, length, sizeof(Id *) + sizeof(Id));
    Id id = columns ? intern_cells(values, term, length, (Id *)(columns + length), columns) : NO_ID;
    budget_free(values->budget, (void *)columns);
    return id;
}

bool values_expand(const Values *values, Cell value, Cells *term) {
    if (!cell_is_record(value)) return array_push(term, value);
    Id room[32], *pending = room;
    size_t count = 0, capacity = COUNT_OF(room), end = term->count + MAX_TERM_CELLS;
    bool is_sound = true;
    for (pending[count++] = (Id)value; is_sound && count;) {
        Id id = pending[--count];
        Cell functor = 0;
        const Id *fields = values_fields(values, id, &functor);
        uint32_t arity = cell_arity(functor);
        is_sound = term->count < end && array_push(term, fields ? functor : values_cell(values, id));
        if (is_sound && count + arity > capacity) {
            Id *grown = memory_allocate(capacity = 2 * (count + arity), sizeof *grown);
            if (grown) memcpy(grown, pending, count * sizeof *grown);
            if (pending != room) memory_free(pending);
            is_sound = (pending = grown) != NULL;
        }
        while (is_sound && arity) pending[count++] = fields[--arity];
    }
    if (pending != room) memory_free(pending);
    return is_sound;
}

/* Equal parts have equal ids, so the first argument that differs decides, and no stack is needed. */
bool values_order_any(const Values *values, Id a, Id b, int *order) {
    for (*order = 0; a != b;) {
        Cell first = values_cell(values, a), second = values_cell(values, b);
        const Id *left = values_fields(values, a, &first), *right = values_fields(values, b, &second);
        if (first != second) return cell_order(values->symbols, first, second, order, NULL) == FDX_OK;
        if (!left || !right) return true; /* a copy */
        while (*left == *right) left++, right++;
        a = *left;
        b = *right;
    }
    return true;
}

/* ---- Positions ---- */

bool values_find_positions(Values *values, const Id *ids, size_t count, uint32_t *positions) {
    values_lock(values, false);
    key_map_find_all(&values->positions, &ids, count, positions);
    values_unlock(values);
    size_t at = 0;
    while (at < count && positions[at] != NO_KEY) at++;
    if (at == count) return true;
    values_lock(values, true);
    bool is_interned = key_map_intern_all(&values->positions, values->budget, &ids, at, count, positions + at);
    values_unlock(values);
    return is_interned;
}
