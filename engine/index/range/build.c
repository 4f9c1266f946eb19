/* The entries are made a share of the rows at a time, dealt into buckets by their top bits, and sorted bucket by
 * bucket, in cache. Each step runs on all threads. */
#include "engine/base/budget.h"
#include "engine/base/sort.h"
#include "engine/index/range/layout.h"
#include "simd/sorted.h"

enum {
    BUCKET_BITS = 12,
    BUCKETS = 1 << BUCKET_BITS,
    BUCKETS_TOGETHER = 16,
    SAMPLED_VALUES = 256,
    READ_ROWS = 512,
    NEAR_SYMBOLS = 8,
    LEAST_SHARE_ROWS = 1 << 14,
    TIE_KEY_BITS = 64 - RANGE_ROW_BITS
};

/* A row that lacks the path has this entry, until it is left out. */
#define NO_ENTRY_YET UINT64_MAX

/* Entries whose values agree in their first `offset` bytes. */
typedef struct {
    uint32_t first, count;
    size_t offset;
} TiedEntries;

typedef struct {
    _Alignas(64) ARRAY(TiedEntries) ties;
} RangeWorker;

typedef struct {
    const IndexRequest *request;
    const Packed *column;
    RangeHeader *header;
    uint64_t *entries, *spare;
    Text *texts;       /* by row, for a column that has any */
    uint64_t *sequels; /* likewise; in order, they end up in `spare` */
    uint32_t share_rows;
    uint32_t (*places)[BUCKETS]; /* for each share: how many entries it has for each bucket, and then where they go */
    uint32_t starts[BUCKETS + 1];
    RangeWorker workers[];
} RangeBuild;

static void choose_scales(RangeBuild *build) {
    uint64_t least[VALUE_FAMILIES], greatest[VALUE_FAMILIES] = {0};
    memset(least, 0xff, sizeof least);
    for (uint64_t i = 0, word; i < SAMPLED_VALUES; i++) {
        Cell cell = packed_cell(build->column, (hash_word(i) >> 32) % build->column->header.count);
        ValueFamily family = value_family(build->request->symbols, cell, &word);
        least[family] = LESSER(least[family], word);
        greatest[family] = GREATER(greatest[family], word);
    }
    for (size_t family = 0; family < VALUE_FAMILIES; family++) {
        if (least[family] > greatest[family]) least[family] = 0, greatest[family] = UINT64_MAX;
        /* The sample misses the very ends. */
        uint64_t margin = (greatest[family] - least[family]) / 32;
        uint64_t low = least[family] - LESSER(margin, least[family]);
        unsigned width = bit_width(greatest[family] + LESSER(margin, UINT64_MAX - greatest[family]) - low);
        unsigned shift = width - LESSER(width, (unsigned)RANGE_KEY_BITS);
        build->header->scales[family] = (KeyScale){low >> shift << shift, shift};
    }
}

static inline uint64_t entry_of(const RangeBuild *build, const RangeHeader *header, Cell cell, uint32_t row) {
    if (LIKELY(cell_tag(cell) == TAG_INTEGER))
        return range_entry_of(header, FAMILY_NUMBERS, double_word((double)cell_integer_value(cell))) | row;
    if (cell_is_variable(cell) && packed_is_gap(build->column, packed_code(build->column, row))) return NO_ENTRY_YET;
    uint64_t word;
    if (build->texts && (cell_tag(cell) == TAG_ATOM || cell_is_box(cell, BOX_STRING)) && cell != CELL_NIL) {
        ValueFamily family = cell_tag(cell) == TAG_ATOM ? FAMILY_ATOMS : FAMILY_STRINGS;
        Text text = build->texts[row] = cell_text(build->request->symbols, cell);
        build->sequels[row] = text_word(text, range_key_bytes(header, family));
        return range_entry_of(header, family, text_word(text, 0)) | row;
    }
    /* Only a damaged column has a text that it does not declare. */
    ValueFamily family = value_family(build->request->symbols, cell, &word);
    if (family != FAMILY_NUMBERS) family = FAMILY_OTHERS;
    /* The last key is not needed, so no row's entry is taken for a gap. */
    return LESSER(range_entry_of(header, family, word), NO_ENTRY_YET << (RANGE_ROW_BITS + 1)) | row;
}

