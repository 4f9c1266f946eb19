/* A clause set in Prolog is [] if it is empty, and otherwise a blob. All are of one family, so equal sets are one blob.
 *
 * The engine's terms cannot hold a set. Inside an element, a set stands as an atom with a reserved name, and is then
 * kept for as long as the process runs. */
#pragma once

#include "errors.h"

#include <factdex.h>

enum { SET_NAME_BYTES = 32 };

/* The set lasts as long as `term` does. */
bool get_set(term_t term, fdx_set **set);

/* Unifies `term` with what a call has made, and releases that; or raises the call's error. */
bool unify_new_set(term_t term, fdx_status status, fdx_set *set, const fdx_error *error);

bool is_set_type(const PL_blob_t *type);

/* Fills all of `name`. */
bool name_set(atom_t set, char name[SET_NAME_BYTES]);

/* The set that a node names, or 0. */
atom_t named_set(const fdx_term *node);
