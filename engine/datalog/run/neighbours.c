#include "engine/datalog/run/neighbours.h"

#include "engine/relation/layout.h"

enum {
    LEAST_ROWS = 256,
    MOST_ROWS = 1 << 22 /* a recursion may need only a few rows of a predicate, which is then never read whole */
};

/* Disjoint sets of numbered keys. Each keeps its members as a ring, so that a union lays two runs end to end. */
typedef struct {
    uint32_t parent, next, size;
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

/* NO_KEY if there is no room. */
static uint32_t find_root(DisjointSets *partition, const Id *const *key, size_t row) {
    uint32_t number = key_map_intern(&partition->numbers, partition->budget, key, row);
    if (number != partition->members.count) return number == NO_KEY ? NO_KEY : root_of(partition, number);
    return budget_push(partition->budget, &partition->members, (RingMember){number, number, 1}) ? number : NO_KEY;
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
    return find_root(domains, (const Id *[]){&relation, &column}, 0);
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
    Rows set_domains;
} Neighbours;

static bool link_rows(DisjointSets *values, const Relation *relation, const uint32_t *pair) {
    const Id *from = relation->columns[pair[0]], *to = relation->columns[pair[1]];
    for (size_t row = 0; row < relation->count; row++) {
        uint32_t first = find_root(values, &from, row);
        if (!unite(values, first, find_root(values, &to, row))) return false;
    }
    return true;
}

static bool link_facts(Neighbours *neighbours, const Literal *literal, const uint32_t *pair) {
    Workspace *workspace = neighbours->workspace;
    uint32_t is_pair = pair[0] != pair[1];
    Cell *pattern = budget_allocate(workspace->budget, literal->count, sizeof *pattern);
    for (uint32_t i = 0; pattern && i < literal->count; i++)
        pattern[i] = i == pair[0] || i == pair[1]          ? cell_variable(i != pair[0])
                     : cell_is_variable(literal->cells[i]) ? ANY_VALUE
                                                           : literal->cells[i];
    View *view = pattern ? view_of(workspace, &(Selection){literal->facts, .width = 1 + is_pair}, pattern) : NULL;
    memory_free(pattern);
    return view && (view->whole || view_read_whole(workspace, view, UINT64_MAX)) &&
           link_rows(&neighbours->values, view->whole, (const uint32_t[]){0, is_pair});
}

static bool link_table(Neighbours *neighbours, const Relation *rows, const uint32_t *pair) {
    Relation flat;
    relation_init(&flat, rows->width);
    bool is_linked = layout_flatten(neighbours->workspace, rows, &flat) && link_rows(&neighbours->values, &flat, pair);
    relation_release(&flat, neighbours->workspace->budget);
    return is_linked;
}

/* Finds `wanted` columns, one or two, that share a domain whose values go into sets. */
static bool find_pair(Neighbours *neighbours, const Literal *literal, uint32_t wanted, uint32_t *pair) {
    for (size_t k = 0; k < neighbours->set_domains.count; k++) {
        uint32_t found = 0;
        for (uint32_t i = 0; i < literal->count && found < wanted; i++)
            if (cell_is_variable(literal->cells[i]) &&
                domain_of(&neighbours->domains, relation_of(literal), i) == neighbours->set_domains.items[k])
                pair[found++] = i;
        pair[1] = found == 1 ? pair[0] : pair[1];
        if (found == wanted) return true;
    }
    return false;
}

static bool link_values(Neighbours *neighbours, const Rule *rule, uint32_t wanted) {
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        uint32_t pair[2] = {0}, known = neighbours->read.count;
        if (!literal_is_positive(literal)) continue;
        uint64_t rows = literal->table ? relation_tuples(&literal->table->rows) : literal->facts->count;
        if (rows < workspace_scaled(neighbours->workspace, LEAST_ROWS) || rows > MOST_ROWS ||
            !find_pair(neighbours, literal, wanted, pair))
            continue;
        const Id *relation = &(Id){relation_of(literal)};
        uint32_t number = key_map_intern(&neighbours->read, neighbours->workspace->budget, &relation, 0);
        if (number < known) continue;
        if (number == NO_KEY || !workspace_may_go_on(neighbours->workspace) ||
            !(literal->table ? link_table(neighbours, &literal->table->rows, pair)
                             : link_facts(neighbours, literal, pair)))
            return false;
    }
    return true;
}

static bool give_positions(Neighbours *neighbours) {
    const DisjointSets *values = &neighbours->values;
    const RingMember *members = values->members.items;
    Id ids[VECTOR_ROWS];
    uint32_t positions[VECTOR_ROWS], count = 0;
    for (uint32_t root = 0; root < values->members.count; root++) {
        for (uint32_t left = members[root].parent == root ? members[root].size : 0, at = root; left; left--) {
            ids[count++] = values->numbers.keys.items[at = members[at].next];
            if (count < VECTOR_ROWS) continue;
            if (!values_find_positions(&neighbours->workspace->values, ids, count, positions)) return false;
            count = 0;
        }
    }
    return values_find_positions(&neighbours->workspace->values, ids, count, positions);
}

static bool number(Neighbours *neighbours, const uint32_t *targets, size_t count) {
    for (uint32_t pass = 0; pass < 4; pass++) {
        for (size_t i = 0; i < count; i++) {
            const Target *target = fixpoint_target(neighbours->fixpoint, targets[i]);
            uint32_t set_column = target->table->rows.set_column;
            if (pass == 1 && set_column != NO_COLUMN &&
                !budget_push(neighbours->workspace->budget, &neighbours->set_domains,
                             domain_of(&neighbours->domains, targets[i], set_column)))
                return false;
            for (size_t k = 0; pass != 1 && k < target->derivations.count; k++) {
                const Rule *rule = &target->derivations.items[k]->rule;
                if (!(pass ? link_values(neighbours, rule, 4 - pass)
                           : link_columns(&neighbours->domains, targets[i], rule)))
                    return false;
            }
        }
    }
    return give_positions(neighbours);
}

bool neighbours_number(Fixpoint *fixpoint, const uint32_t *targets, size_t count) {
    bool is_wanted = false;
    for (size_t i = 0; i < count; i++) {
        const Target *target = fixpoint_target(fixpoint, targets[i]);
        is_wanted |= !target->owner->bound && relation_has_sets(&target->table->rows) &&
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
    return is_numbered;
}
