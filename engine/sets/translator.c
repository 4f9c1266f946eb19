#include "engine/sets/translator.h"

static bool translate_anew(SymbolTranslator *translator, SymbolTranslation way, Symbol *symbol) {
    Symbols *from = way == TO_OWN ? translator->family : translator->own;
    Symbols *to = way == TO_OWN ? translator->own : translator->family;
    pthread_mutex_lock(translator->lock);
    Text text = symbols_text(from, *symbol);
    Symbol found = way == TO_FAMILY_IF_KNOWN ? symbols_find(to, text) : symbols_intern(to, text);
    pthread_mutex_unlock(translator->lock);
    WordMap *known = way == TO_OWN ? &translator->outward : &translator->inward;
    bool is_done = found == NO_SYMBOL ? way == TO_FAMILY_IF_KNOWN : word_map_put(known, *symbol, found);
    *symbol = found;
    return is_done;
}

bool translator_append(SymbolTranslator *translator, SymbolTranslation way, CellString from, Cells *to) {
    const WordMap *known = way == TO_OWN ? &translator->outward : &translator->inward;
    if (!array_reserve(to, from.length)) return false;
    for (size_t i = 0; i < from.length; i++) {
        Cell cell = from.cells[i];
        Symbol symbol = cell_symbol(cell);
        if (cell_has_symbol(cell) && symbol >= KNOWN_SYMBOLS) {
            Symbol found = word_map_get(known, symbol);
            if (found == WORD_MAP_ABSENT && !translate_anew(translator, way, &symbol)) return false;
            cell = cell_with_symbol(cell, found == WORD_MAP_ABSENT ? symbol : found);
        }
        to->items[to->count++] = cell;
    }
    return true;
}

void translator_free(SymbolTranslator *translator) {
    word_map_free(&translator->inward);
    word_map_free(&translator->outward);
}
