#include "engine/update/merging.h"

#include "engine/store/tiers.h"
#include "engine/update/copying.h"

/* A part is rewritten once more than one row in this many is deleted. */
enum { WORN_SHARE = 4 };

/* What the catalog tells of a part. */
typedef struct {
    uint32_t rows, deleted;
    TierSize live;
    bool may_merge;
} PartSize;

/* Neighbouring parts that become one. */
typedef struct {
    size_t predicate, first, count;
} SegmentMerge;

typedef struct {
    Transaction *transaction;
    const fdx_writer_options *options;
    ARRAY(PartSize) sizes;
    ARRAY(SegmentMerge)
    merges; /* a predicate's go from its last part to its first, so that each leaves the next in place */
} Merging;

static bool measure_parts(Merging *merging, const DraftPredicate *predicate) {
    merging->sizes.count = 0;
    const Entry *entries = predicate->entries.items;
    for (size_t at = 0, end; at < predicate->entries.count; at = end) {
        end = entries_part_end(entries, predicate->entries.count, at);
        PageRecord total = {0};
        entries_total(entries + at, end - at, &total);
        uint32_t rows = entries[at].rows, live = (uint32_t)total.clause_count;
        Section section = entries[at].section;
        PartSize size = {
            rows, rows - live, {live, section.size * live / rows}, transaction_owns(merging->transaction, section)};
        if (!array_push(&merging->sizes, size)) return false;
    }
    return true;
}

/* The first of the parts that the last one takes in. */
static size_t tail_start(const Merging *merging) {
    const PartSize *sizes = merging->sizes.items;
    size_t first = merging->sizes.count - 1;
    for (TierSize tail = sizes[first].live; first > 0; first--) {
        PartSize older = sizes[first - 1];
        if (!older.may_merge || !tier_takes_in(tail, older.live, SEGMENT_TIER_RATIO, merging->options->memory)) break;
        tail = tier_sum(tail, older.live);
        if (tail.items > MAX_SEGMENT_ROWS) break;
    }
    return first;
}

static bool plan_predicate(Merging *merging, size_t number, const DraftPredicate *predicate, unsigned changes) {
    if (!measure_parts(merging, predicate)) return false;
    size_t end = merging->sizes.count, first = changes & DRAFT_HAS_NEW_PARTS ? tail_start(merging) : end;
    if (end - first > 1) {
        if (!array_push(&merging->merges, (SegmentMerge){number, first, end - first})) return false;
        end = first;
    }
    while (end-- > 0) {
        PartSize size = merging->sizes.items[end];
        bool is_worn = size.deleted == size.rows || (size.may_merge && size.deleted > size.rows / WORN_SHARE);
        if (is_worn && !array_push(&merging->merges, (SegmentMerge){number, end, 1})) return false;
    }
    return true;
}

static fdx_status rebuild(const Merging *merging, const Part *parts, size_t count, fdx_error *error) {
    const fdx_writer_options *options = merging->options;
    Builder *builder = builder_create(merging->transaction, options->threads, options->memory);
    FDX_TRY_MEMORY(builder, error);
    fdx_status status = FDX_OK;
    for (size_t i = 0; i < count && status == FDX_OK; i++)
        status = copy_part(&parts[i], NULL, builder, options->cancel, error);
    if (status == FDX_OK) status = builder_flush(builder, false, error);
    builder_destroy(builder);
    return status;
}

static fdx_status run_merge(const Merging *merging, const Database *snapshot, SegmentMerge merge, fdx_error *error) {
    const Predicate *predicate;
    DraftPredicate *draft;
    FDX_TRY(database_stored_predicate(snapshot, merge.predicate, &predicate, error));
    FDX_TRY(draft_edit(transaction_draft(merging->transaction), merge.predicate, &draft, error));
    size_t old_count = draft->entries.count;
    FDX_TRY(rebuild(merging, predicate->parts + merge.first, merge.count, error));
    FDX_TRY_MEMORY(draft_replace_parts(draft, merge.first, merge.count, old_count), error);
    draft->changes = 0;
    return FDX_OK;
}

static fdx_status plan_and_run(Merging *merging, fdx_error *error) {
    Draft *draft = transaction_draft(merging->transaction);
    DraftPredicate *predicate;
    for (size_t number = 0; (predicate = draft_next_changed(draft, &number)); number++) {
        FDX_TRY_MEMORY(plan_predicate(merging, number, predicate, predicate->changes), error);
        predicate->changes = 0;
    }
    if (merging->merges.count == 0) return FDX_OK;
    Database *snapshot;
    FDX_TRY(transaction_snapshot(merging->transaction, &snapshot, error));
    for (size_t i = 0; i < merging->merges.count; i++)
        FDX_TRY(run_merge(merging, snapshot, merging->merges.items[i], error));
    return FDX_OK;
}

fdx_status merge_parts(Transaction *transaction, const fdx_writer_options *options, fdx_error *error) {
    Merging merging = {.transaction = transaction, .options = options};
    fdx_status status = plan_and_run(&merging, error);
    array_free(&merging.sizes);
    array_free(&merging.merges);
    return status;
}
