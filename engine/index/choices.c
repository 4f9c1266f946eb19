#include "engine/index/choices.h"

#include "engine/index/keys/keys.h"
#include "engine/index/methods.h"
#include "engine/index/request.h"
#include "engine/index/scan.h"
#include "engine/store/segment/path_name.h"

/* An index that has been opened, with its bytes if it was built here. */
typedef struct Held {
    struct Held *next;
    OpenIndex index;
    Bytes bytes;
    Region region;
    const Segment *segment; /* only if nobody asked for it */
    KeyPaths key;
} Held;

static void held_free(Held *held) {
    if (held->index.view) held->index.method->close((void *)held->index.view);
    array_free(&held->bytes);
    memory_free(held);
}

void opener_free(Opener *opener) {
    for (Held *held = opener->held, *next; held; held = next) {
        next = held->next;
        held_free(held);
    }
}

/* Takes over `held`, whose section is ready unless `status` says otherwise. An empty one gives no view. */
static fdx_status open_held(Opener *opener, Held *held, const Segment *segment, fdx_status status, OpenIndex *index,
                            fdx_error *error) {
    void *view = NULL;
    if (status == FDX_OK && held->region.size) status = held->index.method->open(segment, &held->region, &view, error);
    held->index.view = status == FDX_OK ? view : NULL;
    held->index.size_bytes = held->region.size;
    *index = held->index;
    if (!index->view) {
        held_free(held);
        return status;
    }
    held->next = opener->held;
    while (!atomic_compare_exchange_weak(&opener->held, &held->next, held)) continue;
    return FDX_OK;
}

/* `note` says why, if the method has given way to its fallback. */
static fdx_status build_held(const Opener *opener, Held *held, IndexRequest request, const IndexOptions *options,
                             fdx_error *note, fdx_error *error) {
    request.symbols = database_symbols(opener->database);
    request.any_order = options->any_order;
    request.threads = options->threads;
    WORK_UNDER(options->budget ? options->budget : budget_of_thread);
    Cells modes = {0};
    fdx_status status = index_request_declare(&request, request.symbols, database_declared(opener->database), &modes)
                            ? method_build(&held->index.method, &request, &held->bytes, note, error)
                            : error_memory(error);
    array_free(&modes);
    held->region = region_of_memory(held->bytes.items, held->bytes.count, database_health(opener->database));
    return status;
}

fdx_status opener_build_unasked(Opener *opener, const IndexMethod *method, IndexRequest request,
                                const IndexOptions *options, OpenIndex *built, fdx_error *error) {
    Held *held = memory_allocate(1, sizeof *held);
    FDX_TRY_MEMORY(held, error);
    *held = (Held){.index.method = method, .segment = request.segment, .key = request.key};
    uint64_t taken = opener->unasked_bytes;
    request.memory = options->memory / 2 - LESSER(options->memory / 2, taken);
    fdx_error note;
    fdx_status status = build_held(opener, held, request, options, &note, error);
    if (status == FDX_OK && held->index.method != method)
        status = error_set(error, FDX_ERROR_LIMIT, "%s", note.message);
    FDX_TRY(open_held(opener, held, request.segment, status, built, error));
    opener->unasked_bytes += built->size_bytes;
    return FDX_OK;
}

bool opener_describe(const Opener *opener, const Segment *segment, Bytes *text) {
    bool ok = true;
    for (const Held *held = opener->held; ok && held; held = held->next) {
        if (!held->segment || (held->segment != segment && held->segment != segment->residue)) continue;
        ok = bytes_format(text, "  the advisor built %s", held->index.method->name);
        for (uint32_t i = 0; ok && i < held->key.count; i++)
            ok = bytes_append_text(text, i ? " + " : " on ") &&
                 path_append_name(held->segment, held->key.items[i], text);
        ok = ok && bytes_format(text, "%s, %.1f kB\n", held->segment == segment ? "" : " for the residue",
                                (double)held->index.size_bytes / 1e3);
    }
    return ok;
}

/* ---- Choices ---- */

static Choices *choices_create(size_t room) { return memory_zeroed(1, sizeof(Choices) + room * sizeof(OpenIndex)); }

static bool compares_columns(const OpenIndex *index) {
    return index->method == &keys_method || index->method == &columns_method;
}

/* All keys of a segment are one choice, which also compares whole columns when that is best. */
static void add_choice(Choices *choices, OpenIndex added) {
    if (!added.view) return;
    OpenIndex *place = choices->items;
    while (place < choices->items + choices->count && !(compares_columns(place) && compares_columns(&added))) place++;
    if (place == choices->items + choices->count)
        choices->count++;
    else if (added.method != &keys_method)
        return;
    else
        keys_inherit((void *)added.view, place->method == &keys_method ? place->view : NULL);
    *place = added;
    if (added.method->refine) choices->refiner = place;
}

static fdx_status add_stored(Opener *opener, const Part *part, const StoredIndex *stored, Choices *choices,
                             fdx_error *error) {
    Held *held = memory_allocate(1, sizeof *held);
    FDX_TRY_MEMORY(held, error);
    *held = (Held){.index = {.method = method_of_kind(stored->kind), .is_stored = true}, .region = stored->region};
    OpenIndex index;
    FDX_TRY(open_held(opener, held, &part->segment, FDX_OK, &index, error));
    add_choice(choices, index);
    return FDX_OK;
}

