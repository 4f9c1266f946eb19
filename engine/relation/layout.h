/* The same tuples can be laid out with any column as the set column, or with none. These move them between layouts. */
#pragma once

#include "engine/relation/table.h"

/* NULL if the relation has no copy with that set column, and is not one itself. */
Relation *layout_held(Relation *relation, uint32_t set_column);

/* Finds it or makes it. The copy of a table's rows grows with them. A copy without sets is only a list of tuples. */
Relation *layout_of(Workspace *workspace, Relation *relation, uint32_t set_column);

bool layout_extend(Table *layout, const Relation *added);

/* Whether moving the relation to another set column goes 64 by 64 bits at a time. */
bool layout_is_dense(const Relation *relation);

/* Adds every tuple, on all cores where they are many. It is for the caller to commit. */
bool table_add_relation(Table *table, const Relation *relation);

/* Appends every tuple to a relation without sets. */
bool layout_flatten(Workspace *workspace, const Relation *relation, Relation *flat);
