#include "engine/index/advisor.h"

#include "engine/index/keys/keys.h"
#include "engine/index/methods.h"

enum {
    LEDGER_ACCOUNTS = 64,
    LEAST_KEYED_ROWS = 256,
    LONG_HEAD_CELLS = 128,
    LEAST_SELECTOR_BYTES = 64 << 10,
    /* In nanoseconds: */
    BUILD_START = 50000,
    KEY_ROW = 8,
    UNSHRED_CELL = 15,
    UNORDERED_MATCH = 100
};

/* An account for each index that has been missed, found by a hash of what it is. */
struct Ledger {
    _Atomic uint64_t names[LEDGER_ACCOUNTS];
    IndexAccount accounts[LEDGER_ACCOUNTS];
    OpenIndex built[LEDGER_ACCOUNTS]; /* of a closed account */
};

void advised_free(Advised *advised) {
    choices_free(advised->choices);
    memory_free(advised->ledger);
}

/* NULL if there is no room for it, and then nothing is built. */
static IndexAccount *account_for(Advised *advised, const Remedy *remedy) {
    struct Ledger *ledger = advised->ledger;
    if (!ledger) {
        struct Ledger *ours = memory_zeroed(1, sizeof *ours);
        if (!ours) return NULL;
        if (atomic_compare_exchange_strong(&advised->ledger, &ledger, ours))
            ledger = ours;
        else
            memory_free(ours);
    }
    uint64_t name = hash_word(remedy->kind);
    for (uint32_t i = 0; i < remedy->key.count; i++) name = hash_combine(name, remedy->key.items[i]);
    name |= 1;
    for (size_t tried = 0; tried < LEDGER_ACCOUNTS; tried++) {
        size_t at = ((name >> 32) + tried) % LEDGER_ACCOUNTS;
        uint64_t found = ledger->names[at];
        if (found == 0 && atomic_compare_exchange_strong(&ledger->names[at], &found, name)) found = name;
        if (found == name) return &ledger->accounts[at];
    }
    return NULL;
}

static bool publish(Advised *advised, OpenIndex built) {
    for (Choices *old = advised->choices;;) {
        Choices *grown = choices_with(old, built);
        if (!grown) return false;
        if (atomic_compare_exchange_strong(&advised->choices, &old, grown)) return true;
        memory_free(grown);
    }
}

/* Nobody asked for the index, so where it cannot be built the goals go on, and it may be tried again later. */
static fdx_status build(const Advisor *advisor, Advised *advised, Remedy remedy, IndexAccount *account,
                        fdx_error *error) {
    IndexRequest request = {.segment = advised->segment, .key = remedy.key, .size_budget = remedy.size_budget};
    OpenIndex built;
    fdx_error failure;
    const IndexMethod *method = remedy.method ? remedy.method : method_of_kind(remedy.kind);
    fdx_status status = opener_build_unasked(advisor->opener, method, request, advisor->options, &built, &failure);
    if (status == FDX_OK && (!built.view || !built.method->estimate || publish(advised, built))) {
        advised->ledger->built[account - advised->ledger->accounts] = built;
        account_close(account);
        return FDX_OK;
    }
    account_reopen(account);
    return status == FDX_ERROR_CANCELLED ? error_copy(error, &failure) : budget_poll(advisor->options->budget, error);
}

fdx_status advisor_charge(const Advisor *advisor, Advised *advised, Remedy remedy, double wasted,
                          const OpenIndex **built, fdx_error *error) {
    IndexAccount *account = account_for(advised, &remedy);
    if (built) *built = NULL;
    if (!account) return FDX_OK;
    bool must_build;
    FDX_TRY(account_charge(account, wasted, remedy.price, advisor->options->budget, &must_build, error));
    if (must_build) FDX_TRY(build(advisor, advised, remedy, account, error));
    const OpenIndex *index = &advised->ledger->built[account - advised->ledger->accounts];
    if (built && account_is_closed(account) && index->view) *built = index;
    return FDX_OK;
}

fdx_status advisor_review(const Advisor *advisor, Advised *advised, const Search *search, const OpenIndex *chosen,
                          double goals, double most, fdx_error *error) {
    const Segment *segment = advised->segment;
    if (segment->row_count < LEAST_KEYED_ROWS) return FDX_OK;
    const OpenIndex *keys = choices_find(advised->choices, INDEX_KEYS);
    double with_key;
    KeyPaths key = keys_propose(segment, keys ? keys->view : NULL, search, &with_key);
    if (key.count == 0) return FDX_OK;
    double without = chosen->method->estimate(chosen->view, search, advisor->scratch);
    if (without < 2 * with_key) return FDX_OK;
    Remedy remedy = {INDEX_KEYS, key, BUILD_START + (double)KEY_ROW * segment->row_count, UINT64_MAX, NULL};
    return advisor_charge(advisor, advised, remedy, LESSER(goals * (without - with_key), most), NULL, error);
}

static Remedy priced(uint32_t kind, const Segment *segment, double cell_price, uint64_t size_budget) {
    cell_price += segment_is_plain(segment) ? 0 : UNSHRED_CELL;
    return (Remedy){
        kind, {0}, BUILD_START + cell_price * segment_row_cells(segment) * segment->row_count, size_budget, NULL};
}

/* Of kind INDEX_SCAN if nothing would see more than the columns and the present indexes do. */
static Remedy remedy_for_heads(Advised *advised, fdx_match match, bool is_unordered) {
    const Segment *segment = advised->segment;
    const Choices *choices = advised->choices;
    if (is_unordered) return priced(INDEX_PATHS, segment, 40, UINT64_MAX);
    bool is_open = segment->regular_flags & SEGMENT_HAS_VARIABLES;
    bool has_compounds = segment->regular_flags & SEGMENT_HAS_COMPOUNDS;
    /* Even if all of a long head is in columns, a search compares only a few of them. */
    if ((is_open || has_compounds) && segment_row_cells(segment) >= LONG_HEAD_CELLS)
        return choices->refiner ? (Remedy){0} : priced(INDEX_SUFFIX_TREE, segment, 250, UINT64_MAX);
    if (!is_open && !(has_compounds && segment->heap.header.count)) return (Remedy){0};
    bool suits_net =
        !match_binds_goal(match) || (match != FDX_INSTANCES && segment->regular_flags & SEGMENT_REPEATS_VARIABLES);
    if (is_open && suits_net && !choices_find(choices, INDEX_NET)) return priced(INDEX_NET, segment, 20, UINT64_MAX);
    /* One that was stored within a tight budget is coarse. */
    uint64_t size = GREATER(2 * segment->region.size, (uint64_t)LEAST_SELECTOR_BYTES);
    const OpenIndex *stored = choices_find(choices, INDEX_SELECTOR);
    if (!has_compounds || (stored && stored->size_bytes > size / 4)) return (Remedy){0};
    return priced(INDEX_SELECTOR, segment, 50, size);
}

fdx_status advisor_note_candidates(const Advisor *advisor, Advised *advised, fdx_match match, bool is_unordered,
                                   double candidates, fdx_error *error) {
    const Segment *segment = advised->segment;
    Remedy remedy = remedy_for_heads(advised, match, is_unordered);
    if (remedy.kind == INDEX_SCAN) return FDX_OK;
    double each = candidate_cost(segment) + (is_unordered ? UNORDERED_MATCH : 0);
    return advisor_charge(advisor, advised, remedy, candidates * each, NULL, error);
}
