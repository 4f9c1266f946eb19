#include "engine/index/access/narrowing.h"

#include "engine/index/methods.h"
#include "engine/index/range/range.h"
#include "engine/index/scan.h"
#include "engine/index/text/trigrams.h"

enum {
    PROBE_ROWS = 64,
    WINDOW_GROWTH = 8,
    LARGEST_FIRST_WINDOW = 1 << 10, /* an index is charged after each, and a batch may need only one to pay for it */
    LARGEST_WINDOW = 1 << 16,
    LEAST_INDEXED_ROWS = 512,
    SCANNED_SHARE = 12,   /* comparing a whole column costs as much as filtering one row in so many */
    LISTED_SHARE = 4,     /* listing a row from an index costs as much as filtering so many by number */
    MOST_GOALS_AHEAD = 32 /* that are taken to be like this one */
};

/* One reply that is being narrowed. */
typedef struct {
    Narrowing *narrowing;
    const Advisor *advisor;
    Advised *advised;
    Search *search;
    PathTests tests;
    Constraints constraints;
    bool counts;
    double expected_rows; /* that the goal's constants leave, in the rest of the segment */
    uint32_t pending;     /* the tests that the reply's rows have yet to pass */
    bool all_hold;
    double cost; /* nanoseconds that an index could have saved */
} NarrowedReply;

void narrowing_start(Narrowing *narrowing, const AccessTests *access, Search *search) {
    *narrowing =
        (Narrowing){access, search->count_suffices, LESSER(search->wanted, (uint32_t)LARGEST_FIRST_WINDOW), NULL};
    search->count_suffices = false;
    search->wanted = PROBE_ROWS;
}

static bool has_only_tests(const NarrowedReply *reply, uint32_t settled) {
    return reply->constraints.count == 0 && reply->constraints.are_exact && !(reply->pending & ~settled);
}

/* The rows are about to come from another source, and have yet to meet the goal's constants. */
static void replace_reply(NarrowedReply *reply, const IndexMethod *source, uint32_t settled) {
    reply->narrowing->source = source;
    reply->pending &= ~settled;
    reply->search->exact = reply->constraints.are_exact;
    reply->search->resume = reply->tests.segment->row_count;
}

/* ---- Indexes ---- */

/* A prefix of a number is no stretch of the order. */
static bool range_serves(const PathTest *test) {
    if (test->test->kind == ACCESS_PREFIX) return test->kinds & (KIND_BIT(FDX_ATOM) | KIND_BIT(FDX_STRING));
    return access_test_is_range(test->test);
}

static fdx_status charge(const NarrowedReply *reply, const IndexMethod *method, uint32_t path, double wasted,
                         const OpenIndex **built, fdx_error *error) {
    const Segment *segment = reply->tests.segment;
    double price = method == &range_method ? range_price(segment, path) : trigrams_price(segment);
    Remedy remedy = {method->kind, {1, {path}}, price, UINT64_MAX, method};
    return advisor_charge(reply->advisor, reply->advised, remedy, wasted, built, error);
}

/* The indexes that exist for the tests. */
typedef struct {
    const OpenIndex *ranges[MAX_ACCESS_TESTS], *texts[MAX_ACCESS_TESTS];
    uint32_t count;
} TestIndexes;

static bool has_earlier_range(const PathTests *tests, uint32_t number) {
    for (uint32_t i = 0; i < number; i++)
        if (tests->items[i].path == tests->items[number].path && range_serves(&tests->items[i])) return true;
    return false;
}

