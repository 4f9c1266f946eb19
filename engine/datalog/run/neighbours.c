#include "engine/datalog/run/neighbours.h"

#include "engine/base/sort.h"
#include "engine/datalog/program/components.h"
#include "engine/datalog/run/channels.h"
#include "engine/relation/layout.h"

enum {
    LEAST_ROWS = 256,
    SAMPLED_ROWS = 1 << 19,
    MOST_ROWS = 1 << 22 /* a recursion may need only a few rows of a predicate, which is then never read whole */
};

/* Disjoint sets of numbered keys. Each keeps its members as a ring, so that a union lays two runs end to end. */
typedef struct {
    uint32_t parent, next, size;
    bool has_parent; /* in the facts */
} RingMember;

typedef struct {
    Budget *budget;
    KeyMap numbers;
    ARRAY(RingMember) members;
} DisjointSets;

static uint32_t root_of(const DisjointSets *partition, uint32_t number) {
    RingMember *members = partition->members.items;
    for (; members[number].parent != number; number = members[number].parent)
        members[number].parent = members[members[number].parent].parent;
    return number;
}

static bool add_members(DisjointSets *partition, const Id *const *keys, size_t count, uint32_t *numbers) {
    if (!budget_reserve(partition->budget, &partition->members, count) ||
        !key_map_intern_all(&partition->numbers, partition->budget, keys, 0, count, numbers))
        return false;
    for (uint32_t number = (uint32_t)partition->members.count; number < partition->numbers.count; number++)
        partition->members.items[partition->members.count++] = (RingMember){number, number, .size = 1};
    return true;
}

static bool unite(DisjointSets *partition, uint32_t a, uint32_t b) {
    if (a == NO_KEY || b == NO_KEY) return false;
    RingMember *members = partition->members.items;
    if (a == b) return true;
    uint32_t large = members[a].size < members[b].size ? b : a, small = a ^ b ^ large, next = members[large].next;
    members[small].parent = large;
    members[large].size += members[small].size;
    members[large].next = members[small].next;
    members[small].next = next;
    return true;
}

static void partition_free(DisjointSets *partition) {
    key_map_free(&partition->numbers, partition->budget);
    array_free(&partition->members);
}

/* ---- Domains: the columns that the rules join, or copy into each other ---- */

static uint32_t domain_of(DisjointSets *domains, uint32_t relation, uint32_t column) {
    uint32_t number;
    return add_members(domains, (const Id *[]){&relation, &column}, 1, &number) ? root_of(domains, number) : NO_KEY;
}

static uint32_t relation_of(const Literal *literal) {
    return literal->table ? literal->target : UINT32_MAX - 1 - (uint32_t)literal->facts->predicate->number;
}

static bool link_columns(DisjointSets *domains, uint32_t target, const Rule *rule) {
    uint32_t firsts[MAX_VARIABLES];
    memset(firsts, 0xff, sizeof firsts);
    for (uint32_t part = 0; part <= rule->literal_count; part++) {
        const Literal *literal = part ? &rule->literals[part - 1] : &rule->head;
        for (uint32_t i = 0; (!part || literal_has_rows(literal)) && i < literal->count; i++) {
            Cell cell = literal->cells[i];
            if (!cell_is_variable(cell)) continue;
            uint32_t own = domain_of(domains, part ? relation_of(literal) : target, i);
            if (!unite(domains, firsts[cell] == NO_KEY ? own : root_of(domains, firsts[cell]), own)) return false;
            firsts[cell] = own;
        }
    }
    return true;
}

/* ---- Values ---- */

typedef struct {
    Fixpoint *fixpoint;
    Workspace *workspace;
    DisjointSets domains, values;
    KeyMap read; /* the relations that have been */
    Rows set_domains, key_domains;
    ARRAY(uint64_t) arcs; /* from a parent to a child, each as its number plus one */
} Neighbours;

