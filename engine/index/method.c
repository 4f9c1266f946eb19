#include "engine/index/method.h"

#include "simd/slices.h"

void *scratch_reserve(IndexScratch *scratch, unsigned buffer, size_t count, size_t item_size) {
    Bytes *bytes = &scratch->buffers[buffer];
    size_t size;
    if (__builtin_mul_overflow(count, item_size, &size)) return NULL;
    return array_reserve(bytes, GREATER(size, (size_t)1)) ? bytes->items : NULL;
}

void scratch_free(IndexScratch *scratch) {
    for (unsigned i = 0; i < SCRATCH_BUFFERS; i++) array_free(&scratch->buffers[i]);
    array_free(&scratch->cells);
    matcher_free(&scratch->matcher);
}

bool search_every_row(const Segment *segment, Search *search) {
    uint32_t count = LESSER(segment->row_count - search->from, GREATER(search->wanted, 1U));
    search->rows.count = 0;
    if (!array_reserve(&search->rows, count)) return false;
    for (uint32_t i = 0; i < count; i++) search->rows.items[i] = search->from + i;
    search->rows.count = count;
    search->resume = search->from + count;
    return true;
}

static void sort_by_insertion(uint32_t *rows, size_t count) {
    for (size_t i = 1; i < count; i++) {
        uint32_t row = rows[i];
        size_t at = i;
        for (; at > 0 && rows[at - 1] > row; at--) rows[at] = rows[at - 1];
        rows[at] = row;
    }
}

/* Rows have 24 bits. */
static void sort_by_digits(uint32_t *rows, uint32_t *spare, size_t count) {
    for (unsigned shift = 0; shift < 24; shift += 8) {
        uint32_t starts[257] = {0};
        for (size_t i = 0; i < count; i++) starts[(rows[i] >> shift & 255) + 1]++;
        for (unsigned digit = 0; digit < 256; digit++) starts[digit + 1] += starts[digit];
        for (size_t i = 0; i < count; i++) spare[starts[rows[i] >> shift & 255]++] = rows[i];
        memcpy(rows, spare, count * sizeof *rows);
    }
}

static bool sort_by_bitmap(const Segment *segment, Rows *rows, IndexScratch *scratch) {
    size_t words = bitmap_words(segment->row_count);
    uint64_t *bitmap = scratch_reserve(scratch, SCRATCH_BUFFERS - 1, words, sizeof *bitmap);
    if (!bitmap) return false;
    memset(bitmap, 0, words * sizeof *bitmap);
    for (size_t i = 0; i < rows->count; i++) bitmap_set(bitmap, rows->items[i]);
    rows->count = slice_kernels()->to_rows(bitmap, words, 0, rows->items);
    return true;
}

bool search_sort_rows(const Segment *segment, Search *search, IndexScratch *scratch) {
    enum { FEW = 40 };
    uint32_t *rows = search->rows.items;
    size_t count = 0;
    for (size_t i = 0; i < search->rows.count; i++) {
        rows[count] = rows[i];
        count += rows[i] >= search->from && rows[i] < segment->row_count;
    }
    search->rows.count = count;
    if (count <= FEW)
        sort_by_insertion(rows, count);
    else if (count > segment->row_count / 256)
        return sort_by_bitmap(segment, &search->rows, scratch);
    else {
        uint32_t *spare = scratch_reserve(scratch, SCRATCH_BUFFERS - 1, count, sizeof *spare);
        if (!spare) return false;
        sort_by_digits(rows, spare, count);
    }
    search->rows.count = 0;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || rows[i] != rows[search->rows.count - 1]) rows[search->rows.count++] = rows[i];
    return true;
}
