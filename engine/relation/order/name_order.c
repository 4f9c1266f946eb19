/* A word holds some bytes of a name, its key, above the name's number. Long runs of words are split around a pivot
 * until each thread can have some, as in a multikey quicksort, and each of those is then sorted by digits. */
#include "engine/relation/order/name_order.h"

#include "engine/base/sort.h"
#include "engine/relation/relation.h"

#include <stdlib.h>

enum { AHEAD = 32, SHARED_NAMES = 1 << 13, RUNS_PER_THREAD = 4, MOST_SPLITS_PER_RUN = 4, SAMPLED_KEYS = 63 };

typedef struct {
    const char *bytes;
    uint32_t size, place;
} PlacedName;

/* Words whose names agree in the bytes before `depth`. */
typedef struct {
    size_t first, end, depth;
    bool has_keys; /* from that depth */
    bool goes_on;  /* some name is longer than its key */
} NameRun;
typedef ARRAY(NameRun) NameRuns;

typedef struct {
    Workspace *workspace;
    const Id *ids;
    uint64_t *words, *spare;
    size_t count;
    unsigned threads, number_bits;
    PlacedName *names;
    NameRuns runs;
    /* The run that the threads are sharing: */
    NameRun shared;
    atomic_size_t depth;
    atomic_bool goes_on;
} NameSort;

static size_t key_bytes(const NameSort *sort) { return (64 - sort->number_bits) / 8; }
static uint64_t number_mask(const NameSort *sort) { return (UINT64_C(1) << sort->number_bits) - 1; }
static const PlacedName *name_at(const NameSort *sort, size_t at) {
    return &sort->names[sort->words[at] & number_mask(sort)];
}

/* ---- Keys ---- */

/* Eight bytes from `depth` on, the first one highest, with zeros after the name's end. */
static inline uint64_t bytes_from(const PlacedName *name, size_t depth) {
    uint64_t word;
    if (depth >= name->size) return 0;
    /* That many bytes of any name are readable. */
    size_t at = LESSER(depth, GREATER((size_t)name->size, sizeof word) - sizeof word);
    memcpy(&word, name->bytes + at, sizeof word);
    uint64_t own = name->size < sizeof word ? ~(UINT64_MAX >> 8 * name->size) : UINT64_MAX;
    return (__builtin_bswap64(word) & own) << 8 * (depth - at);
}

static inline void fetch_ahead(const NameSort *sort, size_t at, size_t end, size_t depth) {
    if (at + AHEAD >= end) return;
    prefetch(name_at(sort, at + AHEAD));
    const PlacedName *name = name_at(sort, at + AHEAD / 2);
    prefetch(name->bytes + LESSER(depth, (size_t)name->size));
}

/* Where the names first differ from the model, or it ends. Addresses and paths often share much. */
static size_t shared_depth(const NameSort *sort, NameRun run, const PlacedName *model) {
    size_t shared = GREATER((size_t)model->size, run.depth);
    for (size_t at = run.first; at < run.end && shared > run.depth; at++) {
        fetch_ahead(sort, at, run.end, run.depth);
        for (size_t depth = run.depth; depth < shared; depth += sizeof(uint64_t)) {
            uint64_t differing = bytes_from(name_at(sort, at), depth) ^ bytes_from(model, depth);
            if (differing) shared = LESSER(shared, depth + (64 - bit_width(differing)) / 8);
        }
    }
    return shared;
}

/* Returns whether any name goes on after its key. */
static bool take_keys(const NameSort *sort, NameRun run) {
    uint64_t mask = number_mask(sort), key_mask = UINT64_MAX << (64 - 8 * key_bytes(sort));
    size_t longest = 0;
    for (size_t at = run.first; at < run.end; at++) {
        fetch_ahead(sort, at, run.end, run.depth);
        const PlacedName *name = name_at(sort, at);
        sort->words[at] = (bytes_from(name, run.depth) & key_mask) | (sort->words[at] & mask);
        longest = GREATER(longest, (size_t)name->size);
    }
    return longest > run.depth + key_bytes(sort);
}

/* ---- One thread's run ---- */

