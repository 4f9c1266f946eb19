/* Atoms, and strings, are in the order of their bytes, so they are sorted a few bytes at a time, the first ones first.
 */
#pragma once

#include "engine/relation/workspace.h"

/* Each word has a place in `ids` as its low half, and its high half is lost. Those ids are all atoms but [], or all
 * strings. `spare` has as much room as `words`. No thread may be adding values. */
bool names_sort(Workspace *workspace, const Id *ids, uint64_t *words, uint64_t *spare, size_t count);
