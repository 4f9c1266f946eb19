#include "engine/base/budget.h"
#include "engine/base/sort.h"
#include "engine/index/text/layout.h"

enum {
    ROW_BITS = 24,
    SAMPLED_TEXTS = 128,
    BITS_PER_TRIGRAM = 6, /* at least, so that a signature is mostly zeros */
    LEAST_SIGNATURE_BITS = 6,
    MOST_SIGNATURE_BITS = 12,
    JOB_LINES = 8
};

typedef struct {
    _Alignas(LINE_BYTES) uint64_t *lines; /* a line of every slice */
    Bytes folded;
} SignatureWorker;

typedef struct {
    const IndexRequest *request;
    TrigramIndex index;
    SignatureWorker workers[MAX_THREADS];
} TrigramBuild;

/* ---- Values ---- */

/* Lists the rows that have the path so that equal cells mostly lie together, and symbols in the order of their texts in
 * the file. Returns how many there are. */
static uint32_t group_rows(const Packed *column, const Cell *cells, uint64_t *order, uint64_t *spare) {
    uint32_t count = 0;
    bool is_sorted = true;
    for (uint32_t row = 0; row < column->header.count; row++) {
        if (cell_is_variable(cells[row]) && packed_is_gap(column, packed_code(column, row))) continue;
        order[count] = (cells[row] ^ cells[row] >> 40) << ROW_BITS | row;
        is_sorted &= count == 0 || order[count - 1] < order[count];
        count++;
    }
    if (!is_sorted) radix_sort(order, spare, count, ROW_BITS);
    for (uint32_t i = 0; i < count; i++) order[i] &= MAX_SEGMENT_ROWS - 1;
    return count;
}

static TrigramHeader measure(const IndexRequest *request, const Cell *cells, const uint64_t *order, uint32_t count) {
    TrigramHeader header = {.row_count = count, .path = request->key.items[0]};
    for (uint32_t i = 0; i < count; i++) header.value_count += i == 0 || cells[order[i]] != cells[order[i - 1]];
    uint64_t bytes = 0;
    for (uint64_t i = 0; i < SAMPLED_TEXTS && count; i++) {
        char digits[CONSTANT_TEXT_BYTES];
        Cell cell = cells[order[(hash_word(i) >> 32) % count]];
        if (cell_is_constant(cell)) bytes += constant_text(request->symbols, cell, digits).size;
    }
    unsigned bits = bit_width(bytes * BITS_PER_TRIGRAM / SAMPLED_TEXTS);
    header.signature_bits = LESSER(GREATER(bits, (unsigned)LEAST_SIGNATURE_BITS), (unsigned)MOST_SIGNATURE_BITS);
    TrigramIndex index;
    while (header.signature_bits > LEAST_SIGNATURE_BITS &&
           trigrams_lay_out(&index, &header, NULL) > request->memory / 2)
        header.signature_bits--;
    return header;
}

static void list_values(TrigramIndex *index, const Cell *cells, const uint64_t *order) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < index->header.row_count; i++) {
        index->rows[i] = (uint32_t)order[i];
        if (i && cells[order[i - 1]] == cells[order[i]]) {
            index->values[count - 1].row |= MORE_ROWS;
            continue;
        }
        index->starts[count] = i;
        index->values[count++] = (IndexedText){.row = (uint32_t)order[i]};
    }
    index->starts[count] = index->header.row_count;
}

/* `space` has three words for each row. */
static fdx_status start_section(TrigramBuild *build, uint64_t *space, Bytes *section, fdx_error *error) {
    const IndexRequest *request = build->request;
    const Segment *segment = request->segment;
    uint64_t *cells = space, *order = cells + segment->row_count;
    segment_read_path(segment, request->key.items[0], NULL, 0, segment->row_count, cells);
    uint32_t count = group_rows(&segment->columns[request->key.items[0]], cells, order, order + segment->row_count);
    FDX_TRY(budget_poll(budget_of_thread, error));
    TrigramHeader header = measure(request, cells, order, count);
    size_t size = trigrams_lay_out(&build->index, &header, NULL);
    FDX_TRY_MEMORY(section->items = memory_allocate(size, 1), error);
    section->count = section->capacity = size;
    memcpy(section->items, &header, sizeof header);
    trigrams_lay_out(&build->index, &header, section->items);
    build->index.column = &segment->columns[header.path];
    list_values(&build->index, cells, order);
    return FDX_OK;
}

