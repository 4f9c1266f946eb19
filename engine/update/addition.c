#include "engine/update/addition.h"

#include "engine/term/indicator.h"
#include "engine/update/merging.h"

#include <stdlib.h>

void addition_free(ClauseAddition *addition) {
    array_free(&addition->key);
    word_map_free(&addition->sets);
    array_free(&addition->hidden);
    *addition = (ClauseAddition){0};
}

/* ---- Replacing ---- */

static bool goes_with_clauses(const Declaration *declaration, const void *context) {
    (void)context;
    return declaration->kind == DECLARE_COLUMNS || declaration->kind == DECLARE_REFUSED ||
           declaration->kind == DECLARE_MODULE;
}

fdx_status addition_hide_declarations(ClauseAddition *addition, Transaction *transaction, fdx_error *error) {
    size_t count;
    const Declaration *declarations = transaction_declarations(transaction, &count);
    for (size_t i = 0; i < count; i++)
        if (goes_with_clauses(&declarations[i], NULL))
            FDX_TRY_MEMORY(array_push(&addition->hidden, declarations[i]), error);
    return draft_forget(transaction_draft(transaction), goes_with_clauses, NULL, error);
}

static fdx_status drop_old_parts(Draft *draft, size_t number, uint64_t *removed, fdx_error *error) {
    DraftPredicate *predicate;
    FDX_TRY(draft_edit(draft, number, &predicate, error));
    size_t parts = 0;
    for (size_t i = 0; i < predicate->entries.count; i++) parts += predicate->entries.items[i].role == ENTRY_SEGMENT;
    size_t end = draft_part_start(predicate, parts - predicate->new_parts);
    PageRecord old = {0};
    entries_total(predicate->entries.items, end, &old);
    *removed += old.clause_count;
    FDX_TRY_MEMORY(draft_splice(predicate, 0, end, NULL, 0), error);
    predicate->changes = 0;
    return FDX_OK;
}

/* A table without rows replaces its predicate too. A mere `dynamic`, as a file of rules has for its data, does not. */
static fdx_status replace_predicates(const ClauseAddition *addition, Draft *draft, WordMap *replaced, uint64_t *removed,
                                     fdx_error *error) {
    for (size_t number = 0; draft_next_grown(draft, &number); number++)
        FDX_TRY_MEMORY(word_map_put(replaced, draft_functor(draft, number), 0), error);
    for (size_t i = 0; i < draft->declarations.list.count; i++) {
        const Declaration *declaration = &draft->declarations.list.items[i];
        if (declaration->kind == DECLARE_COLUMNS)
            FDX_TRY_MEMORY(word_map_put(replaced, declaration->subject, 0), error);
    }
    for (size_t i = 0; i < replaced->capacity; i++)
        if (replaced->slots[i].value_plus_one)
            FDX_TRY(drop_old_parts(draft, draft_find(draft, replaced->slots[i].key), removed, error));
    for (size_t i = 0; i < addition->hidden.count; i++)
        if (word_map_get(replaced, addition->hidden.items[i].subject) == WORD_MAP_ABSENT)
            FDX_TRY(draft_declare(draft, &addition->hidden.items[i], error));
    return FDX_OK;
}

/* An empty export, or one with a new column, leaves the old rows where the user expects none. */
static void warn_of_leftovers(const ClauseAddition *addition, Transaction *transaction, const WordMap *replaced,
                              const fdx_writer_options *options) {
    fdx_error warning;
    if (!options->report) return;
    if (!replaced->count) {
        error_set(&warning, FDX_OK, "nothing was replaced, since the inputs have no clause and no columns");
        error_hint(&warning, "`remove` or `drop` empties a predicate");
        options->report(options->context, FDX_WARNING, &warning);
    }
    for (const Declaration *old = addition->hidden.items; old < addition->hidden.items + addition->hidden.count;
         old++) {
        bool is_left = old->kind == DECLARE_COLUMNS && word_map_get(replaced, old->subject) == WORD_MAP_ABSENT;
        for (size_t i = 0; is_left && i < replaced->capacity; i++) {
            if (!replaced->slots[i].value_plus_one || cell_symbol(replaced->slots[i].key) != cell_symbol(old->subject))
                continue;
            Indicator name =
                indicator_make(cell_text(transaction_symbols(transaction), old->subject), cell_arity(old->subject));
            error_set(&warning, FDX_OK, "the table %s stays, since the new one has another number of columns",
                      name.text);
            error_hint(&warning, "`drop` removes it");
            options->report(options->context, FDX_WARNING, &warning);
            is_left = false;
        }
    }
}

