#include "engine/store/file/draft.h"

bool draft_start(Draft *draft, const Database *base) {
    draft->base = database_catalog(base);
    draft->root = draft->base->root;
    draft->base_count = draft->root.predicate_count;
    for (size_t i = 0; i < page_count(draft->root.predicate_count); i++)
        if (!array_push(&draft->pages, (DraftPage){.record = draft->base->pages[i]})) return false;
    return declarations_start(&draft->declarations, database_declared(base));
}

void draft_free(Draft *draft) {
    for (size_t i = 0; i < draft->pages.count; i++) {
        DraftPredicate *predicates = draft->pages.items[i].predicates;
        for (size_t at = 0; predicates && at < PAGE_PREDICATES; at++) array_free(&predicates[at].entries);
        memory_free(predicates);
    }
    array_free(&draft->pages);
    array_free(&draft->new_functors);
    word_map_free(&draft->new_numbers);
    declarations_free(&draft->declarations);
}

size_t draft_predicate_count(const Draft *draft) { return draft->base_count + draft->new_functors.count; }

static fdx_status copy_page(const Draft *draft, size_t number, DraftPage *copy, fdx_error *error) {
    const Catalog *base = draft->base;
    copy->predicates = memory_zeroed(PAGE_PREDICATES, sizeof(DraftPredicate));
    FDX_TRY_MEMORY(copy->predicates, error);
    if (number >= page_count(draft->base_count)) return FDX_OK;
    Page page;
    FDX_TRY(catalog_page(base, number, &page, error));
    for (size_t i = 0; i < page.predicate_count; i++) {
        Listing listing;
        FDX_TRY(page_listing(base, &page, i, &listing, error));
        copy->predicates[i].flags = listing.flags;
        FDX_TRY_MEMORY(array_append(&copy->predicates[i].entries, listing.items, listing.count), error);
    }
    return FDX_OK;
}

fdx_status draft_edit(Draft *draft, size_t number, DraftPredicate **predicate, fdx_error *error) {
    DraftPage *page = &draft->pages.items[number / PAGE_PREDICATES];
    if (!page->predicates) FDX_TRY(copy_page(draft, number / PAGE_PREDICATES, page, error));
    draft->has_changed = page->has_changed = true;
    *predicate = &page->predicates[number % PAGE_PREDICATES];
    return FDX_OK;
}

size_t draft_find(const Draft *draft, Cell functor) {
    uint32_t added = word_map_get(&draft->new_numbers, functor);
    if (added != WORD_MAP_ABSENT) return added;
    return draft->base_count ? catalog_find(draft->base, functor) : NO_PREDICATE;
}

Cell draft_functor(const Draft *draft, size_t number) {
    return number < draft->base_count ? catalog_functor(draft->base, number)
                                      : draft->new_functors.items[number - draft->base_count];
}

fdx_status draft_add_predicate(Draft *draft, Cell functor, size_t *number, fdx_error *error) {
    *number = draft_find(draft, functor);
    if (*number != NO_PREDICATE) return FDX_OK;
    *number = draft_predicate_count(draft);
    if (*number == MAX_PREDICATES)
        return error_set(error, FDX_ERROR_LIMIT, "a database holds at most %d predicates", MAX_PREDICATES);
    if (*number / PAGE_PREDICATES == draft->pages.count)
        FDX_TRY_MEMORY(array_push(&draft->pages, (DraftPage){0}), error);
    FDX_TRY_MEMORY(array_push(&draft->new_functors, functor), error);
    FDX_TRY_MEMORY(word_map_put(&draft->new_numbers, functor, (uint32_t)*number), error);
    draft->has_new_directory = true;
    DraftPredicate *predicate;
    return draft_edit(draft, *number, &predicate, error);
}

static bool is_about(const Declaration *declaration, const void *functor) {
    DeclarationKind kind = declaration->kind;
    return declaration->subject == *(const Cell *)functor && kind != DECLARE_OPERATOR && kind != DECLARE_DIRECTIVE;
}

static DraftPredicate *copied_predicate(const Draft *draft, size_t number) {
    DraftPredicate *predicates = draft->pages.items[number / PAGE_PREDICATES].predicates;
    return predicates ? &predicates[number % PAGE_PREDICATES] : NULL;
}

