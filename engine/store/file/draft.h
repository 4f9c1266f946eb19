/* A draft is the next catalog. It copies a page of the last one when a predicate there first changes, and writes only
 * what has changed. */
#pragma once

#include "engine/store/file/appender.h"
#include "engine/store/file/declarations.h"

enum { DRAFT_HAS_NEW_PARTS = 1, DRAFT_HAS_DELETIONS = 2 };

typedef struct {
    ARRAY(Entry) entries;
    uint32_t flags;
    unsigned changes; /* since merging last looked at it */
    size_t new_parts; /* at its end, appended since draft_age_parts */
} DraftPredicate;

typedef struct {
    PageRecord record;
    DraftPredicate *predicates; /* PAGE_PREDICATES of them; NULL until one changes */
    bool has_changed;           /* since `record` was made */
} DraftPage;

typedef struct {
    const Catalog *base;
    Root root; /* as last written */
    ARRAY(DraftPage) pages;
    size_t base_count; /* the predicates that have the base's numbers: all of them, until one is dropped */
    Cells new_functors;
    WordMap new_numbers;
    DeclarationTable declarations;
    bool has_changed, has_new_directory; /* since it was last written */
} Draft;

/* `base` must outlive the draft, which starts as zeros. False if memory runs out. */
bool draft_start(Draft *draft, const Database *base);
void draft_free(Draft *draft);

/* The number of a predicate, which is added if it is new. */
fdx_status draft_add_predicate(Draft *draft, Cell functor, size_t *number, fdx_error *error);

size_t draft_predicate_count(const Draft *draft);

/* NO_PREDICATE if there is none. */
size_t draft_find(const Draft *draft, Cell functor);
Cell draft_functor(const Draft *draft, size_t number);

/* Takes a predicate out, with its declarations. Those after it move up. */
fdx_status draft_drop(Draft *draft, size_t number, fdx_error *error);

/* A predicate that the caller is about to change. */
fdx_status draft_edit(Draft *draft, size_t number, DraftPredicate **predicate, fdx_error *error);

/* The first predicate from `*number` on that has `changes`, or NULL. */
DraftPredicate *draft_next_changed(Draft *draft, size_t *number);

/* The same for one that has `new_parts`. */
DraftPredicate *draft_next_grown(Draft *draft, size_t *number);

bool draft_has_grown(const Draft *draft, size_t number);

/* From now on, no part so far is new. */
void draft_age_parts(Draft *draft);

/* Where a part's entries start; for one past the last part, where the list ends. */
size_t draft_part_start(const DraftPredicate *predicate, size_t part);

/* Puts `count` entries in place of those from `from` up to `to`. False if memory runs out. */
bool draft_splice(DraftPredicate *predicate, size_t from, size_t to, const Entry *entries, size_t count);

/* Moves the entries from `new_entry` on into the place of `count` parts from `first`. False if memory runs out. */
bool draft_replace_parts(DraftPredicate *predicate, size_t first, size_t count, size_t new_entry);

fdx_status draft_declare(Draft *draft, const Declaration *declaration, fdx_error *error);
fdx_status draft_forget(Draft *draft, DeclarationTest *is_gone, const void *context, fdx_error *error);

fdx_status draft_write(Draft *draft, Appender *appender, const RunRecord *runs, size_t run_count, Section *root,
                       fdx_error *error);

/* What a file needs in order to hold the draft as it was last written. */
uint64_t draft_live_bytes(const Draft *draft, const RunRecord *runs, Section root);
