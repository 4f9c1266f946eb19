#include "engine/term/sorting/string_list.h"

#include "engine/base/ticks.h"

enum { FEW_ENTRIES = 24, RADIX_BITS = 11, PREFETCH_ENTRIES = 16, CACHED_ENTRIES = 4096, SHARED_ENTRIES = 1 << 15 };
enum { PACKED_CELLS = 16, PACKED_BITS = 63 /* so that no packed key is STRING_END */ };

#define DUPLICATE UINT64_MAX

/* Entries whose strings agree before `depth`. */
typedef struct {
    size_t first, count;
    uint32_t depth;
    uint8_t key_cells; /* how many cells from there the keys stand for; 0 until they are loaded */
    bool is_cached;    /* or its strings will not be read again */
} StringRun;

typedef ARRAY(StringRun) Runs;

typedef struct {
    const Cell *cells;
    StringEntry *entries, *spare;
    const CellRanks *ranks;
    Runs runs;
} Sort;

static inline CellString entry_string(const Cell *cells, StringEntry entry) {
    return (CellString){cells + (entry.span >> ENTRY_LENGTH_BITS), entry.span & ((1U << ENTRY_LENGTH_BITS) - 1)};
}

static void load_keys(const Sort *sort, StringRun run) {
    StringEntry *entries = sort->entries + run.first;
    for (size_t i = 0; i < run.count; i++) {
        if (i + PREFETCH_ENTRIES < run.count)
            prefetch(entry_string(sort->cells, entries[i + PREFETCH_ENTRIES]).cells + run.depth);
        entries[i].key = string_cell(entry_string(sort->cells, entries[i]), run.depth);
    }
    for (size_t i = 0; sort->ranks && i < run.count; i++)
        if (entries[i].key != STRING_END) entries[i].key = sort->ranks->of(sort->ranks->context, entries[i].key);
}

/* The range of each cell from a run's depth, as far as all its strings go. */
typedef struct {
    Cell least[PACKED_CELLS], most[PACKED_CELLS];
    size_t count, longest;
} StringColumns;

static void survey(const Sort *sort, StringRun run, StringColumns *columns) {
    const StringEntry *entries = sort->entries + run.first;
    *columns = (StringColumns){.count = PACKED_CELLS};
    memset(columns->least, 0xff, sizeof columns->least);
    for (size_t i = 0; i < run.count; i++) {
        if (i + PREFETCH_ENTRIES < run.count)
            prefetch(entry_string(sort->cells, entries[i + PREFETCH_ENTRIES]).cells + run.depth);
        CellString rest = string_after(entry_string(sort->cells, entries[i]), run.depth);
        size_t count = columns->count = LESSER(columns->count, rest.length);
        columns->longest = GREATER(columns->longest, rest.length);
        for (size_t k = 0; k < count; k++) {
            columns->least[k] = LESSER(columns->least[k], rest.cells[k]);
            columns->most[k] = GREATER(columns->most[k], rest.cells[k]);
        }
    }
}

/* A whole row of a table often fits one key, and then no later pass waits for a string. It may load none. */
static void load_packed_keys(const Sort *sort, StringRun *run) {
    StringColumns columns;
    unsigned widths[PACKED_CELLS], count = 0;
    survey(sort, *run, &columns);
    for (unsigned bits = 0; count < columns.count; count++) {
        widths[count] = bit_width(columns.most[count] - columns.least[count]);
        if ((bits += widths[count]) > PACKED_BITS) break;
    }
    StringEntry *entries = sort->entries + run->first;
    for (size_t i = 0; count && i < run->count; i++) {
        const Cell *cells = entry_string(sort->cells, entries[i]).cells + run->depth;
        Cell key = 0;
        for (unsigned k = 0; k < count; k++) key = key << widths[k] | (cells[k] - columns.least[k]);
        entries[i].key = key;
    }
    run->key_cells = (uint8_t)count;
    run->is_cached = count == columns.longest;
}

/* For entries with equal keys. */
static bool go_deeper(Sort *sort, StringRun run) {
    if (run.count < 2) return true;
    if (sort->entries[run.first].key != STRING_END)
        return array_push(&sort->runs, (StringRun){run.first, run.count, run.depth + run.key_cells, 0, run.is_cached});
    for (size_t i = 1; i < run.count; i++) sort->entries[run.first + i].span = DUPLICATE;
    return true;
}

static bool sort_few(Sort *sort, StringRun run) {
    StringEntry *entries = sort->entries + run.first;
    for (size_t i = 1; i < run.count; i++) {
        StringEntry entry = entries[i];
        size_t at = i;
        for (; at && entries[at - 1].key > entry.key; at--) entries[at] = entries[at - 1];
        entries[at] = entry;
    }
    for (size_t start = 0, end; start < run.count; start = end) {
        for (end = start + 1; end < run.count && entries[end].key == entries[start].key;) end++;
        if (!go_deeper(sort, (StringRun){run.first + start, end - start, run.depth, run.key_cells, run.is_cached}))
            return false;
    }
    return true;
}

