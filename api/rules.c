/* The rules of a predicate, found without reading its facts. */
#include "api/handles.h"

typedef struct {
    const fdx_db *db;
    fdx_answer_fn *take;
    void *context;
    size_t count;
    Cells buffer, cells;
    Nodes nodes;
} RuleListing;

static fdx_status give_rule(RuleListing *listing, const Segment *segment, uint32_t row, fdx_error *error) {
    const Database *database = listing->db->database;
    const Symbols *symbols = database_symbols(database);
    Clause clause;
    listing->cells.count = 0;
    FDX_TRY_MEMORY(
        segment_read(segment, row, &listing->buffer, &clause) && clause_append_as_term(clause, &listing->cells) &&
            term_export(symbols, symbols_count(symbols), listing->cells.items, listing->cells.count, &listing->nodes),
        error);
    FDX_TRY(health_check(database_health(database), error));
    return listing->take(listing->context, listing->count++, listing->nodes.items)
               ? FDX_OK
               : error_set(error, FDX_ERROR_CANCELLED, "the listing of rules was cancelled");
}

static fdx_status list_part(RuleListing *listing, const Part *part, fdx_error *error) {
    const Segment *segment = &part->segment;
    bool are_common = segment->regular_flags & SEGMENT_HAS_RULES;
    uint32_t count = are_common ? segment->row_count : segment_residue_count(segment);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t row = are_common ? i : segment_residue_row(segment, i);
        if (segment_is_rule(segment, row) && !part_is_deleted(part, row))
            FDX_TRY(give_rule(listing, segment, row, error));
    }
    return FDX_OK;
}

fdx_status fdx_list_rules(fdx_db *db, size_t number, fdx_answer_fn *take, void *context, fdx_error *error) {
    const Predicate *predicate;
    if (!db || !take) return error_set(error, FDX_ERROR_USAGE, "the database or the callback is NULL");
    if (number >= database_predicate_count(db->database)) return FDX_DONE;
    FDX_TRY(database_predicate(db->database, number, &predicate, error));
    RuleListing listing = {.db = db, .take = take, .context = context};
    fdx_status status = FDX_OK;
    for (size_t i = 0; status == FDX_OK && i < predicate->part_count; i++)
        if (predicate->parts[i].segment.flags & SEGMENT_HAS_RULES)
            status = list_part(&listing, &predicate->parts[i], error);
    array_free(&listing.buffer);
    array_free(&listing.cells);
    array_free(&listing.nodes);
    return status == FDX_OK ? health_check(database_health(db->database), error) : status;
}