/* Which of two columns has the children, if it is a hierarchy. */
static uint32_t child_side(Budget *budget, const Relation *relation, const uint32_t *pair) {
    uint32_t distinct[2], numbers[VECTOR_ROWS];
    for (size_t side = 0; side < 2; side++) {
        KeyMap seen = {.width = 1};
        const Id *ids = relation->columns[pair[side]];
        size_t first = 0, end = LESSER(relation->count, (size_t)SAMPLED_ROWS);
        while (first < end && key_map_intern_all(&seen, budget, &ids, first, LESSER(first + VECTOR_ROWS, end), numbers))
            first += VECTOR_ROWS;
        distinct[side] = seen.count;
        key_map_free(&seen, budget);
    }
    return distinct[1] > distinct[0] + distinct[0] / 8;
}

static bool have_positions(const Values *values, const Id *ids, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (key_map_find(&values->positions, ids[i], &ids, i) == NO_KEY) return false;
    return true;
}

static bool link_rows(Neighbours *neighbours, const Relation *relation, const uint32_t *pair) {
    if (have_positions(&neighbours->workspace->values, relation->columns[pair[0]], relation->count) &&
        have_positions(&neighbours->workspace->values, relation->columns[pair[1]], relation->count))
        return true;
    DisjointSets *values = &neighbours->values;
    uint32_t side = pair[0] != pair[1] && child_side(values->budget, relation, pair), parents[VECTOR_ROWS],
             children[VECTOR_ROWS];
    for (size_t first = 0; first < relation->count; first += VECTOR_ROWS) {
        size_t count = LESSER(relation->count - first, (size_t)VECTOR_ROWS);
        if (!add_members(values, (const Id *[]){relation->columns[pair[!side]] + first}, count, parents) ||
            !add_members(values, (const Id *[]){relation->columns[pair[side]] + first}, count, children) ||
            !budget_reserve(values->budget, &neighbours->arcs, count))
            return false;
        for (size_t i = 0; i < count; i++) {
            if (parents[i] == children[i]) continue;
            unite(values, root_of(values, parents[i]), root_of(values, children[i]));
            values->members.items[children[i]].has_parent = true;
            neighbours->arcs.items[neighbours->arcs.count++] = (uint64_t)(parents[i] + 1) << 32 | (children[i] + 1);
        }
    }
    return true;
}

/* Takes the values of the first column in the order of the positions of the second. */
static bool line_up_rows(Neighbours *neighbours, const Relation *relation, const uint32_t *pair) {
    size_t count = relation->count;
    uint64_t *words = budget_allocate(neighbours->values.budget, count, 2 * sizeof *words);
    if (!words) return false;
    uint32_t *ids = (uint32_t *)(words + count);
    key_map_find_all(&neighbours->workspace->values.positions, (const Id *[]){relation->columns[pair[1]]}, count, ids);
    for (size_t i = 0; i < count; i++) words[i] = (uint64_t)ids[i] << 32 | relation->columns[pair[0]][i];
    radix_sort(words, words + count, count, 32);
    for (size_t i = 0; i < count; i++) ids[i] = (Id)words[i];
    bool is_added = add_members(&neighbours->values, (const Id *[]){ids}, count, ids + count);
    memory_free(words);
    return is_added;
}

/* NULL after a failure. The columns are in the literal's order. */
static Relation *read_pair(Workspace *workspace, const Literal *literal, const uint32_t *pair) {
    Cell *pattern = budget_allocate(workspace->budget, literal->count, sizeof *pattern);
    for (uint32_t i = 0; pattern && i < literal->count; i++)
        pattern[i] = i == pair[0] || i == pair[1]          ? cell_variable(i != LESSER(pair[0], pair[1]))
                     : cell_is_variable(literal->cells[i]) ? ANY_VALUE
                                                           : literal->cells[i];
    View *view =
        pattern ? view_of(workspace, &(Selection){literal->facts, .width = 1U + (pair[0] != pair[1])}, pattern) : NULL;
    memory_free(pattern);
    return view && (view->whole || view_read_whole(workspace, view, UINT64_MAX)) ? view->whole : NULL;
}

typedef bool Linker(Neighbours *neighbours, const Relation *relation, const uint32_t *pair);

static bool link_literal(Neighbours *neighbours, const Literal *literal, const uint32_t *pair, Linker *link) {
    if (!literal->table) {
        Relation *rows = read_pair(neighbours->workspace, literal, pair);
        return rows && link(neighbours, rows, (const uint32_t[]){pair[0] > pair[1], pair[0] < pair[1]});
    }
    Relation flat;
    relation_init(&flat, literal->table->rows.width);
    bool is_linked =
        layout_flatten(neighbours->workspace, &literal->table->rows, &flat) && link(neighbours, &flat, pair);
    relation_release(&flat, neighbours->workspace->budget);
    return is_linked;
}

