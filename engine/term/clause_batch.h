/* A batch is what a reader makes of one chunk of text: clauses (or goals) as cells, whose symbols are still local.
 *
 * A reader never touches a symbol table. It notes each name here, and the batch is resolved later, all names at once,
 * which overlaps their cache misses and numbers symbols in input order whatever the thread count. The known symbols
 * are valid local symbols too. Two local symbols may have the same text, so compare texts. */
#pragma once

#include "engine/term/symbols.h"
#include "engine/term/term.h"

/* One term. A rule is the term ':-'(Head, Body). */
typedef struct {
    uint32_t start;  /* in `cells` */
    uint32_t length; /* 0 for a goal that could not be read */
    uint32_t variable_count;
    uint32_t offset; /* of its text in the chunk, for errors */
} BatchEntry;

typedef struct {
    uint64_t low, high;
    uint32_t size;
    Symbol local;
} RecentName;

enum { RECENT_NAME_BITS = 10 };

typedef struct {
    Cells cells;
    ARRAY(BatchEntry) entries;
    ARRAY(Name) names; /* by local symbol */
    /* Only if `keeps_variable_names`: the names of each entry's variables in turn, empty for `_`. */
    ARRAY(Text) variable_names;
    bool keeps_variable_names;
    ARRAY(Bytes) copies;
    RecentName *recent; /* short names seen lately, so that frequent ones are looked up once */
} ClauseBatch;

bool batch_init(ClauseBatch *batch);
void batch_clear(ClauseBatch *batch);
void batch_free(ClauseBatch *batch);

/* A local symbol for a copy of `text`; NO_SYMBOL if memory runs out. */
Symbol batch_copy_name(ClauseBatch *batch, Text text);

Symbol batch_long_name(ClauseBatch *batch, const char *bytes, size_t size);

/* A name of at most 16 bytes, hashed. Where many names are at hand, hashing them all before noting any lets the
 * multiplications overlap. */
typedef struct {
    uint64_t low, high, hash;
} ShortName;

static inline ShortName short_name(const char *bytes, size_t size) {
    ShortName name;
    text_words(bytes, size, &name.low, &name.high);
    name.hash = symbol_hash_short(name.low, name.high, size);
    return name;
}

/* One multiplication, so that this need not wait for the hash. */
static inline RecentName *recent_name(const ClauseBatch *batch, uint64_t low, uint64_t high) {
    return &batch->recent[(low + high) * UINT64_C(0x9e3779b97f4a7c15) >> (64 - RECENT_NAME_BITS)];
}

static inline bool is_other_name(const RecentName *recent, uint64_t low, uint64_t high, size_t size) {
    return ((recent->low ^ low) | (recent->high ^ high) | (recent->size ^ (size + 1))) != 0;
}

/* `names` has room for one more. */
static inline Symbol batch_short_name(ClauseBatch *batch, const char *bytes, size_t size, ShortName name) {
    RecentName *recent = recent_name(batch, name.low, name.high);
    /* Whether a name is recent is often as good as random, so it decides no branch. */
    uint32_t is_new = is_other_name(recent, name.low, name.high, size);
    size_t count = batch->names.count;
    Symbol local = ((Symbol)count & (0 - is_new)) | (recent->local & (is_new - 1));
    batch->names.items[count] = (Name){bytes, (uint32_t)size, NO_SYMBOL, name.hash};
    batch->names.count = count + is_new;
    *recent = (RecentName){name.low, name.high, (uint32_t)size + 1, local};
    return local;
}

/* A local symbol without a copy, for text that outlives the batch and has 16 readable bytes from its start, as all text
 * in a chunk has. */
static inline Symbol batch_name(ClauseBatch *batch, const char *bytes, size_t size) {
    if (UNLIKELY(size > 16)) return batch_long_name(batch, bytes, size);
    if (UNLIKELY(!array_reserve(&batch->names, 1))) return NO_SYMBOL;
    return batch_short_name(batch, bytes, size, short_name(bytes, size));
}

/* The same for a name that is likely to have been seen lately. */
static inline Symbol batch_common_name(ClauseBatch *batch, const char *bytes, size_t size) {
    if (UNLIKELY(size > 16)) return batch_long_name(batch, bytes, size);
    uint64_t low, high;
    text_words(bytes, size, &low, &high);
    const RecentName *recent = recent_name(batch, low, high);
    return UNLIKELY(is_other_name(recent, low, high, size)) ? batch_name(batch, bytes, size) : recent->local;
}

/* And for one that is unlikely to. */
static inline Symbol batch_rare_name(ClauseBatch *batch, const char *bytes, size_t size) {
    if (UNLIKELY(size > 16)) return batch_long_name(batch, bytes, size);
    Name name = {bytes, (uint32_t)size, NO_SYMBOL, short_name(bytes, size).hash};
    return array_push(&batch->names, name) ? (Symbol)batch->names.count - 1 : NO_SYMBOL;
}

static inline Text batch_text(const ClauseBatch *batch, Cell cell) {
    const Name *name = &batch->names.items[cell_symbol(cell)];
    return (Text){name->bytes, name->size};
}

/* The stored form of a local cell whose name has been interned. */
static inline Cell batch_stored_cell(const ClauseBatch *batch, Cell cell) {
    return cell_has_symbol(cell) ? cell_with_symbol(cell, batch->names.items[cell_symbol(cell)].symbol) : cell;
}

/* Local cells for constants; NO_CELL if memory runs out. */
Cell batch_box(ClauseBatch *batch, BoxKind kind, Text value);
Cell batch_float(ClauseBatch *batch, double value);

/* Makes an entry of the cells from `start` to the end. */
static inline bool batch_add_entry(ClauseBatch *batch, size_t start, uint32_t variable_count, size_t offset) {
    uint32_t length = (uint32_t)(batch->cells.count - start);
    return array_push(&batch->entries, (BatchEntry){(uint32_t)start, length, variable_count, (uint32_t)offset});
}

static inline Term batch_term(const ClauseBatch *batch, size_t entry) {
    BatchEntry found = batch->entries.items[entry];
    return (Term){batch->cells.items + found.start, found.length, found.variable_count};
}

/* Once every name has its symbol, rewrites the cells to use them. */
void batch_apply_symbols(ClauseBatch *batch);

/* Interns the names and applies them. */
bool batch_resolve(ClauseBatch *batch, Symbols *symbols);

/* Takes batches in the three steps of engine/update/builder.h, for some other end than a database. */
typedef struct {
    void *context;
    void (*prepare)(void *context, ClauseBatch *batch);
    fdx_status (*admit)(void *context, ClauseBatch *batch, fdx_error *error);
    fdx_status (*finish)(void *context, ClauseBatch *batch, fdx_error *error);
} BatchTaker;