/* For names that are equal but for zeros at their ends. */
static int compare_sizes(const void *left, const void *right, void *context) {
    const NameSort *sort = context;
    uint32_t a = sort->names[*(const uint64_t *)left & number_mask(sort)].size;
    uint32_t b = sort->names[*(const uint64_t *)right & number_mask(sort)].size;
    return (a > b) - (a < b);
}

static bool sort_by_keys(NameSort *sort, NameRun run, NameRuns *ties) {
    uint64_t *words = sort->words;
    if (!run.has_keys) {
        run.depth = shared_depth(sort, run, name_at(sort, run.first));
        run.goes_on = take_keys(sort, run);
    }
    radix_sort(words + run.first, sort->spare + run.first, run.end - run.first, sort->number_bits);
    for (size_t first = run.first, end = first + 1; first < run.end; first = end++) {
        while (end < run.end && (words[end] ^ words[first]) >> sort->number_bits == 0) end++;
        if (end - first == 1) continue;
        if (!run.goes_on)
            qsort_r(words + first, end - first, sizeof *words, compare_sizes, sort);
        else if (!budget_push(sort->workspace->budget, ties,
                              (NameRun){first, end, .depth = run.depth + key_bytes(sort)}))
            return false;
    }
    return run.end - run.first < VECTOR_ROWS || workspace_may_go_on(sort->workspace);
}

/* Most ties are too short to overlap their own cache misses, so each fetches for later ones. */
static void fetch_ties(const NameSort *sort, const NameRuns *ties) {
    enum { TIES_AHEAD = 8 };
    if (ties->count < TIES_AHEAD) return;
    NameRun far = ties->items[ties->count - TIES_AHEAD], near = ties->items[ties->count - TIES_AHEAD / 2];
    for (size_t at = far.first; at < LESSER(far.end, far.first + AHEAD); at++) prefetch(name_at(sort, at));
    for (size_t at = near.first; at < LESSER(near.end, near.first + AHEAD); at++)
        prefetch(name_at(sort, at)->bytes + LESSER(near.depth, (size_t)name_at(sort, at)->size));
}

static fdx_status sort_run(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker;
    NameSort *sort = context;
    NameRun run = sort->runs.items[job];
    NameRuns ties = {0};
    bool is_sound = sort_by_keys(sort, run, &ties);
    while (is_sound && ties.count) {
        fetch_ties(sort, &ties);
        is_sound = sort_by_keys(sort, ties.items[--ties.count], &ties);
    }
    array_free(&ties);
    for (size_t at = run.first; at < run.end; at++) sort->words[at] = name_at(sort, at)->place;
    return is_sound ? FDX_OK : error_memory(error);
}

/* ---- Runs that the threads share ---- */

static NameRun slice_of(const NameSort *sort, size_t job) {
    NameRun run = sort->shared;
    size_t count = run.end - run.first;
    return (NameRun){run.first + count * job / sort->threads, run.first + count * (job + 1) / sort->threads,
                     .depth = run.depth};
}

static fdx_status find_names(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    const NameSort *sort = context;
    const Values *values = &sort->workspace->values;
    NameRun slice = slice_of(sort, job);
    for (size_t first = slice.first; first < slice.end; first += AHEAD) {
        Cell cells[AHEAD];
        size_t count = LESSER(slice.end - first, (size_t)AHEAD);
        uint64_t *words = sort->words + first;
        for (size_t i = 0; i < count; i++) cells[i] = values_cell(values, sort->ids[(uint32_t)words[i]]);
        symbols_prefetch_texts(values->symbols, cells, count);
        for (size_t i = 0; i < count; i++) {
            Text text = cell_text(values->symbols, cells[i]);
            sort->names[first + i] = (PlacedName){text.bytes, (uint32_t)text.size, (uint32_t)words[i]};
            words[i] = first + i;
        }
    }
    return FDX_OK;
}

static fdx_status find_depth(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    NameSort *sort = context;
    size_t own = shared_depth(sort, slice_of(sort, job), name_at(sort, sort->shared.first));
    for (size_t least = atomic_load(&sort->depth); own < least;)
        if (atomic_compare_exchange_weak(&sort->depth, &least, own)) break;
    return FDX_OK;
}

