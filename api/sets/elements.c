/* Testing for, inserting and removing a caller's terms. */
#include "api/sets/set.h"

#include "engine/sets/matching.h"
#include "engine/sets/trie/bulk.h"
#include "engine/sets/trie/descent.h"

enum { SHORT_NAME_BYTES = 16, PLAIN_NODES = 32 };

/* ---- Importing. Most terms are small, ground and spelled in ASCII, and their names can be looked up together. ---- */

typedef struct {
    Name names[PLAIN_NODES];
    char padded[PLAIN_NODES][SHORT_NAME_BYTES];
    size_t name_count, length;
} PlainTerm;

static bool add_plain_name(PlainTerm *plain, const fdx_term *node) {
    if (!node->text || node->length > MAX_SYMBOL_BYTES || node->arity > MAX_ARITY) return false;
    uint8_t bits = 0;
    Text text = {node->text, node->length};
    if (text.size <= SHORT_NAME_BYTES) {
        char *padded = memset(plain->padded[plain->name_count], 0, SHORT_NAME_BYTES);
        text.bytes = memcpy(padded, text.bytes, text.size);
    }
    for (size_t i = 0; i < text.size; i++) bits |= (uint8_t)node->text[i];
    plain->names[plain->name_count++] = (Name){text.bytes, node->length, NO_SYMBOL, symbol_hash_padded(text)};
    return bits < 0x80;
}

static bool read_plain(const fdx_term *nodes, PlainTerm *plain) {
    plain->name_count = plain->length = 0;
    for (size_t open = 1; open; open += (size_t)nodes[plain->length++].arity - 1) {
        const fdx_term *node = &nodes[plain->length];
        if (plain->length == PLAIN_NODES || (node->kind == FDX_COMPOUND) != (node->arity > 0)) return false;
        bool is_named = node->kind == FDX_ATOM || node->kind == FDX_COMPOUND;
        if (is_named ? !add_plain_name(plain, node) : node->kind != FDX_INTEGER || !integer_is_small(node->integer))
            return false;
    }
    return true;
}

static bool import_plain(Family *family, const fdx_term *nodes, bool is_kept, Term *term) {
    PlainTerm plain;
    if (!nodes || !read_plain(nodes, &plain) || !array_reserve(&family->cells, plain.length)) return false;
    if (!is_kept)
        symbols_find_names(family->symbols, plain.names, plain.name_count);
    else if (!symbols_intern_names(family->symbols, plain.names, plain.name_count))
        return false;
    Cell *cells = family->cells.items + family->cells.count;
    for (size_t i = 0, name = 0; i < plain.length; i++) {
        bool is_integer = nodes[i].kind == FDX_INTEGER;
        if (!is_integer && plain.names[name].symbol == NO_SYMBOL) return false;
        cells[i] =
            is_integer ? cell_integer(nodes[i].integer) : cell_functor(plain.names[name++].symbol, nodes[i].arity);
    }
    family->cells.count += plain.length;
    *term = (Term){cells, (uint32_t)plain.length, 0};
    return true;
}

fdx_status family_import(Family *family, const fdx_term *nodes, bool is_kept, Term *term, fdx_error *error) {
    if (import_plain(family, nodes, is_kept, term)) return FDX_OK;
    Symbols *symbols = is_kept ? family->symbols : symbols_create(family->symbols);
    FDX_TRY_MEMORY(symbols, error);
    fdx_status status = term_import(symbols, nodes, &family->cells, term, error);
    if (!is_kept) symbols_destroy(symbols);
    return status;
}

/* ---- The calls ---- */

fdx_status fdx_set_contains(fdx_set *set, const fdx_term *term, bool *contains, fdx_error *error) {
    *contains = false;
    FDX_TRY(sets_check(set, set, error));
    Family *family = family_lock(set);
    Term cells;
    fdx_status status = family_import(family, term, false, &cells, error);
    *contains = status == FDX_OK && set_contains(set->root, string_of_term(cells));
    family_unlock(family);
    return status;
}

static fdx_status retract(fdx_set *set, const fdx_term *const *terms, size_t count, SetNode **root, fdx_error *error) {
    Term term;
    for (size_t i = 0; i < count; i++) FDX_TRY(family_import(set->family, terms[i], false, &term, error));
    return set_retract(&set->family->store, set->root, string_of_cells(&set->family->cells), root, error);
}

static fdx_status change_one(fdx_set *set, bool inserts, const fdx_term *nodes, SetNode **root, fdx_error *error) {
    Term term;
    FDX_TRY(family_import(set->family, nodes, inserts, &term, error));
    *root = set_with(&set->family->store, set->root, string_of_term(term), inserts);
    return FDX_OK;
}

static fdx_status change_many(fdx_set *set, bool inserts, const fdx_term *const *terms, size_t count, SetNode **root,
                              fdx_error *error) {
    Family *family = set->family;
    Bulk bulk = {.store = &family->store, .most_bytes = BULK_DEFAULT_BYTES};
    fdx_status status = FDX_OK;
    for (size_t i = 0; status == FDX_OK && i < count; i++) {
        Term term;
        family->cells.count = 0;
        status = family_import(family, terms[i], inserts, &term, error);
        if (status == FDX_OK) status = bulk_add(&bulk, string_of_term(term), error);
    }
    return bulk_finish(&bulk, status, inserts ? KEEP_ALL : KEEP_LEFT, set->root, root, error);
}

fdx_status fdx_set_update(fdx_set *set, fdx_set_change change, const fdx_term *const *terms, size_t count,
                          fdx_set **result, fdx_error *error) {
    *result = NULL;
    FDX_TRY(sets_check(set, set, error));
    if ((unsigned)change > FDX_SET_RETRACT)
        return error_set(error, FDX_ERROR_USAGE, "there is no change numbered %u", change);
    if (count && !terms) return error_set(error, FDX_ERROR_USAGE, "the terms are NULL");
    Family *family = family_lock(set);
    SetNode *root = NULL;
    bool inserts = change == FDX_SET_INSERT;
    fdx_status status = change == FDX_SET_RETRACT ? retract(set, terms, count, &root, error)
                        : count == 1              ? change_one(set, inserts, terms[0], &root, error)
                                                  : change_many(set, inserts, terms, count, &root, error);
    return family_finish(family, status, root, result, error);
}
