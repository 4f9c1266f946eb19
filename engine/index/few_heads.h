/* The decoded heads of a few rows that most goals must be compared with, such as a small residue. */
#pragma once

#include "engine/index/method.h"

enum { MOST_FEW_HEADS = 8 };

typedef struct {
    uint32_t row;
    bool is_linear;
    Clause clause;
} FewHead;

typedef struct {
    uint32_t count;
    FewHead items[MOST_FEW_HEADS];
    Cells cells;
} FewHeads;

/* Of a segment's residue, which has at most MOST_FEW_HEADS rows. NULL if memory runs out. */
FewHeads *few_heads_of_residue(const Segment *segment);
void few_heads_destroy(FewHeads *heads);

/* Whether the symbols agree wherever the match lets no variable stand for them. */
static inline bool few_head_agrees(const Cell *head, Term goal, fdx_match match) {
    bool binds_head = match_binds_head(match), binds_goal = match_binds_goal(match);
    for (const Cell *at = goal.cells, *end = at + goal.length; at < end;) {
        if (*at == *head || (cell_is_variable(*at) && cell_is_variable(*head)))
            at++, head++;
        else if (cell_is_variable(*head) && binds_head)
            at = term_end(at), head++;
        else if (cell_is_variable(*at) && binds_goal)
            at++, head = term_end(head);
        else
            return false;
    }
    return true;
}

/* Check the matcher's memory afterwards. */
static inline bool few_head_matches(const FewHead *head, const Search *search, Matcher *matcher) {
    return few_head_agrees(head->clause.cells, search->goal, search->match) &&
           ((head->is_linear && search->goal_is_linear) ||
            matcher_match(matcher, search->match, search->goal, clause_head(head->clause)));
}
