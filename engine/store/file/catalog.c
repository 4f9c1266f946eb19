#include "engine/store/file/catalog.h"

#include "engine/store/segment/segment.h"

fdx_status catalog_damaged(const Catalog *catalog, const char *fault, fdx_error *error) {
    Region nowhere = region_of_memory(NULL, 0, catalog->health);
    region_damaged(&nowhere, fault, error);
    return FDX_ERROR_DAMAGED;
}

static fdx_status read_root(Catalog *catalog, fdx_error *error) {
    Region region;
    FDX_TRY(space_read(catalog->space, catalog->section, catalog->health, &region, error));
    if (region.size < sizeof(Root)) return catalog_damaged(catalog, "the catalog's root is too short", error);
    Root root = *(const Root *)region.bytes;
    /* A later version may put more after the records. */
    if (root.predicate_count > MAX_PREDICATES || root.run_count > UINT32_MAX ||
        sizeof root + root.run_count * sizeof(RunRecord) + page_count(root.predicate_count) * sizeof(PageRecord) >
            region.size)
        return catalog_damaged(catalog, "the catalog's root is too short for its counts", error);
    catalog->root = root;
    catalog->runs = (const void *)(region.bytes + sizeof root);
    catalog->pages = (const void *)(catalog->runs + root.run_count);
    return FDX_OK;
}

static fdx_status count_symbols(Catalog *catalog, fdx_error *error) {
    catalog->symbol_count = KNOWN_SYMBOLS;
    for (size_t i = 0; i < catalog->root.run_count; i++) {
        RunRecord run = catalog->runs[i];
        if (run.first != catalog->symbol_count || run.count == 0 || run.count >= NO_SYMBOL - run.first)
            return catalog_damaged(catalog, "the symbol runs do not follow one another", error);
        catalog->symbol_count += run.count;
    }
    return FDX_OK;
}

static fdx_status open_directory(Catalog *catalog, fdx_error *error) {
    size_t count = catalog->root.predicate_count;
    catalog->slot_bits = directory_slot_bits(count);
    if (catalog->root.directory.size != (count ? count * sizeof(Cell) + (sizeof(uint32_t) << catalog->slot_bits) : 0))
        return catalog_damaged(catalog, "the directory of predicates has the wrong size", error);
    return space_open(catalog->space, catalog->root.directory, catalog->health, &catalog->directory, error);
}

fdx_status catalog_open(Catalog *catalog, Space *space, Section root, Health *health, fdx_error *error) {
    *catalog = (Catalog){.space = space_retain(space), .health = health, .section = root};
    if (root.place) FDX_TRY(read_root(catalog, error));
    FDX_TRY(count_symbols(catalog, error));
    return open_directory(catalog, error);
}

void catalog_close(Catalog *catalog) {
    space_close(&catalog->directory);
    space_release(catalog->space);
}

bool catalog_knows_cell(const Catalog *catalog, Cell cell) {
    Symbol symbol = cell_symbol(cell);
    switch (cell_tag(cell)) {
    case TAG_INTEGER:
    case TAG_FLOAT: return true;
    case TAG_BOXED: return symbol < catalog->symbol_count && cell == cell_boxed(cell_box_kind(cell), symbol);
    case TAG_ATOM:
    case TAG_FUNCTOR:
        return symbol < catalog->symbol_count && cell_arity(cell) <= MAX_ARITY &&
               cell == cell_functor(symbol, cell_arity(cell));
    default: return false;
    }
}

static Cell stored_functor(const Catalog *catalog, size_t number) {
    region_touch_item(&catalog->directory, number * sizeof(Cell));
    return ((const Cell *)catalog->directory.bytes)[number];
}

Cell catalog_functor(const Catalog *catalog, size_t number) {
    Cell functor = stored_functor(catalog, number);
    if (cell_is_callable(functor) && catalog_knows_cell(catalog, functor)) return functor;
    region_fault(&catalog->directory, "a predicate has no proper name");
    return CELL_NIL;
}