/* Charges each index that is missing. Behind a test that may leave a row undecided, only its own path can be used. */
static fdx_status find_indexes(const NarrowedReply *reply, double wasted, TestIndexes *found, fdx_error *error) {
    const PathTests *tests = &reply->tests;
    uint32_t only_path = NO_PATH;
    for (uint32_t i = found->count = 0; i < tests->count; found->count = ++i) {
        const PathTest *test = &tests->items[i];
        if (test->path == NO_PATH || (only_path != NO_PATH && test->path != only_path)) break;
        found->ranges[i] = found->texts[i] = NULL;
        bool has_range = range_serves(test) && !has_earlier_range(tests, i);
        if (has_range) FDX_TRY(charge(reply, &range_method, test->path, wasted, &found->ranges[i], error));
        bool wants_text = !has_range || (found->ranges[i] && (test->kinds & KINDS_OF_NUMBERS));
        if (access_test_reads_text(test->test) && wants_text && only_path == NO_PATH)
            FDX_TRY(charge(reply, &text_method, test->path, wasted, &found->texts[i], error));
        if (!path_test_is_total(test)) only_path = test->path;
    }
    return FDX_OK;
}

static bool reads_text(const PathTests *tests) {
    for (uint32_t i = 0; i < tests->count; i++)
        if (tests->items[i].kinds & (KIND_BIT(FDX_ATOM) | KIND_BIT(FDX_STRING)) ||
            access_test_reads_text(tests->items[i].test))
            return true;
    return false;
}

/* More rows than this are found sooner without an index. */
static uint32_t most_listed(const NarrowedReply *reply) {
    double filtered = reply->expected_rows;
    if (path_tests_on_codes(&reply->tests) == reply->pending)
        filtered = LESSER(filtered, (double)(reply->tests.segment->row_count - reply->search->from) / SCANNED_SHARE);
    return (uint32_t)(reads_text(&reply->tests) ? filtered : filtered / LISTED_SHARE);
}

static fdx_status use_text(NarrowedReply *reply, const TestIndexes *indexes, uint32_t most, fdx_error *error) {
    Rows *rows = &reply->search->rows;
    for (uint32_t i = 0; i < indexes->count; i++) {
        if (!indexes->texts[i]) continue;
        size_t probed = rows->count;
        bool all_hold = true;
        fdx_status status = trigrams_find(indexes->texts[i]->view, reply->tests.symbols, reply->tests.items[i].test,
                                          most, rows, &all_hold, reply->advisor->scratch, error);
        if (status == FDX_DONE) continue;
        FDX_TRY(status);
        rows->count -= probed;
        memmove(rows->items, rows->items + probed, rows->count * sizeof *rows->items);
        replace_reply(reply, &text_method, (uint32_t)all_hold << i);
        return FDX_OK;
    }
    return FDX_DONE;
}

/* FDX_DONE if no index helps. */
static fdx_status use_indexes(NarrowedReply *reply, fdx_error *error) {
    Search *search = reply->search;
    TestIndexes indexes;
    FDX_TRY(find_indexes(reply, 0, &indexes, error));
    RangeRows found[2], *best = NULL;
    for (uint32_t i = 0; i < indexes.count; i++) {
        RangeRows *next = &found[best == found];
        if (!indexes.ranges[i]) continue;
        range_find(indexes.ranges[i]->view, &reply->tests, next, reply->advisor->scratch);
        if (!best || next->row_count < best->row_count) best = next;
    }
    if (best && reply->counts && search->from == 0 && has_only_tests(reply, best->settled)) {
        replace_reply(reply, &range_method, best->settled);
        search->rows.count = 0;
        search->counted = best->row_count;
        return FDX_OK;
    }
    uint32_t most = most_listed(reply), fewest = best ? LESSER(best->row_count, most) : most;
    fdx_status status = fewest > PROBE_ROWS || !best ? use_text(reply, &indexes, fewest, error) : FDX_DONE;
    if (status != FDX_DONE || !best || best->row_count > most) return status;
    replace_reply(reply, &range_method, best->settled);
    search->rows.count = 0;
    return range_list(best, &search->rows) ? FDX_OK : error_memory(error);
}

/* ---- Columns ---- */

static bool scan_columns(NarrowedReply *reply) {
    Search *search = reply->search;
    uint32_t chosen = path_tests_on_codes(&reply->tests), rows = reply->tests.segment->row_count - search->from;
    if (!chosen || reply->expected_rows * SCANNED_SHARE < rows) return true;
    bool counts = reply->counts && has_only_tests(reply, chosen);
    replace_reply(reply, &columns_method, chosen);
    search->wanted = reply->narrowing->wanted;
    return path_tests_scan(&reply->tests, chosen, counts, search->resume, search, &reply->cost,
                           reply->advisor->scratch);
}

