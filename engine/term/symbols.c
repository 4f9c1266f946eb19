#include "engine/term/symbols.h"

#include "engine/term/growing_run.h"
#include "engine/term/stored_run.h"
#include "simd/checksum.h"

struct Symbols {
    const Symbols *parent;
    Symbol first; /* below this, symbols are the parent's, or known */
    ARRAY(StoredRun) runs;
    GrowingRun top;
};

enum { LONGEST_KNOWN = 4 };
static const char KNOWN_TEXTS[KNOWN_SYMBOLS + 1][16] = KNOWN_SYMBOL_TEXTS;

Symbols *symbols_create(const Symbols *parent) {
    Symbols *symbols = memory_zeroed(1, sizeof *symbols);
    if (!symbols) return NULL;
    symbols->parent = parent;
    symbols->first = parent ? symbols_count(parent) : KNOWN_SYMBOLS;
    growing_run_init(&symbols->top, symbols->first);
    return symbols;
}

void symbols_destroy(Symbols *symbols) {
    if (!symbols) return;
    growing_run_free(&symbols->top);
    array_free(&symbols->runs);
    memory_free(symbols);
}

uint32_t symbols_count(const Symbols *symbols) { return symbols->top.first + symbols_new_count(symbols); }
uint32_t symbols_new_count(const Symbols *symbols) { return (uint32_t)symbols->top.places.count; }
size_t symbols_new_bytes(const Symbols *symbols) { return growing_run_bytes(&symbols->top); }
void symbols_forget(Symbols *symbols) { growing_run_restart(&symbols->top, symbols->top.first); }
void symbols_truncate(Symbols *symbols, Symbol count) { growing_run_truncate(&symbols->top, count); }

static inline const Symbols *owner_of(const Symbols *symbols, Symbol symbol) {
    while (symbol < symbols->first && symbols->parent) symbols = symbols->parent;
    return symbols;
}

/* NULL unless the symbol is in a stored run of this very table. The first run is the largest. */
static inline const StoredRun *run_of(const Symbols *symbols, Symbol symbol) {
    for (size_t i = 0; i < symbols->runs.count; i++) {
        const StoredRun *run = &symbols->runs.items[i];
        if (symbol - run->header.first < run->header.count) return run;
    }
    return NULL;
}

static Text missing_text(const Symbols *symbols) {
    while (symbols && symbols->runs.count == 0) symbols = symbols->parent;
    if (symbols) region_fault(&symbols->runs.items[0].region, "a clause uses a symbol that does not exist");
    return text_of(KNOWN_TEXTS[KNOWN_SYMBOLS]);
}

Text symbols_text(const Symbols *symbols, Symbol symbol) {
    if (symbol < KNOWN_SYMBOLS) return text_of(KNOWN_TEXTS[symbol]);
    symbols = owner_of(symbols, symbol);
    const StoredRun *run = run_of(symbols, symbol);
    if (run) return stored_run_text(run, symbol);
    return symbol < symbols_count(symbols) ? growing_run_text(&symbols->top, symbol) : missing_text(symbols);
}

static inline void prefetch_each(const Symbols *symbols, const Cell *cells, size_t count,
                                 void (*fetch)(const StoredRun *, Symbol)) {
    for (size_t i = 0; i < count; i++) {
        if (cell_tag(cells[i]) != TAG_ATOM && cell_tag(cells[i]) != TAG_BOXED) continue;
        Symbol symbol = cell_symbol(cells[i]);
        const StoredRun *run = run_of(owner_of(symbols, symbol), symbol);
        if (run) fetch(run, symbol);
    }
}

void symbols_prefetch_texts(const Symbols *symbols, const Cell *cells, size_t count) {
    /* Answers that hold only numbers then cost one pass. Functors recur, so theirs are in the cache. */
    for (; count && cell_tag(*cells) != TAG_ATOM && cell_tag(*cells) != TAG_BOXED; count--) cells++;
    prefetch_each(symbols, cells, count, stored_run_prefetch_place);
    prefetch_each(symbols, cells, count, stored_run_prefetch_text);
    growing_run_prefetch_texts(&symbols->top, cells, count);
}