size_t catalog_find(const Catalog *catalog, Cell functor) {
    size_t count = catalog->root.predicate_count, mask = ((size_t)1 << catalog->slot_bits) - 1;
    if (count == 0) return NO_PREDICATE;
    size_t slot = hash_word(functor) >> (64 - catalog->slot_bits);
    for (size_t probes = 0; probes <= count; probes++, slot = (slot + 1) & mask) {
        size_t offset = count * sizeof(Cell) + slot * sizeof(uint32_t);
        region_touch_item(&catalog->directory, offset);
        size_t number_plus_one = *(const uint32_t *)(catalog->directory.bytes + offset);
        if (number_plus_one == 0) return NO_PREDICATE;
        if (number_plus_one > count) break;
        if (stored_functor(catalog, number_plus_one - 1) == functor) return number_plus_one - 1;
    }
    region_fault(&catalog->directory, "the directory of predicates is malformed");
    return NO_PREDICATE;
}

fdx_status catalog_page(const Catalog *catalog, size_t number, Page *page, fdx_error *error) {
    Region region;
    FDX_TRY(space_read(catalog->space, catalog->pages[number].section, catalog->health, &region, error));
    size_t count = LESSER(catalog->root.predicate_count - number * PAGE_PREDICATES, (size_t)PAGE_PREDICATES);
    size_t records_size = count * sizeof(PredicateRecord);
    if (region.size < records_size) return catalog_damaged(catalog, "a page of the catalog is too short", error);
    *page = (Page){(const void *)region.bytes, count, (const void *)(region.bytes + records_size),
                   (region.size - records_size) / sizeof(Entry)};
    return FDX_OK;
}

static bool entries_are_well_formed(const Entry *entries, size_t count) {
    uint32_t rows_left = 0;
    for (size_t i = 0; i < count; i++) {
        const Entry *entry = &entries[i];
        if (entry->role == ENTRY_SEGMENT) {
            if (entry->rows == 0 || entry->rows > MAX_SEGMENT_ROWS) return false;
            rows_left = entry->rows;
        } else if (entry->role == ENTRY_DELETIONS) {
            if (entry->rows == 0 || entry->rows > rows_left || entry->section.size != entry->rows * sizeof(uint32_t))
                return false;
            rows_left -= entry->rows;
        } else if (entry->role != ENTRY_INDEX || i == 0) {
            return false;
        }
    }
    return true;
}

fdx_status page_listing(const Catalog *catalog, const Page *page, size_t predicate, Listing *listing,
                        fdx_error *error) {
    PredicateRecord record = page->predicates[predicate % PAGE_PREDICATES];
    if ((uint64_t)record.first_entry + record.entry_count > page->entry_count ||
        !entries_are_well_formed(page->entries + record.first_entry, record.entry_count))
        return catalog_damaged(catalog, "a predicate's list of sections is malformed", error);
    *listing = (Listing){page->entries + record.first_entry, record.entry_count, record.flags};
    return FDX_OK;
}

fdx_status catalog_listing(const Catalog *catalog, size_t predicate, Listing *listing, fdx_error *error) {
    Page page;
    FDX_TRY(catalog_page(catalog, predicate / PAGE_PREDICATES, &page, error));
    return page_listing(catalog, &page, predicate, listing, error);
}

size_t entries_part_end(const Entry *entries, size_t count, size_t entry) {
    do entry++;
    while (entry < count && entries[entry].role != ENTRY_SEGMENT);
    return entry;
}

void entries_total(const Entry *entries, size_t count, PageRecord *total) {
    for (size_t i = 0; i < count; i++) {
        total->held_bytes += section_extent(entries[i].section.size);
        if (entries[i].role == ENTRY_SEGMENT) total->clause_count += entries[i].rows;
        if (entries[i].role == ENTRY_DELETIONS) total->clause_count -= entries[i].rows;
    }
}

uint64_t catalog_clause_count(const Catalog *catalog) {
    uint64_t count = 0;
    for (size_t i = 0; i < page_count(catalog->root.predicate_count); i++) count += catalog->pages[i].clause_count;
    return count;
}

uint64_t runs_bytes(const RunRecord *runs, size_t count) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < count; i++) bytes += section_extent(runs[i].section.size);
    return bytes;
}
