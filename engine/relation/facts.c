#include "engine/relation/facts.h"

enum { MAX_CLAUSES = 256, BLOCK_ROWS = 256 };

void facts_destroy(Facts *facts, Budget *budget) {
    for (size_t i = 0; i < facts->predicate->part_count; i++) budget_free(budget, facts->skipped[i]);
    budget_free(budget, facts->clauses.items);
    array_free(&facts->cells);
    budget_free(budget, facts);
}

static bool keep_clause(Facts *facts, Budget *budget, const Segment *segment, uint32_t row) {
    facts->is_refused = facts->clauses.count == MAX_CLAUSES;
    if (facts->is_refused) return true;
    Cells buffer = {0};
    Clause clause;
    bool is_kept =
        segment_read(segment, row, &buffer, &clause) &&
        budget_push(budget, &facts->clauses,
                    (ClausePlace){facts->cells.count, clause.head_length, clause.length, clause.variable_count}) &&
        array_append(&facts->cells, clause.cells, clause.length);
    array_free(&buffer);
    return is_kept;
}

static void mark_other_clauses(const Segment *segment, size_t first, size_t count, uint64_t *skipped) {
    Cell cells[BLOCK_ROWS];
    for (uint32_t column = 0; column < segment->column_count; column++) {
        packed_read(&segment->columns[column], first, count, cells);
        for (size_t i = 0; i < count; i++)
            if (column < segment->arity ? !cell_is_constant(cells[i]) : cells[i] != CELL_TRUE)
                bitmap_set(skipped, first + i);
    }
}

/* A column's own record of kinds includes those in the heads of rules. */
static void note_kinds(Facts *facts, const Segment *segment, size_t first, size_t count, const uint64_t *skipped) {
    Cell cells[BLOCK_ROWS];
    for (uint32_t column = 0; column < segment->arity; column++) {
        packed_read(&segment->columns[column], first, count, cells);
        for (size_t i = 0; i < count; i++)
            if (!bitmap_test(skipped, first + i)) facts->kinds[column] |= (Kinds)KIND_BIT(cell_kind(cells[i]));
    }
}

static bool sort_out_part(Facts *facts, Workspace *workspace, size_t number) {
    const Part *part = &facts->predicate->parts[number];
    const Segment *segment = &part->segment;
    uint64_t *skipped = budget_zeroed(&workspace->budget, bitmap_words(segment->row_count), sizeof *skipped);
    if (!(facts->skipped[number] = skipped)) return false;
    for (uint32_t first = 0; first < segment->row_count && !facts->is_refused; first += BLOCK_ROWS) {
        uint32_t count = LESSER(segment->row_count - first, (uint32_t)BLOCK_ROWS);
        mark_other_clauses(segment, first, count, skipped);
        for (uint32_t row = first; row < first + count; row++) {
            if (part_is_deleted(part, row))
                bitmap_set(skipped, row);
            else if (!bitmap_test(skipped, row))
                facts->count++;
            else if (!keep_clause(facts, &workspace->budget, segment, row))
                return false;
        }
        note_kinds(facts, segment, first, count, skipped);
        if (!workspace_may_go_on(workspace)) return false;
    }
    return true;
}

static bool sort_out(Facts *facts, Workspace *workspace) {
    for (size_t i = 0; i < facts->predicate->part_count && !facts->is_refused; i++) {
        const Part *part = &facts->predicate->parts[i];
        if (!segment_is_flat(&part->segment)) {
            if (!sort_out_part(facts, workspace, i)) return false;
            continue;
        }
        facts->count += part->segment.row_count - part->deleted_count;
        for (uint32_t column = 0; column < facts->arity; column++)
            facts->kinds[column] |= part->segment.columns[column].header.kinds;
    }
    return true;
}

static uint64_t cells_to_sort_out(const Predicate *predicate) {
    uint64_t cells = 0;
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++)
        if (!segment_is_flat(&part->segment)) cells += (uint64_t)part->segment.row_count * part->segment.column_count;
    return cells;
}

static Facts *facts_create(Workspace *workspace, const Predicate *predicate) {
    Budget *budget = &workspace->budget;
    workspace->is_early = cells_to_sort_out(predicate) > workspace->allowance;
    if (workspace->is_early) return NULL;
    Facts *facts = budget_zeroed(budget, 1, sizeof *facts + predicate->part_count * sizeof(uint64_t *));
    if (!facts) return NULL;
    facts->predicate = predicate;
    facts->arity = cell_arity(predicate->functor);
    facts->is_refused = unordered_has(workspace->context->searcher.unordered, predicate->functor);
    if (sort_out(facts, workspace) && budget_push(budget, &workspace->facts, facts)) return facts;
    facts_destroy(facts, budget);
    return NULL;
}

const Facts *facts_of(Workspace *workspace, const Predicate *predicate) {
    const Facts *facts = NULL;
    for (size_t i = 0; !facts && i < workspace->facts.count; i++)
        if (workspace->facts.items[i]->predicate == predicate) facts = workspace->facts.items[i];
    if (!facts && cell_arity(predicate->functor) <= MAX_WIDTH) facts = facts_create(workspace, predicate);
    return facts && !facts->is_refused ? facts : NULL;
}
