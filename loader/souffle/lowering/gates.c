#include "loader/souffle/lowering/gates.h"

#include "loader/souffle/lowering/dominance.h"

#include <stdlib.h>

bool dl_gain(Workspace *workspace, Relation *gained, Id *row) {
    Id *columns[MAX_WIDTH];
    for (uint32_t i = 0; i < gained->width; i++) columns[i] = row + i;
    return relation_append(gained, workspace->budget, columns, NULL, 1);
}

static bool gain_row(Workspace *workspace, Relation *gained, const Relation *derived, size_t row) {
    Id ids[MAX_WIDTH];
    for (uint32_t i = 0; i < derived->width; i++) ids[i] = derived->columns[i][row];
    return dl_gain(workspace, gained, ids);
}

typedef struct {
    const Values *values;
    const Relation *rows;
    bool has_failed;
} DlRowOrder;

static int compare_rows(const void *a, const void *b, void *context) {
    DlRowOrder *by = context;
    int order = 0;
    for (uint32_t i = 0; i < by->rows->width && !order; i++) {
        Id first = by->rows->columns[i][*(const uint32_t *)a], second = by->rows->columns[i][*(const uint32_t *)b];
        /* The database's symbols come first, in the order in which they were read, as in Souffle. */
        if (LESSER(first, second) < by->values->atom_count || (id_is_integer(first) && id_is_integer(second)))
            order = ORDER_OF(first, second);
        else if (first != second)
            by->has_failed |= !values_order(by->values, first, second, &order);
    }
    return order;
}

/* By their values, since the ids of records and of new symbols depend on which thread came first. */
static bool sort_rows(DlGate *gate, Workspace *workspace, const Relation *derived) {
    DlRowOrder by = {&workspace->values, derived, false};
    gate->picked.count = 0;
    DL_TRY(budget_reserve(workspace->budget, &gate->picked, derived->count + 1));
    for (uint32_t row = 0; row < derived->count; row++) gate->picked.items[gate->picked.count++] = row;
    qsort_r(gate->picked.items, gate->picked.count, sizeof(uint32_t), compare_rows, &by);
    return !by.has_failed;
}

static bool has_key(const KeyMap *map, const Relation *rows, Columns key, size_t row) {
    const Id *columns[MAX_WIDTH + 1];
    columns_pick(rows->columns, key, columns);
    return key_map_find(map, key_tag(columns, map->width, row), columns, row) != NO_KEY;
}

static bool add_key(KeyMap *map, Budget *budget, const Relation *rows, Columns key, size_t row) {
    const Id *columns[MAX_WIDTH + 1];
    columns_pick(rows->columns, key, columns);
    return key_map_intern(map, budget, columns, row) != NO_KEY;
}

bool dl_admit_choices(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained) {
    DlGate *own = (DlGate *)gate;
    DL_TRY(sort_rows(own, workspace, derived));
    for (size_t i = 0; i < derived->count; i++) {
        uint32_t row = own->picked.items[i], domain = 0;
        while (domain < own->map_count && !has_key(&own->maps[domain], derived, own->domains[domain], row)) domain++;
        if (domain < own->map_count) continue;
        while (domain--) DL_TRY(add_key(&own->maps[domain], workspace->budget, derived, own->domains[domain], row));
        DL_TRY(gain_row(workspace, gained, derived, row));
    }
    return true;
}

bool dl_admit_to_limit(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained) {
    DlGate *own = (DlGate *)gate;
    if (own->count >= own->limit) return true;
    own->count += derived->count;
    return relation_append(gained, workspace->budget, derived->columns, NULL, derived->count);
}

bool dl_admit_numbered(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained) {
    DlGate *own = (DlGate *)gate;
    for (size_t row = 0; row < derived->count; row++) {
        Id ids[MAX_WIDTH];
        for (uint32_t column = 0; column < own->first_numbered; column++) ids[column] = derived->columns[column][row];
        for (uint32_t column = own->first_numbered; column < derived->width; column++) {
            ids[column] = values_intern(&workspace->values, cell_integer((int32_t)(*own->next_number)++));
            DL_TRY(ids[column] != NO_ID);
        }
        DL_TRY(dl_gain(workspace, gained, ids));
    }
    return true;
}