/* A method changes the speed and never the answers, so one that is too large is done without. */
static fdx_status add_built(Opener *opener, const Part *part, const IndexMethod *method, uint64_t arguments,
                            const IndexOptions *options, Choices *choices, fdx_error *error) {
    Held *held = memory_allocate(1, sizeof *held);
    FDX_TRY_MEMORY(held, error);
    *held = (Held){.index.method = method};
    IndexRequest request = {
        .segment = &part->segment, .arguments = arguments, .size_budget = UINT64_MAX, .memory = options->memory};
    fdx_error note, failure;
    fdx_status status = build_held(opener, held, request, options, &note, &failure);
    if (held->index.method != method && options->report) options->report(options->context, FDX_NOTE, &note);
    OpenIndex index;
    status = open_held(opener, held, &part->segment, status, &index, &failure);
    add_choice(choices, index);
    if (status != FDX_ERROR_LIMIT) return status == FDX_OK ? FDX_OK : error_copy(error, &failure);
    FDX_TRY(budget_poll(options->budget, error));
    error_set(&note, FDX_OK, "%s; searching without it", failure.message);
    if (options->report) options->report(options->context, FDX_NOTE, &note);
    return FDX_OK;
}

static fdx_status gather_forced(Opener *opener, const Part *part, const IndexOptions *options, Choices *choices,
                                fdx_error *error) {
    const IndexMethod *method = options->method;
    for (uint32_t i = 0; i < part->index_count && method->open; i++)
        if (part->indexes[i].kind == method->kind && part->indexes[i].version == method->version)
            FDX_TRY(add_stored(opener, part, &part->indexes[i], choices, error));
    if (choices->count == 0 && method->open) FDX_TRY(add_built(opener, part, method, 0, options, choices, error));
    if (choices->count == 0)
        add_choice(choices, (OpenIndex){.method = method->open ? &columns_method : method, .view = &part->segment});
    return FDX_OK;
}

static fdx_status gather_automatic(Opener *opener, const Part *part, const IndexOptions *options, Choices *choices,
                                   fdx_error *error) {
    for (const StoredIndex *stored = part->indexes; stored && stored < part->indexes + part->index_count; stored++) {
        const IndexMethod *method = method_of_kind(stored->kind);
        if (!method || !method->open || !method->estimate) continue;
        FDX_TRY(stored->version == method->version
                    ? add_stored(opener, part, stored, choices, error)
                    : add_built(opener, part, method, stored->arguments, options, choices, error));
    }
    add_choice(choices, (OpenIndex){.method = &columns_method, .view = &part->segment});
    return FDX_OK;
}

fdx_status choices_open(Opener *opener, const Part *part, const IndexOptions *options, Choices **opened,
                        fdx_error *error) {
    Choices *choices = choices_create((size_t)part->index_count + 1);
    FDX_TRY_MEMORY(choices, error);
    fdx_status status = (options->method ? gather_forced : gather_automatic)(opener, part, options, choices, error);
    if (choices->count == 1) choices->refiner = NULL;
    if (status == FDX_OK)
        *opened = choices;
    else
        memory_free(choices);
    return status;
}

Choices *choices_of_columns(const Segment *segment) {
    Choices *choices = choices_create(1);
    if (choices) add_choice(choices, (OpenIndex){.method = &columns_method, .view = segment});
    return choices;
}

Choices *choices_with(Choices *old, OpenIndex added) {
    Choices *grown = choices_create(old->count + 1);
    if (!grown) return NULL;
    *grown = (Choices){old, old->refiner ? grown->items + (old->refiner - old->items) : NULL, old->count};
    memcpy(grown->items, old->items, old->count * sizeof(OpenIndex));
    add_choice(grown, added);
    return grown;
}

void choices_free(Choices *choices) {
    for (Choices *replaced; choices; choices = replaced) {
        replaced = choices->replaced;
        memory_free(choices);
    }
}

const OpenIndex *choices_find(const Choices *choices, uint32_t kind) {
    for (size_t i = choices->count; i-- > 0;)
        if (choices->items[i].method->kind == kind) return &choices->items[i];
    return NULL;
}

const OpenIndex *choices_compare(const Choices *choices, const Search *search, IndexScratch *scratch) {
    /* Below this, looking further costs more than it could save: an estimate walks the goal's structures. */
    double cheap = 150 + (search->goal.length > cell_arity(search->goal.cells[0]) + 1 ? 40.0 * search->goal.length : 0);
    const OpenIndex *best = choices->items;
    if (!best->method->estimate) return best;
    double least = best->method->estimate(best->view, search, scratch);
    for (const OpenIndex *other = best + 1; other < choices->items + choices->count && least > cheap; other++) {
        double cost = other->method->estimate(other->view, search, scratch);
        if (cost < least) best = other;
        least = LESSER(least, cost);
    }
    return best;
}
