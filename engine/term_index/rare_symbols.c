#include "engine/term_index/rare_symbols.h"

/* The slices let about that share of the entries through by chance, so a longer list would save little. */
enum { SHORT_LIST = 32, RARE_SHARE = 256 };

bool rare_symbols_reserve(RareSymbols *rare, size_t count) {
    while ((rare->latest.count + count) * 2 >= rare->latest.capacity)
        if (!word_map_grow(&rare->latest)) return false;
    return rare->holders.count + count < COMMON_SYMBOL && array_reserve(&rare->holders, count);
}

void rare_symbols_add(RareSymbols *rare, Cell symbol, uint32_t entry) {
    WordSlot *slot = word_map_slot(&rare->latest, symbol);
    uint32_t latest = slot->value_plus_one - 1, count = 0;
    if (latest == COMMON_SYMBOL) return;
    if (latest == WORD_MAP_ABSENT)
        rare->latest.count++;
    else if (rare->holders.items[latest].entry == entry)
        return;
    else
        count = rare->holders.items[latest].count;
    bool stays_rare = count < SHORT_LIST + entry / RARE_SHARE;
    *slot = (WordSlot){symbol, (stays_rare ? (uint32_t)rare->holders.count : COMMON_SYMBOL) + 1};
    if (stays_rare) rare->holders.items[rare->holders.count++] = (Holder){entry, latest, count + 1};
}

uint32_t rare_symbols_count(const RareSymbols *rare, Cell symbol) {
    uint32_t latest = word_map_get(&rare->latest, symbol);
    return latest == WORD_MAP_ABSENT ? 0 : latest == COMMON_SYMBOL ? COMMON_SYMBOL : rare->holders.items[latest].count;
}

bool rare_symbols_list(const RareSymbols *rare, Cell symbol, Rows *entries) {
    for (uint32_t at = word_map_get(&rare->latest, symbol); at != WORD_MAP_ABSENT; at = rare->holders.items[at].earlier)
        if (!array_push(entries, rare->holders.items[at].entry)) return false;
    return true;
}

void rare_symbols_free(RareSymbols *rare) {
    word_map_free(&rare->latest);
    array_free(&rare->holders);
}
