#include "engine/index/methods.h"
#include "engine/index/text/layout.h"
#include "simd/bytes.h"
#include "simd/slices.h"

enum { MOST_TRIGRAMS = 12, BLOCK_WORDS = 64, FETCHED_AHEAD = 12, BUFFER_VALUES = 0, BUFFER_FOLDED = 1 };

size_t trigrams_lay_out(TrigramIndex *index, const TrigramHeader *header, char *section) {
    /* An odd number of lines spreads the same line of each slice over the cache. */
    size_t slice_words = ((header->value_count + LINE_ROWS - 1) / LINE_ROWS | 1) * (size_t)LINE_WORDS;
    size_t values = sizeof *header + (slice_words << header->signature_bits) * sizeof(uint64_t);
    size_t starts = values + header->value_count * sizeof(IndexedText);
    size_t rows = starts + ((size_t)header->value_count + 1) * sizeof(uint32_t);
    if (section)
        *index = (TrigramIndex){*header,
                                slice_words,
                                (uint64_t *)(section + sizeof *header),
                                (IndexedText *)(section + values),
                                (uint32_t *)(section + starts),
                                (uint32_t *)(section + rows),
                                NULL};
    return rows + header->row_count * sizeof(uint32_t);
}

bool trigrams_fold(Text *text, Bytes *buffer) {
    if (LIKELY(byte_kernels()->ascii_prefix(text->bytes, text->size) == text->size)) return true;
    for (buffer->count = 0; text->size;)
        if (!bytes_append_character(buffer, (uint32_t)character_lower(text_take_character(text)))) return false;
    *text = (Text){buffer->items, buffer->count};
    return true;
}

double trigrams_price(const Segment *segment) {
    return 50000 + 30.0 * segment->row_count + (double)segment->text_bytes / 2;
}

/* A long text has more trigrams than are needed, so they are taken from all along it. */
static size_t pick_slices(const TrigramIndex *index, Text part, const uint64_t **slices) {
    size_t count = 0;
    for (size_t at = 0, step = part.size / MOST_TRIGRAMS + 1; at + 3 <= part.size; at += step) {
        uint32_t bytes = trigram_at(part.bytes + at);
        slices[count++] = index->slices + trigram_slice(bytes, index->header.signature_bits) * index->slice_words;
    }
    return count;
}

/* The numbers of the values whose signatures have the bits of `part`. NULL if memory runs out. */
static uint32_t *propose_values(const TrigramIndex *index, Text part, size_t *count, IndexScratch *scratch) {
    const uint64_t *slices[MOST_TRIGRAMS];
    bool is_folded = trigrams_fold(&part, &scratch->buffers[BUFFER_FOLDED]);
    size_t slice_count = is_folded ? pick_slices(index, part, slices) : 0,
           all_words = bitmap_words(index->header.value_count);
    scratch->buffers[BUFFER_FOLDED].count = 0;
    uint32_t *numbers = scratch_reserve(scratch, BUFFER_VALUES, 64 * all_words, sizeof *numbers);
    if (!is_folded || !numbers) return NULL;
    const SliceKernels *kernels = slice_kernels();
    *count = 0;
    for (size_t first = 0; first < all_words; first += BLOCK_WORDS) {
        uint64_t bits[BLOCK_WORDS];
        size_t words = LESSER(all_words - first, (size_t)BLOCK_WORDS);
        if (kernels->intersect(slices, slice_count, first, words, bits))
            *count += kernels->to_rows(bits, words, (uint32_t)(64 * first), numbers + *count);
    }
    while (*count && numbers[*count - 1] >= index->header.value_count) --*count;
    scratch->counters.bytes_touched += slice_count * all_words * sizeof(uint64_t);
    return numbers;
}

static inline void fetch_text(const IndexedText *value) {
    if (!value->bytes) return;
    prefetch(value->bytes);
    prefetch(value->bytes + LESSER(value->size, (uint32_t)LINE_BYTES));
}

static inline bool append_rows(const TrigramIndex *index, uint32_t number, Rows *rows) {
    if (index->values[number].row < MORE_ROWS) return array_push(rows, index->values[number].row);
    const uint32_t *start = &index->starts[number];
    return array_append(rows, index->rows + start[0], start[1] - start[0]);
}

fdx_status trigrams_find(const void *view, const Symbols *symbols, const AccessTest *test, uint32_t most, Rows *rows,
                         bool *all_hold, IndexScratch *scratch, fdx_error *error) {
    const TrigramIndex *index = view;
    char digits[CONSTANT_TEXT_BYTES];
    size_t count, known = rows->count;
    Text part = constant_text(symbols, test->constant, digits);
    const uint32_t *numbers = propose_values(index, part, &count, scratch);
    FDX_TRY_MEMORY(numbers, error);
    if (count > most) return FDX_DONE;
    scratch->counters.symbols_read += count;
    for (size_t i = 0; i < LESSER(count, 2 * (size_t)FETCHED_AHEAD); i++) prefetch(&index->values[numbers[i]]);
    for (size_t i = 0; i < count; i++) {
        prefetch(&index->values[numbers[LESSER(i + 2 * (size_t)FETCHED_AHEAD, count - 1)]]);
        fetch_text(&index->values[numbers[LESSER(i + FETCHED_AHEAD, count - 1)]]);
        const IndexedText *value = &index->values[numbers[i]];
        Verdict verdict = !value->bytes ? access_test_verdict(symbols, test, indexed_cell(index, value))
                          : access_text_holds(test->kind, (Text){value->bytes, value->size}, part) ? VERDICT_HOLDS
                                                                                                   : VERDICT_FAILS;
        *all_hold &= verdict != VERDICT_UNDECIDED;
        if (verdict != VERDICT_FAILS) FDX_TRY_MEMORY(append_rows(index, numbers[i], rows), error);
    }
    if (rows->count - known <= most) return FDX_OK;
    rows->count = known;
    return FDX_DONE;
}

static fdx_status trigrams_open(const Segment *segment, const Region *section, void **view, fdx_error *error) {
    TrigramIndex *index = memory_allocate(1, sizeof *index);
    FDX_TRY_MEMORY(index, error);
    trigrams_lay_out(index, (const TrigramHeader *)section->bytes, (char *)section->bytes);
    index->column = &segment->columns[index->header.path];
    *view = index;
    return FDX_OK;
}

const IndexMethod text_method = {.name = "text",
                                 .kind = INDEX_TEXT,
                                 .uses_paths = true,
                                 .build = trigrams_build,
                                 .open = trigrams_open,
                                 .close = memory_free};
