#include "engine/update/check.h"

#include "engine/index/methods.h"
#include "engine/store/predicate.h"
#include "engine/update/check_part.h"

#include <stdio.h>

static const char RESTORE[] = "restore the file from a copy, or load its sources again";
static const char COMPACT[] = "no clause is lost: `factdex compact` repairs it";

typedef struct {
    const Database *database; /* a view of our own, whose health is cleared after each fault */
    const Catalog *catalog;
    fdx_report_fn *report;
    void *context;
    fdx_error first;
    char place[320]; /* what is being checked */
} DatabaseCheck;

static void report_fault(DatabaseCheck *check, const char *fault, const char *hint) {
    const char *path = check->catalog->health->path;
    fdx_error problem;
    error_set(&problem, FDX_ERROR_DAMAGED, "%s is damaged in %s: %s", path ? path : "the database", check->place,
              fault);
    error_hint(&problem, "%s", hint);
    if (check->first.status == FDX_OK) check->first = problem;
    if (check->report) check->report(check->context, FDX_ERROR, &problem);
}

/* Reports the fault that the last step has met, if any, and says whether there was none. */
static bool was_sound(DatabaseCheck *check, const char *hint) {
    const char *fault = atomic_exchange(&check->catalog->health->fault, NULL);
    if (fault) report_fault(check, fault, hint);
    return !fault;
}

/* Damage is in the health, and checking goes on. */
static fdx_status unless_damaged(fdx_status status) { return status == FDX_ERROR_DAMAGED ? FDX_OK : status; }

static void check_padding(DatabaseCheck *check, Section section) {
    if (!space_has_clean_padding(check->catalog->space, section))
        report_fault(check, "the padding of a section is not zero", COMPACT);
}

static void check_headers(DatabaseCheck *check, const Database *database) {
    snprintf(check->place, sizeof check->place, "its headers");
    if (database_has_damaged_header(database))
        report_fault(check, "one of the two is not sound", COMPACT);
    else if (!space_has_clean_start(check->catalog->space))
        report_fault(check, "their padding is not zero", COMPACT);
}

static void check_symbols(DatabaseCheck *check) {
    snprintf(check->place, sizeof check->place, "its symbols");
    for (size_t i = 0; i < check->catalog->root.run_count; i++) {
        const Region *run = &database_symbol_runs(check->database)[i];
        region_verify(run, 0, run->size);
        check_padding(check, check->catalog->runs[i].section);
    }
    if (!was_sound(check, RESTORE)) return;
    symbols_check(database_symbols(check->database));
    was_sound(check, RESTORE);
}

static void check_directory(DatabaseCheck *check) {
    const Catalog *catalog = check->catalog;
    snprintf(check->place, sizeof check->place, "its catalog");
    region_verify(&catalog->directory, 0, catalog->directory.size);
    for (size_t i = 0; i < catalog->root.predicate_count && !catalog->health->fault; i++)
        if (catalog_find(catalog, catalog_functor(catalog, i)) != i)
            region_fault(&catalog->directory, "a predicate cannot be found by its name");
    was_sound(check, RESTORE);
    check_padding(check, catalog->section);
    check_padding(check, catalog->root.directory);
    check_padding(check, catalog->root.declarations);
}

static void name_place(DatabaseCheck *check, size_t predicate, const char *what, const char *detail) {
    Cell functor = catalog_functor(check->catalog, predicate);
    Text name = cell_text(database_symbols(check->database), functor);
    /* A fault in the name has been reported. */
    if (atomic_exchange(&check->catalog->health->fault, NULL)) name = text_of("?");
    snprintf(check->place, sizeof check->place, "the %s%s of %.*s/%u", what, detail, TEXT_ARGUMENTS(name),
             cell_arity(functor));
}

static fdx_status check_part(DatabaseCheck *check, size_t predicate, const Part *part, fdx_error *error) {
    name_place(check, predicate, "clauses", "");
    FDX_TRY(unless_damaged(check_segment(check->database, &part->segment, error)));
    bool has_sound_clauses = was_sound(check, RESTORE);
    for (const StoredIndex *index = part->indexes; index < part->indexes + part->index_count; index++) {
        const IndexMethod *method = method_of_kind(index->kind);
        name_place(check, predicate, method ? method->name : "unknown", " index");
        region_verify(&index->region, 0, index->region.size);
        if (!was_sound(check, COMPACT) || !has_sound_clauses) continue;
        FDX_TRY(unless_damaged(check_index(check->database, &part->segment, index, error)));
        was_sound(check, COMPACT);
    }
    return FDX_OK;
}

static fdx_status check_predicate(DatabaseCheck *check, size_t number, Listing listing, fdx_error *error) {
    name_place(check, number, "parts", "");
    Predicate *predicate = NULL;
    fdx_status status = unless_damaged(predicate_open(check->catalog, number, &predicate, error));
    if (!was_sound(check, RESTORE) || !predicate) return status;
    for (size_t i = 0; i < listing.count; i++) check_padding(check, listing.items[i].section);
    for (size_t i = 0; i < predicate->part_count && status == FDX_OK; i++)
        status = check_part(check, number, &predicate->parts[i], error);
    predicate_close(predicate);
    return status;
}

static fdx_status check_page(DatabaseCheck *check, size_t number, fdx_error *error) {
    PageRecord record = check->catalog->pages[number], total = {.held_bytes = section_extent(record.section.size)};
    Page page;
    bool is_sound = catalog_page(check->catalog, number, &page, NULL) == FDX_OK;
    for (size_t i = 0; is_sound && i < page.predicate_count; i++) {
        Listing listing;
        is_sound = page_listing(check->catalog, &page, i, &listing, NULL) == FDX_OK;
        if (!is_sound) break;
        entries_total(listing.items, listing.count, &total);
        FDX_TRY(check_predicate(check, number * PAGE_PREDICATES + i, listing, error));
    }
    snprintf(check->place, sizeof check->place, "its catalog");
    if (!was_sound(check, RESTORE)) return FDX_OK;
    check_padding(check, record.section);
    if (total.clause_count != record.clause_count || total.held_bytes != record.held_bytes)
        report_fault(check, "the totals of a page are wrong", COMPACT);
    return FDX_OK;
}

fdx_status check_database(const Database *database, fdx_report_fn *report, void *context, fdx_error *error) {
    const Catalog *catalog = database_catalog(database);
    Database *view;
    FDX_TRY(database_open_space(catalog->space, catalog->section, catalog->health->path, &view, error));
    DatabaseCheck check = {.database = view, .catalog = database_catalog(view), .report = report, .context = context};
    check_headers(&check, database);
    check_symbols(&check);
    check_directory(&check);
    fdx_status status = FDX_OK;
    for (size_t i = 0; i < page_count(catalog->root.predicate_count) && status == FDX_OK; i++)
        status = check_page(&check, i, error);
    database_release(view);
    return status == FDX_OK && check.first.status != FDX_OK ? error_copy(error, &check.first) : status;
}