/* Finds `wanted` columns, one or two, that share one of the domains. */
static bool find_pair(Neighbours *neighbours, const Literal *literal, const Rows *domains, uint32_t wanted,
                      uint32_t *pair) {
    for (size_t k = 0; k < domains->count; k++) {
        uint32_t found = 0;
        for (uint32_t i = 0; i < literal->count && found < wanted; i++)
            if (cell_is_variable(literal->cells[i]) &&
                domain_of(&neighbours->domains, relation_of(literal), i) == domains->items[k])
                pair[found++] = i;
        pair[1] = found == 1 ? pair[0] : pair[1];
        if (found == wanted) return true;
    }
    return false;
}

static bool link_values(Neighbours *neighbours, const Rule *rule, const Rows *domains, uint32_t wanted) {
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        uint32_t pair[2] = {0}, keys[2] = {0}, known = neighbours->read.count;
        /* The order of the calls says nothing of where their values start. */
        if (!literal_is_positive(literal) || (literal->is_guard && neighbours->key_domains.count)) continue;
        uint64_t rows = literal->table ? relation_tuples(&literal->table->rows) : literal->facts->count;
        if (rows < workspace_scaled(neighbours->workspace, LEAST_ROWS) || rows > MOST_ROWS ||
            !find_pair(neighbours, literal, domains, wanted, pair))
            continue;
        const Id *relation = &(Id){relation_of(literal)};
        uint32_t number = key_map_intern(&neighbours->read, neighbours->workspace->budget, &relation, 0);
        if (number < known) continue;
        bool has_key = wanted == 1 && find_pair(neighbours, literal, &neighbours->key_domains, 1, keys);
        if (has_key) pair[1] = keys[0];
        if (number == NO_KEY || !workspace_may_go_on(neighbours->workspace) ||
            !link_literal(neighbours, literal, pair, has_key ? line_up_rows : link_rows))
            return false;
    }
    return true;
}

/* Node 0 leads to every value, a connected part at a time, and in each to those without parents first. */
static bool list_arcs(Neighbours *neighbours, Arcs *arcs) {
    const RingMember *members = neighbours->values.members.items;
    Budget *budget = neighbours->workspace->budget;
    size_t count = neighbours->arcs.count;
    if (!budget_reserve(budget, arcs, neighbours->values.members.count + count) ||
        !budget_reserve(budget, &neighbours->arcs, count))
        return false;
    for (uint32_t root = 0; root < neighbours->values.members.count; root++)
        for (int has_parent = 0; has_parent < 2 && members[root].parent == root; has_parent++)
            for (uint32_t left = members[root].size, at = root; left; left--, at = members[at].next)
                if (members[at].has_parent == has_parent) arcs->items[arcs->count++] = (Arc){0, at + 1};
    uint64_t *words = neighbours->arcs.items;
    if (count) radix_sort(words, words + count, count, 32);
    for (size_t i = 0; i < count; i++)
        arcs->items[arcs->count++] = (Arc){(uint32_t)(words[i] >> 32), (uint32_t)words[i]};
    return true;
}

static bool give_positions(Neighbours *neighbours) {
    Workspace *workspace = neighbours->workspace;
    uint32_t count = neighbours->values.numbers.count;
    uint32_t *order = budget_allocate(workspace->budget, (size_t)count + 1, 2 * sizeof *order),
             *spare = order + count + 1;
    Arcs arcs = {0};
    bool is_sound =
        order && list_arcs(neighbours, &arcs) && components_find(workspace->budget, count + 1, &arcs, spare, order);
    for (uint32_t i = 0; is_sound && i < count; i++) order[i] = neighbours->values.numbers.keys.items[order[i] - 1];
    is_sound = is_sound && values_find_positions(&workspace->values, order, count, spare);
    array_free(&arcs);
    memory_free(order);
    partition_free(&neighbours->values);
    neighbours->arcs.count = 0;
    key_map_clear(&neighbours->read, workspace->budget);
    return is_sound;
}

