/* Fills a key by a counting sort. Where its arrays outgrow the cache, the rows are first dealt to a few partitions of
 * neighbouring buckets, and each of those is then sorted in the cache. */
#include "engine/base/threads.h"
#include "engine/index/keys/layout.h"
#include "simd/codes.h"
#include "simd/columns.h"
#include "simd/slices.h"

enum {
    BLOCK_ROWS = 512,
    LINE_BYTES = 64,
    PARTITION_BYTES = 256 << 10,
    UNPARTITIONED_BYTES = 1 << 20,
    /* Each has a line in the first-level cache while rows are dealt. */
    MOST_PARTITIONS = 256,
    MOST_PARTITION_BITS = 16,
    STRETCHES_FOR_THREAD = 4
};

static const void *touch_codes(const Packed *column, uint32_t first, size_t count) {
    packed_touch(column, first, count);
    return (const char *)column->codes + (size_t)first * column->header.width;
}

typedef struct {
    uint64_t buckets[BLOCK_ROWS];
    size_t count;
    uint32_t offsets[BLOCK_ROWS]; /* of the rows that have the key's paths; only their buckets count */
} BlockBuckets;

/* A code beyond its column's range is a gap, or forged. */
static void read_buckets(const Segment *segment, const KeyHeader *key, uint32_t first, size_t count,
                         BlockBuckets *rows) {
    KeyPaths paths = key_paths(key);
    uint64_t codes[BLOCK_ROWS], keyed[BLOCK_ROWS / 64], *joint = rows->buckets;
    memset(keyed, 0xFF, sizeof keyed);
    for (uint32_t path = 0; path < paths.count; path++) {
        const Packed *column = &segment->columns[paths.items[path]];
        const void *packed = touch_codes(column, first, count);
        column_kernels()->keep_range(packed, column->header.width, count, 0, column->header.max_code, keyed);
        code_kernels()->widen(packed, column->header.width, count, 0, path ? codes : joint);
        for (size_t i = 0; path && i < count; i++) joint[i] = key_add_code(joint[i], column, codes[i]);
    }
    for (size_t i = 0; key->form == KEY_HASHED && i < count; i++) joint[i] = key_bucket(key, joint[i]);
    rows->count = slice_kernels()->to_rows(keyed, bitmap_words(count), 0, rows->offsets);
}

static void make_entries(const Segment *segment, const KeyHeader *key, uint32_t first, size_t count,
                         uint64_t *entries) {
    for (size_t i = 0; i < count; i++) entries[i] = first + i;
    for (const KeyField *field = key->fields; field < key->fields + key->field_count; field++) {
        const Packed *column = &segment->columns[field->column];
        code_kernels()->add_field(touch_codes(column, first, count), column->header.width, count,
                                  field_multiplier(*field), field_dropped_bits(*field), field->shift, entries);
    }
}

/* ---- The sort ---- */

typedef struct {
    const Segment *segment;
    const KeyHeader *key;
    uint32_t *ends; /* of the buckets */
    char *entries;
    unsigned shift; /* from a bucket to its partition */
    size_t partition_count, stretch_count, stretch_rows;
    uint32_t *cursors;     /* for each stretch of rows, and each partition: first a count, and then the next place */
    uint16_t *low_buckets; /* with a shift, for each entry: its bucket within the partition */
    Bytes *copies;         /* by worker */
} KeySort;

static size_t stretch_end(const KeySort *sort, size_t stretch) {
    return LESSER((stretch + 1) * sort->stretch_rows, (size_t)sort->segment->row_count);
}

static fdx_status count_stretch(void *context, size_t stretch, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    const KeySort sort = *(const KeySort *)context;
    uint32_t *counts = sort.cursors + stretch * sort.partition_count;
    BlockBuckets rows;
    for (size_t first = stretch * sort.stretch_rows, end = stretch_end(&sort, stretch); first < end;
         first += BLOCK_ROWS) {
        read_buckets(sort.segment, sort.key, (uint32_t)first, LESSER(end - first, (size_t)BLOCK_ROWS), &rows);
        for (size_t i = 0; i < rows.count; i++) counts[rows.buckets[rows.offsets[i]] >> sort.shift]++;
    }
    return FDX_OK;
}