uint64_t symbol_hash(Text text) {
    if (text.size > 16) return checksum_kernels()->hash(text.bytes, text.size, 0);
    uint64_t words[2] = {0, 0};
    if (text.size) memcpy(words, text.bytes, text.size);
    return symbol_hash_short(words[0], words[1], text.size);
}

static size_t find_known(Name **group, size_t size) {
    for (size_t i = 0; i < size; i++)
        for (Symbol known = SYMBOL_NIL + 1; UNLIKELY(group[i]->size <= LONGEST_KNOWN) && known < KNOWN_SYMBOLS; known++)
            if (name_is(group[i], text_of(KNOWN_TEXTS[known]))) group[i]->symbol = known;
    return names_drop_found(group, size);
}

/* Looks everywhere but in the table's own top run. Keeps in `group` those that it did not find, and returns how many.
 */
static size_t find_below_top(const Symbols *symbols, Name **group, size_t size) {
    for (const Symbols *table = symbols; table; table = table->parent) {
        for (size_t i = 0; i < table->runs.count && size; i++) {
            stored_run_find(&table->runs.items[i], group, size);
            size = names_drop_found(group, size);
        }
        if (table == symbols || table->top.places.count == 0) continue;
        growing_run_find(&table->top, group, size, false);
        size = names_drop_found(group, size);
    }
    return find_known(group, size);
}

void symbols_find_names(const Symbols *symbols, Name *names, size_t count) {
    Name *group[NAME_GROUP];
    for (size_t next = 0, size; (size = names_gather(names, count, &next, group));) {
        growing_run_find(&symbols->top, group, size, true);
        if (symbols->parent || symbols->runs.count) find_below_top(symbols, group, names_drop_found(group, size));
    }
}

bool symbols_intern_names(Symbols *symbols, Name *names, size_t count) {
    Name *group[NAME_GROUP];
    for (size_t next = 0, size; (size = names_gather(names, count, &next, group));)
        if (!growing_run_add(&symbols->top, group, find_below_top(symbols, group, size))) return false;
    return true;
}

static Name name_of(Text text, char padded[16]) {
    if (text.size <= 16) text.bytes = text.size ? memcpy(padded, text.bytes, text.size) : padded;
    return (Name){text.bytes, (uint32_t)text.size, NO_SYMBOL, symbol_hash_padded(text)};
}

Symbol symbols_find(const Symbols *symbols, Text text) {
    if (text.size > MAX_SYMBOL_BYTES) return NO_SYMBOL;
    char padded[16] = "";
    Name name = name_of(text, padded), *group = &name;
    growing_run_find(&symbols->top, &group, 1, false);
    if (name.symbol == NO_SYMBOL) find_below_top(symbols, &group, 1);
    return name.symbol;
}

Symbol symbols_intern(Symbols *symbols, Text text) {
    if (text.size > MAX_SYMBOL_BYTES) return NO_SYMBOL;
    char padded[16] = "";
    Name name = name_of(text, padded);
    return symbols_intern_names(symbols, &name, 1) ? name.symbol : NO_SYMBOL;
}

fdx_status symbols_attach(Symbols *symbols, Region region, fdx_error *error) {
    StoredRun run;
    FDX_TRY(stored_run_open(&run, region, error));
    size_t kept = symbols->runs.count;
    Symbol end = symbols->top.first;
    while (kept > 0 && end > run.header.first) end = symbols->runs.items[--kept].header.first;
    if (end != run.header.first || end + run.header.count < symbols_count(symbols))
        return region_damaged(&region, "a symbol table does not follow the one before it", error);
    FDX_TRY_MEMORY(array_reserve(&symbols->runs, 1), error);
    symbols->runs.items[kept] = run;
    symbols->runs.count = kept + 1;
    growing_run_restart(&symbols->top, end + run.header.count);
    return FDX_OK;
}

void symbols_check(const Symbols *symbols) {
    for (size_t i = 0; i < symbols->runs.count; i++) {
        const StoredRun *run = &symbols->runs.items[i];
        for (Symbol symbol = run->header.first; symbol - run->header.first < run->header.count; symbol++) {
            if (symbols_find(symbols, stored_run_text(run, symbol)) == symbol) continue;
            region_fault(&run->region, "a symbol cannot be found by its text");
            return;
        }
    }
}