bool dl_admit_ordinals(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained) {
    DlOrdinals *ordinals = ((DlGate *)gate)->ordinals;
    const Id *ids = derived->columns[0];
    for (size_t row = 0; row < derived->count; row++) {
        Cell value = values_cell(&workspace->values, ids[row]);
        bool is_old = cell_tag(value) == TAG_ATOM && cell_symbol(value) < ordinals->symbol_count;
        uint32_t number = is_old ? 0 : key_map_intern(&ordinals->others, workspace->budget, &ids, row);
        DL_TRY(number != NO_KEY);
        Id ordinal = values_intern(&workspace->values,
                                   cell_integer(is_old ? cell_symbol(value) : ordinals->symbol_count + number));
        DL_TRY(ordinal != NO_ID && dl_gain(workspace, gained, (Id[]){ids[row], ordinal}));
    }
    return true;
}

bool dl_admit_unsubsumed(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained) {
    KeyMap *subsumed = ((DlGate *)gate)->maps;
    Columns key = all_columns(subsumed->width);
    const Id *marks = derived->columns[subsumed->width];
    key_map_clear(subsumed, workspace->budget);
    for (size_t row = 0; row < derived->count; row++)
        if (marks[row] != ZERO_ID) DL_TRY(add_key(subsumed, workspace->budget, derived, key, row));
    for (size_t row = 0; row < derived->count; row++)
        if (!has_key(subsumed, derived, key, row)) DL_TRY(gain_row(workspace, gained, derived, row));
    return true;
}

static bool find_root(DlGate *gate, Budget *budget, const Id *column, size_t row, uint32_t *root) {
    uint32_t number = key_map_intern(gate->maps, budget, &column, row);
    DL_TRY(number != NO_KEY);
    if (number == gate->members.count) {
        DL_TRY(budget_push(budget, &gate->members, (DlMember){column[row], number, number, 1, true}) &&
               budget_push(budget, &gate->picked, number));
        gate->count++;
    }
    *root = gate->members.items[number].root;
    return true;
}

static bool join_classes(DlGate *gate, Budget *budget, uint32_t small, uint32_t large) {
    DlMember *members = gate->members.items;
    for (uint32_t member = small; members[member].root != large; member = members[member].next) {
        members[member].root = large;
        if (!members[member].has_moved) DL_TRY(budget_push(budget, &gate->picked, member));
        members[member].has_moved = true;
    }
    uint32_t after = members[large].next;
    members[large].next = members[small].next;
    members[small].next = after;
    gate->count += 2 * (uint64_t)members[small].size * members[large].size;
    members[large].size += members[small].size;
    return true;
}

bool dl_admit_classes(Gate *gate, Workspace *workspace, const Relation *derived, Relation *gained) {
    DlGate *own = (DlGate *)gate;
    own->picked.count = 0;
    for (size_t row = 0; row < derived->count; row++) {
        uint32_t a, b;
        DL_TRY(find_root(own, workspace->budget, derived->columns[0], row, &a) &&
               find_root(own, workspace->budget, derived->columns[1], row, &b));
        bool is_smaller = own->members.items[a].size < own->members.items[b].size;
        if (a != b) DL_TRY(join_classes(own, workspace->budget, is_smaller ? a : b, is_smaller ? b : a));
    }
    for (size_t i = 0; i < own->picked.count; i++) {
        DlMember *member = &own->members.items[own->picked.items[i]];
        member->has_moved = false;
        DL_TRY(dl_gain(workspace, gained, (Id[]){member->id, own->members.items[member->root].id}));
    }
    return true;
}

void dl_gate_free(DlGate *gate, Budget *budget) {
    for (uint32_t i = 0; i < gate->map_count; i++) key_map_free(&gate->maps[i], budget);
    if (gate->gate.admit == dl_admit_frontier && gate->frontiers) dl_frontiers_free(gate->frontiers, budget);
    array_free(&gate->picked);
    array_free(&gate->members);
}
