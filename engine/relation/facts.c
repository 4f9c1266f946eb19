#include "engine/relation/facts.h"

#include "engine/index/access/access.h"

enum { BLOCK_ROWS = 256, CLAUSE_CELLS = 256 /* what a clause costs, from here to its rule */ };

void facts_destroy(Facts *facts) {
    if (!facts) return;
    for (Facts *shaped; (shaped = facts->next_shape); memory_free(shaped)) facts->next_shape = shaped->next_shape;
    for (size_t i = 0; i < facts->predicate->part_count; i++) memory_free(facts->skipped[i]);
    array_free(&facts->clauses);
    array_free(&facts->cells);
    memory_free(facts);
}

typedef struct {
    Facts *facts;
    Workspace *workspace;
    const Part *part;
    uint64_t *skipped;
    uint64_t clause_count; /* so far */
    Cells buffer;
} ClauseSorting;

/* A column's own record of kinds includes those in the heads of rules. */
static bool sort_out_row(ClauseSorting *sorting, uint32_t row) {
    Facts *facts = sorting->facts;
    Clause clause;
    if (!segment_read(&sorting->part->segment, row, &sorting->buffer, &clause)) return false;
    if (clause_is_fact(clause) && !clause.variable_count) {
        const Cell *argument = clause.cells + 1;
        for (uint32_t i = 0; i < facts->arity; i++, argument = term_end(argument))
            facts->kinds[i] |= (Kinds)KIND_BIT(cell_kind(*argument));
        return true;
    }
    bitmap_set(sorting->skipped, row);
    Budget *budget = sorting->workspace->budget;
    ClausePlace place = {facts->cells.count, clause.head_length, clause.length, clause.variable_count,
                         sorting->clause_count};
    return workspace_spend(sorting->workspace, CLAUSE_CELLS) && budget_push(budget, &facts->clauses, place) &&
           budget_reserve(budget, &facts->cells, clause.length) &&
           array_append(&facts->cells, clause.cells, clause.length);
}

static bool sort_out_block(ClauseSorting *sorting, uint32_t first, uint32_t count) {
    const Segment *segment = &sorting->part->segment;
    Cell cells[BLOCK_ROWS];
    bool is_doubtful[BLOCK_ROWS] = {0}, has_variables = segment->flags & SEGMENT_HAS_VARIABLES;
    for (uint32_t column = 0; column < segment->column_count; column++) {
        packed_read(&segment->columns[column], first, count, cells);
        for (size_t i = 0; i < count; i++)
            is_doubtful[i] |= column >= segment->arity
                                  ? cells[i] != CELL_TRUE
                                  : cell_is_variable(cells[i]) || (has_variables && cell_is_compound(cells[i]));
    }
    for (uint32_t column = 0; column < segment->arity; column++) {
        packed_read(&segment->columns[column], first, count, cells);
        for (size_t i = 0; i < count; i++)
            if (!is_doubtful[i]) sorting->facts->kinds[column] |= (Kinds)KIND_BIT(cell_kind(cells[i]));
    }
    for (uint32_t row = first; row < first + count; row++) {
        bool is_deleted = part_is_deleted(sorting->part, row);
        sorting->clause_count += !is_deleted;
        if (is_deleted) bitmap_set(sorting->skipped, row);
        if (!is_deleted && is_doubtful[row - first] && !sort_out_row(sorting, row)) return false;
    }
    return workspace_may_go_on(sorting->workspace);
}

static void open_windows(Values *values, const Segment *segment) {
    for (uint32_t path = 0; path < segment->path_count && segment->row_count >= BLOCK_ROWS; path++) {
        const Packed *column = &segment->columns[path];
        if (!column->dictionary && column->header.kinds == KIND_BIT(FDX_INTEGER))
            values_open_window(values, column->header.base, column->header.base + column->header.max_code);
    }
}

enum { NOT_GROUND_FACTS = SEGMENT_HAS_RULES | SEGMENT_HAS_VARIABLES };

static void take_column_kinds(Facts *facts, const Segment *segment) {
    for (uint32_t i = 0; i < facts->arity; i++)
        facts->kinds[i] |= (Kinds)(segment->columns[i].header.kinds & ~KIND_BIT(FDX_VARIABLE));
}

static bool sort_out_residue(ClauseSorting *sorting) {
    const Part *part = sorting->part;
    uint64_t before = sorting->clause_count, deleted = 0;
    if (part->deleted)
        memcpy(sorting->skipped, part->deleted, bitmap_words(part->segment.row_count) * sizeof(uint64_t));
    for (uint32_t i = 0, passed = 0; i < segment_residue_count(&part->segment); i++) {
        uint32_t row = segment_residue_row(&part->segment, i);
        for (; part->deleted && passed < row; passed++) deleted += part_is_deleted(part, passed);
        sorting->clause_count = before + row + 1 - deleted;
        if (!part_is_deleted(part, row) && !sort_out_row(sorting, row)) return false;
    }
    sorting->clause_count = before + part->segment.row_count - part->deleted_count;
    return true;
}

