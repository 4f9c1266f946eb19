/* Turns every row into its descriptor, and stores the descriptors as slices. */
#include "engine/index/codewords/descriptors.h"

#include "engine/base/threads.h"

enum { JOB_LINES = 8, SUMMARY_JOB_BYTES = 1 << 20 };

typedef struct {
    const Segment *segment;
    Codebook book;
    CodebookLayout layout;
    char *section;
    Slice *slices;
    Describer describer;
    DescriberSpace *spaces; /* by worker */
    uint64_t *tiles;        /* for each worker, the descriptors of a line */
    uint32_t job_slices;
} CodewordEncoder;

static uint64_t *bits_of(const CodewordEncoder *encoder, size_t stored) {
    return (uint64_t *)(encoder->section + encoder->layout.bits + stored * encoder->layout.slice_bytes);
}

static uint64_t *summary_of(const CodewordEncoder *encoder, size_t stored) {
    return (uint64_t *)(encoder->section + encoder->layout.summaries + stored * encoder->layout.summary_bytes);
}

static void encode_line(const CodewordEncoder *encoder, uint32_t line, unsigned worker) {
    size_t slice_count = encoder->book.header.slice_count;
    uint64_t *tile = encoder->tiles + worker * (slice_count + 1) * LINE_WORDS;
    /* Each spare word is overwritten by the next rows' first. */
    for (uint32_t word = 0; word < LINE_WORDS; word++)
        describe_rows(&encoder->describer, line * LINE_ROWS + word * 64, tile + word * slice_count,
                      &encoder->spaces[worker]);
    for (size_t slice = 0; slice < slice_count; slice++) {
        uint64_t *bits = bits_of(encoder, slice) + (size_t)line * LINE_WORDS;
        for (size_t word = 0; word < LINE_WORDS; word++) bits[word] = tile[word * slice_count + slice];
    }
}

static fdx_status encode_lines(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)error;
    const CodewordEncoder *encoder = context;
    uint32_t first = (uint32_t)job * JOB_LINES,
             end = LESSER(first + JOB_LINES, lines_of_rows(encoder->segment->row_count));
    for (uint32_t line = first; line < end; line++) encode_line(encoder, line, worker);
    return FDX_OK;
}

static void summarize_slice(const CodewordEncoder *encoder, uint32_t number) {
    _Alignas(LINE_BYTES) uint64_t copy[BLOCK_WORDS];
    const SieveKernels *kernels = sieve_kernels();
    uint32_t lines = lines_of_rows(encoder->segment->row_count), occupied = 0, count = 0;
    for (uint32_t block = 0; block * BLOCK_LINES < lines; block++) {
        const uint64_t *bits = bits_of(encoder, number) + (size_t)block * BLOCK_WORDS;
        SieveTest test = {bits, bits, UINT64_MAX};
        uint64_t live = kernels->narrow(&test, 1, true, first_lines(lines - block * BLOCK_LINES), copy);
        summary_of(encoder, number)[block] = live;
        occupied += (uint32_t)__builtin_popcountll(live);
        count += (uint32_t)kernels->count(copy, live);
    }
    encoder->slices[number].count = count;
    encoder->slices[number].is_clustered = occupied * 4 <= lines * 3;
}

static fdx_status summarize_slices(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    const CodewordEncoder *encoder = context;
    uint32_t first = (uint32_t)job * encoder->job_slices;
    for (uint32_t i = first; i < LESSER(first + encoder->job_slices, encoder->book.header.slice_count); i++)
        summarize_slice(encoder, i);
    return FDX_OK;
}

/* Points each full slice at the first such, and each mask that adds nothing to its parent's at that. */
static void share_equal_slices(const CodewordEncoder *encoder) {
    const Codebook *book = &encoder->book;
    Slice *slices = encoder->slices;
    const Slice *full = NULL;
    for (uint32_t i = 0; i < book->header.slice_count; i++) {
        if (slices[i].count != encoder->segment->row_count) continue;
        if (!full) full = &slices[i];
        slices[i].stored = full->stored;
    }
    for (uint32_t number = 0; number < book->header.position_count; number++) {
        const CodebookPosition *parent = &book->positions[number];
        for (uint32_t i = 0; i < parent->child_count; i++) {
            Slice *mask = &slices[book->positions[parent->first_child + i].mask];
            if (mask->count == slices[parent->mask].count) mask->stored = slices[parent->mask].stored;
        }
    }
}

