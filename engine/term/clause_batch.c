#include "engine/term/clause_batch.h"

#include <inttypes.h>
#include <stdio.h>

enum { RECENT_NAMES = 1 << RECENT_NAME_BITS, FIRST_COPY_BYTES = 512, NAME_PADDING = 16 };

bool batch_init(ClauseBatch *batch) {
    static const char texts[KNOWN_SYMBOLS][NAME_PADDING] = KNOWN_SYMBOL_TEXTS;
    *batch = (ClauseBatch){.recent = memory_zeroed(RECENT_NAMES, sizeof(RecentName))};
    /* Even a bad goal, which has no cells, points into `cells`. */
    if (!batch->recent || !array_reserve(&batch->names, KNOWN_SYMBOLS) || !array_reserve(&batch->cells, 1)) {
        batch_free(batch);
        return false;
    }
    for (Symbol known = 0; known < KNOWN_SYMBOLS; known++)
        batch->names.items[batch->names.count++] = (Name){texts[known], (uint32_t)strlen(texts[known]), known, 0};
    return true;
}

static void drop_copies(ClauseBatch *batch) {
    for (size_t i = 0; i < batch->copies.count; i++) array_free(&batch->copies.items[i]);
    batch->copies.count = 0;
}

void batch_clear(ClauseBatch *batch) {
    if (batch->names.count > KNOWN_SYMBOLS) memset(batch->recent, 0, RECENT_NAMES * sizeof(RecentName));
    drop_copies(batch);
    batch->cells.count = batch->entries.count = batch->variable_names.count = 0;
    batch->names.count = KNOWN_SYMBOLS;
}

void batch_free(ClauseBatch *batch) {
    drop_copies(batch);
    array_free(&batch->copies);
    array_free(&batch->cells);
    array_free(&batch->entries);
    array_free(&batch->names);
    array_free(&batch->variable_names);
    memory_free(batch->recent);
    batch->recent = NULL;
}

Symbol batch_long_name(ClauseBatch *batch, const char *bytes, size_t size) {
    if (size > MAX_SYMBOL_BYTES) return NO_SYMBOL;
    Name name = {bytes, (uint32_t)size, NO_SYMBOL, symbol_hash((Text){bytes, size})};
    return array_push(&batch->names, name) ? (Symbol)batch->names.count - 1 : NO_SYMBOL;
}

/* Copies never move, so a block that is full is followed by a new one. */
static Bytes *block_with_room(ClauseBatch *batch, size_t size) {
    Bytes *last = batch->copies.count ? &batch->copies.items[batch->copies.count - 1] : NULL, block = {0};
    if (last && last->capacity - last->count >= size) return last;
    size_t capacity = GREATER(size, last ? 2 * last->capacity : FIRST_COPY_BYTES);
    if (!array_reserve(&batch->copies, 1) || !array_reserve(&block, capacity)) return NULL;
    batch->copies.items[batch->copies.count] = block;
    return &batch->copies.items[batch->copies.count++];
}

Symbol batch_copy_name(ClauseBatch *batch, Text text) {
    Bytes *block = block_with_room(batch, text.size + NAME_PADDING);
    if (!block) return NO_SYMBOL;
    char *copy = block->items + block->count;
    if (text.size) memcpy(copy, text.bytes, text.size);
    size_t names_before = batch->names.count;
    Symbol local = batch_name(batch, copy, text.size);
    if (batch->names.count > names_before) block->count += text.size;
    return local;
}

Cell batch_box(ClauseBatch *batch, BoxKind kind, Text value) {
    Symbol local = batch_copy_name(batch, value);
    return local == NO_SYMBOL ? NO_CELL : cell_boxed(kind, local);
}

Cell batch_float(ClauseBatch *batch, double value) {
    Cell cell = cell_float(value);
    return cell != NO_CELL ? cell : batch_box(batch, BOX_FLOAT, (Text){(const char *)&value, sizeof value});
}

void batch_apply_symbols(ClauseBatch *batch) {
    const Name *names = batch->names.items;
    Cell *cells = batch->cells.items;
    for (size_t i = 0, count = batch->cells.count; i < count; i++) {
        /* Without a branch: other cells look up the first name, whose symbol is 0, and keep their bits. */
        uint32_t local = cell_symbol(cells[i]) & (0U - cell_has_symbol(cells[i]));
        cells[i] ^= local ^ names[local].symbol;
    }
}

bool batch_resolve(ClauseBatch *batch, Symbols *symbols) {
    if (!symbols_intern_names(symbols, batch->names.items, batch->names.count)) return false;
    batch_apply_symbols(batch);
    return true;
}