/* Every page has been copied. */
static bool renumber_without(Draft *draft, size_t gone) {
    Cells functors = {0};
    size_t count = draft_predicate_count(draft) - 1;
    if (!array_reserve(&functors, count)) return false;
    for (size_t i = 0; i < count; i++) functors.items[functors.count++] = draft_functor(draft, i + (i >= gone));
    array_free(&draft->new_functors);
    draft->new_functors = functors;
    draft->base_count = 0;
    array_free(&copied_predicate(draft, gone)->entries);
    for (size_t i = gone; i < count; i++) *copied_predicate(draft, i) = *copied_predicate(draft, i + 1);
    *copied_predicate(draft, count) = (DraftPredicate){0};
    if (page_count(count) < draft->pages.count) memory_free(draft->pages.items[--draft->pages.count].predicates);
    word_map_clear(&draft->new_numbers);
    for (size_t i = 0; i < count; i++)
        if (!word_map_put(&draft->new_numbers, functors.items[i], (uint32_t)i)) return false;
    return true;
}

fdx_status draft_drop(Draft *draft, size_t number, fdx_error *error) {
    Cell functor = draft_functor(draft, number);
    FDX_TRY(draft_forget(draft, is_about, &functor, error));
    DraftPredicate *predicate;
    for (size_t i = 0; i < draft->pages.count; i++) FDX_TRY(draft_edit(draft, i * PAGE_PREDICATES, &predicate, error));
    draft->has_new_directory = true;
    return renumber_without(draft, number) ? FDX_OK : error_memory(error);
}

static DraftPredicate *next_copied(Draft *draft, size_t *number) {
    for (; *number < draft_predicate_count(draft); *number = round_up(*number + 1, PAGE_PREDICATES))
        if (copied_predicate(draft, *number)) return copied_predicate(draft, *number);
    return NULL;
}

DraftPredicate *draft_next_changed(Draft *draft, size_t *number) {
    DraftPredicate *predicate;
    while ((predicate = next_copied(draft, number)) && !predicate->changes) ++*number;
    return predicate;
}

DraftPredicate *draft_next_grown(Draft *draft, size_t *number) {
    DraftPredicate *predicate;
    while ((predicate = next_copied(draft, number)) && !predicate->new_parts) ++*number;
    return predicate;
}

bool draft_has_grown(const Draft *draft, size_t number) {
    const DraftPredicate *predicate = copied_predicate(draft, number);
    return predicate && predicate->new_parts;
}

void draft_age_parts(Draft *draft) {
    DraftPredicate *predicate;
    for (size_t number = 0; (predicate = next_copied(draft, &number)); number++) predicate->new_parts = 0;
}

size_t draft_part_start(const DraftPredicate *predicate, size_t part) {
    size_t entry = 0;
    while (part--) entry = entries_part_end(predicate->entries.items, predicate->entries.count, entry);
    return entry;
}

bool draft_splice(DraftPredicate *predicate, size_t from, size_t to, const Entry *entries, size_t count) {
    if (!array_reserve(&predicate->entries, count + 1)) return false;
    Entry *items = predicate->entries.items;
    memmove(items + from + count, items + to, (predicate->entries.count - to) * sizeof(Entry));
    if (count) memcpy(items + from, entries, count * sizeof(Entry));
    predicate->entries.count += from + count - to;
    return true;
}

bool draft_replace_parts(DraftPredicate *predicate, size_t first, size_t count, size_t new_entry) {
    ARRAY(Entry) moved = {0};
    size_t moved_count = predicate->entries.count - new_entry;
    if (!array_append(&moved, predicate->entries.items + new_entry, moved_count)) return false;
    predicate->entries.count = new_entry;
    size_t from = draft_part_start(predicate, first), to = draft_part_start(predicate, first + count);
    bool is_moved = draft_splice(predicate, from, to, moved.items, moved.count);
    array_free(&moved);
    return is_moved;
}

fdx_status draft_declare(Draft *draft, const Declaration *declaration, fdx_error *error) {
    FDX_TRY_MEMORY(declarations_add(&draft->declarations, declaration), error);
    draft->has_changed |= draft->declarations.has_changed;
    DeclarationKind kind = declaration->kind;
    bool sets_flag = kind == DECLARE_DYNAMIC || kind == DECLARE_TABLE;
    if (!sets_flag && kind != DECLARE_COLUMNS && kind != DECLARE_REFUSED) return FDX_OK;
    size_t number;
    FDX_TRY(draft_add_predicate(draft, declaration->subject, &number, error));
    if (!sets_flag) return FDX_OK;
    DraftPredicate *predicate;
    FDX_TRY(draft_edit(draft, number, &predicate, error));
    predicate->flags |= kind == DECLARE_DYNAMIC ? PREDICATE_IS_DYNAMIC : PREDICATE_IS_TABLED;
    return FDX_OK;
}

