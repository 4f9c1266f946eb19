/* A row's ranks are packed into one word. Threads deal the words into buckets by their top bits, sort each bucket while
 * it is in the cache, and unpack it. Rows that have more than fits a word are sorted by a few columns at
 * a time, the last ones first, and the word's low bits then say which row it came from. */
#include "engine/relation/order/ordering.h"

#include "engine/base/sort.h"
#include "engine/relation/order/ranks.h"

enum { BUCKET_ROW_BITS = 11, MOST_BUCKET_BITS = 11, SHARED_ROWS = 1 << 15, JOBS_PER_THREAD = 16 };

typedef struct {
    Workspace *workspace;
    Relation *relation;
    unsigned threads;
    SortKey keys[MAX_WIDTH]; /* no column twice */
    uint32_t key_count;
    ColumnRanks ranks[MAX_WIDTH]; /* by column; all zeros, which leaves an id as it is, for one that is no key */
    unsigned row_bits;            /* 0 if a word holds all of its row */
    uint64_t *words;

    /* Of one pass: */
    uint32_t first, end; /* keys */
    unsigned shift;      /* of a word's bucket */
    size_t bucket_count, job_count;
    uint32_t *places; /* for each thread's slice of the rows, and each bucket */
} RowSort;

static fdx_status rank_key(void *context, size_t key, unsigned worker, fdx_error *error) {
    (void)worker;
    RowSort *sort = context;
    uint32_t column = sort->keys[key].column;
    FDX_TRY_MEMORY(
        ranks_replace(sort->workspace, sort->relation->columns[column], sort->relation->count, &sort->ranks[column]),
        error);
    return FDX_OK;
}

static unsigned bits_of(const RowSort *sort, uint32_t key) { return sort->ranks[sort->keys[key].column].bits; }
static uint64_t low_bits(unsigned count) { return (UINT64_C(1) << count) - 1; }

static void pack(const RowSort *sort, size_t first, size_t count, uint64_t *restrict words) {
    memset(words, 0, count * sizeof *words);
    for (uint32_t key = sort->first; key < sort->end; key++) {
        const Id *ranks = sort->relation->columns[sort->keys[key].column] + first;
        unsigned bits = bits_of(sort, key);
        uint64_t flipped = sort->keys[key].descends ? low_bits(bits) : 0;
        for (size_t i = 0; i < count; i++) words[i] = words[i] << bits | (ranks[i] ^ flipped);
    }
    for (size_t i = 0; sort->row_bits && i < count; i++) words[i] = words[i] << sort->row_bits | (first + i);
}

static void unpack(const RowSort *sort, size_t first, size_t end) {
    unsigned shift = 0;
    for (uint32_t key = sort->end; key-- > 0;) {
        ColumnRanks ranks = sort->ranks[sort->keys[key].column];
        Id *ids = sort->relation->columns[sort->keys[key].column];
        uint64_t mask = low_bits(ranks.bits), flipped = sort->keys[key].descends ? mask : 0;
        for (size_t i = first; i < end; i++)
            ids[i] = ranks_id(&ranks, (uint32_t)((sort->words[i] >> shift & mask) ^ flipped));
        shift += ranks.bits;
    }
}

static inline fdx_status deal_slice(const RowSort *sort, size_t slice, bool only_counts) {
    uint32_t *places = sort->places + slice * sort->bucket_count;
    size_t rows = sort->relation->count, end = rows * (slice + 1) / sort->threads;
    for (size_t first = rows * slice / sort->threads; first < end; first += VECTOR_ROWS) {
        uint64_t words[VECTOR_ROWS];
        size_t count = LESSER(end - first, (size_t)VECTOR_ROWS);
        pack(sort, first, count, words);
        for (size_t i = 0; i < count; i++) {
            uint32_t place = places[words[i] >> sort->shift]++;
            if (!only_counts) sort->words[place] = words[i];
        }
    }
    return FDX_OK;
}

static fdx_status count_words(void *sort, size_t slice, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    return deal_slice(sort, slice, true);
}

static fdx_status deal_words(void *sort, size_t slice, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    return deal_slice(sort, slice, false);
}

static fdx_status sort_buckets(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker;
    const RowSort *sort = context;
    /* Once the words are dealt, the last slice's places are where the buckets end. */
    const uint32_t *ends = sort->places + (sort->threads - 1) * sort->bucket_count;
    size_t bucket = sort->bucket_count * job / sort->job_count, last = sort->bucket_count * (job + 1) / sort->job_count;
    ARRAY(uint64_t) spare = {0};
    for (; bucket < last; bucket++) {
        size_t first = bucket ? ends[bucket - 1] : 0, count = ends[bucket] - first;
        if (!budget_reserve(sort->workspace->budget, &spare, count)) break;
        radix_sort(sort->words + first, spare.items, count, sort->row_bits);
        if (!sort->row_bits) unpack(sort, first, first + count);
    }
    array_free(&spare);
    FDX_TRY_MEMORY(bucket == last && workspace_may_go_on(sort->workspace), error);
    return FDX_OK;
}

static bool run_jobs(RowSort *sort, size_t count, Job *job) {
    return threads_each(sort->threads, count, job, sort, NULL) == FDX_OK;
}