static bool distribute(Sort *sort, StringRun run, Cell least, Cell most) {
    StringEntry *entries = sort->entries + run.first;
    unsigned bits = LESSER(bit_width(run.count) - 1, (unsigned)RADIX_BITS), width = bit_width(most - least);
    unsigned shift = width > bits ? width - bits : 0;
    size_t places[1 << RADIX_BITS], bucket_count = (size_t)((most - least) >> shift) + 1;
    if (!array_reserve(&sort->runs, bucket_count)) return false;
    memset(places, 0, bucket_count * sizeof *places);
    for (size_t i = 0; i < run.count; i++) places[(entries[i].key - least) >> shift]++;
    for (size_t bucket = bucket_count, start = run.count; bucket--;) {
        size_t count = places[bucket];
        places[bucket] = start -= count;
        if (count > 1)
            sort->runs.items[sort->runs.count++] =
                (StringRun){run.first + start, count, run.depth, run.key_cells, run.is_cached};
    }
    for (size_t i = 0; i < run.count; i++) sort->spare[places[(entries[i].key - least) >> shift]++] = entries[i];
    memcpy(entries, sort->spare, run.count * sizeof *entries);
    return true;
}

static bool sort_run(Sort *sort, StringRun run) {
    const StringEntry *entries = sort->entries + run.first;
    if (!tick(run.count)) return false;
    if (!run.key_cells && run.count > CACHED_ENTRIES && !sort->ranks) load_packed_keys(sort, &run);
    if (!run.key_cells) {
        load_keys(sort, run);
        run.key_cells = 1;
    }
    /* The small runs that come of this one would each wait for their own few strings. */
    if (!run.is_cached && (run.is_cached = run.count <= CACHED_ENTRIES))
        for (size_t i = 0; i < run.count; i++) prefetch(entry_string(sort->cells, entries[i]).cells + run.depth);
    if (run.count <= FEW_ENTRIES) return sort_few(sort, run);
    Cell least = NO_CELL, most = 0;
    for (size_t i = 0; i < run.count; i++) {
        least = LESSER(least, entries[i].key);
        most = GREATER(most, entries[i].key);
    }
    return least == most ? go_deeper(sort, run) : distribute(sort, run, least, most);
}

/* `room` holds as many strings as there are entries. */
static void publish(StringList *list, void *room) {
    list->sorted = room;
    for (size_t i = 0; i < list->entries.count; i++)
        if (list->entries.items[i].span != DUPLICATE)
            list->sorted[list->sorted_count++] = entry_string(list->cells.items, list->entries.items[i]);
    array_free(&list->entries);
}

/* Sorts the pending runs, but for those of at most `least` entries, which go to `left`. */
static bool sort_runs(Sort *sort, size_t least, Runs *left) {
    bool is_done = true;
    while (is_done && sort->runs.count) {
        StringRun run = sort->runs.items[--sort->runs.count];
        is_done = run.count > least ? sort_run(sort, run) : array_push(left, run);
    }
    return is_done;
}

typedef struct {
    const Sort *whole;
    size_t most_entries; /* in a share; each worker has that many of the spare ones */
    Runs runs;
} Shares;

static fdx_status sort_share(void *context, size_t share, unsigned worker, fdx_error *error) {
    const Shares *shares = context;
    Sort sort = *shares->whole;
    sort.spare += worker * shares->most_entries;
    sort.runs = (Runs){0};
    bool is_done = sort_run(&sort, shares->runs.items[share]) && sort_runs(&sort, 0, NULL);
    array_free(&sort.runs);
    return is_done ? FDX_OK : error_memory(error);
}

static bool sort_together(Sort *sort, size_t count, unsigned threads) {
    Shares shares = {sort, count / threads / 2, {0}};
    bool is_done = sort_runs(sort, shares.most_entries, &shares.runs) &&
                   threads_each(threads, shares.runs.count, sort_share, &shares, NULL) == FDX_OK;
    array_free(&shares.runs);
    return is_done;
}

bool list_sort(StringList *list, const CellRanks *ranks, unsigned threads) {
    _Static_assert(sizeof(CellString) <= sizeof(StringEntry), "the spare entries become the sorted strings");
    size_t count = list->entries.count;
    Sort sort = {list->cells.items, list->entries.items, memory_allocate(count, sizeof(StringEntry)), ranks, {0}};
    bool is_done = sort.spare && (count < 2 || sort_run(&sort, (StringRun){.count = count}));
    if (is_done)
        is_done =
            threads > 1 && count > SHARED_ENTRIES ? sort_together(&sort, count, threads) : sort_runs(&sort, 0, NULL);
    array_free(&sort.runs);
    if (is_done)
        publish(list, sort.spare);
    else
        memory_free(sort.spare);
    return is_done;
}

bool list_keep_order(StringList *list) {
    void *room = memory_allocate(list->entries.count, sizeof(CellString));
    if (room) publish(list, room);
    return room != NULL;
}

void list_free(StringList *list) {
    array_free(&list->cells);
    array_free(&list->entries);
    memory_free(list->sorted);
    *list = (StringList){0};
}
