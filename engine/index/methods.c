#include "engine/index/methods.h"

#include "engine/index/automaton/automaton.h"
#include "engine/index/codewords/codewords.h"
#include "engine/index/factoring/factoring.h"
#include "engine/index/first_argument/first_argument.h"
#include "engine/index/keys/keys.h"
#include "engine/index/net/net.h"
#include "engine/index/paths/paths.h"
#include "engine/index/scan.h"
#include "engine/index/selector/selector.h"

#include <stdio.h>

/* A new segment's indexes are built in this order, each with what is left of the size budget. */
static const IndexMethod *const METHODS[] = {
    &scan_method,        &keys_method,      &first_argument_method,  &net_method,
    &codewords_method,   &selector_method,  &selector_counts_method, &paths_method,
    &coordinates_method, &automaton_method, &suffix_tree_method,     &factoring_method,
};

const IndexMethod *method_at(size_t row) { return row < COUNT_OF(METHODS) ? METHODS[row] : NULL; }

const IndexMethod *method_of_kind(uint32_t kind) {
    for (size_t i = 0; i < COUNT_OF(METHODS); i++)
        if (METHODS[i]->kind == kind) return METHODS[i];
    return NULL;
}

fdx_status method_find(const char *name, const IndexMethod **method, fdx_error *error) {
    *method = NULL;
    if (!name || strcmp(name, "auto") == 0) return FDX_OK;
    char names[256] = "auto";
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        if (strcmp(name, METHODS[i]->name) == 0) *method = METHODS[i];
        size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, ", %s", METHODS[i]->name);
    }
    if (*method) return FDX_OK;
    error_set(error, FDX_ERROR_USAGE, "there is no index method named '%s'", name);
    error_hint(error, "the methods are %s", names);
    return FDX_ERROR_USAGE;
}

fdx_status method_build(const IndexMethod **method, const IndexRequest *request, Bytes *section, fdx_error *why,
                        fdx_error *error) {
    fdx_error failure;
    fdx_status status = (*method)->build ? (*method)->build(request, section, &failure) : FDX_OK;
    if (status == FDX_OK) return FDX_OK;
    array_free(section);
    if (status != FDX_ERROR_LIMIT || !(*method)->fallback) return error_copy(error, &failure);
    *method = (*method)->fallback;
    error_set(why, FDX_OK, "%s; using %s instead", failure.message, (*method)->name);
    return (*method)->build ? (*method)->build(request, section, error) : FDX_OK;
}