static bool sort_words_of(RowSort *sort, unsigned key_bits) {
    unsigned bits =
        LESSER(bit_width(sort->relation->count >> BUCKET_ROW_BITS), LESSER(key_bits, (unsigned)MOST_BUCKET_BITS));
    sort->shift = sort->row_bits + key_bits - bits;
    sort->bucket_count = (size_t)1 << bits;
    sort->job_count = LESSER(sort->bucket_count, (size_t)sort->threads * JOBS_PER_THREAD);
    sort->places = budget_zeroed(sort->workspace->budget, sort->threads * sort->bucket_count, sizeof *sort->places);
    bool is_sorted =
        sort->places && (sort->threads * sort->bucket_count == 1 || run_jobs(sort, sort->threads, count_words));
    for (uint32_t bucket = 0, sum = 0; is_sorted && bucket < sort->bucket_count; bucket++) {
        for (size_t slice = 0; slice < sort->threads; slice++) {
            uint32_t *place = &sort->places[slice * sort->bucket_count + bucket], size = *place;
            *place = sum;
            sum += size;
        }
    }
    is_sorted = is_sorted && run_jobs(sort, sort->threads, deal_words) && run_jobs(sort, sort->job_count, sort_buckets);
    memory_free(sort->places);
    return is_sorted;
}

/* Puts a column in the order of the words. After the last pass it gets its ids back. */
static fdx_status move_column(void *context, size_t column, unsigned worker, fdx_error *error) {
    (void)worker;
    const RowSort *sort = context;
    Relation *relation = sort->relation;
    Id *moved = budget_allocate(sort->workspace->budget, relation->count, sizeof *moved),
       *own = relation->columns[column];
    FDX_TRY_MEMORY(moved, error);
    uint64_t mask = low_bits(sort->row_bits);
    for (size_t i = 0; i < relation->count; i++) moved[i] = own[sort->words[i] & mask];
    for (size_t i = 0; i < relation->count; i++)
        own[i] = sort->first ? moved[i] : ranks_id(&sort->ranks[column], moved[i]);
    memory_free(moved);
    return FDX_OK;
}

static bool move_rows(RowSort *sort) {
    Relation *relation = sort->relation;
    if (!run_jobs(sort, relation->width, move_column)) return false;
    if (!relation->is_weighted) return true;
    uint64_t mask = low_bits(sort->row_bits);
    for (size_t i = 0; i < relation->count; i++) sort->words[i] = relation->weights[sort->words[i] & mask];
    memcpy(relation->weights, sort->words, relation->count * sizeof *sort->words);
    return true;
}

/* A word has 63 bits at most, so that no shift is by its whole width. */
static bool sort_ranks(RowSort *sort) {
    const Relation *relation = sort->relation;
    unsigned all_bits = 0;
    for (uint32_t key = 0; key < sort->key_count; key++) all_bits += bits_of(sort, key);
    bool fits = all_bits < 64 && sort->key_count == relation->width && !relation->is_weighted;
    sort->row_bits = fits ? 0 : bit_width(relation->count - 1);
    for (sort->first = sort->key_count; sort->first;) {
        unsigned bits = 0;
        for (sort->end = sort->first; sort->first && sort->row_bits + bits + bits_of(sort, sort->first - 1) < 64;)
            bits += bits_of(sort, --sort->first);
        if (!sort_words_of(sort, bits) || (sort->row_bits && !move_rows(sort))) return false;
    }
    return true;
}

bool relation_sort_by(Workspace *workspace, Relation *relation, const SortKey *keys, uint32_t count) {
    if (relation->count < 2) return true;
    RowSort sort = {workspace, relation, .threads = relation->count < SHARED_ROWS ? 1 : workspace_threads(workspace)};
    Columns named = 0;
    for (uint32_t i = 0; i < count; named |= column_bit(keys[i++].column))
        if (!(named & column_bit(keys[i].column))) sort.keys[sort.key_count++] = keys[i];
    bool is_sorted = run_jobs(&sort, sort.key_count, rank_key) &&
                     (sort.words = budget_allocate(workspace->budget, relation->count, sizeof *sort.words)) != NULL &&
                     sort_ranks(&sort);
    for (uint32_t column = 0; column < relation->width; column++) memory_free(sort.ranks[column].ids);
    memory_free(sort.words);
    return is_sorted;
}

bool relation_sort(Workspace *workspace, Relation *relation) {
    SortKey keys[MAX_WIDTH];
    for (uint32_t column = 0; column < relation->width; column++) keys[column] = (SortKey){column, false};
    return relation_sort_by(workspace, relation, keys, relation->width);
}

void relation_drop_repeats(Relation *relation) {
    const Id *const *columns = (const Id *const *)relation->columns;
    size_t kept = 1;
    while (kept < relation->count && !key_repeats(columns, relation->width, kept)) kept++;
    for (size_t row = kept; row < relation->count; row++) {
        for (uint32_t i = 0; i < relation->width; i++) relation->columns[i][kept] = columns[i][row];
        kept += !key_repeats(columns, relation->width, kept);
    }
    relation->count = LESSER(kept, relation->count);
}