/* ---- Signatures ---- */

/* `words` has a word for each slice. A value that no test decides is in all of them. */
static bool sign_value(const TrigramBuild *build, SignatureWorker *worker, IndexedText *value, uint64_t bit,
                       uint64_t *restrict words) {
    Cell cell = indexed_cell(&build->index, value);
    unsigned signature_bits = build->index.header.signature_bits;
    if (UNLIKELY(!cell_is_constant(cell) || cell == CELL_NIL)) {
        for (size_t slice = 0; slice < (size_t)1 << signature_bits; slice++) words[slice] |= bit;
        return true;
    }
    char digits[CONSTANT_TEXT_BYTES];
    Text text = constant_text(build->request->symbols, cell, digits);
    if (!cell_is_number(cell)) *value = (IndexedText){text.bytes, (uint32_t)text.size, value->row};
    if (!trigrams_fold(&text, &worker->folded)) return false;
    if (text.size < 3) return true;
#pragma GCC unroll 4
    for (size_t at = 0; at + 3 < text.size; at++) {
        uint32_t bytes;
        memcpy(&bytes, text.bytes + at, sizeof bytes);
        words[trigram_slice(bytes, signature_bits)] |= bit;
    }
    words[trigram_slice(trigram_at(text.bytes + text.size - 3), signature_bits)] |= bit;
    return true;
}

/* The bits of 64 values lie in a few kilobytes, and go to the slices a whole line at a time. */
static bool sign_line(const TrigramBuild *build, SignatureWorker *worker, size_t line) {
    const TrigramIndex *index = &build->index;
    size_t slice_count = (size_t)1 << index->header.signature_bits, first = line * LINE_ROWS;
    memset(worker->lines, 0, slice_count * LINE_BYTES);
    for (size_t i = 0; i < LINE_ROWS && first + i < index->header.value_count; i++)
        if (!sign_value(build, worker, &index->values[first + i], UINT64_C(1) << i % 64,
                        worker->lines + i / 64 * slice_count))
            return false;
    for (size_t slice = 0; slice < slice_count; slice++)
        for (size_t word = 0; word < LINE_WORDS; word++)
            index->slices[slice * index->slice_words + line * LINE_WORDS + word] =
                worker->lines[word * slice_count + slice];
    return true;
}

static fdx_status sign_lines(void *context, size_t job, unsigned number, fdx_error *error) {
    TrigramBuild *build = context;
    SignatureWorker *worker = &build->workers[number];
    if (!worker->lines) worker->lines = memory_allocate((size_t)1 << build->index.header.signature_bits, LINE_BYTES);
    FDX_TRY_MEMORY(worker->lines, error);
    for (size_t line = job * JOB_LINES; line < LESSER((job + 1) * JOB_LINES, build->index.slice_words / LINE_WORDS);
         line++)
        FDX_TRY_MEMORY(sign_line(build, worker, line), error);
    return budget_poll(budget_of_thread, error);
}

fdx_status trigrams_build(const IndexRequest *request, Bytes *section, fdx_error *error) {
    uint32_t rows = request->segment->row_count;
    if (request->key.count != 1 || !request->symbols) return FDX_OK;
    if (6 * sizeof(uint64_t) * rows > request->memory)
        return error_set(error, FDX_ERROR_LIMIT, "a text index of %u rows exceeds the memory budget", rows);
    TrigramBuild build = {.request = request};
    uint64_t *space = memory_allocate(rows, 3 * sizeof *space);
    fdx_status status = space ? start_section(&build, space, section, error) : error_memory(error);
    memory_free(space);
    size_t jobs = (build.index.slice_words / LINE_WORDS + JOB_LINES - 1) / JOB_LINES;
    if (status == FDX_OK) status = threads_each(GREATER(request->threads, 1U), jobs, sign_lines, &build, error);
    for (unsigned i = 0; i < MAX_THREADS; i++) {
        memory_free(build.workers[i].lines);
        array_free(&build.workers[i].folded);
    }
    return status;
}