static bool sort_out_part(ClauseSorting *sorting, size_t number) {
    Facts *facts = sorting->facts;
    const Part *part = sorting->part = &facts->predicate->parts[number];
    const Segment *segment = &part->segment;
    open_windows(&sorting->workspace->values, segment);
    bool is_regular = !(segment->regular_flags & NOT_GROUND_FACTS);
    if (is_regular) take_column_kinds(facts, segment);
    if (!(segment->flags & NOT_GROUND_FACTS)) {
        if (segment->residue) take_column_kinds(facts, segment->residue);
        sorting->clause_count += segment->row_count - part->deleted_count;
        return true;
    }
    uint64_t rows = is_regular ? segment_residue_count(segment) : segment->row_count;
    if (!workspace_spend(sorting->workspace, rows * segment->column_count)) return false;
    sorting->skipped = facts->skipped[number] =
        budget_zeroed(sorting->workspace->budget, bitmap_words(segment->row_count), sizeof(uint64_t));
    if (is_regular) return sorting->skipped && sort_out_residue(sorting);
    for (uint32_t first = 0; sorting->skipped && first < segment->row_count; first += BLOCK_ROWS)
        if (!sort_out_block(sorting, first, LESSER(segment->row_count - first, (uint32_t)BLOCK_ROWS))) return false;
    return sorting->skipped;
}

static Facts *facts_create(Workspace *workspace, const Predicate *predicate) {
    uint32_t arity = cell_arity(predicate->functor);
    size_t size = sizeof(Facts) + predicate->part_count * sizeof(uint64_t *);
    Facts *facts = budget_zeroed(workspace->budget, 1, size + arity * sizeof(Kinds));
    if (!facts) return NULL;
    facts->predicate = predicate;
    facts->arity = arity;
    facts->kinds = (Kinds *)((char *)facts + size);
    ClauseSorting sorting = {facts, .workspace = workspace};
    size_t done = 0;
    while (done < predicate->part_count && sort_out_part(&sorting, done)) done++;
    array_free(&sorting.buffer);
    facts->count = sorting.clause_count - facts->clauses.count;
    if (done == predicate->part_count) return facts;
    facts_destroy(facts);
    return NULL;
}

const Facts *facts_of(Workspace *workspace, const Predicate *predicate) {
    while (workspace->facts.count <= predicate->number)
        if (!budget_push(workspace->budget, &workspace->facts, NULL)) return NULL;
    Facts **facts = &workspace->facts.items[predicate->number];
    return *facts ? *facts : (*facts = facts_create(workspace, predicate));
}

/* ---- Shapes ---- */

static void find_kinds_in_shape(Facts *shaped, const Facts *all, const Segment *segment, uint32_t *paths) {
    segment_find_paths(segment, shaped->shape, paths);
    for (uint32_t at = 1; at < shaped->shape.length; at++) {
        Cell variable = shaped->shape.cells[at];
        if (!cell_is_variable(variable)) continue;
        unsigned kinds = paths[at] < all->arity                     ? all->kinds[paths[at]]
                         : paths[at] == NO_PATH || segment->residue ? KIND_BIT(FDX_COMPOUND) | KINDS_OF_CONSTANTS
                                                                    : segment->columns[paths[at]].header.kinds;
        shaped->kinds[variable] |= (Kinds)(kinds & ~KIND_BIT(FDX_VARIABLE));
        shaped->paths[variable] = paths[at];
    }
}

const Facts *facts_of_shape(Workspace *workspace, const Facts *all, Term shape) {
    for (const Facts *known = all->next_shape; known; known = known->next_shape)
        if (terms_equal(known->shape, shape)) return known;
    const Predicate *predicate = all->predicate;
    size_t size = sizeof(Facts) + predicate->part_count * sizeof(uint64_t *);
    Facts *shaped = budget_zeroed(workspace->budget, 1,
                                  size + shape.length * (sizeof(Cell) + 2 * sizeof(uint32_t) + sizeof(Kinds)));
    if (!shaped) return NULL;
    *shaped =
        (Facts){predicate, shape.variable_count, .count = all->count, .shape = shape, .next_shape = all->next_shape};
    memcpy((void *)shaped->skipped, (const void *)all->skipped, size - sizeof(Facts));
    shaped->shape.cells = memcpy((char *)shaped + size, shape.cells, shape.length * sizeof(Cell));
    shaped->paths = (uint32_t *)(shaped->shape.cells + shape.length);
    uint32_t *paths = shaped->paths + shape.length;
    shaped->kinds = (Kinds *)(paths + shape.length);
    for (size_t i = predicate->part_count; i-- > 0;)
        find_kinds_in_shape(shaped, all, &predicate->parts[i].segment, paths);
    return ((Facts *)all)->next_shape = shaped;
}

/* ---- Arguments ---- */

/* In the first part; NULL if that has none. */
static const Packed *column_of(const Facts *facts, uint32_t argument) {
    uint32_t path = facts->paths ? facts->paths[argument] : argument;
    return facts->predicate->part_count && path != NO_PATH ? &facts->predicate->parts[0].segment.columns[path] : NULL;
}

uint64_t facts_most_values(const Facts *facts, uint32_t argument) {
    const Packed *column = column_of(facts, argument);
    return !column || packed_has(column, FDX_COMPOUND) ? facts->count
                                                       : LESSER(column->header.max_code + 1, facts->count);
}

size_t facts_sample_numbers(const Facts *facts, uint32_t argument, Cell *numbers, size_t most) {
    enum { TRIES = 8 /* for each */ };
    const Packed *column = column_of(facts, argument);
    if (!column || !column->header.count || !(packed_has(column, FDX_INTEGER) || packed_has(column, FDX_FLOAT)))
        return 0;
    size_t count = 0;
    for (uint64_t i = 1; i <= TRIES * most && count < most; i++) {
        Cell cell = numbers[count] = packed_cell(column, (hash_word(i) >> 32) * column->header.count >> 32);
        count += cell_is_small_number(cell);
    }
    return count;
}
