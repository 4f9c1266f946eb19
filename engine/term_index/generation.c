#include "engine/term_index/generation.h"

#include "engine/base/sort.h"
#include "engine/term/match.h"

#include <stdlib.h>

enum { ENTRY_WEIGHT = 128, SYMBOL_WEIGHT = 32, FREE_WASTE_WEIGHT = 1 << 16 };
enum { LEAST_NET_CANDIDATES = 256, NET_CANDIDATE_SHARE = 4, ENTRIES_AHEAD = 8 };

Generation *generation_create(void) {
    Generation *generation = memory_zeroed(1, sizeof *generation);
    if (!generation) return NULL;
    generation->references = 1;
    generation->symbols = symbols_create(NULL);
    if (generation->symbols) return generation;
    memory_free(generation);
    return NULL;
}

void generation_release(Generation *generation) {
    if (!generation || --generation->references) return;
    symbols_destroy(generation->symbols);
    array_free(&generation->entries.all);
    array_free(&generation->entries.words);
    word_map_free(&generation->latest_twins);
    burst_net_free(&generation->net);
    path_slices_free(&generation->slices);
    memory_free(generation);
}

static uint64_t weight_of(const Generation *generation, Term term) {
    uint64_t weight = ENTRY_WEIGHT + term.length * sizeof(Cell);
    for (uint32_t i = 0; i < term.length; i++)
        if (cell_has_symbol(term.cells[i])) weight += cell_text(generation->symbols, term.cells[i]).size;
    return weight;
}

static uint64_t twin_hash(NumberedTerm term, uint64_t payload) {
    uint64_t hash = hash_combine(term_hash(term.term.cells, term.term.length), payload);
    for (uint32_t i = 0; i < term.term.variable_count; i++) hash = hash_combine(hash, term.numbers[i]);
    return hash;
}

bool generation_insert(Generation *generation, NumberedTerm numbered, uint64_t payload, uint64_t serial) {
    Entries *entries = &generation->entries;
    Term term = numbered.term;
    TermEntry entry = {
        entries->words.count, term.length, term.variable_count, payload, serial, NO_ENTRY, NO_ENTRY, false};
    if (entries->all.count >= NO_ENTRY - 2 || !array_append(&entries->words, term.cells, term.length) ||
        !array_append(&entries->words, numbered.numbers, term.variable_count) || !array_push(&entries->all, entry)) {
        entries->words.count = entry.start;
        return false;
    }
    entries->has_repeats = entries->has_repeats || !term_is_linear(term);
    generation->live_weight += weight_of(generation, term);
    return true;
}

/* ---- Taking in new entries. If memory runs out, a later call goes on from there. ---- */

static bool update_twins(Generation *generation) {
    Entries *entries = &generation->entries;
    for (; generation->in_twins < entries->all.count; generation->in_twins++) {
        uint32_t number = generation->in_twins;
        TermEntry *entry = &entries->all.items[number];
        uint64_t hash = twin_hash(entry_term(entries, number), entry->payload);
        uint32_t twin = word_map_intern(&generation->latest_twins, hash, 0);
        if (twin == WORD_MAP_ABSENT) return false;
        entry->next_twin = twin - 1;
        word_map_slot(&generation->latest_twins, hash)->value_plus_one = number + 2;
    }
    return true;
}

static bool update_net(Generation *generation) {
    Entries *entries = &generation->entries;
    for (; generation->in_net < entries->all.count; generation->in_net++)
        if (!entries->all.items[generation->in_net].is_removed &&
            !burst_net_add(&generation->net, entries, generation->in_net))
            return false;
    return true;
}

static bool update_slices(Generation *generation) {
    const Entries *entries = &generation->entries;
    for (; generation->in_slices < entries->all.count; generation->in_slices++) {
        uint32_t number = generation->in_slices;
        if (entries->all.count - number > ENTRIES_AHEAD)
            rare_symbols_prefetch(&generation->slices.rare, entry_term(entries, number + ENTRIES_AHEAD).term);
        Term term = entry_term(entries, number).term;
        if (!path_slices_reserve(&generation->slices, number, term)) return false;
        if (!entries->all.items[number].is_removed) path_slices_add(&generation->slices, number, term);
    }
    return true;
}

/* ---- Removing and finding ---- */

