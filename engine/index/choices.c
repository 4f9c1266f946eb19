#include "engine/index/choices.h"

#include "engine/index/automaton/automaton.h"
#include "engine/index/methods.h"
#include "engine/index/request.h"
#include "engine/index/scan.h"
#include "engine/index/slices/suitability.h"

enum { LEAST_ADDED_BUDGET = 64 << 10 };

/* An index that has been opened, with its bytes if it was built here. */
typedef struct Held {
    struct Held *next;
    OpenIndex index;
    Bytes bytes;
    Region region;
} Held;

void opener_free(Opener *opener) {
    for (Held *held = opener->held, *next; held; held = next) {
        next = held->next;
        if (held->index.view) held->index.method->close((void *)held->index.view);
        array_free(&held->bytes);
        memory_free(held);
    }
}

static Held *hold(Opener *opener) {
    Held *held = memory_zeroed(1, sizeof *held);
    if (!held) return NULL;
    held->next = opener->held;
    return opener->held = held;
}

static fdx_status open_held(Held *held, const Segment *segment, Choices *choices, fdx_error *error) {
    void *view = NULL;
    FDX_TRY(held->index.method->open(segment, &held->region, &view, error));
    held->index.view = view;
    choices->items[choices->count++] = held->index;
    return FDX_OK;
}

static fdx_status open_stored(Opener *opener, const Part *part, const StoredIndex *stored, Choices *choices,
                              fdx_error *error) {
    Held *held = hold(opener);
    FDX_TRY_MEMORY(held, error);
    held->index = (OpenIndex){.method = method_of_kind(stored->kind), .is_stored = true};
    held->region = stored->region;
    return open_held(held, &part->segment, choices, error);
}

static fdx_status build_in_memory(Opener *opener, const IndexMethod *method, IndexRequest request,
                                  const IndexOptions *options, Choices *choices, fdx_error *error) {
    Held *held = hold(opener);
    FDX_TRY_MEMORY(held, error);
    held->index.method = method;
    size_t count;
    const Declaration *declarations = database_declarations(opener->database, &count);
    Cells modes = {0};
    fdx_error note;
    fdx_status status = index_request_declare(&request, database_symbols(opener->database), declarations, count, &modes)
                            ? method_build(&held->index.method, &request, &held->bytes, &note, error)
                            : error_memory(error);
    array_free(&modes);
    if (held->index.method != method && options->report) options->report(options->context, FDX_NOTE, &note);
    if (status != FDX_OK || held->bytes.count == 0) return status;
    held->region = region_of_memory(held->bytes.items, held->bytes.count, database_health(opener->database));
    return open_held(held, request.segment, choices, error);
}

static IndexRequest request_for(const Part *part, uint64_t arguments, const IndexOptions *options) {
    return (IndexRequest){.segment = &part->segment,
                          .arguments = arguments,
                          .any_order = options->any_order,
                          .size_budget = UINT64_MAX,
                          .memory = options->memory,
                          .threads = options->threads,
                          .cancellation = options->cancellation};
}

/* A method changes the speed and never the answers, so one that is too large is done without. */
static fdx_status build_if_it_fits(Opener *opener, const Part *part, const IndexOptions *options, Choices *choices,
                                   fdx_error *error) {
    fdx_error failure, note;
    fdx_status status =
        build_in_memory(opener, options->method, request_for(part, 0, options), options, choices, &failure);
    if (status != FDX_ERROR_LIMIT) return status == FDX_OK ? FDX_OK : error_copy(error, &failure);
    error_set(&note, FDX_OK, "%s; searching without it", failure.message);
    if (options->report) options->report(options->context, FDX_NOTE, &note);
    return FDX_OK;
}

static fdx_status gather_forced(Opener *opener, const Part *part, const IndexOptions *options, Choices *choices,
                                fdx_error *error) {
    const IndexMethod *method = options->method;
    if (method == &scan_method) {
        choices->items[choices->count++] = (OpenIndex){method, &part->segment, false};
        return FDX_OK;
    }
    for (uint32_t i = 0; i < part->index_count; i++)
        if (part->indexes[i].kind == method->kind && part->indexes[i].version == method->version)
            FDX_TRY(open_stored(opener, part, &part->indexes[i], choices, error));
    if (choices->count == 0) FDX_TRY(build_if_it_fits(opener, part, options, choices, error));
    /* A method that uses `unordered` gets goals as they are, and comparing columns in place would miss answers. */
    const IndexMethod *stand_in =
        method->uses_unordered && database_unordered(opener->database).count ? &scan_method : &columns_method;
    if (choices->count == 0) choices->items[choices->count++] = (OpenIndex){stand_in, &part->segment, false};
    return FDX_OK;
}

