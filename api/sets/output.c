/* From sets to text and to databases. */
#include "api/sets/set.h"

#include "engine/base/threads.h"
#include "engine/sets/translator.h"
#include "engine/sets/trie/walk.h"
#include "engine/term/sorting/standard_order.h"

enum { FLUSH_BYTES = 1 << 18, PREFETCH_TERMS = 32, PREFETCH_CELLS = 256, NUMBER_TEXT_BYTES = 6 };

static fdx_status add_as_term(void *context, CellString string, fdx_error *error) {
    StringList *list = context;
    size_t start = list->cells.count;
    bool is_fact = term_end(string.cells) == string.cells + string.length;
    FDX_TRY_MEMORY((is_fact || array_push(&list->cells, CELL_NECK)) &&
                       array_append(&list->cells, string.cells, string.length) && list_end_string(list, start),
                   error);
    return FDX_OK;
}

/* All zeros is empty. */
typedef struct {
    StringList list;
    Declarations declarations;
    size_t held_bytes; /* for sorting */
} SetListing;

static fdx_status list_elements(fdx_set *set, SetListing *listing, fdx_error *error) {
    FDX_TRY(sets_check(set, set, error));
    StringList *list = &listing->list;
    Budget *budget = set->family->store.budget;
    /* A cross product can have more elements than any memory, and this finds it out at once. */
    FDX_TRY_BUDGET(budget_reserve(budget, &list->entries, fdx_set_size(set)) && budget_adopt(budget, &list->cells) &&
                       budget_hold(budget, &listing->held_bytes, fdx_set_size(set) * sizeof(CellString)),
                   budget, error);
    FDX_TRY(budget_explain(budget, set_each(set->root, NO_CELLS, add_as_term, list, error), error));
    Family *family = family_lock(set);
    fdx_status status = list_sort_terms(list, family->symbols, error);
    if (status == FDX_OK && family->notes && !notes_arrange(family->notes, list, &listing->declarations))
        status = error_memory(error);
    family_unlock(family);
    return status;
}

static void listing_free(fdx_set *set, SetListing *listing) {
    if (listing->held_bytes) budget_hold(set->family->store.budget, &listing->held_bytes, 0);
    list_free(&listing->list);
    array_free(&listing->declarations);
}

static Term listed_term(const StringList *list, size_t number) {
    if (number + PREFETCH_TERMS < list->sorted_count) prefetch(list->sorted[number + PREFETCH_TERMS].cells);
    return term_at(list->sorted[number].cells);
}

/* ---- Text ---- */

/* Finding a name's text takes two cache misses, which overlap only if many are found before any is printed. */
static bool print_block(const Symbols *symbols, const StringList *list, size_t *next, PrologWriter *writer,
                        Bytes *text) {
    Term terms[PREFETCH_TERMS];
    size_t count = LESSER(list->sorted_count - *next, (size_t)PREFETCH_TERMS);
    for (size_t i = 0; i < count; i++) terms[i] = listed_term(list, (*next)++);
    Cell cells[PREFETCH_CELLS] = {0};
    size_t cell_count = 0;
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < terms[i].length && cell_count < PREFETCH_CELLS; k++)
            cells[cell_count++] = terms[i].cells[k];
    symbols_prefetch_texts(symbols, cells, cell_count);
    for (size_t i = 0; i < count; i++)
        if (!prolog_write_clause(writer, terms[i], text)) return false;
    return true;
}

static fdx_status print_list(fdx_set *set, const SetListing *listing, PrologWriter *writer, const fdx_output *output,
                             Bytes *text, fdx_error *error) {
    const StringList *list = &listing->list;
    for (size_t next = 0; next < list->sorted_count; text->count = 0) {
        bool is_written = true;
        Family *family = family_lock(set);
        for (size_t i = 0; is_written && next == 0 && i < listing->declarations.count; i++)
            is_written = prolog_write_declaration(writer, &listing->declarations.items[i], text);
        while (is_written && next < list->sorted_count && text->count < FLUSH_BYTES)
            is_written = print_block(family->symbols, list, &next, writer, text);
        family_unlock(family);
        FDX_TRY_MEMORY(is_written, error);
        if (!output->write(output->context, text->items, text->count))
            return error_set(error, FDX_ERROR_IO, "cannot write the output");
    }
    return FDX_OK;
}

