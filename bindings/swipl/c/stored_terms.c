#include "stored_terms.h"

static bool has_text(const fdx_term *node) { return node->kind >= FDX_BIG_INTEGER && node->kind != FDX_NIL; }

static bool keep_text(SwiTerms *terms, fdx_term *node) {
    char *copy = list_try_grow(&terms->texts) ? malloc((size_t)node->length + 1) : NULL;
    if (!copy) return false;
    node->text = terms->texts.items[terms->texts.count++] = memcpy(copy, node->text, node->length);
    return true;
}

bool terms_add(SwiTerms *terms, const fdx_term *term) {
    for (size_t open = 1; open; open += (size_t)term++->arity - 1) {
        fdx_term node = *term;
        if (!list_try_grow(&terms->nodes) || (has_text(&node) && !node.symbol && !keep_text(terms, &node)))
            return false;
        terms->nodes.items[terms->nodes.count++] = node;
    }
    return true;
}

void terms_free(SwiTerms *terms) {
    while (terms->texts.count) free(terms->texts.items[--terms->texts.count]);
    free(terms->texts.items);
    free(terms->nodes.items);
    *terms = (SwiTerms){0};
}

static bool are_identical(const fdx_term *a, const fdx_term *b) {
    for (size_t open = 1; open; open += (size_t)a->arity - 1, a++, b++) {
        if (a->kind != b->kind || a->arity != b->arity) return false;
        if (has_text(a) ? a->symbol != b->symbol : a->kind != FDX_NIL && a->integer != b->integer) return false;
    }
    return true;
}

size_t terms_position(const SwiTerms *terms, const fdx_term *term) {
    size_t position = 1;
    for (size_t at = 0; at < terms->nodes.count; position++) {
        const fdx_term *kept = &terms->nodes.items[at];
        if (are_identical(kept, term)) return position;
        at += (size_t)(fdx_term_end(kept) - kept);
    }
    return 0;
}
