#include "engine/term_index/rare_symbols.h"

/* The slices let about that share of the entries through by chance, so a longer list would save little. */
enum { SHORT_LIST = 32, RARE_SHARE = 256 };
enum { PREFETCHED_CELLS = 8 };

bool rare_symbols_reserve(RareSymbols *rare, Term term) {
    size_t names = 0, numbers = 0;
    for (const Cell *cell = term.cells; cell < term.cells + term.length; cell++) {
        names = GREATER(names, cell_has_symbol(*cell) ? (size_t)cell_symbol(*cell) + 1 : 0);
        numbers += cell_is_small_number(*cell);
    }
    while (rare->by_name.count < names)
        if (!array_push(&rare->by_name, (Holder){0})) return false;
    while (numbers && (rare->by_number.count + numbers) * 2 >= rare->by_number.capacity)
        if (!word_map_grow(&rare->by_number)) return false;
    return rare->holders.count + term.length < WORD_MAP_ABSENT && array_reserve(&rare->holders, term.length);
}

void rare_symbols_prefetch(const RareSymbols *rare, Term term) {
    for (const Cell *cell = term.cells; cell < term.cells + LESSER(term.length, (uint32_t)PREFETCHED_CELLS); cell++) {
        if (cell_has_symbol(*cell) && cell_symbol(*cell) < rare->by_name.count)
            prefetch(&rare->by_name.items[cell_symbol(*cell)]);
        else if (cell_is_small_number(*cell) && rare->by_number.count)
            prefetch(&rare->by_number.slots[hash_word(*cell) >> rare->by_number.shift]);
    }
}

static Holder *make_list(RareSymbols *rare, Cell symbol) {
    if (cell_has_symbol(symbol)) return &rare->by_name.items[cell_symbol(symbol)];
    uint32_t start = word_map_intern(&rare->by_number, symbol, (uint32_t)rare->holders.count);
    if (start == rare->holders.count) rare->holders.items[rare->holders.count++] = (Holder){0};
    return &rare->holders.items[start];
}

static Holder find_list(const RareSymbols *rare, Cell symbol) {
    if (cell_has_symbol(symbol))
        return cell_symbol(symbol) < rare->by_name.count ? rare->by_name.items[cell_symbol(symbol)] : (Holder){0};
    uint32_t start = word_map_get(&rare->by_number, symbol);
    return start == WORD_MAP_ABSENT ? (Holder){0} : rare->holders.items[start];
}

void rare_symbols_add(RareSymbols *rare, Cell symbol, uint32_t path, uint32_t entry) {
    Holder *list = make_list(rare, symbol);
    if (list->count >= SHORT_LIST + entry / RARE_SHARE) {
        list->count = COMMON_SYMBOL;
        return;
    }
    uint32_t earlier = (uint32_t)rare->holders.count;
    if (list->count) rare->holders.items[rare->holders.count++] = *list;
    *list = (Holder){entry, path, list->count + 1, earlier};
}

uint32_t rare_symbols_count(const RareSymbols *rare, Cell symbol) { return find_list(rare, symbol).count; }

bool rare_symbols_list(const RareSymbols *rare, Cell symbol, uint32_t path, Rows *entries) {
    Holder holder = find_list(rare, symbol);
    if (holder.count == 0) return true;
    if (!array_reserve(entries, holder.count)) return false;
    uint32_t *start = entries->items + entries->count, *end = start + holder.count, *first = end;
    for (;; holder = rare->holders.items[holder.earlier]) {
        if (holder.path == path) *--first = holder.entry;
        if (holder.count == 1) break;
    }
    memmove(start, first, (size_t)(end - first) * sizeof *first);
    entries->count += (size_t)(end - first);
    return true;
}

void rare_symbols_free(RareSymbols *rare) {
    array_free(&rare->by_name);
    word_map_free(&rare->by_number);
    array_free(&rare->holders);
}