static uint32_t share_end(const RangeBuild *build, size_t share) {
    return (uint32_t)LESSER((share + 1) * build->share_rows, (size_t)build->request->segment->row_count);
}

static fdx_status make_entries(void *context, size_t share, unsigned worker, fdx_error *error) {
    (void)worker;
    const RangeBuild *build = context;
    const RangeHeader header = *build->header;
    uint32_t *counts = build->places[share];
    for (uint32_t first = (uint32_t)share * build->share_rows, end = share_end(build, share), count; first < end;
         first += count) {
        uint64_t *entries = build->spare + first;
        count = LESSER(end - first, (uint32_t)READ_ROWS);
        if (first % LEAST_SHARE_ROWS == 0) FDX_TRY(budget_poll(budget_of_thread, error));
        segment_read_path(build->request->segment, header.path, NULL, first, count, entries);
        /* Names that are new in each row lie in the order of the rows, which the processor follows by itself. */
        bool are_scattered = entries[count - 1] - entries[0] > NEAR_SYMBOLS * (uint64_t)count;
        if (build->texts && are_scattered) symbols_prefetch_texts(build->request->symbols, entries, count);
        for (uint32_t i = 0; i < count; i++) {
            uint64_t entry = entries[i] = entry_of(build, &header, entries[i], first + i);
            counts[entry >> (64 - BUCKET_BITS)] += entry != NO_ENTRY_YET;
        }
    }
    return FDX_OK;
}

static void place_buckets(RangeBuild *build, size_t share_count) {
    uint32_t place = 0;
    for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
        build->starts[bucket] = place;
        for (size_t share = 0; share < share_count; share++) {
            uint32_t count = build->places[share][bucket];
            build->places[share][bucket] = place;
            place += count;
        }
    }
    build->starts[BUCKETS] = place;
    for (size_t family = 0; family <= VALUE_FAMILIES; family++)
        build->header->starts[family] = build->starts[family * (BUCKETS / VALUE_FAMILIES)];
}

static fdx_status deal_entries(void *context, size_t share, unsigned worker, fdx_error *error) {
    (void)worker;
    const RangeBuild *build = context;
    uint32_t *places = build->places[share];
    uint64_t *entries = build->entries;
    const uint64_t *made = build->spare;
    for (size_t row = share * build->share_rows, end = share_end(build, share); row < end; row++)
        if (LIKELY(made[row] != NO_ENTRY_YET)) entries[places[made[row] >> (64 - BUCKET_BITS)]++] = made[row];
    return budget_poll(budget_of_thread, error);
}

/* Rows ascend among entries that are otherwise equal, so either way gives the same order. */
static void sort_entries(uint64_t *entries, uint64_t *spare, size_t count) {
    const SortedKernels *kernels = sorted_kernels();
    if (count <= kernels->most_ranked)
        kernels->sort_by_rank(entries, count);
    else
        radix_sort(entries, spare, count, RANGE_ROW_BITS);
}

/* ---- Ties ---- */

static bool note_ties(RangeWorker *worker, const uint64_t *entries, TiedEntries among) {
    for (uint32_t at = among.first + 1, end = among.first + among.count; at < end; at++) {
        if (LIKELY((entries[at] ^ entries[at - 1]) >> RANGE_ROW_BITS)) continue;
        uint32_t first = at - 1;
        while (at < end && (entries[at] ^ entries[first]) >> RANGE_ROW_BITS == 0) at++;
        if (!array_push(&worker->ties, (TiedEntries){first, at - first, among.offset})) return false;
    }
    return true;
}

static uint64_t differing_bits(const uint64_t *words, uint32_t count) {
    uint64_t differing = 0;
    for (uint32_t i = 1; i < count; i++) differing |= words[i] ^ words[0];
    return differing;
}

/* These two write eight bytes of each value, from the tie's offset. False if the values are all one. */

