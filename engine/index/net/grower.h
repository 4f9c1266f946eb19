/* Grows the nodes of a net for a group of heads that agree so far, by splitting it on one symbol after another. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/index/net/head_labels.h"
#include "engine/index/net/layout.h"

typedef struct {
    LabelledHead *heads; /* in row order */
    LabelledHead *spare; /* as much room again */
    uint32_t count;
    HeadPlace place; /* up to which they agree */
    uint32_t branch; /* the node that leads to the group, */
    uint32_t link;   /* and its word for the distance; 0 for none */
} NetHeadGroup;

typedef struct {
    Label label;
    uint32_t number; /* in order of appearance */
    uint32_t count;
} Subgroup;

/* Set the first three fields, and zero the rest. */
typedef struct {
    const HeadLabels *labels;
    uint32_t leaf_rows;     /* a group no larger is not split */
    uint32_t deferred_rows; /* a group no larger, if not a leaf, goes to `deferred` for another grower */
    NetWords words;
    ARRAY(NetHeadGroup) deferred;
    uint64_t squares_at_depth[NET_PROFILE_DEPTHS]; /* of the sizes of the groups that were split */
    ARRAY(NetHeadGroup) pending;
    ARRAY(Subgroup) subgroups;
    Rows places;
    Rows sorting;          /* for each head of the group at hand, its label and then its subgroup's number */
    uint32_t guesses[256]; /* a subgroup's number, by mark */
    WordMap numbers;
} Grower;

/* False if memory runs out. */
bool grower_grow(Grower *grower, NetHeadGroup group);
void grower_free(Grower *grower);
