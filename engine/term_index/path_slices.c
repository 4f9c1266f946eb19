#include "engine/term_index/path_slices.h"

#include "engine/base/sort.h"

enum { MAX_DEPTH = 8, MAX_TESTS = 48, GROUPS_AHEAD = 2, TESTS_AHEAD = 12 };

/* Gives the symbols of a term, down to MAX_DEPTH, with the hashes of their paths. */
typedef struct {
    const Cell *next;
    unsigned depth;
    uint64_t paths[MAX_DEPTH];  /* of the next argument at each depth */
    uint32_t places[MAX_DEPTH]; /* likewise, numbered level by level as if every arity were three */
    uint32_t left[MAX_DEPTH];
} PathWalk;

typedef struct {
    Cell cell;
    uint16_t symbol_slice, variable_slice;
    uint8_t depth;
    bool is_listed; /* the entries that hold it are found elsewhere */
} PathSymbol;

static uint16_t pick(uint64_t hash, unsigned count) { return (uint16_t)((hash >> 32) * count >> 32); }

/* A false variable lets a whole subterm pass, so the places of the first four levels keep their slices to themselves.
 */
static uint16_t variable_slice(uint32_t place) {
    enum { SHALLOW = 1 + 3 + 9 + 27 };
    return (uint16_t)(SYMBOL_SLICES + (place < SHALLOW ? place : SHALLOW + place % (VARIABLE_SLICES - SHALLOW)));
}

static bool walk_next(PathWalk *walk, PathSymbol *symbol) {
    for (; walk->left[walk->depth] == 0; walk->depth--)
        if (walk->depth == 0) return false;
    walk->left[walk->depth]--;
    Cell cell = *walk->next;
    uint32_t place = walk->places[walk->depth]++;
    uint64_t hash = hash_word(walk->paths[walk->depth] ^ cell);
    walk->paths[walk->depth] += UINT64_C(0x9e3779b97f4a7c15);
    *symbol = (PathSymbol){cell, pick(hash, SYMBOL_SLICES), variable_slice(place), (uint8_t)walk->depth, false};
    bool descends = cell_is_compound(cell) && walk->depth + 1 < MAX_DEPTH;
    walk->next = descends ? walk->next + 1 : term_end(walk->next);
    if (descends) {
        walk->paths[++walk->depth] = hash;
        walk->places[walk->depth] = 3 * place + 1;
        walk->left[walk->depth] = cell_arity(cell);
    }
    return true;
}

bool path_slices_reserve(PathSlices *slices, uint32_t entry, Term term) {
    if (!rare_symbols_reserve(&slices->rare, term)) return false;
    if (entry / SLICE_ENTRIES < slices->groups.count) return true;
    /* Groups are large, so the array starts with one rather than with the usual few. */
    if (slices->groups.count == slices->groups.capacity) {
        SliceGroup *groups = memory_resize(slices->groups.items, 2 * slices->groups.count + 1, sizeof(SliceGroup));
        if (!groups) return false;
        slices->groups.items = groups;
        slices->groups.capacity = 2 * slices->groups.count + 1;
    }
    memset(&slices->groups.items[slices->groups.count++], 0, sizeof(SliceGroup));
    return true;
}

void path_slices_add(PathSlices *slices, uint32_t entry, Term term) {
    SliceGroup *group = &slices->groups.items[entry / SLICE_ENTRIES];
    bitmap_set(group->live.words, entry % SLICE_ENTRIES);
    PathWalk walk = {.next = term.cells, .left = {1}};
    for (PathSymbol symbol; walk_next(&walk, &symbol);) {
        bool is_variable = cell_is_variable(symbol.cell);
        bitmap_set(group->slices[is_variable ? symbol.variable_slice : symbol.symbol_slice].words,
                   entry % SLICE_ENTRIES);
        if (is_variable)
            slices->has_had_variable[symbol.variable_slice - SYMBOL_SLICES] = true;
        else
            rare_symbols_add(&slices->rare, symbol.cell, symbol.symbol_slice, entry);
    }
}

void path_slices_remove(PathSlices *slices, uint32_t entry) {
    slices->groups.items[entry / SLICE_ENTRIES].live.words[entry % SLICE_ENTRIES / 64] &= ~(UINT64_C(1) << entry % 64);
}

