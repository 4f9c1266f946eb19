/* Resolves relative IRIs by section 5.2 of RFC 3986. serd departs from it for dot segments, for an empty reference or
 * query, and for a base that has no slash in its path. */
#pragma once

#include "engine/base/array.h"

bool iri_is_relative(Text iri);

/* Replaces `target` with what a relative `reference` means under an absolute `base`. False if memory runs out. */
bool iri_resolve(Text base, Text reference, Bytes *target);
