#include "loader/souffle/lowering/dominance.h"

/* ---- The form ---- */

static bool add_test(const DlStep *test, const DlStep *worse, const DlStep *better, DlDominance *order) {
    if (test->kind != DL_STEP_TEST || test->op == DL_UNEQUAL || test->op > DL_AT_LEAST) return false;
    for (uint32_t i = 0; i < worse->count; i++) {
        bool is_better_first = test->slots[0] == better->slots[i];
        if (test->slots[!is_better_first] != better->slots[i] || test->slots[is_better_first] != worse->slots[i])
            continue;
        if ((order->keys | order->lesser | order->greater) & column_bit(i)) return false;
        Columns *side = is_better_first == (test->op <= DL_AT_MOST) ? &order->lesser : &order->greater;
        *(test->op == DL_EQUAL ? &order->keys : side) |= column_bit(i);
        if (test->op == DL_LESS || test->op == DL_GREATER) order->strict |= column_bit(i);
        return true;
    }
    return false;
}

bool dl_find_dominance(const DlRelation *relation, DlDominance *dominance) {
    const DlClause *clause = relation->subsumptions.items;
    /* An argument that is no variable has a step, which would come between the two rows or after them. */
    if (relation->subsumptions.count != 1 || clause->worse != 1 || clause->better != 2) return false;
    const DlStep *worse = &clause->steps[1], *better = &clause->steps[2];
    *dominance = (DlDominance){0};
    for (uint32_t i = 0; i < worse->count; i++) {
        dominance->keys |= (Columns)(worse->slots[i] == better->slots[i]) << i;
        for (uint32_t other = 0; other < worse->count; other++)
            if (other != i && (worse->slots[i] == worse->slots[other] || worse->slots[i] == better->slots[other] ||
                               better->slots[i] == better->slots[other]))
                return false;
    }
    for (uint32_t i = 3; i < clause->step_count; i++) DL_TRY(add_test(&clause->steps[i], worse, better, dominance));
    return dominance->strict || (dominance->keys | dominance->lesser | dominance->greater) == all_columns(worse->count);
}

/* ---- The gates ---- */

#define END_OF_LIST UINT32_MAX
#define UNLISTED (UINT32_MAX - 1)

typedef enum { ROW_IS_APART, ROW_TIES, ROW_IS_BETTER, ROW_IS_WORSE } DlStanding;

static bool compare(const DlDominance *order, const Values *values, const Id *row, const Id *other,
                    DlStanding *standing) {
    Columns compared = order->lesser | order->greater, wins = 0, losses = 0;
    for (Columns left = compared; left; left &= left - 1) {
        Id a = row[lowest_bit(left)], b = other[lowest_bit(left)];
        Columns own = left & (0 - left);
        int sign;
        DL_TRY(values_order(values, a, b, &sign));
        if (sign) *((sign < 0) == !!(order->lesser & own) ? &wins : &losses) |= own;
    }
    *standing = !wins && !losses                      ? ROW_TIES
                : !losses && !(order->strict & ~wins) ? ROW_IS_BETTER
                : !wins && !(order->strict & ~losses) ? ROW_IS_WORSE
                                                      : ROW_IS_APART;
    return true;
}

/* `link` is the start of the key's list. The members from `first_new` on have not been admitted yet. */
static bool offer(DlFrontiers *own, Workspace *workspace, uint32_t *link, size_t first_new) {
    uint32_t *first = link, place = (uint32_t)own->members.count;
    Id *offered = own->members.items + place;
    bool has_one_measure = count_bits(own->order.lesser | own->order.greater) == 1;
    while (*link != END_OF_LIST) {
        Id *member = own->members.items + *link;
        DlStanding standing;
        DL_TRY(compare(&own->order, &workspace->values, offered + 1, member + 1, &standing));
        if (standing == ROW_IS_WORSE) return true;
        /* All the others then tie with it too. */
        if (standing == ROW_TIES && has_one_measure) break;
        if (standing != ROW_IS_BETTER) {
            link = member;
            continue;
        }
        if (*link < first_new) DL_TRY(dl_gain(workspace, &own->evicted, member + 1));
        *link = *member;
        *member = UNLISTED;
    }
    *offered = *first;
    *first = place;
    own->members.count += own->width + 1;
    return true;
}

bool dl_admit_frontier(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained) {
    DlFrontiers *own = ((DlGate *)gate)->frontiers;
    Budget *budget = workspace->budget;
    const Id *keys[MAX_WIDTH + 1];
    size_t first_new = own->members.count, size = own->width + 1;
    own->keys.width = columns_pick(derived->columns, own->order.keys, keys);
    for (size_t row = 0; row < derived->count; row++) {
        uint32_t key = key_map_intern(&own->keys, budget, keys, row);
        DL_TRY(key != NO_KEY && (key < own->firsts.count || budget_push(budget, &own->firsts, END_OF_LIST)));
        DL_TRY(own->members.count + size < UNLISTED && budget_reserve(budget, &own->members, size));
        for (uint32_t i = 0; i < own->width; i++)
            own->members.items[own->members.count + 1 + i] = derived->columns[i][row];
        DL_TRY(offer(own, workspace, &own->firsts.items[key], first_new));
        if (row % VECTOR_ROWS == 0) DL_TRY(workspace_may_go_on(workspace));
    }
    for (size_t place = first_new; place < own->members.count; place += size)
        if (own->members.items[place] != UNLISTED) DL_TRY(dl_gain(workspace, gained, own->members.items + place + 1));
    return true;
}

bool dl_admit_evicted(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained) {
    (void)derived;
    Relation *evicted = &((DlGate *)gate)->frontiers->evicted;
    DL_TRY(relation_append(gained, workspace->budget, evicted->columns, NULL, evicted->count));
    evicted->count = 0;
    return true;
}

void dl_frontiers_free(DlFrontiers *frontiers, Budget *budget) {
    key_map_free(&frontiers->keys, budget);
    array_free(&frontiers->firsts);
    array_free(&frontiers->members);
    relation_release(&frontiers->evicted, budget);
}
