/* Terms that are kept as nodes, one after another. Adding raises nothing, so the engine's threads may do it. */
#pragma once

#include "common.h"

static inline bool term_is_rule(const fdx_term *clause) {
    return clause->kind == FDX_COMPOUND && clause->arity == 2 && clause->length == 2 && !memcmp(clause->text, ":-", 2);
}

/* All zeros is empty. */
typedef struct {
    LIST(fdx_term) nodes;
    LIST(char *) texts; /* those that the database does not hold */
} SwiTerms;

/* False if memory runs out. */
bool terms_add(SwiTerms *terms, const fdx_term *term);
void terms_free(SwiTerms *terms);

/* The position from 1 of a term that the database stores, among others of that database; or 0. */
size_t terms_position(const SwiTerms *terms, const fdx_term *term);