/* Turns each count into where its rows start, or with `as_ends` where they end. Returns the sum. */
static uint32_t sum_counts(uint32_t *counts, size_t stretches, size_t width, uint32_t total, bool as_ends) {
    for (size_t column = 0; column < width; column++)
        for (size_t at = column; at < stretches * width; at += width) {
            uint32_t size = counts[at];
            counts[at] = total + (as_ends ? size : 0);
            total += size;
        }
    return total;
}

static inline void put_entry(char *entries, size_t width, size_t place, uint64_t entry) {
    if (width == 4)
        ((uint32_t *)entries)[place] = (uint32_t)entry;
    else
        ((uint64_t *)entries)[place] = entry;
}

static fdx_status deal_stretch(void *context, size_t stretch, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    const KeySort sort = *(const KeySort *)context;
    uint32_t *cursors = sort.cursors + stretch * sort.partition_count, low_mask = (1U << sort.shift) - 1;
    size_t width = sort.key->entry_width;
    BlockBuckets rows;
    uint64_t entries[BLOCK_ROWS];
    for (size_t first = stretch * sort.stretch_rows, end = stretch_end(&sort, stretch); first < end;
         first += BLOCK_ROWS) {
        size_t count = LESSER(end - first, (size_t)BLOCK_ROWS);
        read_buckets(sort.segment, sort.key, (uint32_t)first, count, &rows);
        make_entries(sort.segment, sort.key, (uint32_t)first, count, entries);
        for (size_t i = 0, kept = rows.count; i < kept; i++) {
            size_t at = rows.offsets[i], bucket = rows.buckets[at], place = cursors[bucket >> sort.shift]++;
            put_entry(sort.entries, width, place, entries[at]);
            /* The processor follows far fewer streams by itself. */
            prefetch(sort.entries + place * width + LINE_BYTES);
            if (!sort.shift) continue;
            sort.low_buckets[place] = (uint16_t)(bucket & low_mask);
            prefetch((const char *)(sort.low_buckets + place) + LINE_BYTES);
        }
    }
    return FDX_OK;
}

static const uint32_t *partition_ends(const KeySort *sort) {
    return sort->cursors + (sort->stretch_count - 1) * sort->partition_count;
}

static fdx_status sort_partition(void *context, size_t partition, unsigned worker, fdx_error *error) {
    const KeySort sort = *(const KeySort *)context;
    uint32_t start = partition ? partition_ends(&sort)[partition - 1] : 0;
    size_t count = partition_ends(&sort)[partition] - start, width = sort.key->entry_width;
    size_t first = partition << sort.shift;
    Bytes *copy = &sort.copies[worker];
    copy->count = 0;
    FDX_TRY_MEMORY(bytes_append(copy, sort.entries + start * width, count * width), error);
    const char *dealt = copy->items;
    const uint16_t *buckets = sort.low_buckets + start;
    uint32_t *cursors = sort.ends + first;
    for (size_t i = 0; i < count; i++) cursors[buckets[i]]++;
    sum_counts(cursors, 1, LESSER(sort.key->bucket_count - first, (size_t)1 << sort.shift), start, false);
    for (size_t i = 0; width == 4 && i < count; i++)
        put_entry(sort.entries, 4, cursors[buckets[i]]++, ((const uint32_t *)dealt)[i]);
    for (size_t i = 0; width == 8 && i < count; i++)
        put_entry(sort.entries, 8, cursors[buckets[i]]++, ((const uint64_t *)dealt)[i]);
    return FDX_OK;
}

static void plan_sort(KeySort *sort, unsigned threads) {
    size_t rows = sort->segment->row_count, buckets = sort->key->bucket_count;
    size_t bytes = rows * sort->key->entry_width + buckets * sizeof(uint32_t);
    bool is_large = key_has_entries(sort->key) && bytes > UNPARTITIONED_BYTES;
    size_t wanted = LESSER(2 * bytes / PARTITION_BYTES, (size_t)MOST_PARTITIONS);
    if (is_large && buckets > MOST_PARTITIONS)
        sort->shift = LESSER(bit_width((buckets - 1) / wanted), (unsigned)MOST_PARTITION_BITS);
    sort->partition_count = ((buckets - 1) >> sort->shift) + 1;
    sort->stretch_count = is_large && threads > 1 ? STRETCHES_FOR_THREAD * threads : 1;
    sort->stretch_rows = round_up(rows / sort->stretch_count + 1, BLOCK_ROWS);
}