static void filter_reply(NarrowedReply *reply) {
    Rows *rows = &reply->search->rows;
    if (reply->narrowing->source)
        rows->count = constraints_filter_rows(reply->tests.segment, &reply->constraints, ~0U, rows->items, rows->count);
    reply->cost += path_tests_filter(&reply->tests, reply->pending, rows, &reply->all_hold, reply->advisor->scratch);
}

/* A goal may want just its first answer, and many rows may pass. */
static bool starts_with_answers(NarrowedReply *reply) {
    Search *search = reply->search;
    if (reply->counts || search->from > 0) return false;
    if (search->rows.count > PROBE_ROWS) {
        search->resume = search->rows.items[PROBE_ROWS];
        search->rows.count = PROBE_ROWS;
    }
    filter_reply(reply);
    return search->rows.count > 0;
}

static fdx_status narrow_many(NarrowedReply *reply, size_t goals_ahead, fdx_error *error) {
    Search *search = reply->search;
    const Segment *segment = reply->tests.segment;
    if (starts_with_answers(reply)) return FDX_OK;
    bool is_indexed = segment->row_count >= LEAST_INDEXED_ROWS;
    fdx_status status = is_indexed ? use_indexes(reply, error) : FDX_DONE;
    if (status == FDX_OK) {
        filter_reply(reply);
        bool is_counted = reply->counts && search->exact && reply->all_hold && search->from == 0;
        return is_counted || search_sort_rows(segment, search, reply->advisor->scratch) ? FDX_OK : error_memory(error);
    }
    if (status != FDX_DONE) return status;
    FDX_TRY_MEMORY(scan_columns(reply), error);
    filter_reply(reply);
    /* An index does not spare listing the rows that pass. */
    double wasted = reply->cost - (reply->counts ? 0 : 3.0 * LISTED_SHARE * (double)search->rows.count);
    TestIndexes indexes;
    if (!is_indexed || wasted <= 0) return FDX_OK;
    return find_indexes(reply, wasted * (double)(1 + LESSER(goals_ahead, (size_t)MOST_GOALS_AHEAD)), &indexes, error);
}

fdx_status narrowing_apply(Narrowing *narrowing, const Advisor *advisor, Advised *advised, bool may_count,
                           size_t goals_ahead, Search *search, fdx_error *error) {
    const Segment *segment = advised->segment;
    NarrowedReply reply;
    reply.narrowing = narrowing, reply.advisor = advisor, reply.advised = advised, reply.search = search;
    reply.counts = narrowing->count_suffices && may_count;
    reply.pending = (1U << narrowing->access->count) - 1;
    reply.cost = 0;
    /* A rule's body may raise an error, or cut, before any test is reached. */
    reply.all_hold = !(segment->regular_flags & SEGMENT_HAS_RULES);
    reply.expected_rows =
        (double)search->rows.count * (segment->row_count - search->from) / (search->resume - search->from);
    narrowing->source = NULL;
    search->substitutions = 0;
    if (reply.all_hold && search->rows.count) {
        FDX_TRY_MEMORY(path_tests_find(&reply.tests, narrowing->access, segment, search->goal, advisor->scratch),
                       error);
        if (reply.expected_rows > PROBE_ROWS && constraints_of(segment, search, &reply.constraints))
            FDX_TRY(narrow_many(&reply, goals_ahead, error));
        else
            filter_reply(&reply);
    }
    search->exact &= reply.all_hold;
    if (reply.counts && search->exact) {
        search->counted += (uint32_t)search->rows.count;
        search->rows.count = 0;
    }
    /* The cursor multiplies it for the next window. */
    search->wanted = narrowing->source ? PROBE_ROWS / WINDOW_GROWTH : narrowing->wanted;
    narrowing->wanted = LESSER(narrowing->wanted * WINDOW_GROWTH, (uint32_t)LARGEST_WINDOW);
    return FDX_OK;
}
