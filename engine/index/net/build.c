#include "engine/base/threads.h"
#include "engine/index/net/grower.h"

enum {
    LEAF_ROWS = 16,
    COARSE_LEAF_ROWS = 128,
    SMALL_NET_ROWS = 64, /* so few rows get a full trie */
    LEAST_SHARED_ROWS = 1 << 13,
    SHARES = 8, /* a group with at most this share of the rows is one thread's job */
    BUILD_BYTES_PER_ROW = 64,
    HEADER_WORDS = sizeof(NetHeader) / sizeof(uint32_t)
};

/* Where the nodes of a deferred group were grown. */
typedef struct {
    unsigned worker;
    size_t start, count;
} NetSubtree;

typedef struct {
    Grower top;
    Grower *workers;
    unsigned worker_count;
    NetSubtree *subtrees;
    LabelledHead *heads;
} NetGrowth;

static fdx_status grow_subtree(void *context, size_t job, unsigned worker, fdx_error *error) {
    NetGrowth *growth = context;
    Grower grower = growth->workers[worker]; /* a copy, so that workers share no cache line */
    size_t start = grower.words.count;
    bool has_grown = grower_grow(&grower, growth->top.deferred.items[job]);
    growth->subtrees[job] = (NetSubtree){worker, start, grower.words.count - start};
    growth->workers[worker] = grower;
    return has_grown ? FDX_OK : error_memory(error);
}

/* Distances are relative, so subtrees move freely. The heads have served by now, and their memory takes the whole net,
 * since touching fresh memory costs more than the copying. */
static bool graft_subtrees(NetGrowth *growth) {
    NetWords *words = &growth->top.words;
    size_t total = words->count + HEADER_WORDS;
    for (unsigned i = 0; i < growth->worker_count; i++) total += growth->workers[i].words.count;
    NetWords whole = {memory_resize(growth->heads, total, sizeof(uint32_t)), words->count, total};
    if (!whole.items) return false;
    growth->heads = NULL;
    memcpy(whole.items, words->items, words->count * sizeof(uint32_t));
    array_free(words);
    *words = whole;
    for (size_t job = 0; job < growth->top.deferred.count; job++) {
        NetHeadGroup group = growth->top.deferred.items[job];
        NetSubtree subtree = growth->subtrees[job];
        words->items[group.link] = (uint32_t)words->count - group.branch;
        if (!array_append(words, growth->workers[subtree.worker].words.items + subtree.start, subtree.count))
            return false;
    }
    return true;
}

static fdx_status grow_all(NetGrowth *growth, NetHeadGroup all, fdx_error *error) {
    FDX_TRY_MEMORY(grower_grow(&growth->top, all), error);
    for (unsigned i = 0; i < growth->worker_count; i++)
        growth->workers[i] = (Grower){.labels = growth->top.labels, .leaf_rows = growth->top.leaf_rows};
    size_t job_count = growth->top.deferred.count;
    FDX_TRY_MEMORY(growth->subtrees = memory_allocate(job_count, sizeof(NetSubtree)), error);
    FDX_TRY(threads_each(growth->worker_count, job_count, grow_subtree, growth, error));
    FDX_TRY_MEMORY(graft_subtrees(growth), error);
    if (growth->top.words.count < NET_MAX_WORDS) return FDX_OK;
    return error_set(error, FDX_ERROR_LIMIT, "the discrimination net would exceed 4 GB");
}

static NetHeader header_of(const NetGrowth *growth, const IndexRequest *request) {
    NetHeader header = {.arguments = request->arguments, .word_count = (uint32_t)growth->top.words.count};
    for (unsigned depth = 0; depth < NET_PROFILE_DEPTHS; depth++) {
        uint64_t squares = growth->top.squares_at_depth[depth];
        for (unsigned i = 0; i < growth->worker_count; i++) squares += growth->workers[i].squares_at_depth[depth];
        header.rows_at_depth[depth] = (uint32_t)(squares / request->segment->row_count);
    }
    return header;
}

static fdx_status write_section(NetGrowth *growth, const IndexRequest *request, Bytes *section, fdx_error *error) {
    NetWords *words = &growth->top.words;
    /* Under a budget the room is better spent on an index that need not skip at all. */
    if (request->size_budget == UINT64_MAX)
        FDX_TRY_MEMORY(net_add_skip_lists(words, LESSER(2 * words->count + 1024, (size_t)NET_MAX_WORDS - 1)), error);
    NetHeader header = header_of(growth, request);
    FDX_TRY_MEMORY(array_reserve(words, HEADER_WORDS), error);
    memmove(words->items + HEADER_WORDS, words->items, words->count * sizeof(uint32_t));
    memcpy(words->items, &header, sizeof header);
    array_free(section);
    *section = (Bytes){(char *)words->items, (HEADER_WORDS + words->count) * sizeof(uint32_t),
                       words->capacity * sizeof(uint32_t)};
    *words = (NetWords){0};
    return FDX_OK;
}

static fdx_status build_with(const IndexRequest *request, uint32_t leaf_rows, Bytes *section, fdx_error *error) {
    uint32_t rows = request->segment->row_count;
    HeadLabels labels = {0};
    NetGrowth growth = {.top = {.labels = &labels,
                                .leaf_rows = leaf_rows,
                                .deferred_rows = rows > LEAST_SHARED_ROWS ? rows / SHARES : 0},
                        .worker_count = GREATER(request->threads, 1U)};
    growth.workers = memory_zeroed(growth.worker_count, sizeof(Grower));
    LabelledHead *heads = growth.heads = memory_allocate(2 * (size_t)rows, sizeof(LabelledHead));
    fdx_status status =
        growth.workers && heads && head_labels_open(&labels, request, heads)
            ? grow_all(&growth, (NetHeadGroup){.heads = heads, .spare = heads + rows, .count = rows}, error)
            : error_memory(error);
    head_labels_free(&labels);
    memory_free(growth.heads);
    if (status == FDX_OK) status = write_section(&growth, request, section, error);
    for (unsigned i = 0; growth.workers && i < growth.worker_count; i++) grower_free(&growth.workers[i]);
    grower_free(&growth.top);
    memory_free(growth.workers);
    memory_free(growth.subtrees);
    return status;
}

fdx_status net_build(const IndexRequest *request, Bytes *section, fdx_error *error) {
    uint32_t rows = request->segment->row_count;
    if (rows == 0 || request->segment->arity == 0) return FDX_OK;
    if ((uint64_t)rows * BUILD_BYTES_PER_ROW > request->memory)
        return error_set(error, FDX_ERROR_LIMIT, "a discrimination net of %u clauses exceeds the memory budget", rows);
    FDX_TRY(build_with(request, rows <= SMALL_NET_ROWS ? 1 : LEAF_ROWS, section, error));
    if (section->count <= request->size_budget / 2) return FDX_OK;
    FDX_TRY(build_with(request, COARSE_LEAF_ROWS, section, error));
    if (section->count > request->size_budget) section->count = 0;
    return FDX_OK;
}
