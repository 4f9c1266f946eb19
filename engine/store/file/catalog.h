/* A catalog is the stored table of contents of one snapshot, read in place. Opening it reads the root alone. */
#pragma once

#include "engine/store/file/space.h"
#include "engine/term/cell.h"

#define NO_PREDICATE SIZE_MAX

typedef struct {
    Space *space;
    Health *health;
    Section section; /* of the root */
    Root root;
    const RunRecord *runs;
    const PageRecord *pages;
    Region directory;
    unsigned slot_bits;
    uint32_t symbol_count;
} Catalog;

/* Retains `space`. An empty `root` is an empty database. Close the catalog even after a failure. */
fdx_status catalog_open(Catalog *catalog, Space *space, Section root, Health *health, fdx_error *error);
void catalog_close(Catalog *catalog);

fdx_status catalog_damaged(const Catalog *catalog, const char *fault, fdx_error *error);

/* Whether a stored cell is a constant or a functor that the symbol table can explain. */
bool catalog_knows_cell(const Catalog *catalog, Cell cell);

Cell catalog_functor(const Catalog *catalog, size_t number);
size_t catalog_find(const Catalog *catalog, Cell functor);

typedef struct {
    const PredicateRecord *predicates;
    size_t predicate_count;
    const Entry *entries;
    size_t entry_count;
} Page;

fdx_status catalog_page(const Catalog *catalog, size_t number, Page *page, fdx_error *error);

/* One predicate's entries, well formed. */
typedef struct {
    const Entry *items;
    size_t count;
    uint32_t flags;
} Listing;

fdx_status page_listing(const Catalog *catalog, const Page *page, size_t predicate, Listing *listing, fdx_error *error);
fdx_status catalog_listing(const Catalog *catalog, size_t predicate, Listing *listing, fdx_error *error);

/* The entry after the part that starts at `entry`. */
size_t entries_part_end(const Entry *entries, size_t count, size_t entry);

/* What entries add to their page's record. */
void entries_total(const Entry *entries, size_t count, PageRecord *total);

uint64_t catalog_clause_count(const Catalog *catalog);

/* The room that symbol runs take. */
uint64_t runs_bytes(const RunRecord *runs, size_t count);