fdx_status generation_remove(Generation *generation, NumberedTerm term, uint64_t payload, fdx_error *error) {
    FDX_TRY_MEMORY(update_twins(generation), error);
    TermEntry *all = generation->entries.all.items, *later = NULL;
    uint64_t hash = twin_hash(term, payload);
    uint32_t latest = word_map_get(&generation->latest_twins, hash);
    uint32_t number = latest == WORD_MAP_ABSENT ? NO_ENTRY : latest - 1;
    for (; number != NO_ENTRY; later = &all[number], number = later->next_twin)
        if (all[number].payload == payload && numbered_terms_equal(entry_term(&generation->entries, number), term))
            break;
    if (number == NO_ENTRY) return FDX_DONE;
    if (later)
        later->next_twin = all[number].next_twin;
    else
        word_map_slot(&generation->latest_twins, hash)->value_plus_one = all[number].next_twin + 2;
    all[number].is_removed = true;
    if (number < generation->in_slices) path_slices_remove(&generation->slices, number);
    uint64_t weight = weight_of(generation, term.term);
    generation->live_weight -= weight;
    generation->waste_weight += weight;
    return FDX_OK;
}

static int compare_with_serial(const void *serial, const void *entry) {
    uint64_t a = *(const uint64_t *)serial, b = ((const TermEntry *)entry)->serial;
    return (a > b) - (a < b);
}

bool generation_has(const Generation *generation, uint64_t serial) {
    const Entries *entries = &generation->entries;
    if (entries->all.count == 0) return false;
    const TermEntry *entry =
        bsearch(&serial, entries->all.items, entries->all.count, sizeof(TermEntry), compare_with_serial);
    return entry && !entry->is_removed;
}

/* The slices do not see where variables repeat. Where they let much of the index through, walking the net costs less
 * than matching all that. */
static bool net_would_filter(const Generation *generation, fdx_match match, Term query, size_t candidates) {
    if (candidates < LEAST_NET_CANDIDATES || candidates < generation->entries.all.count / NET_CANDIDATE_SHARE)
        return false;
    if (!term_is_linear(query)) return true;
    return match == FDX_UNIFIABLE && generation->entries.has_repeats && query.length - query.variable_count > 2;
}

bool generation_find(Generation *generation, fdx_match match, Term query, Rows *found) {
    size_t first = found->count;
    if (match_binds_goal(match)) {
        if (!update_slices(generation) || !path_slices_find(&generation->slices, query, match == FDX_UNIFIABLE, found))
            return false;
        if (!net_would_filter(generation, match, query, found->count - first)) return true;
        found->count = first;
    }
    if (!update_net(generation) || !burst_net_find(&generation->net, &generation->entries, match, query, found))
        return false;
    sort_numbers(found->items, found->count);
    return true;
}

void generation_waste_symbols(Generation *generation, Symbol first) {
    for (Symbol symbol = first, end = symbols_count(generation->symbols); symbol < end; symbol++)
        generation->waste_weight += SYMBOL_WEIGHT + symbols_text(generation->symbols, symbol).size;
}

typedef struct {
    const Generation *from;
    Generation *to;
    Symbol *symbols; /* by old symbol: the new one plus one, or 0 */
    Cells cells;
} Move;

static bool move_entry(Move *move, uint32_t number) {
    NumberedTerm term = entry_term(&move->from->entries, number);
    if (!array_reserve(&move->cells, term.term.length)) return false;
    for (uint32_t i = 0; i < term.term.length; i++) {
        Cell cell = move->cells.items[i] = term.term.cells[i];
        if (!cell_has_symbol(cell)) continue;
        Symbol *symbol = &move->symbols[cell_symbol(cell)];
        if (!*symbol) {
            Cell moved = symbols_import(move->to->symbols, move->from->symbols, cell);
            if (moved == NO_CELL) return false;
            *symbol = cell_symbol(moved) + 1;
        }
        move->cells.items[i] = cell_with_symbol(cell, *symbol - 1);
    }
    term.term.cells = move->cells.items;
    const TermEntry *entry = &move->from->entries.all.items[number];
    return generation_insert(move->to, term, entry->payload, entry->serial);
}

bool generation_is_wasteful(const Generation *generation) {
    return generation->waste_weight > generation->live_weight + FREE_WASTE_WEIGHT;
}

bool generation_renew(Generation **generation) {
    Generation *old = *generation;
    if (!generation_is_wasteful(old)) return true;
    Move move = {old, generation_create(), memory_zeroed(symbols_count(old->symbols), sizeof(Symbol)), {0}};
    bool has_moved = move.to && move.symbols;
    for (uint32_t number = 0; has_moved && number < old->entries.all.count; number++)
        has_moved = old->entries.all.items[number].is_removed || move_entry(&move, number);
    memory_free(move.symbols);
    array_free(&move.cells);
    if (has_moved) *generation = move.to;
    generation_release(has_moved ? old : move.to);
    return has_moved;
}