static bool list_domains(Neighbours *neighbours, const uint32_t *targets, size_t count) {
    Budget *budget = neighbours->workspace->budget;
    for (size_t i = 0; i < count; i++) {
        const Target *target = fixpoint_target(neighbours->fixpoint, targets[i]);
        for (size_t k = 0; k < target->derivations.count; k++)
            if (!link_columns(&neighbours->domains, targets[i], &target->derivations.items[k]->rule)) return false;
    }
    for (size_t i = 0; i < count; i++) {
        const Target *target = fixpoint_target(neighbours->fixpoint, targets[i]);
        const Relation *rows = &target->table->rows;
        if (!relation_has_sets(rows)) continue;
        uint32_t own = domain_of(&neighbours->domains, targets[i], rows->set_column);
        if (!budget_push(budget, &neighbours->set_domains, own)) return false;
        for (Columns left = count == 1 && channels_suffice(target) ? rows->keyed : 0; left; left &= left - 1) {
            uint32_t domain = domain_of(&neighbours->domains, targets[i], lowest_bit(left));
            if (domain != own && !budget_push(budget, &neighbours->key_domains, domain)) return false;
        }
    }
    return true;
}

static bool link_all(Neighbours *neighbours, const uint32_t *targets, size_t count, const Rows *domains,
                     uint32_t wanted) {
    for (size_t i = 0; i < count; i++) {
        const Target *target = fixpoint_target(neighbours->fixpoint, targets[i]);
        for (size_t k = 0; k < target->derivations.count; k++)
            if (!link_values(neighbours, &target->derivations.items[k]->rule, domains, wanted)) return false;
    }
    return true;
}

static bool number(Neighbours *neighbours, const uint32_t *targets, size_t count) {
    return list_domains(neighbours, targets, count) &&
           link_all(neighbours, targets, count, &neighbours->key_domains, 2) && give_positions(neighbours) &&
           link_all(neighbours, targets, count, &neighbours->set_domains, 2) &&
           link_all(neighbours, targets, count, &neighbours->set_domains, 1) && give_positions(neighbours);
}

bool neighbours_number(Fixpoint *fixpoint, const uint32_t *targets, size_t count) {
    bool is_wanted = false;
    for (size_t i = 0; i < count; i++) {
        const Target *target = fixpoint_target(fixpoint, targets[i]);
        const Relation *rows = &target->table->rows;
        Columns bound = target->owner->bound;
        /* Calls repay it only where they move as sets, and only before their first answers. */
        is_wanted |= relation_has_sets(rows) && (!bound || (bound == column_bit(rows->set_column) && !rows->count)) &&
                     program_at(fixpoint->program, target->owner->definition)->is_recursive;
    }
    if (!is_wanted) return true;
    Budget *budget = fixpoint->program->workspace->budget;
    Neighbours neighbours = {fixpoint,
                             fixpoint->program->workspace,
                             {budget, .numbers = {.width = 2}},
                             {budget, .numbers = {.width = 1}},
                             .read = {.width = 1}};
    bool is_numbered = number(&neighbours, targets, count);
    partition_free(&neighbours.domains);
    partition_free(&neighbours.values);
    key_map_free(&neighbours.read, budget);
    array_free(&neighbours.set_domains);
    array_free(&neighbours.key_domains);
    array_free(&neighbours.arcs);
    return is_numbered;
}

bool neighbours_orient(Workspace *workspace, const Definition *closure, Table *table) {
    const Rule *step = closure->directed_rules[0].items;
    if (!relation_has_sets(&table->rows) || !step) return true;
    uint32_t pair[2] = {0}, found = 0, side = 0;
    const Literal *literal = step->literals;
    for (uint32_t i = 0; step->literal_count == 1 && literal->facts && i < literal->count; i++)
        if (literal->cells[i] < 2) pair[literal->cells[i]] = i, found |= 1U << literal->cells[i];
    if (found == 3) {
        Relation *rows = read_pair(workspace, literal, pair);
        if (!rows) return false;
        side = child_side(workspace->budget, rows, (const uint32_t[]){pair[0] > pair[1], pair[0] < pair[1]});
    }
    table_move_sets(table, side);
    return true;
}
