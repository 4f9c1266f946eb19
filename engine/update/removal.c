#include "engine/update/removal.h"

#include "engine/base/threads.h"
#include "engine/index/candidates.h"
#include "engine/store/tiers.h"
#include "engine/term/unordered/match.h"
#include "engine/update/mistaken_variable.h"

enum { COSTLY_ROWS = 16 };

/* The rows to delete from one part. */
typedef struct {
    size_t predicate, part;
    uint32_t row_count, marked_count;
    uint64_t *bitmap;
} Marks;

struct Removal {
    Transaction *transaction;
    const fdx_writer_options *options;
    Database *snapshot;
    Indexes *indexes;
    Symbols *symbols;
    Searcher searcher;
    Candidates candidates;
    Cells clause, answers;
    ARRAY(const Cell *) values;
    ARRAY(Marks) marks;
    WordMap marks_of_part;
    Cells costly_heads;    /* those that met many rows, so that a repeat of one meets none */
    WordMap costly_starts; /* by hash */
};

fdx_status removal_start(Transaction *transaction, const fdx_writer_options *options, Removal **removal,
                         fdx_error *error) {
    Database *snapshot;
    FDX_TRY(transaction_snapshot(transaction, &snapshot, error));
    Removal *made = memory_allocate(1, sizeof *made);
    FDX_TRY_MEMORY(made, error);
    *made = (Removal){.transaction = transaction,
                      .options = options,
                      .snapshot = database_retain(snapshot),
                      .indexes = indexes_create(snapshot),
                      .symbols = symbols_create(database_symbols(snapshot))};
    IndexOptions automatic = {.threads = options->threads, .memory = options->memory};
    searcher_init(&made->searcher, snapshot, made->indexes, &automatic);
    if (!made->indexes || !made->symbols) {
        removal_destroy(made);
        return error_memory(error);
    }
    *removal = made;
    return FDX_OK;
}

void removal_destroy(Removal *removal) {
    if (!removal) return;
    for (size_t i = 0; i < removal->marks.count; i++) memory_free(removal->marks.items[i].bitmap);
    array_free(&removal->marks);
    word_map_free(&removal->marks_of_part);
    array_free(&removal->costly_heads);
    word_map_free(&removal->costly_starts);
    array_free(&removal->clause);
    array_free(&removal->answers);
    array_free(&removal->values);
    candidates_free(&removal->candidates);
    searcher_free(&removal->searcher);
    symbols_destroy(removal->symbols);
    indexes_destroy(removal->indexes);
    database_release(removal->snapshot);
    memory_free(removal);
}

Symbols *removal_symbols(Removal *removal) { return removal->symbols; }
const Database *removal_database(const Removal *removal) { return removal->snapshot; }

/* NULL if memory runs out. */
static Marks *marks_of(Removal *removal, const Predicate *predicate, const Part *part) {
    size_t number = (size_t)(part - predicate->parts), count = removal->marks.count;
    if (!array_reserve(&removal->marks, 1)) return NULL;
    uint32_t at = word_map_intern(&removal->marks_of_part, (uint64_t)predicate->number << 32 | number, (uint32_t)count);
    if (at == WORD_MAP_ABSENT) return NULL;
    if (at == count) {
        uint32_t rows = part->segment.row_count;
        uint64_t *bitmap = memory_zeroed(bitmap_words(rows), sizeof *bitmap);
        removal->marks.items[removal->marks.count++] = (Marks){predicate->number, number, rows, 0, bitmap};
    }
    return removal->marks.items[at].bitmap ? &removal->marks.items[at] : NULL;
}

static fdx_status confirm(Removal *removal, Clause clause, bool *unifies, fdx_error *error) {
    const Candidates *candidates = &removal->candidates;
    if (!candidates->has_unordered) {
        Matcher *matcher = &removal->searcher.scratch.matcher;
        *unifies = matcher_match(matcher, FDX_UNIFIABLE, candidates->goal, clause_head(clause));
        return matcher->out_of_memory ? error_memory(error) : FDX_OK;
    }
    size_t ways = removal->answers.count = 0;
    FDX_TRY(unordered_match(removal->searcher.unordered, FDX_UNIFIABLE, candidates->goal, clause_head(clause),
                            &removal->answers, &ways, error));
    *unifies = ways > 0;
    return FDX_OK;
}

fdx_status removal_mark_row(Removal *removal, const Predicate *predicate, const Part *part, uint32_t row,
                            uint64_t *count, fdx_error *error) {
    Marks *marks = marks_of(removal, predicate, part);
    FDX_TRY_MEMORY(marks, error);
    if (bitmap_test(marks->bitmap, row)) return FDX_OK;
    bitmap_set(marks->bitmap, row);
    marks->marked_count++;
    ++*count;
    return FDX_OK;
}

fdx_status removal_search(Removal *removal, const Predicate *predicate, Term head, RowVisitor *visit, void *context,
                          fdx_error *error) {
    Candidates *candidates = &removal->candidates;
    candidates_start(candidates, &removal->searcher, predicate, head, FDX_UNIFIABLE, false);
    fdx_status status;
    do {
        if (is_cancelled(removal->options->cancel)) return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
        status = candidates_next(candidates, &removal->searcher, error);
        for (size_t i = 0; status == FDX_OK && i < candidates->search.rows.count; i++)
            status = visit(context, candidates->part, candidates->search.rows.items[i], error);
    } while (status == FDX_OK);
    return status == FDX_DONE ? health_check(database_health(removal->snapshot), error) : status;
}

