/* Terms as bytes, for a trip to another process. Nothing here needs the GIL.
 *
 * A packed node is its kind, its arity, and then its number or the length and bytes of its text. Counts take 7 bits a
 * byte. The form is never stored for longer than one load, so it may change. */
#pragma once

#include "../native.h"

/* False if memory runs out. */
bool pack_term(Buffer *buffer, const fdx_term *term);

typedef struct {
    const char *at, *end;
} PackedBytes;

/* Its text points into the bytes. False if they are cut short. */
bool unpack_node(PackedBytes *packed, fdx_term *node);