static fdx_status print_set(fdx_set *set, const fdx_output *output, SetListing *list, Bytes *text, fdx_error *error) {
    fdx_db *blank;
    if (output->count || (output->format && strcmp(output->format, "prolog") != 0)) {
        error_set(error, FDX_ERROR_USAGE, "a set prints only as Prolog text");
        error_hint(error, "for the other formats, print a query on it");
        return FDX_ERROR_USAGE;
    }
    FDX_TRY(list_elements(set, list, error));
    FDX_TRY(family_blank(set->family, &blank, error));
    PrologWriter *writer = prolog_writer_create(set->family->symbols, blank->operators);
    FDX_TRY_MEMORY(writer, error);
    fdx_status status = print_list(set, list, writer, output, text, error);
    prolog_writer_destroy(writer);
    return status;
}

fdx_status fdx_set_print(fdx_set *set, const fdx_output *output, fdx_error *error) {
    fdx_output ours;
    FDX_TRY(output_read(&ours, output, error));
    FDX_TRY(sets_check(set, set, error));
    Budget budget;
    budget_init(&budget, set->family->store.budget ? set->family->budget.limit : 0,
                (Cancellation){.flag = ours.cancel});
    WORK_UNDER(family_count_in(set->family, &budget));
    SetListing list = {0};
    Bytes text = {0};
    fdx_status status = print_set(set, &ours, &list, &text, error);
    listing_free(set, &list);
    array_free(&text);
    return budget_explain(&budget, status, error);
}

/* ---- Databases ---- */

static fdx_status save_element(fdx_writer *writer, SymbolTranslator *translator, Term element, fdx_error *error) {
    Cells *cells = &writer->cells;
    if (is_cancelled(writer->options.cancel)) return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
    cells->count = 0;
    FDX_TRY_MEMORY(translator_append(translator, TO_OWN, (CellString){element.cells, element.length}, cells), error);
    element.cells = cells->items;
    uint64_t text_bytes = 0;
    for (const Cell *cell = cells->items; cell < cells->items + cells->count; cell++)
        text_bytes += 2 + (cell_has_symbol(*cell) ? cell_text(translator->own, *cell).size : NUMBER_TEXT_BYTES);
    return writer_add_term(writer, element, text_bytes, error);
}

static fdx_status save_declaration(fdx_writer *writer, SymbolTranslator *translator, Declaration declaration,
                                   fdx_error *error) {
    Cells *cells = &writer->cells;
    cells->count = 0;
    FDX_TRY_MEMORY(
        translator_append(translator, TO_OWN, (CellString){&declaration.subject, 1}, cells) &&
            (!declaration.detail_count ||
             translator_append(translator, TO_OWN, (CellString){declaration.detail, declaration.detail_count}, cells)),
        error);
    declaration.subject = cells->items[0];
    declaration.detail = cells->items + 1;
    return reading_declare(writer->reading, &declaration, error);
}

fdx_status fdx_add_set(fdx_writer *writer, fdx_set *set, fdx_error *error) {
    WRITER_BEGIN(writer, error);
    FDX_TRY(writer_note(writer, sets_check(set, set, error)));
    SetListing listing = {0};
    SymbolTranslator translator = {
        .family = set->family->symbols, .own = transaction_symbols(writer->transaction), .lock = &set->family->lock};
    int64_t held = family_held_bytes(set->family);
    writer->budget.growth += held;
    fdx_status status = list_elements(set, &listing, error);
    for (size_t i = 0; status == FDX_OK && i < listing.declarations.count; i++)
        status = save_declaration(writer, &translator, listing.declarations.items[i], error);
    for (size_t i = 0; status == FDX_OK && i < listing.list.sorted_count; i++)
        status = save_element(writer, &translator, listed_term(&listing.list, i), error);
    writer->budget.growth -= held;
    translator_free(&translator);
    listing_free(set, &listing);
    return writer_note(writer, budget_explain(&writer->budget, status, error));
}
