/* Resolves relative IRIs by section 5.2 of RFC 3986. */
#pragma once

#include "engine/base/array.h"

bool iri_is_relative(Text iri);

/* Replaces `target` with what a relative `reference` means under an absolute `base`. False if memory runs out. */
bool iri_resolve(Text base, Text reference, Bytes *target);