static bool read_cells(const RangeBuild *build, ValueFamily family, TiedEntries *tie, uint64_t *words) {
    for (uint32_t i = 0; i < tie->count; i++)
        words[i] = packed_cell(build->column, range_entry_row(build->entries[tie->first + i]));
    if (!differing_bits(words, tie->count)) return false;
    tie->offset -= tie->offset % sizeof(Cell);
    for (uint32_t i = 0; i < tie->count && family == FAMILY_NUMBERS && tie->offset == 0; i++)
        value_family(build->request->symbols, words[i], &words[i]);
    return true;
}

/* Texts that have all ended differ only in their NULs, and so in size. */
static bool read_texts(const RangeBuild *build, TiedEntries tie, uint64_t *words) {
    const uint64_t *entries = build->entries + tie.first;
    Text first = build->texts[range_entry_row(entries[0])];
    size_t longest = 0, shortest = SIZE_MAX;
    bool differ = false;
    for (uint32_t i = 0; i < tie.count; i++) {
        Text text = build->texts[range_entry_row(entries[i])];
        __builtin_prefetch(text.bytes + LESSER(tie.offset, text.size));
        longest = GREATER(longest, text.size), shortest = LESSER(shortest, text.size);
        differ |= text.bytes != first.bytes;
    }
    if (!differ || (longest <= tie.offset && longest == shortest)) return false;
    for (uint32_t i = 0; i < tie.count; i++) {
        Text text = build->texts[range_entry_row(entries[i])];
        words[i] = longest <= tie.offset ? text.size : text_word(text, tie.offset);
    }
    return true;
}

/* Writes what the sequels have from the tie's offset on, and returns how many bytes that is. */
static size_t read_sequels(const RangeBuild *build, ValueFamily family, TiedEntries tie, uint64_t *words) {
    size_t used = tie.offset - range_key_bytes(build->header, family);
    if (!family_is_text(family) || used >= sizeof *words) return 0;
    for (uint32_t i = 0; i < tie.count; i++)
        words[i] = build->sequels[range_entry_row(build->entries[tie.first + i])] << 8 * used;
    return sizeof *words - used;
}

/* Sorts by the next bits that differ, for which the entries' keys make room. */
static bool break_tie(const RangeBuild *build, RangeWorker *worker, ValueFamily family, TiedEntries tie) {
    uint64_t *entries = build->entries + tie.first, *words = build->spare + tie.first;
    size_t known = read_sequels(build, family, tie, words);
    if (!known && !(family_is_text(family) ? read_texts(build, tie, words) : read_cells(build, family, &tie, words)))
        return true;
    uint64_t differing = differing_bits(words, tie.count);
    unsigned common = 64 - bit_width(differing), sorted_bits = LESSER(common + TIE_KEY_BITS, 64U);
    tie.offset += LESSER(sorted_bits / 8, known ? known : sizeof *words);
    if (!differing) return array_push(&worker->ties, tie);
    for (uint32_t i = 0; i < tie.count; i++)
        entries[i] = words[i] << common >> RANGE_ROW_BITS << RANGE_ROW_BITS | range_entry_row(entries[i]);
    sort_entries(entries, words, tie.count);
    return note_ties(worker, build->entries, tie);
}

static fdx_status sort_tie(const RangeBuild *build, RangeWorker *worker, fdx_error *error) {
    size_t others = worker->ties.count - 1;
    TiedEntries tie = worker->ties.items[others];
    uint64_t *entries = build->entries + tie.first, top = *entries - range_entry_row(*entries);
    ValueFamily family = (ValueFamily)(top >> RANGE_FAMILY_SHIFT);
    if (range_key_is_inner(range_entry_key(top)))
        worker->ties.items[others].offset = range_key_bytes(build->header, family);
    for (size_t work = 0; worker->ties.count > others;) {
        TiedEntries next = worker->ties.items[--worker->ties.count];
        FDX_TRY_MEMORY(break_tie(build, worker, family, next), error);
        if ((work += next.count) < LEAST_SHARE_ROWS) continue;
        work = 0;
        FDX_TRY(budget_poll(budget_of_thread, error));
    }
    for (uint32_t i = 0; i < tie.count; i++) entries[i] = top | range_entry_row(entries[i]);
    return FDX_OK;
}

