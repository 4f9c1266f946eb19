#include "engine/base/threads.h"
#include "engine/index/net/grower.h"

enum {
    LEAF_ROWS = 16,
    COARSE_LEAF_ROWS = 128,
    SMALL_NET_ROWS = 64,     /* so few rows get a full trie */
    DEFERRED_ROWS = 1 << 13, /* whose labels fit the second-level cache */
    BUILD_BYTES_PER_ROW = 64,
    LEAST_SYMBOLS = 7
};

/* Where the nodes of a deferred group were grown. */
typedef struct {
    unsigned worker;
    size_t start, count;
} Subtree;

typedef struct {
    Grower top;
    Grower *workers;
    unsigned worker_count;
    Subtree *subtrees;
} Growth;

static fdx_status grow_subtree(void *context, size_t job, unsigned worker, fdx_error *error) {
    Growth *growth = context;
    Grower grower = growth->workers[worker]; /* a copy, so that workers share no cache line */
    size_t start = grower.words.count;
    bool has_grown = grower_grow(&grower, growth->top.deferred.items[job]);
    growth->subtrees[job] = (Subtree){worker, start, grower.words.count - start};
    growth->workers[worker] = grower;
    return has_grown ? FDX_OK : error_memory(error);
}

/* Distances are relative, so subtrees move freely. */
static bool graft_subtrees(Growth *growth) {
    NetWords *words = &growth->top.words;
    size_t total = 0;
    for (unsigned i = 0; i < growth->worker_count; i++) total += growth->workers[i].words.count;
    if (!array_reserve(words, total)) return false;
    for (size_t job = 0; job < growth->top.deferred.count; job++) {
        HeadGroup group = growth->top.deferred.items[job];
        Subtree subtree = growth->subtrees[job];
        words->items[group.link] = (uint32_t)words->count - group.branch;
        if (!array_append(words, growth->workers[subtree.worker].words.items + subtree.start, subtree.count))
            return false;
    }
    return true;
}

static fdx_status grow_all(Growth *growth, HeadGroup all, fdx_error *error) {
    FDX_TRY_MEMORY(all.spare && growth->workers && grower_grow(&growth->top, all), error);
    for (unsigned i = 0; i < growth->worker_count; i++) growth->workers[i].leaf_rows = growth->top.leaf_rows;
    size_t job_count = growth->top.deferred.count;
    FDX_TRY_MEMORY(growth->subtrees = memory_allocate(job_count, sizeof(Subtree)), error);
    FDX_TRY(threads_each(growth->worker_count, job_count, grow_subtree, growth, error));
    FDX_TRY_MEMORY(graft_subtrees(growth), error);
    if (growth->top.words.count < NET_MAX_WORDS) return FDX_OK;
    return error_set(error, FDX_ERROR_LIMIT, "the discrimination net would exceed 4 GB");
}

static NetHeader header_of(const Growth *growth, const IndexRequest *request) {
    NetHeader header = {.arguments = request->arguments, .word_count = (uint32_t)growth->top.words.count};
    for (unsigned depth = 0; depth < NET_PROFILE_DEPTHS; depth++) {
        uint64_t squares = growth->top.squares_at_depth[depth];
        for (unsigned i = 0; i < growth->worker_count; i++) squares += growth->workers[i].squares_at_depth[depth];
        header.rows_at_depth[depth] = (uint32_t)(squares / request->segment->row_count);
    }
    return header;
}

static fdx_status write_section(Growth *growth, const IndexRequest *request, Bytes *section, fdx_error *error) {
    NetWords *words = &growth->top.words;
    /* Under a budget the room is better spent on an index that need not skip at all. */
    if (request->size_budget == UINT64_MAX)
        FDX_TRY_MEMORY(net_add_skip_lists(words, LESSER(2 * words->count + 1024, (size_t)NET_MAX_WORDS - 1)), error);
    NetHeader header = header_of(growth, request);
    section->count = 0;
    FDX_TRY_MEMORY(bytes_append(section, &header, sizeof header) &&
                       bytes_append(section, words->items, words->count * sizeof(uint32_t)),
                   error);
    return FDX_OK;
}

static fdx_status build_with(const IndexRequest *request, uint32_t max_symbols, uint32_t leaf_rows, Bytes *section,
                             fdx_error *error) {
    uint32_t rows = request->segment->row_count;
    Growth growth = {.top = {.leaf_rows = leaf_rows, .deferred_rows = rows > DEFERRED_ROWS ? DEFERRED_ROWS : 0},
                     .worker_count = GREATER(request->threads, 1U)};
    growth.workers = memory_zeroed(growth.worker_count, sizeof(Grower));
    HeadLabels labelled;
    fdx_status status = head_labels_make(request, max_symbols, &labelled, error);
    HeadGroup all = {.heads = labelled.heads, .spare = memory_allocate(rows, sizeof(LabelledHead)), .count = rows};
    if (status == FDX_OK) status = grow_all(&growth, all, error);
    head_labels_free(&labelled);
    memory_free(all.spare);
    if (status == FDX_OK) status = write_section(&growth, request, section, error);
    for (unsigned i = 0; growth.workers && i < growth.worker_count; i++) grower_free(&growth.workers[i]);
    grower_free(&growth.top);
    memory_free(growth.workers);
    memory_free(growth.subtrees);
    return status;
}

static bool fits_memory(const IndexRequest *request, uint32_t max_symbols) {
    const Segment *segment = request->segment;
    uint64_t rows = segment->row_count, symbols = rows * segment->arity + segment->heap.header.count;
    uint64_t bytes = LESSER(symbols, rows * max_symbols) * sizeof(Label) + rows * BUILD_BYTES_PER_ROW;
    return bytes <= request->memory;
}

fdx_status net_build(const IndexRequest *request, Bytes *section, fdx_error *error) {
    uint32_t rows = request->segment->row_count, max_symbols = NET_MAX_SYMBOLS;
    if (rows == 0 || request->segment->arity == 0) return FDX_OK;
    while (max_symbols > LEAST_SYMBOLS && !fits_memory(request, max_symbols)) max_symbols /= 2;
    if (!fits_memory(request, max_symbols))
        return error_set(error, FDX_ERROR_LIMIT, "a discrimination net of %u clauses exceeds the memory budget", rows);
    FDX_TRY(build_with(request, max_symbols, rows <= SMALL_NET_ROWS ? 1 : LEAF_ROWS, section, error));
    if (section->count <= request->size_budget / 2) return FDX_OK;
    FDX_TRY(build_with(request, max_symbols, COARSE_LEAF_ROWS, section, error));
    if (section->count > request->size_budget) section->count = 0;
    return FDX_OK;
}
