#include "engine/datalog/plan/reading.h"

enum { BLOCK_ROWS = 1024, JOB_ROWS = 16 * BLOCK_ROWS, SPREAD_ROWS = 2 * JOB_ROWS, ROWS_FOR_ENTRY = 2 };

/* Some found rows, and where they go. */
typedef struct {
    PartRows rows;
    size_t place;
} ReadingJob;

typedef struct {
    const RowFinder *finder;
    uint32_t key_column;
    const Id *keys;
    Relation *relation;
    ARRAY(ReadingJob) jobs;
    Id first_copies[MAX_WIDTH]; /* of each column; 0 for one that has none */
    Id *code_ids[MAX_WIDTH];    /* of each entry in a column's dictionary, in the first found part; or NULL */
} RelationReading;

/* One thread's buffers. */
typedef struct {
    Cells clause;
    ARRAY(const Cell *) values;
} RowBuffers;

/* Needs the values' lock alone. */
static bool read_term(const RowFinder *finder, const Segment *segment, uint32_t row, uint32_t column,
                      RowBuffers *buffers, Cell *value) {
    Term goal = finder->view->goal;
    Clause clause;
    if (!segment_read(segment, row, &buffers->clause, &clause) || !array_reserve(&buffers->values, goal.variable_count))
        return false;
    term_find_values(goal, clause.cells, buffers->values.items);
    const Cell *term = buffers->values.items[goal.cells[finder->view->places[column]]];
    /* Only a forged index proposes a row that lacks it. */
    *value = term ? *term : CELL_NIL;
    if (!cell_is_compound(*value)) return true;
    Id id = values_intern_term(&finder->workspace->values, term);
    *value = RECORD_TAG | id;
    return id != NO_ID;
}

/* Compounds become records. Those, and whatever is not in a column, are read with their whole row. */
static bool read_cells(const RowFinder *finder, PartRows block, uint32_t column, RowBuffers *buffers, Cell *cells) {
    const Segment *segment = &block.part->segment;
    const uint32_t *rows = block.is_listed ? finder->listed.items + block.first : NULL;
    uint32_t path = finder_paths(finder, block.part)[finder->view->places[column]];
    if (block.are_codes) {
        const Packed codes = segment->columns[path];
        for (size_t i = 0; i < block.count; i++) cells[i] = packed_cell_of_code(&codes, rows[i]);
        return true;
    }
    if (path == NO_PATH) {
        memset(cells, 0, block.count * sizeof *cells);
    } else {
        segment_read_path(segment, path, rows, block.first, block.count, cells);
        if (!segment->residue && !packed_has(&segment->columns[path], FDX_COMPOUND)) return true;
    }
    size_t at = 0;
    while (at < block.count && cell_is_constant(cells[at])) at++;
    if (at == block.count) return true;
    values_lock(&finder->workspace->values, true);
    while (at < block.count &&
           (cell_is_constant(cells[at]) ||
            read_term(finder, segment, rows ? rows[at] : (uint32_t)(block.first + at), column, buffers, &cells[at])))
        at++;
    values_unlock(&finder->workspace->values);
    return at == block.count;
}

static const Packed *stored_column(const RowFinder *finder, const Part *part, uint32_t column) {
    uint32_t path = finder_paths(finder, part)[finder->view->places[column]];
    return path == NO_PATH ? NULL : &part->segment.columns[path];
}

static void translate_codes(const RowFinder *finder, PartRows block, uint32_t column, const Id *code_ids, Id *ids) {
    Packed bare = *stored_column(finder, block.part, column);
    bare.dictionary = NULL;
    bare.header.base = 0;
    uint64_t codes[BLOCK_ROWS];
    if (block.is_listed)
        packed_gather_codes(&bare, finder->listed.items + block.first, block.count, codes);
    else
        packed_read(&bare, block.first, block.count, codes);
    for (size_t i = 0; i < block.count; i++) {
        if (UNLIKELY(codes[i] > bare.header.max_code)) (void)packed_cell_of_code(&bare, codes[i]); /* notes the fault */
        ids[i] = code_ids[LESSER(codes[i], bare.header.max_code)];
    }
}

static bool read_ids(const RelationReading *reading, PartRows block, uint32_t column, RowBuffers *buffers,
                     size_t place) {
    const RowFinder *finder = reading->finder;
    Id *ids = reading->relation->columns[column] + place;
    if (reading->first_copies[column]) {
        Id first = reading->first_copies[column] + (Id)place;
        for (uint32_t i = 0; i < block.count; i++) ids[i] = first + i;
        return read_cells(finder, block, column, buffers, values_copy(&finder->workspace->values, first));
    }
    if (column == reading->key_column && block.first + block.count <= finder->owners.count) {
        for (size_t i = 0; i < block.count; i++) ids[i] = reading->keys[finder->owners.items[block.first + i]];
        return true;
    }
    if (reading->code_ids[column] && block.part == finder->found.items->part && !block.are_codes) {
        translate_codes(finder, block, column, reading->code_ids[column], ids);
        return true;
    }
    Cell cells[BLOCK_ROWS];
    return read_cells(finder, block, column, buffers, cells) &&
           values_intern_all(&finder->workspace->values, cells, block.count, ids);
}

static bool read_job(const RelationReading *reading, ReadingJob job, RowBuffers *buffers) {
    for (size_t done = 0; done < job.rows.count; done += BLOCK_ROWS) {
        PartRows block = job.rows;
        block.first += done;
        block.count = LESSER(block.count - done, (size_t)BLOCK_ROWS);
        for (uint32_t column = 0; column < reading->relation->width; column++)
            if (!read_ids(reading, block, column, buffers, job.place + done)) return false;
    }
    return job.rows.count < BLOCK_ROWS || workspace_may_go_on(reading->finder->workspace);
}

