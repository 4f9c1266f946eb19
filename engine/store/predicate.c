#include "engine/store/predicate.h"

static fdx_status apply_deletions(const Catalog *catalog, const Entry *entry, Part *part, fdx_error *error) {
    Region region;
    FDX_TRY(space_read(catalog->space, entry->section, catalog->health, &region, error));
    uint32_t row_count = part->segment.row_count;
    if (!part->deleted) part->deleted = memory_zeroed(bitmap_words(row_count), sizeof(uint64_t));
    FDX_TRY_MEMORY(part->deleted, error);
    const uint32_t *rows = (const uint32_t *)region.bytes;
    for (uint32_t i = 0; i < entry->rows; i++) {
        if (rows[i] >= row_count || bitmap_test(part->deleted, rows[i]))
            return catalog_damaged(catalog, "a list of deleted rows is malformed", error);
        bitmap_set((uint64_t *)part->deleted, rows[i]);
    }
    part->deleted_count += entry->rows;
    return FDX_OK;
}

static fdx_status open_index(const Catalog *catalog, const Entry *entry, Part *part, fdx_error *error) {
    StoredIndex *index = (StoredIndex *)&part->indexes[part->index_count++];
    *index = (StoredIndex){.kind = entry->kind, .version = entry->version, .arguments = entry->arguments};
    return space_open(catalog->space, entry->section, catalog->health, &index->region, error);
}

static fdx_status open_segment(const Catalog *catalog, const Entry *entry, Cell functor, Segment *segment,
                               fdx_error *error) {
    Region region;
    FDX_TRY(space_open(catalog->space, entry->section, catalog->health, &region, error));
    fdx_status status = segment_open(segment, region, functor, error);
    if (status != FDX_OK) space_close(&region);
    return status;
}

static bool is_mostly_facts(const Predicate *predicate) {
    enum { LEAST_CLAUSES = 64, RULE_SHARE = 8 };
    uint64_t most_rules = 0;
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++) {
        const Segment *segment = &part->segment;
        if (segment->flags & SEGMENT_HAS_RULES)
            most_rules +=
                segment->regular_flags & SEGMENT_HAS_RULES ? segment->row_count : segment_residue_count(segment);
    }
    return most_rules && predicate->clause_count >= GREATER((uint64_t)LEAST_CLAUSES, most_rules * RULE_SHARE);
}

/* `indexes` has room for every entry. */
static fdx_status open_parts(const Catalog *catalog, Listing listing, Predicate *predicate, Part *parts,
                             StoredIndex *indexes, fdx_error *error) {
    for (size_t at = 0; at < listing.count;) {
        Part *part = &parts[predicate->part_count];
        FDX_TRY(open_segment(catalog, &listing.items[at], predicate->functor, &part->segment, error));
        predicate->part_count++;
        if (part->segment.row_count != listing.items[at].rows)
            return catalog_damaged(catalog, "a segment and the catalog disagree on its rows", error);
        part->indexes = indexes + at;
        for (at++; at < listing.count && listing.items[at].role != ENTRY_SEGMENT; at++) {
            const Entry *entry = &listing.items[at];
            FDX_TRY((entry->role == ENTRY_INDEX ? open_index : apply_deletions)(catalog, entry, part, error));
        }
        predicate->clause_count += part->segment.row_count - part->deleted_count;
        predicate->has_rules |= (part->segment.flags & SEGMENT_HAS_RULES) != 0;
    }
    predicate->is_mostly_facts = is_mostly_facts(predicate);
    return health_check(catalog->health, error);
}

fdx_status predicate_open(const Catalog *catalog, size_t number, Predicate **predicate, fdx_error *error) {
    Listing listing;
    FDX_TRY(catalog_listing(catalog, number, &listing, error));
    size_t part_count = 0;
    for (size_t i = 0; i < listing.count; i++) part_count += listing.items[i].role == ENTRY_SEGMENT;
    Predicate *made = memory_zeroed(sizeof *made + part_count * sizeof(Part) + listing.count * sizeof(StoredIndex), 1);
    FDX_TRY_MEMORY(made, error);
    Part *parts = (Part *)(made + 1);
    *made = (Predicate){.functor = catalog_functor(catalog, number),
                        .number = number,
                        .is_dynamic = listing.flags & PREDICATE_IS_DYNAMIC,
                        .is_tabled = listing.flags & PREDICATE_IS_TABLED,
                        .parts = parts};
    fdx_status status = open_parts(catalog, listing, made, parts, (StoredIndex *)(parts + part_count), error);
    if (status == FDX_OK)
        *predicate = made;
    else
        predicate_close(made);
    return status;
}

static void close_part(Part *part) {
    for (size_t i = 0; i < part->index_count; i++) space_close((Region *)&part->indexes[i].region);
    memory_free((void *)part->deleted);
    Region region = part->segment.region;
    segment_close(&part->segment);
    space_close(&region);
}

void predicate_close(Predicate *predicate) {
    if (!predicate) return;
    for (size_t i = 0; i < predicate->part_count; i++) close_part((Part *)&predicate->parts[i]);
    memory_free(predicate);
}
