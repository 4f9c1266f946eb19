/* Resolves relative IRIs by RFC 3986. serd alone removes `.` and `..` only at the start of a reference. */
#pragma once

#include <serd/serd.h>

#include <stdbool.h>

/* Whether the IRI is relative, and `names`, which may be NULL, has a base for it. */
bool iri_needs_resolving(const SerdEnv *names, const SerdNode *iri);

/* Free the result with serd_node_free. Its `buf` is NULL if memory runs out. */
SerdNode iri_resolve(const SerdEnv *names, const SerdNode *iri);