static fdx_status run_job(void *context, size_t number, unsigned worker, fdx_error *error) {
    (void)worker;
    const RelationReading *reading = context;
    RowBuffers buffers = {0};
    bool is_read = read_job(reading, reading->jobs.items[number], &buffers);
    array_free(&buffers.clause);
    array_free(&buffers.values);
    return is_read ? FDX_OK : error_memory(error);
}

/* Copies are never given back. Facts that are read again and again repay hashing, which takes no more room each time.
 */
static void make_copies(RelationReading *reading, size_t count) {
    const Selection *selection = &reading->finder->view->selection;
    Values *values = &reading->finder->workspace->values;
    if (values->copies.count > selection->facts->count * selection->facts->arity) return;
    for (Columns left = selection->copied; left; left &= left - 1) {
        Id first = values_add_copies(values, count);
        reading->first_copies[lowest_bit(left)] = first == NO_ID ? 0 : first;
    }
}

/* Values that have no ids of their own are hashed once for each entry of a dictionary, rather than for each row. */
static bool intern_dictionary(RelationReading *reading, uint32_t column) {
    Workspace *workspace = reading->finder->workspace;
    const PartRows *found = reading->finder->found.items;
    const Packed *stored = stored_column(reading->finder, found->part, column);
    if (!stored || !stored->dictionary || stored->header.has_gaps || stored->header.kinds & ~KINDS_OF_CONSTANTS ||
        found->part->segment.residue || found->are_codes || reading->first_copies[column] ||
        stored->header.max_code >= found->count / ROWS_FOR_ENTRY ||
        values_has_own_id(&workspace->values, packed_cell_of_code(stored, 0)))
        return true;
    size_t count = stored->header.max_code + 1;
    Id *ids = reading->code_ids[column] = budget_allocate(workspace->budget, count, sizeof *ids);
    for (size_t first = 0; ids && first < count; first += BLOCK_ROWS) {
        Cell cells[BLOCK_ROWS];
        size_t size = LESSER(count - first, (size_t)BLOCK_ROWS);
        for (size_t i = 0; i < size; i++) cells[i] = packed_cell_of_code(stored, first + i);
        if (!values_intern_all(&workspace->values, cells, size, ids + first) || !workspace_may_go_on(workspace))
            return false;
    }
    return ids;
}

static bool fill(RelationReading *reading) {
    const RowFinder *finder = reading->finder;
    Budget *budget = finder->workspace->budget;
    size_t count = 0;
    for (const PartRows *found = finder->found.items; found < finder->found.items + finder->found.count; found++) {
        for (size_t done = 0; reading->relation->width && done < found->count; done += JOB_ROWS) {
            PartRows rows = *found;
            rows.first += done;
            rows.count = LESSER(rows.count - done, (size_t)JOB_ROWS);
            if (!budget_push(budget, &reading->jobs, (ReadingJob){rows, count + done})) return false;
        }
        count += found->count;
    }
    if (!relation_reserve(reading->relation, budget, count)) return false;
    reading->relation->count = count;
    if (!reading->keys) make_copies(reading, count);
    for (uint32_t column = 0; count && !reading->keys && column < reading->relation->width; column++)
        if (!intern_dictionary(reading, column)) return false;
    unsigned threads = count >= SPREAD_ROWS ? workspace_threads(finder->workspace) : 1;
    return threads_each(threads, reading->jobs.count, run_job, reading, NULL) == FDX_OK;
}

static void pass_on_numbers(RowFinder *finder, uint32_t column, KeyMap *keys, Relation *relation) {
    if (!relation->count || finder->owners.count != relation->count) return;
    relation->numbered.column = column_bit(column);
    relation->numbered.keys = *keys;
    relation->numbered.numbers = finder->owners.items;
    *keys = (KeyMap){0};
    finder->owners = (Rows){0};
}

Relation *read_found_rows(RowFinder *finder, uint32_t column, KeyMap *keys) {
    Budget *budget = finder->workspace->budget;
    RelationReading reading = {finder, column, keys ? keys->keys.items : NULL,
                               .relation = relation_create(budget, finder->view->selection.width)};
    bool is_read = reading.relation && fill(&reading);
    array_free(&reading.jobs);
    for (uint32_t i = 0; i < finder->view->selection.width; i++) memory_free(reading.code_ids[i]);
    if (is_read && keys) pass_on_numbers(finder, column, keys, reading.relation);
    if (is_read) return reading.relation;
    relation_destroy(reading.relation, budget);
    return NULL;
}

/* The view has no tests. A row has only constants, so it fits a goal only as far as that is flat. */
static bool add_given_row(Workspace *workspace, const View *view, const Cell *row, Relation *relation) {
    for (uint32_t i = 0; i < view->selection.facts->arity; i++) {
        Cell own = view->pattern[i];
        if (own != ANY_VALUE && row[i] != (cell_is_variable(own) ? row[view->places[own] - 1] : own)) return true;
    }
    for (uint32_t column = 0; column < relation->width; column++)
        if ((relation->columns[column][relation->count] =
                 values_intern(&workspace->values, row[view->places[column] - 1])) == NO_ID)
            return false;
    relation->count++;
    return true;
}

Relation *read_given_rows(Workspace *workspace, const View *view) {
    const Facts *facts = view->selection.facts;
    Relation *relation = relation_create(workspace->budget, view->selection.width);
    bool is_read = relation && relation_reserve(relation, workspace->budget, facts->count);
    for (size_t i = 0; is_read && i < facts->count; i++)
        is_read = add_given_row(workspace, view, facts->given + i * facts->arity, relation);
    if (is_read) {
        relation->is_passing = true;
        return relation;
    }
    relation_destroy(relation, workspace->budget);
    return NULL;
}