static fdx_status gather_automatic(Opener *opener, const Part *part, const IndexOptions *options, Choices *choices,
                                   fdx_error *error) {
    for (const StoredIndex *stored = part->indexes; stored && stored < part->indexes + part->index_count; stored++) {
        const IndexMethod *method = method_of_kind(stored->kind);
        if (!method || !method->open || !method->estimate) continue;
        if (stored->version == method->version)
            FDX_TRY(open_stored(opener, part, stored, choices, error));
        else
            FDX_TRY(build_in_memory(opener, method, request_for(part, stored->arguments, options), options, choices,
                                    error));
    }
    /* `keys` compares whole columns itself when that is best. */
    for (size_t i = 0; i < choices->count; i++)
        if (choices->items[i].method->kind == INDEX_KEYS) return FDX_OK;
    choices->items[choices->count++] = (OpenIndex){&columns_method, &part->segment, false};
    return FDX_OK;
}

static Choices *choices_create(size_t room) { return memory_zeroed(1, sizeof(Choices) + room * sizeof(OpenIndex)); }

fdx_status choices_open(Opener *opener, const Part *part, const IndexOptions *options, Choices **opened,
                        fdx_error *error) {
    Choices *choices = choices_create((size_t)part->index_count + 1);
    FDX_TRY_MEMORY(choices, error);
    fdx_status status = (options->method ? gather_forced : gather_automatic)(opener, part, options, choices, error);
    if (status == FDX_OK)
        *opened = choices;
    else
        memory_free(choices);
    return status;
}

static bool stores_selector(const Part *part) {
    for (uint32_t i = 0; i < part->index_count; i++)
        if (part->indexes[i].kind == INDEX_SELECTOR) return true;
    return false;
}

Addition choices_addition(const Part *part) {
    const Segment *segment = &part->segment;
    if (segment_has_long_heads(segment)) return (Addition){&suffix_tree_method, suffix_tree_cost(segment), UINT64_MAX};
    if (!segment_may_earn_selector(segment) || stores_selector(part)) return (Addition){0};
    double cells = (double)segment->heap.header.count + (double)segment->row_count * segment->arity;
    return (Addition){method_of_kind(INDEX_SELECTOR), 1e5 + 50 * cells,
                      GREATER(segment->region.size, (uint64_t)LEAST_ADDED_BUDGET)};
}

fdx_status choices_add(Opener *opener, const Part *part, Addition addition, const IndexOptions *options,
                       Choices **choices, fdx_error *error) {
    Choices *old = *choices, *grown = choices_create(old->count + 1);
    if (!grown) return FDX_OK;
    *grown = (Choices){.replaced = old, .count = old->count};
    memcpy(grown->items, old->items, old->count * sizeof(OpenIndex));
    IndexRequest request = request_for(part, 0, options);
    request.memory = request.memory / 2 - LESSER(request.memory / 2, opener->unasked_bytes);
    request.size_budget = addition.size_budget;
    fdx_error failure;
    fdx_status status = build_in_memory(opener, addition.method, request, options, grown, &failure);
    if (status == FDX_OK) {
        opener->unasked_bytes += opener->held->bytes.count;
        *choices = grown;
    } else {
        memory_free(grown);
    }
    return status == FDX_ERROR_CANCELLED ? error_copy(error, &failure) : FDX_OK;
}

void choices_free(Choices *choices) {
    if (choices) memory_free(choices->replaced);
    memory_free(choices);
}

const OpenIndex *choices_cheapest(const OpenIndex *choices, size_t count, const Search *search, IndexScratch *scratch) {
    /* Below this, looking further costs more than it could save: an estimate walks the goal's structures. */
    double cheap = 150 + (search->goal.length > cell_arity(search->goal.cells[0]) + 1 ? 40.0 * search->goal.length : 0);
    if (count == 1 || !choices->method->estimate) return choices;
    const OpenIndex *best = choices;
    double least = choices->method->estimate(choices->view, search, scratch);
    for (size_t i = 1; i < count && least > cheap; i++) {
        double cost = choices[i].method->estimate(choices[i].view, search, scratch);
        if (cost < least) best = &choices[i];
        least = LESSER(least, cost);
    }
    return best;
}
