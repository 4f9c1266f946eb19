#include "loader/handover.h"

/* A name that has a symbol is not interned, so those that nothing uses any more get a known one. */
static bool drop_unused_names(ClauseBatch *batch) {
    bool *is_used = memory_zeroed(batch->names.count, sizeof *is_used);
    if (!is_used) return false;
    for (size_t i = 0; i < batch->entries.count; i++) {
        Term term = batch_term(batch, i);
        for (const Cell *cell = term.cells; cell < term.cells + term.length; cell++)
            if (cell_has_symbol(*cell)) is_used[cell_symbol(*cell)] = true;
    }
    for (size_t i = KNOWN_SYMBOLS; i < batch->names.count; i++)
        if (!is_used[i]) batch->names.items[i].symbol = SYMBOL_NIL;
    memory_free(is_used);
    return true;
}

typedef struct {
    Cell head; /* in the batch */
    uint32_t number;
    bool is_new, is_set;
} HandedPredicate;

static bool find_predicate(Handover *handover, Symbols *symbols, const WordMap *sets, ClauseBatch *batch, Cell head,
                           HandedPredicate *predicate) {
    Name *name = &batch->names.items[cell_symbol(head)];
    if (!symbols_intern_names(symbols, name, 1)) return false;
    Cell functor = cell_with_symbol(head, name->symbol);
    uint32_t known = (uint32_t)handover->predicates.count;
    uint32_t number = word_map_intern(&handover->predicates, functor, known);
    *predicate = (HandedPredicate){head, number, number == known, word_map_get(sets, functor) != WORD_MAP_ABSENT};
    return number != WORD_MAP_ABSENT;
}

static bool is_rule(const ClauseBatch *batch, Cell first) {
    return cell_arity(first) == 2 && text_is(batch_text(batch, first), ":-");
}

fdx_status handover_offer(Handover *handover, Symbols *symbols, const WordMap *sets, ClauseBatch *batch,
                          fdx_error *error) {
    if (!handover->take) return FDX_OK;
    HandedPredicate predicate = {.head = NO_CELL};
    size_t kept = 0;
    for (size_t i = 0; i < batch->entries.count; i++) {
        Term clause = batch_term(batch, i);
        bool is_taken = false;
        if (clause.cells[0] == predicate.head || !is_rule(batch, clause.cells[0])) {
            if (clause.cells[0] != predicate.head)
                FDX_TRY_MEMORY(find_predicate(handover, symbols, sets, batch, clause.cells[0], &predicate), error);
            if (!predicate.is_new && !predicate.is_set)
                FDX_TRY(handover->take(handover->context, predicate.number, batch, clause, &is_taken, error));
            predicate.is_new = false;
        }
        handover->has_taken |= is_taken;
        if (!is_taken) batch->entries.items[kept++] = batch->entries.items[i];
    }
    batch->entries.count = kept;
    return drop_unused_names(batch) ? FDX_OK : error_memory(error);
}