static bool needs_bits(const Slice *slices, uint32_t number) {
    return slices[number].count > 0 && slices[number].stored == number;
}

/* Fills the places of slices that need no bits with the last slices that do, and returns how many those are. */
static uint32_t close_gaps(const CodewordEncoder *encoder) {
    uint16_t places[MAX_SLICES] = {0};
    Slice *slices = encoder->slices;
    uint32_t slice_count = encoder->book.header.slice_count, end = slice_count;
    for (uint32_t place = 0; place < end; place++) {
        places[place] = (uint16_t)place;
        if (needs_bits(slices, place)) continue;
        do end--;
        while (end > place && !needs_bits(slices, end));
        if (end == place) break;
        memcpy(bits_of(encoder, place), bits_of(encoder, end), encoder->layout.slice_bytes);
        memcpy(summary_of(encoder, place), summary_of(encoder, end), encoder->layout.summary_bytes);
        places[end] = (uint16_t)place;
    }
    for (uint32_t i = 0; i < slice_count; i++) slices[i].stored = slices[i].count ? places[slices[i].stored] : 0;
    return end;
}

static void finish(const CodewordEncoder *encoder, unsigned workers, Bytes *section) {
    CodebookHeader header = encoder->book.header;
    CodebookPosition *positions = (CodebookPosition *)(section->items + encoder->layout.positions);
    for (unsigned worker = 0; worker < workers; worker++)
        for (uint32_t i = 0; i < header.position_count; i++)
            positions[i].has_rare |= encoder->spaces[worker].has_rare[i];
    share_equal_slices(encoder);
    header.stored_count = close_gaps(encoder);
    CodebookLayout layout = codebook_layout(&header, encoder->segment->row_count);
    memmove(section->items + layout.summaries, summary_of(encoder, 0), layout.end - layout.summaries);
    memcpy(section->items, &header, sizeof header);
    section->count = layout.end;
}

static fdx_status encode(CodewordEncoder *encoder, unsigned threads, Bytes *section, fdx_error *error) {
    uint32_t slice_count = encoder->book.header.slice_count;
    size_t jobs = (lines_of_rows(encoder->segment->row_count) + JOB_LINES - 1) / JOB_LINES;
    unsigned workers = (unsigned)LESSER(threads, jobs);
    encoder->spaces = memory_allocate(workers, sizeof *encoder->spaces);
    encoder->tiles = memory_allocate((size_t)workers * (slice_count + 1), LINE_BYTES);
    FDX_TRY_MEMORY(encoder->spaces && encoder->tiles &&
                       describer_init(&encoder->describer, encoder->segment, &encoder->book),
                   error);
    for (unsigned worker = 0; worker < workers; worker++)
        memset(encoder->spaces[worker].has_rare, 0, sizeof encoder->spaces->has_rare);
    FDX_TRY(threads_each(workers, jobs, encode_lines, encoder, error));
    jobs = (slice_count + encoder->job_slices - 1) / encoder->job_slices;
    FDX_TRY(threads_each(workers, jobs, summarize_slices, encoder, error));
    finish(encoder, workers, section);
    return FDX_OK;
}

fdx_status codebook_encode(const IndexRequest *request, Bytes *section, fdx_error *error) {
    CodebookHeader header;
    memcpy(&header, section->items, sizeof header);
    CodewordEncoder encoder = {.segment = request->segment,
                               .layout = codebook_layout(&header, request->segment->row_count)};
    FDX_TRY_MEMORY(array_reserve(section, encoder.layout.end - section->count), error);
    encoder.section = section->items;
    encoder.book = codebook_at(section->items, &header, &encoder.layout);
    encoder.slices = (Slice *)(section->items + encoder.layout.slices);
    encoder.job_slices = (uint32_t)(SUMMARY_JOB_BYTES / encoder.layout.slice_bytes) + 1;
    fdx_status status = encode(&encoder, threads_resolve(request->threads), section, error);
    describer_free(&encoder.describer);
    memory_free(encoder.spaces);
    memory_free(encoder.tiles);
    return status;
}
