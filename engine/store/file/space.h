/* A space holds the sections that places name: a mapped span of a file, or blocks of memory. It may lie on top of
 * another, which is how a snapshot shares all that did not change. Spaces are counted. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/file.h"
#include "engine/store/file/format.h"

typedef struct Space Space;

/* A place with this bit numbers a block of memory. */
#define PLACE_IN_MEMORY (UINT64_C(1) << 63)
static inline bool section_is_in_memory(Section section) { return section.place & PLACE_IN_MEMORY; }

/* An empty space in memory. `below` is retained, and may be NULL. NULL if memory runs out. */
Space *space_create(Space *below);

/* The bytes of a file from the end of `below`, or from its start, up to `end`. */
fdx_status space_map(Space *below, const File *file, uint64_t end, Space **space, fdx_error *error);

Space *space_retain(Space *space);
void space_release(Space *space);

/* The bytes of file and of memory that it holds, with all below it. */
uint64_t space_bytes(const Space *space);

/* Hears that a batch goes on from goal `first` to goal `end`, in a process that may use so much memory. */
void space_expect_goals(const Space *space, uint64_t first, uint64_t end, uint64_t memory);

/* Takes over a block as a section of a space in memory. False if memory runs out: the block is then still the caller's.
 */
bool space_keep(Space *space, void *block, size_t size, Section *section);

/* The same for a copy of the bytes, which goes to a temporary file, so that the system can drop its pages. */
fdx_status space_spill(Space *space, const void *bytes, size_t size, Section *section, fdx_error *error);

/* The bytes of its blocks of memory that have not spilled, with all below it. */
uint64_t space_resident_bytes(const Space *space);

/* A view of a section that is verified as it is touched. All zeros is a closed region. */
fdx_status space_open(const Space *space, Section section, Health *health, Region *region, fdx_error *error);
void space_close(Region *region);

/* A view of a section that is verified now, and need not be closed. */
fdx_status space_read(const Space *space, Section section, Health *health, Region *region, fdx_error *error);

/* Whether the bytes that no checksum covers are zeros: those around a section's checksums, and around the headers. */
bool space_has_clean_padding(const Space *space, Section section);
bool space_has_clean_start(const Space *space);