typedef struct {
    Removal *removal;
    Term head;
    const Text *names;
    uint64_t visited, marked;
} HeadSearch;

/* Even exact candidates are confirmed: an index is only a cache, and must never cost a clause. */
static fdx_status mark_if_unifiable(void *context, const Part *part, uint32_t row, fdx_error *error) {
    HeadSearch *search = context;
    Removal *removal = search->removal;
    bool unifies = false;
    search->visited++;
    Marks *marks = marks_of(removal, removal->candidates.predicate, part);
    FDX_TRY_MEMORY(marks, error);
    if (bitmap_test(marks->bitmap, row)) return FDX_OK;
    Clause clause;
    FDX_TRY_MEMORY(segment_read(&part->segment, row, &removal->clause, &clause), error);
    FDX_TRY(confirm(removal, clause, &unifies, error));
    if (!unifies) return FDX_OK;
    if (search->names)
        FDX_TRY(check_variables(removal->symbols, search->head, search->names, clause, removal->values.items, error));
    return removal_mark_row(removal, removal->candidates.predicate, part, row, &search->marked, error);
}

fdx_status removal_mark(Removal *removal, size_t number, Term head, const Text *names, uint64_t *count,
                        fdx_error *error) {
    uint64_t hash = term_hash(head.cells, head.length);
    uint32_t earlier = word_map_get(&removal->costly_starts, hash);
    if (earlier != WORD_MAP_ABSENT && terms_equal(term_at(removal->costly_heads.items + earlier), head)) return FDX_OK;
    const Predicate *predicate;
    HeadSearch search = {.removal = removal, .head = head, .names = names};
    FDX_TRY_MEMORY(array_reserve(&removal->values, head.variable_count), error);
    FDX_TRY(database_stored_predicate(removal->snapshot, number, &predicate, error));
    FDX_TRY(removal_search(removal, predicate, head, mark_if_unifiable, &search, error));
    *count += search.marked;
    size_t start = removal->costly_heads.count;
    if (search.visited < COSTLY_ROWS || start >= WORD_MAP_ABSENT) return FDX_OK;
    FDX_TRY_MEMORY(array_append(&removal->costly_heads, head.cells, head.length) &&
                       word_map_put(&removal->costly_starts, hash, (uint32_t)start),
                   error);
    return FDX_OK;
}

/* Moves the part's last lists of deleted rows into the marks, while they are not much longer. */
static fdx_status take_in_lists(const Removal *removal, DraftPredicate *predicate, Marks *marks, fdx_error *error) {
    const Catalog *catalog = database_catalog(removal->snapshot);
    size_t start = draft_part_start(predicate, marks->part);
    for (size_t at = draft_part_start(predicate, marks->part + 1); --at > start;) {
        Entry entry = predicate->entries.items[at];
        if (entry.role != ENTRY_DELETIONS) continue;
        TierSize marked = {marks->marked_count, marks->marked_count * sizeof(uint32_t)};
        if (!tier_takes_in(marked, (TierSize){entry.rows, entry.section.size}, LIST_TIER_RATIO, UINT64_MAX)) break;
        /* Opening the part has checked these rows. */
        Region list;
        FDX_TRY(space_read(catalog->space, entry.section, catalog->health, &list, error));
        for (uint32_t i = 0; i < entry.rows; i++) bitmap_set(marks->bitmap, ((const uint32_t *)list.bytes)[i]);
        marks->marked_count += entry.rows;
        FDX_TRY_MEMORY(draft_splice(predicate, at, at + 1, NULL, 0), error);
    }
    return FDX_OK;
}

static fdx_status write_list(Transaction *transaction, const Marks *marks, Section *section, fdx_error *error) {
    Bytes bytes = {0};
    FDX_TRY_MEMORY(array_reserve(&bytes, marks->marked_count * sizeof(uint32_t)), error);
    uint32_t *rows = (void *)bytes.items;
    for (uint32_t word = 0; word < bitmap_words(marks->row_count); word++)
        for (uint64_t bits = marks->bitmap[word]; bits; bits &= bits - 1) *rows++ = word * 64 + lowest_bit(bits);
    bytes.count = marks->marked_count * sizeof(uint32_t);
    fdx_status status = transaction_write(transaction, &bytes, section, error);
    transaction_release(transaction, &bytes);
    return status;
}

static fdx_status record_marks(const Removal *removal, Marks *marks, fdx_error *error) {
    DraftPredicate *predicate;
    FDX_TRY(draft_edit(transaction_draft(removal->transaction), marks->predicate, &predicate, error));
    FDX_TRY(take_in_lists(removal, predicate, marks, error));
    Entry entry = {.role = ENTRY_DELETIONS, .rows = marks->marked_count};
    FDX_TRY(write_list(removal->transaction, marks, &entry.section, error));
    size_t end = draft_part_start(predicate, marks->part + 1);
    FDX_TRY_MEMORY(draft_splice(predicate, end, end, &entry, 1), error);
    predicate->changes |= DRAFT_HAS_DELETIONS;
    return FDX_OK;
}

fdx_status removal_finish(Removal *removal, fdx_error *error) {
    for (size_t i = 0; i < removal->marks.count; i++)
        if (removal->marks.items[i].marked_count) FDX_TRY(record_marks(removal, &removal->marks.items[i], error));
    return FDX_OK;
}
