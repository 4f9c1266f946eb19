#include "engine/index/net/head_labels.h"

#include "engine/base/threads.h"

enum { ROWS_PER_JOB = 8192, MAX_TABLED_CODES = 1 << 16 };

typedef struct {
    const Segment *segment;
    uint64_t arguments;
    uint32_t max_symbols;
    HeadLabels *labelled;
    size_t *job_starts; /* in the labels */
    const void *codes;  /* of the heap */
    unsigned width;
    Label *label_of_code; /* for a heap of narrow codes: one for every code that its width allows */
} Labelling;

static inline Label heap_label(const Labelling *labelling, size_t at) {
    if (UNLIKELY(!labelling->label_of_code)) return label_of(packed_cell(&labelling->segment->heap, at));
    return labelling
        ->label_of_code[labelling->width == 1 ? code_at(labelling->codes, 1, at) : code_at(labelling->codes, 2, at)];
}

/* The arity that a label lacks, since it saturates. */
static size_t heap_arity(const Labelling *labelling, Label label, size_t at) {
    uint32_t arity = label_arity(label);
    return LIKELY(arity < NET_MAX_SYMBOLS) ? arity : cell_arity(packed_cell(&labelling->segment->heap, at));
}

/* Returns the end of the string. That of a damaged row may stop short. */
static inline Label *label_head(const Labelling *labelling, uint32_t row, Label *out) {
    const Segment *segment = labelling->segment;
    size_t at = 0, count = 0;
    if (segment->heap.header.count) segment_heap_span(segment, row, &at, &count);
    packed_touch(&segment->heap, at, count);
    const Label *limit = out + labelling->max_symbols;
    size_t end = at + count;
    for (uint32_t argument = 0; argument < segment->arity && out < limit; argument++) {
        Cell cell = packed_cell(&segment->columns[argument], row);
        size_t is_kept = arguments_include(labelling->arguments, argument), open = cell_arity(cell);
        *out = label_of(cell);
        for (out += is_kept; open && at < end && out < limit; at++, out += is_kept) {
            Label label = *out = heap_label(labelling, at);
            open += heap_arity(labelling, label, at) - 1;
        }
        if (open) break;
    }
    *out++ = LABEL_END;
    return out;
}

static fdx_status label_job(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    /* A copy, which stores of labels cannot alias. */
    const Labelling copy = *(const Labelling *)context, *labelling = &copy;
    Label *out = labelling->labelled->labels + labelling->job_starts[job];
    uint32_t end = (uint32_t)LESSER((job + 1) * ROWS_PER_JOB, labelling->segment->row_count);
    for (uint32_t row = (uint32_t)job * ROWS_PER_JOB; row < end; row++) {
        labelling->labelled->heads[row] = (LabelledHead){out, row, 0};
        out = label_head(labelling, row, out);
    }
    return FDX_OK;
}

/* Sets where each job writes, and returns the room that all need. */
static size_t plan_jobs(const Labelling *labelling) {
    const Segment *segment = labelling->segment;
    size_t total = 0;
    for (uint32_t row = 0; row < segment->row_count; row++) {
        size_t first = 0, count = 0;
        if (row % ROWS_PER_JOB == 0) labelling->job_starts[row / ROWS_PER_JOB] = total;
        if (segment->heap.header.count) segment_heap_span(segment, row, &first, &count);
        total += LESSER(segment->arity + count, labelling->max_symbols) + 1;
    }
    return total;
}

static bool table_heap_labels(Labelling *labelling) {
    const Packed *heap = &labelling->segment->heap;
    if (heap->header.width > 2 || heap->header.count < MAX_TABLED_CODES) return true;
    size_t count = (size_t)1 << 8 * heap->header.width;
    labelling->label_of_code = memory_zeroed(count, sizeof(Label));
    for (size_t code = 0; labelling->label_of_code && code < count && code <= heap->header.max_code; code++)
        labelling->label_of_code[code] = label_of(packed_cell_of_code(heap, code));
    return labelling->label_of_code != NULL;
}

fdx_status head_labels_make(const IndexRequest *request, uint32_t max_symbols, HeadLabels *labelled, fdx_error *error) {
    size_t rows = request->segment->row_count, job_count = (rows + ROWS_PER_JOB - 1) / ROWS_PER_JOB;
    Labelling labelling = {request->segment,
                           request->arguments,
                           max_symbols,
                           labelled,
                           memory_allocate(job_count, sizeof(size_t)),
                           request->segment->heap.codes,
                           request->segment->heap.header.width,
                           NULL};
    *labelled = (HeadLabels){.heads = memory_allocate(rows, sizeof(LabelledHead))};
    if (labelling.job_starts && labelled->heads && table_heap_labels(&labelling))
        labelled->labels = memory_allocate(plan_jobs(&labelling), sizeof(Label));
    fdx_status status = labelled->labels ? threads_each(request->threads, job_count, label_job, &labelling, error)
                                         : error_memory(error);
    memory_free(labelling.job_starts);
    memory_free(labelling.label_of_code);
    return status;
}

void head_labels_free(HeadLabels *labelled) {
    memory_free(labelled->heads);
    memory_free(labelled->labels);
}