fdx_status draft_forget(Draft *draft, DeclarationTest *is_gone, const void *context, fdx_error *error) {
    FDX_TRY_MEMORY(declarations_forget(&draft->declarations, is_gone, context), error);
    draft->has_changed |= draft->declarations.has_changed;
    return FDX_OK;
}

/* Writes and frees a section, whose laying out may have failed. */
static fdx_status write_packed(Appender *appender, bool is_packed, Bytes *bytes, Section *section, fdx_error *error) {
    fdx_status status = is_packed ? appender_write(appender, bytes, section, error) : error_memory(error);
    appender_release(appender, bytes);
    return status;
}

static bool pack_page(const DraftPredicate *predicates, size_t count, Bytes *bytes, PageRecord *total) {
    uint32_t first_entry = 0;
    for (size_t i = 0; i < count; i++) {
        PredicateRecord record = {first_entry, (uint32_t)predicates[i].entries.count, predicates[i].flags, 0};
        if (!bytes_append(bytes, &record, sizeof record)) return false;
        first_entry += record.entry_count;
    }
    for (size_t i = 0; i < count; i++) {
        if (!bytes_append(bytes, predicates[i].entries.items, predicates[i].entries.count * sizeof(Entry)))
            return false;
        entries_total(predicates[i].entries.items, predicates[i].entries.count, total);
    }
    total->held_bytes += section_extent(bytes->count);
    return true;
}

static fdx_status write_pages(Draft *draft, Appender *appender, fdx_error *error) {
    for (size_t i = 0; i < draft->pages.count; i++) {
        DraftPage *page = &draft->pages.items[i];
        if (!page->has_changed) continue;
        size_t count = LESSER(draft_predicate_count(draft) - i * PAGE_PREDICATES, (size_t)PAGE_PREDICATES);
        Bytes bytes = {0};
        page->record = (PageRecord){0};
        bool is_packed = pack_page(page->predicates, count, &bytes, &page->record);
        FDX_TRY(write_packed(appender, is_packed, &bytes, &page->record.section, error));
        page->has_changed = false;
    }
    return FDX_OK;
}

static bool pack_directory(const Draft *draft, Bytes *bytes) {
    size_t count = draft_predicate_count(draft);
    if (count == 0) return true;
    unsigned bits = directory_slot_bits(count);
    uint64_t start;
    if (!bytes_add_zeros(bytes, 1, count * sizeof(Cell) + (sizeof(uint32_t) << bits), &start)) return false;
    Cell *functors = (void *)bytes->items;
    uint32_t *slots = (void *)(functors + count);
    for (size_t i = 0; i < count; i++) {
        functors[i] = draft_functor(draft, i);
        size_t slot = hash_word(functors[i]) >> (64 - bits);
        while (slots[slot]) slot = (slot + 1) & (((size_t)1 << bits) - 1);
        slots[slot] = (uint32_t)i + 1;
    }
    return true;
}

static bool pack_root(const Draft *draft, const RunRecord *runs, Bytes *bytes) {
    if (!bytes_append(bytes, &draft->root, sizeof(Root))) return false;
    if (!bytes_append(bytes, runs, draft->root.run_count * sizeof(RunRecord))) return false;
    for (size_t i = 0; i < draft->pages.count; i++)
        if (!bytes_append(bytes, &draft->pages.items[i].record, sizeof(PageRecord))) return false;
    return true;
}

fdx_status draft_write(Draft *draft, Appender *appender, const RunRecord *runs, size_t run_count, Section *root,
                       fdx_error *error) {
    Bytes bytes = {0};
    FDX_TRY(write_pages(draft, appender, error));
    if (draft->has_new_directory)
        FDX_TRY(write_packed(appender, pack_directory(draft, &bytes), &bytes, &draft->root.directory, error));
    if (draft->declarations.has_changed) {
        bool is_packed = declarations_pack(&draft->declarations, &bytes);
        FDX_TRY(write_packed(appender, is_packed, &bytes, &draft->root.declarations, error));
    }
    draft->root.predicate_count = draft_predicate_count(draft);
    draft->root.run_count = run_count;
    draft->has_changed = draft->has_new_directory = draft->declarations.has_changed = false;
    return write_packed(appender, pack_root(draft, runs, &bytes), &bytes, root, error);
}

uint64_t draft_live_bytes(const Draft *draft, const RunRecord *runs, Section root) {
    uint64_t bytes = DATA_START + section_extent(root.size) + runs_bytes(runs, draft->root.run_count) +
                     section_extent(draft->root.directory.size) + section_extent(draft->root.declarations.size);
    for (size_t i = 0; i < draft->pages.count; i++) bytes += draft->pages.items[i].record.held_bytes;
    return bytes;
}