static fdx_status sort_buckets(void *context, size_t job, unsigned number, fdx_error *error) {
    RangeBuild *build = context;
    RangeWorker *worker = &build->workers[number];
    for (size_t bucket = job * BUCKETS_TOGETHER; bucket < (job + 1) * BUCKETS_TOGETHER; bucket++) {
        uint32_t first = build->starts[bucket], count = build->starts[bucket + 1] - first;
        bool has_texts = family_is_text((ValueFamily)(bucket / (BUCKETS / VALUE_FAMILIES)));
        for (uint32_t i = first; has_texts && i < first + count; i++)
            prefetch(&build->sequels[range_entry_row(build->entries[i])]);
        sort_entries(build->entries + first, build->spare + (has_texts ? first : build->starts[job * BUCKETS_TOGETHER]),
                     count);
        FDX_TRY_MEMORY(note_ties(worker, build->entries, (TiedEntries){first, count, 0}), error);
        while (worker->ties.count) FDX_TRY(sort_tie(build, worker, error));
        for (uint32_t i = first; has_texts && i < first + count; i++)
            build->spare[i] = build->sequels[range_entry_row(build->entries[i])];
    }
    return budget_poll(budget_of_thread, error);
}

static fdx_status fill(RangeBuild *build, unsigned threads, fdx_error *error) {
    choose_scales(build);
    FDX_TRY(threads_each(threads, threads, make_entries, build, error));
    place_buckets(build, threads);
    FDX_TRY(threads_each(threads, threads, deal_entries, build, error));
    FDX_TRY(threads_each(threads, BUCKETS / BUCKETS_TOGETHER, sort_buckets, build, error));
    uint64_t *maxima = build->entries + build->request->segment->row_count;
    for (size_t block = 0; block < build->starts[BUCKETS] / RANGE_BLOCK_ENTRIES; block++)
        maxima[block] = build->entries[(block + 1) * RANGE_BLOCK_ENTRIES - 1];
    return FDX_OK;
}

fdx_status range_build(const IndexRequest *request, Bytes *section, fdx_error *error) {
    uint32_t rows = request->segment->row_count;
    if (request->key.count != 1 || !request->symbols) return FDX_OK;
    const Packed *column = &request->segment->columns[request->key.items[0]];
    bool has_texts = packed_has(column, FDX_ATOM) || packed_has(column, FDX_STRING);
    if ((2 * sizeof(uint64_t) + has_texts * (sizeof(Text) + sizeof(uint64_t))) * rows > request->memory)
        return error_set(error, FDX_ERROR_LIMIT, "a range index of %u rows exceeds the memory budget", rows);
    size_t size = sizeof(RangeHeader) + sizeof(uint64_t) * (range_sequels_start(rows) + (has_texts ? rows : 0));
    FDX_TRY_MEMORY(section->items = memory_allocate(size, 1), error);
    section->count = section->capacity = size;
    unsigned threads = GREATER(LESSER(request->threads, rows / LEAST_SHARE_ROWS), 1U);
    RangeBuild *build = memory_zeroed(1, sizeof *build + threads * sizeof(RangeWorker));
    FDX_TRY_MEMORY(build, error);
    build->request = request;
    build->column = column;
    build->header = (RangeHeader *)section->items;
    build->header->path = request->key.items[0];
    build->entries = (uint64_t *)(build->header + 1);
    build->share_rows = (uint32_t)round_up((rows + threads - 1) / threads, READ_ROWS);
    uint64_t *apart = memory_allocate(rows, sizeof(uint64_t));
    build->spare = has_texts ? build->entries + range_sequels_start(rows) : apart;
    build->sequels = has_texts ? apart : NULL;
    build->places = memory_zeroed(threads, sizeof *build->places);
    build->texts = has_texts ? memory_allocate(rows, sizeof(Text)) : NULL;
    fdx_status status = apart && build->places && has_texts == (build->texts != NULL) ? fill(build, threads, error)
                                                                                      : error_memory(error);
    for (unsigned i = 0; i < threads; i++) array_free(&build->workers[i].ties);
    memory_free(build->texts);
    memory_free(build->places);
    memory_free(apart);
    memory_free(build);
    return status;
}