static fdx_status run_sort(KeySort *sort, unsigned threads, fdx_error *error) {
    bool has_entries = key_has_entries(sort->key);
    FDX_TRY(threads_each(threads, sort->stretch_count, count_stretch, sort, error));
    uint32_t total = sum_counts(sort->cursors, sort->stretch_count, sort->partition_count, 0, !has_entries);
    if (!has_entries) return FDX_OK;
    if (total > key_rows(sort->segment, sort->key)) {
        region_fault(&sort->segment->region, "a column has fewer gaps than its path says");
        return FDX_OK;
    }
    FDX_TRY(threads_each(threads, sort->stretch_count, deal_stretch, sort, error));
    if (sort->shift) return threads_each(threads, sort->partition_count, sort_partition, sort, error);
    memmove(sort->ends, partition_ends(sort), sort->partition_count * sizeof(uint32_t));
    return FDX_OK;
}

static fdx_status sort_rows(KeySort *sort, unsigned threads, fdx_error *error) {
    plan_sort(sort, threads);
    sort->cursors = sort->ends;
    if (!sort->shift && sort->stretch_count == 1) return run_sort(sort, 1, error);
    sort->cursors = memory_zeroed(sort->stretch_count * sort->partition_count, sizeof(uint32_t));
    sort->low_buckets = memory_allocate(sort->shift ? key_rows(sort->segment, sort->key) : 0, sizeof(uint16_t));
    sort->copies = memory_zeroed(threads, sizeof(Bytes));
    fdx_status status =
        sort->cursors && sort->low_buckets && sort->copies ? run_sort(sort, threads, error) : error_memory(error);
    for (unsigned i = 0; sort->copies && i < threads; i++) array_free(&sort->copies[i]);
    memory_free(sort->copies);
    memory_free(sort->low_buckets);
    memory_free(sort->cursors);
    return status;
}

static uint32_t typical_bucket(const Segment *segment, const KeyHeader *key, const uint32_t *starts) {
    /* A functor that has columns below it fills a large bucket, which goals leave to the keys of those columns. */
    uint32_t largest = segment->paths[key->column].child_count ? segment->row_count / 64 + 1 : UINT32_MAX;
    uint64_t squares = 0;
    for (size_t bucket = 0; bucket < key->bucket_count; bucket++) {
        uint32_t size = starts[bucket + 1] - starts[bucket], counted = size <= largest ? size : 0;
        squares += (uint64_t)counted * counted;
    }
    return (uint32_t)GREATER(squares / GREATER(starts[key->bucket_count], 1U), 1U);
}

/* ---- A column that is searched ---- */

static uint32_t typical_run(const Segment *segment, const Packed *column) {
    uint64_t squares = 0, run = 0, previous = 0;
    packed_touch(column, 0, segment->row_count);
    for (uint32_t row = 0; row < segment->row_count; row++) {
        uint64_t code = code_at(column->codes, column->header.width, row);
        run = code == previous ? run + 1 : 1;
        squares += 2 * run - 1;
        previous = code;
    }
    return (uint32_t)(squares / segment->row_count);
}

static void find_steps(const Segment *segment, KeyHeader *key, uint32_t *starts) {
    const Packed *column = &segment->columns[key->column];
    double codes_per_step = 1 / key_steps_per_code(key, column);
    key->typical_bucket = typical_run(segment, column);
    for (uint32_t step = 1; step <= key->bucket_count; step++)
        starts[step] = column_first_not_below(column, (uint64_t)(step * codes_per_step), starts[step - 1]);
}

fdx_status key_fill(const Segment *segment, KeyHeader *key, char *section, unsigned threads, fdx_error *error) {
    uint32_t *starts = (uint32_t *)(section + key->starts_offset);
    if (key->form == KEY_SORTED) {
        find_steps(segment, key, starts);
        return FDX_OK;
    }
    KeySort sort = {.segment = segment, .key = key, .ends = starts + 1, .entries = section + key->entries_offset};
    FDX_TRY(sort_rows(&sort, threads, error));
    key->typical_bucket = typical_bucket(segment, key, starts);
    return FDX_OK;
}
