/* A symbol table numbers runs of bytes: the names of atoms and functors, and the values of boxed constants.
 *
 * It is a stack of runs, each with the next range of numbers and a hash table of its own. Stored runs are used in
 * place. Only the top run, in memory, takes new symbols. A child table shares all that its parent holds, so a goal
 * can bring new atoms without touching the database.
 *
 * Any number of threads may read a table that nobody changes. */
#pragma once

#include "engine/base/region.h"
#include "engine/term/cell.h"

typedef struct Symbols Symbols;

/* With a NULL parent the table starts with the known symbols alone. A parent must outlive its child, and not change
 * meanwhile. NULL if memory runs out. */
Symbols *symbols_create(const Symbols *parent);
void symbols_destroy(Symbols *symbols);

/* Every symbol is below this. */
uint32_t symbols_count(const Symbols *symbols);

/* The bytes of a symbol, which stay where they are until it is forgotten or its run is attached. At least 16 bytes from
 * their start are readable. A number that the table lacks is a fault, and gives empty text. */
Text symbols_text(const Symbols *symbols, Symbol symbol);
static inline Text cell_text(const Symbols *symbols, Cell cell) { return symbols_text(symbols, cell_symbol(cell)); }

/* Whether it is an atom or a functor with this name and arity. */
static inline bool cell_has_name(const Symbols *symbols, Cell cell, const char *name, uint32_t arity) {
    return cell_is_callable(cell) && cell_arity(cell) == arity && text_is(cell_text(symbols, cell), name);
}

/* Starts fetching the texts of the symbols among `cells`, for a caller that is about to print them. */
void symbols_prefetch_texts(const Symbols *symbols, const Cell *cells, size_t count);

/* NO_SYMBOL if the table lacks it. */
Symbol symbols_find(const Symbols *symbols, Text text);

/* NO_SYMBOL if memory or numbers run out, or the text is over MAX_SYMBOL_BYTES. */
Symbol symbols_intern(Symbols *symbols, Text text);

/* The cell of a constant, interned if need be; NO_CELL on the same failures. */
Cell symbols_functor(Symbols *symbols, Text name, uint32_t arity);
Cell symbols_box(Symbols *symbols, BoxKind kind, Text value);
Cell symbols_integer(Symbols *symbols, int64_t value);
Cell symbols_float(Symbols *symbols, double value);

/* The value of a float, immediate or boxed. */
double symbols_float_value(const Symbols *symbols, Cell cell);

/* The same cell under another table. With `symbols_import` it is interned; `symbols_translate` gives NO_CELL if `to`
 * lacks it. */
Cell symbols_import(Symbols *to, const Symbols *from, Cell cell);
Cell symbols_translate(const Symbols *to, const Symbols *from, Cell cell);

/* ---- Many at once ---- */

typedef struct {
    const char *bytes; /* 16 of them are readable, however short the name */
    uint32_t size;
    Symbol symbol; /* NO_SYMBOL until found */
    uint64_t hash; /* symbol_hash of the bytes */
} Name;

uint64_t symbol_hash(Text text);

/* The hash of a text of at most 16 bytes, given as two words padded with zeros. */
static inline uint64_t symbol_hash_short(uint64_t low, uint64_t high, size_t size) {
    uint64_t folded = hash_fold(low ^ UINT64_C(0xa0761d6478bd642f), high ^ UINT64_C(0xe7037ed1a0b428db));
    return hash_fold(folded ^ low ^ size, UINT64_C(0x9e3779b97f4a7c15)) * UINT64_C(0x8ebc6af09c88c6e3) + high;
}

/* Those two words, for a text with 16 readable bytes. Another thread may be writing those after its end, which are
 * masked off. */
static inline __attribute__((no_sanitize("thread"))) void text_words(const char *bytes, size_t size, uint64_t *low,
                                                                     uint64_t *high) {
    /* A sliding window over these gives the mask for any size without a branch. */
    static const uint8_t keep[32] = {255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255};
    uint64_t words[2], masks[2];
    memcpy(words, bytes, 16);
    memcpy(masks, keep + 16 - size, 16);
    *low = words[0] & masks[0];
    *high = words[1] & masks[1];
}

/* symbol_hash, sooner, for a text with 16 readable bytes. */
static inline uint64_t symbol_hash_padded(Text text) {
    if (text.size > 16) return symbol_hash(text);
    uint64_t low, high;
    text_words(text.bytes, text.size, &low, &high);
    return symbol_hash_short(low, high, text.size);
}

/* Each fills in the names that have no symbol yet, overlapping their cache misses. symbols_find_names may pass over the
 * known symbols, and may run on many threads while one other thread is in symbols_intern_names. */
void symbols_find_names(const Symbols *symbols, Name *names, size_t count);
bool symbols_intern_names(Symbols *symbols, Name *names, size_t count);

/* ---- Runs ---- */

/* How many symbols the top run holds, and the memory that it takes. */
uint32_t symbols_new_count(const Symbols *symbols);
size_t symbols_new_bytes(const Symbols *symbols);

/* Empties the top run. */
void symbols_forget(Symbols *symbols);

/* Forgets the symbols from `count` on, which are all in the top run. */
void symbols_truncate(Symbols *symbols, Symbol count);

/* Uses a stored run in place; its bytes must outlive the table. The run either follows the last one, or replaces the
 * table's last runs, the top one included, whose symbols it was packed from. */
fdx_status symbols_attach(Symbols *symbols, Region region, fdx_error *error);

/* Verifies that every symbol of the stored runs is found by its text. */
void symbols_check(const Symbols *symbols);