static fdx_status find_keys(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    NameSort *sort = context;
    if (take_keys(sort, slice_of(sort, job))) atomic_store(&sort->goes_on, true);
    return FDX_OK;
}

static bool share_out(NameSort *sort, NameRun run, Job *job) {
    sort->shared = run;
    return threads_each(sort->threads, sort->threads, job, sort, NULL) == FDX_OK;
}

static bool give_keys(NameSort *sort, NameRun *run) {
    atomic_store(&sort->depth, SIZE_MAX);
    atomic_store(&sort->goes_on, false);
    if (!share_out(sort, *run, find_depth)) return false;
    run->depth = atomic_load(&sort->depth);
    if (!share_out(sort, *run, find_keys)) return false;
    run->goes_on = atomic_load(&sort->goes_on);
    return run->has_keys = true;
}

/* Puts the words up to `bound` first, and returns where they end. */
static size_t partition(uint64_t *words, size_t first, size_t end, uint64_t bound) {
    for (size_t at = first; at < end; at++) {
        uint64_t word = words[at];
        words[at] = words[first];
        words[first] = word;
        first += word <= bound;
    }
    return first;
}

static bool add_run(NameSort *sort, NameRun run, size_t first, size_t end) {
    run.first = first;
    run.end = end;
    return first == end || budget_push(sort->workspace->budget, &sort->runs, run);
}

/* A key that is frequent in the sample gets a run of its own, which can be split by later bytes. */
static bool split(NameSort *sort, NameRun run) {
    uint64_t sample[SAMPLED_KEYS], mask = number_mask(sort);
    if (!run.has_keys && !give_keys(sort, &run)) return false;
    for (size_t i = 0; i < SAMPLED_KEYS; i++)
        sample[i] = sort->words[run.first + (run.end - run.first) * i / SAMPLED_KEYS] & ~mask;
    sort_words(sample, SAMPLED_KEYS);
    const uint64_t *pivot = sample + SAMPLED_KEYS / 2;
    size_t high = partition(sort->words, run.first, run.end, *pivot | mask), low = high;
    if (run.goes_on && (pivot[-1] == *pivot || pivot[1] == *pivot))
        low = *pivot ? partition(sort->words, run.first, high, *pivot - 1) : run.first;
    return add_run(sort, run, run.first, low) && add_run(sort, run, high, run.end) &&
           add_run(sort, (NameRun){.depth = run.depth + key_bytes(sort)}, low, high);
}

static bool split_long_runs(NameSort *sort) {
    NameRuns *runs = &sort->runs;
    size_t wanted = (size_t)sort->threads * RUNS_PER_THREAD, splits = 0;
    for (size_t at = 0; sort->threads > 1 && at < runs->count && splits < MOST_SPLITS_PER_RUN * wanted;) {
        NameRun run = runs->items[at];
        if (run.end - run.first <= sort->count / wanted * 3 / 2 + 1) {
            at++;
            continue;
        }
        runs->items[at] = runs->items[--runs->count];
        splits++;
        if (!split(sort, run)) return false;
    }
    return true;
}

bool names_sort(Workspace *workspace, const Id *ids, uint64_t *words, uint64_t *spare, size_t count) {
    NameSort sort = {workspace, ids, .count = count, .number_bits = bit_width(count)};
    NameRun all = {.end = count};
    sort.words = words;
    sort.spare = spare;
    sort.threads = count < workspace_scaled(workspace, SHARED_NAMES) ? 1 : workspace_threads(workspace);
    sort.names = budget_allocate(workspace->budget, count, sizeof *sort.names);
    bool is_sorted = sort.names && share_out(&sort, all, find_names) && add_run(&sort, all, 0, count) &&
                     split_long_runs(&sort) &&
                     threads_each(sort.threads, sort.runs.count, sort_run, &sort, NULL) == FDX_OK;
    array_free(&sort.runs);
    memory_free(sort.names);
    return is_sorted;
}