/* ---- Keys ---- */

/* The arity if there is no such column. A header may have numbers for names, so those come first. */
static uint32_t find_column(const Database *database, const Declaration *columns, uint32_t arity, Text name) {
    for (uint32_t i = 0; columns && i < arity; i++) {
        Cell stored = columns->detail[2 * (size_t)i];
        if (stored != CELL_NIL && text_equal(cell_text(database_symbols(database), stored), name)) return i;
    }
    if (name.size == 0 || strspn(name.bytes, "0123456789") < name.size) return arity;
    unsigned long long position = strtoull(name.bytes, NULL, 10);
    return position >= 1 && position <= arity ? (uint32_t)position - 1 : arity;
}

static fdx_status find_key(const ClauseAddition *addition, const Draft *draft, const Database *database, Cell functor,
                           Rows *key, fdx_error *error) {
    const Declaration *columns = declarations_find(&draft->declarations, DECLARE_COLUMNS, functor);
    key->count = 0;
    for (const char *start = addition->key.items, *end; start; start = *end ? end + 1 : NULL) {
        end = strchrnul(start, ',');
        Text name = text_trimmed(start, end);
        uint32_t column = find_column(database, columns, cell_arity(functor), name);
        if (column == cell_arity(functor)) {
            error_set(error, FDX_ERROR_INPUT, "%s has no column `%.*s` to be its key",
                      indicator_make(cell_text(database_symbols(database), functor), column).text,
                      TEXT_ARGUMENTS(name));
            error_hint(error, "--key takes positions from 1, or names from a table's header, and holds for every "
                              "predicate of the inputs; `factdex info` shows the names");
            return FDX_ERROR_INPUT;
        }
        FDX_TRY_MEMORY(array_push(key, column), error);
    }
    return FDX_OK;
}

static bool is_set(const ClauseAddition *addition, Cell functor) {
    return addition->is_distinct || word_map_get(&addition->sets, functor) != WORD_MAP_ABSENT;
}

static fdx_status mark_repeats(const ClauseAddition *addition, Draft *draft, Removal *removal,
                               const fdx_writer_options *options, MarkedRows *marked, fdx_error *error) {
    Rows columns = {0};
    fdx_status status = FDX_OK;
    const DraftPredicate *predicate;
    for (size_t number = 0; status == FDX_OK && (predicate = draft_next_grown(draft, &number)); number++) {
        Cell functor = draft_functor(draft, number);
        status = find_key(addition, draft, removal_database(removal), functor, &columns, error);
        if (status == FDX_OK && (columns.count || is_set(addition, functor)))
            status = repeats_mark(removal, number, predicate->new_parts, (RowKey){columns.items, columns.count},
                                  options, marked, error);
    }
    array_free(&columns);
    return status == FDX_OK ? removal_finish(removal, error) : status;
}

/* ---- The whole ---- */

static fdx_status reconcile(const ClauseAddition *addition, Transaction *transaction, const fdx_writer_options *options,
                            MarkedRows *marked, fdx_error *error) {
    Draft *draft = transaction_draft(transaction);
    if (addition->replaces) {
        WordMap replaced = {0};
        fdx_status status = replace_predicates(addition, draft, &replaced, &marked->old_rows, error);
        if (status == FDX_OK) warn_of_leftovers(addition, transaction, &replaced, options);
        word_map_free(&replaced);
        FDX_TRY(status);
    }
    if (!addition_compares(addition)) return FDX_OK;
    Removal *removal;
    FDX_TRY(removal_start(transaction, options, &removal, error));
    fdx_status status = mark_repeats(addition, draft, removal, options, marked, error);
    removal_destroy(removal);
    return status;
}

fdx_status addition_finish(ClauseAddition *addition, Transaction *transaction, const fdx_writer_options *options,
                           MarkedRows *marked, fdx_error *error) {
    Draft *draft = transaction_draft(transaction);
    DraftPredicate *predicate;
    /* The segments of a load are already as large as memory allows. */
    for (size_t number = 0; transaction_is_load(transaction) && (predicate = draft_next_changed(draft, &number));)
        predicate->changes = 0;
    fdx_status status = reconcile(addition, transaction, options, marked, error);
    if (status == FDX_OK) status = merge_parts(transaction, options, error);
    draft_age_parts(draft);
    addition_free(addition);
    return status;
}
