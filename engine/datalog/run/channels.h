/* A rule that passes whole sets from some rows of its table to others is a graph on the table's keys, whose arcs are
 * channels. The nodes are the rows, and after them the keys that they lead to and that the table lacks. */
#pragma once

#include "engine/datalog/run/fixpoint.h"

/* Its masks are the sets that a member must be in to go through, and then those that it must not be in. */
typedef struct {
    uint32_t from, to;
    uint32_t first_mask;
    uint8_t mask_count, positives;
} Channel;

/* Set the first two, and zero the rest. */
typedef struct {
    Workspace *workspace;
    Table *table;
    ARRAY(Channel) channels; /* by the nodes that they leave */
    ARRAY(const BitSet *) masks;
    ARRAY(Join *) joins; /* which may own the masks */
    Relation beyond;     /* the keys of the nodes that are no rows; its sets mean nothing */
    uint32_t node_count;
    uint32_t traced;                       /* the first nodes, from which no channel is missing */
    uint32_t *starts, *components, *order; /* for each node; the last two as components.h has them */
} ChannelGraph;

/* The rule's call of its own table whose sets go to the head, or NULL. */
const Literal *channels_source(const Rule *rule, const Table *table);

/* Whether passing sets on is all that the target's rules do with its rows. */
bool channels_suffice(const Target *target);

/* Does no more than a few times the work that the rules have done so far. Free it even after a failure. */
bool channels_trace(ChannelGraph *graph, const Target *target);
void channels_free(ChannelGraph *graph);