/* An entry passes a test if it has the symbol there or, where it may be bound, a variable there or above. */
static bool test_group(const SliceGroup *group, const PathSymbol *tests, size_t count, bool binds_stored,
                       PathSlice *passed) {
    static const PathSlice none;
    PathSlice bound[MAX_DEPTH + 1];
    bound[0] = none;
    *passed = group->live;
    for (const PathSymbol *test = tests; test < tests + count; test++) {
        PathSlice variables = binds_stored ? group->slices[test->variable_slice] : none;
        PathSlice symbols = test->is_listed ? none : group->slices[test->symbol_slice], above = bound[test->depth];
        uint64_t any = 0;
        for (size_t i = 0; i < COUNT_OF(passed->words); i++) {
            variables.words[i] |= above.words[i];
            any |= passed->words[i] &= variables.words[i] | symbols.words[i];
        }
        if (!any) return false;
        bound[test->depth + 1] = variables;
    }
    return true;
}

static void prefetch_group(const SliceGroup *group, const PathSymbol *tests, size_t count, bool binds_stored) {
    prefetch(&group->live);
    for (size_t i = 0; i < LESSER(count, (size_t)TESTS_AHEAD); i++) {
        prefetch(&group->slices[tests[i].symbol_slice]);
        if (binds_stored) prefetch(&group->slices[tests[i].variable_slice]);
    }
}

static bool append_members(const PathSlice *slice, uint32_t first, Rows *found) {
    for (uint32_t i = 0; i < COUNT_OF(slice->words); i++)
        for (uint64_t word = slice->words[i]; word; word &= word - 1)
            if (!array_push(found, first + 64 * i + (uint32_t)__builtin_ctzll(word))) return false;
    return true;
}

static bool sweep(PathSlices *slices, const PathSymbol *tests, size_t count, bool binds_stored, Rows *found) {
    const SliceGroup *groups = slices->groups.items;
    slices->swept_groups += slices->groups.count;
    for (uint32_t i = 0; i < slices->groups.count; i++) {
        if (i + GROUPS_AHEAD < slices->groups.count)
            prefetch_group(&groups[i + GROUPS_AHEAD], tests, count, binds_stored);
        PathSlice passed;
        if (test_group(&groups[i], tests, count, binds_stored, &passed) &&
            !append_members(&passed, i * SLICE_ENTRIES, found))
            return false;
    }
    return true;
}

/* NULL if all are common. */
static PathSymbol *rarest_test(const PathSlices *slices, PathSymbol *tests, size_t count) {
    PathSymbol *rarest = NULL;
    uint32_t least = COMMON_SYMBOL;
    for (PathSymbol *test = tests; test < tests + count; test++) {
        uint32_t holders = rare_symbols_count(&slices->rare, test->cell);
        if (holders >= least) continue;
        least = holders;
        rarest = test;
    }
    return rarest;
}

/* The tests above one are the nearest before it at each lesser depth. */
static bool may_meet_variable(const PathSlices *slices, const PathSymbol *test) {
    for (int depth = test->depth;; test--) {
        if (test->depth != depth) continue;
        if (slices->has_had_variable[test->variable_slice - SYMBOL_SLICES]) return true;
        if (depth-- == 0) return false;
    }
}

/* An entry comes twice only where two of its paths hash alike. */
static void drop_repeats(size_t first, Rows *found) {
    size_t end = found->count;
    found->count = LESSER(first + 1, end);
    for (size_t i = first + 1; i < end; i++)
        if (found->items[i] != found->items[found->count - 1]) found->items[found->count++] = found->items[i];
}

bool path_slices_find(PathSlices *slices, Term query, bool binds_stored, Rows *found) {
    PathSymbol tests[MAX_TESTS];
    size_t count = 0, first = found->count;
    PathWalk walk = {.next = query.cells, .left = {1}};
    while (count < MAX_TESTS && walk_next(&walk, &tests[count])) count += !cell_is_variable(tests[count].cell);
    PathSymbol *rarest = rarest_test(slices, tests, count);
    if (!rarest) return sweep(slices, tests, count, binds_stored, found);
    rarest->is_listed = true;
    if (!rare_symbols_list(&slices->rare, rarest->cell, rarest->symbol_slice, found)) return false;
    size_t listed = found->count;
    if (binds_stored && may_meet_variable(slices, rarest) && !sweep(slices, tests, count, true, found)) return false;
    if (first < listed && listed < found->count) sort_numbers(found->items + first, found->count - first);
    drop_repeats(first, found);
    return true;
}

void path_slices_free(PathSlices *slices) {
    array_free(&slices->groups);
    rare_symbols_free(&slices->rare);
}
