/* Ids and positions depend on which thread came first, so rows are sorted by their values before their order is seen.
 */
#pragma once

#include "engine/relation/relation.h"
#include "engine/relation/workspace.h"

/* Puts the rows of a relation without sets or groupings in the standard order, by the first column and then the next.
 */
bool relation_sort(Workspace *workspace, Relation *relation);

/* For sorted rows without weights. */
void relation_drop_repeats(Relation *relation);
