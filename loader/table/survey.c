/* One cell of text settles a column, so the survey of a table of text ends within its first rows. A numeric column
 * has to be seen whole. */
#include "loader/table/first_pass.h"
#include "loader/table/state.h"

#include "engine/base/utf8.h"

static void set_example(Example *example, Text cell, uint64_t line) {
    size_t size = utf8_valid_prefix(cell.bytes, LESSER(cell.size, sizeof example->text - 1));
    memcpy(example->text, cell.bytes, size);
    example->text[size] = '\0';
    example->line = line;
}

void evidence_add(Evidence *evidence, Text cell, bool allows_comma, uint64_t line) {
    if (cell.size == 0) return;
    NumberShape shape = number_shape(cell, allows_comma);
    evidence->shapes |= 1U << shape;
    if (shape == SHAPE_TEXT) {
        if (evidence->texts++ == 0) set_example(&evidence->text, cell, line);
        return;
    }
    evidence->numbers++;
    if (shape >= SHAPE_POINT_OR_GROUP && evidence->group.line == 0) set_example(&evidence->group, cell, line);
}

/* One chunk's. */
typedef struct {
    const TableReading *table;
    RowScanner *scanner;
    Evidence *evidence;
    bool allows_comma, seeks_recurring;
    Symbol recurring; /* of a cell that the first row has too */
} TableSurvey;

static inline void check_recurs(TableSurvey *survey, Text cell) {
    const TableReading *table = survey->table;
    if (!survey->seeks_recurring || cell.size == 0 || !(table->first_sizes >> cell.size % 64 & 1)) return;
    Symbol symbol = symbols_find(table->schema.texts, cell);
    if (symbol == NO_SYMBOL || word_map_get(&table->first_symbols, symbol) == WORD_MAP_ABSENT) return;
    survey->recurring = symbol;
    survey->seeks_recurring = false;
}

static void survey_row(TableSurvey *survey) {
    for (size_t i = 0; i < survey->scanner->fields.count; i++) {
        Text cell = field_raw_text(survey->scanner, i);
        evidence_add(&survey->evidence[i], cell, survey->allows_comma, survey->scanner->row_start + 1);
        check_recurs(survey, cell);
    }
}

static void survey_column(TableSurvey *survey, const PlainField *rows, size_t row_count, size_t field) {
    Evidence *evidence = &survey->evidence[field];
    size_t width = survey->table->layout.width, integers = 0;
    /* Once its text far outweighs its numbers, more of it says nothing. */
    if (evidence->texts > evidence->numbers + BLOCK_FIELDS) return;
    for (const PlainField *row = rows; row < rows + row_count * width; row += width) {
        Text cell = {survey->scanner->text + row[field].start, row[field].size};
        if (read_short_integer(cell.bytes, cell.size, &(int64_t){0}))
            integers++;
        else
            evidence_add(evidence, cell, survey->allows_comma, row->start + 1);
    }
    evidence->numbers += integers;
    if (integers) evidence->shapes |= 1U << SHAPE_INTEGER;
}

static void survey_plain_rows(TableSurvey *survey) {
    PlainField fields[BLOCK_FIELDS];
    size_t width = survey->table->layout.width;
    for (size_t count; (count = rows_take_plain(survey->scanner, width, fields, BLOCK_FIELDS));) {
        for (size_t i = 0; i < width; i++) survey_column(survey, fields, count, i);
        for (size_t at = 0; survey->seeks_recurring && at < count * width; at++)
            check_recurs(survey, (Text){survey->scanner->text + fields[at].start, fields[at].size});
    }
}

/* A chunk's findings are the symbol of a cell of the first row that recurs, and an Evidence for each field. */
static fdx_status survey_chunk(void *shared, void *state, Chunk *chunk, ClauseBatch *found, fdx_error *error) {
    const TableReading *table = shared;
    TableWorker *worker = state;
    RowScanner *scanner = &worker->scanner;
    size_t width = table->layout.width;
    FDX_TRY_MEMORY(array_reserve(&worker->evidence, width), error);
    Evidence *evidence = memset(worker->evidence.items, 0, width * sizeof *evidence);
    TableSurvey survey = {table,    scanner, evidence, table_allows_comma(table), table->header == FDX_HEADER_DETECT,
                          NO_SYMBOL};
    rows_start(scanner, &table->layout.dialect, (Text){chunk->passage.text, chunk->passage.size}, chunk->is_last);
    for (RowResult result; (result = rows_next(scanner)) != ROW_NONE;) {
        FDX_TRY_MEMORY(result != ROW_NO_MEMORY, error);
        if (result == ROW_WHOLE && scanner->fields.count == width) survey_row(&survey);
        survey_plain_rows(&survey);
    }
    chunk->consumed = scanner->at;
    FDX_TRY_MEMORY(array_push(&found->cells, survey.recurring) &&
                       array_append(&found->cells, evidence, width * sizeof *evidence / sizeof(Cell)),
                   error);
    return rows_check_rest(chunk, error);
}

static void merge_example(Example *example, const Example *found, Passage passage) {
    if (example->line || !found->line) return;
    *example = *found;
    passage_advance(&passage, found->line - 1);
    example->line = passage.line;
}

static bool has_known_types(const TableReading *table) {
    for (size_t i = 0; i < table->known.count; i++)
        if (table->known.items[i].type == COLUMN_UNKNOWN) return false;
    return table->known.count != 0;
}

static bool is_settled(const TableReading *table) {
    bool needs_header = table->header == FDX_HEADER_DETECT, has_given_number = false, is_typed = has_known_types(table);
    for (size_t i = 0; i < table->schema.columns.count; i++) {
        const TableColumn *column = &table->schema.columns.items[i];
        bool is_given_number = column->is_given && column_type_is_numeric(column->type);
        has_given_number |= is_given_number;
        bool needs_evidence = (column->type == COLUMN_UNKNOWN && !is_typed) || (needs_header && !is_given_number) ||
                              (column->type != COLUMN_TEXT && table_allows_comma(table));
        if (needs_evidence && table->evidence.items[column->field].texts == 0) return false;
    }
    return !needs_header || table->recurring.size || has_given_number;
}

static fdx_status merge_findings(void *shared, const ClauseBatch *batch, const Passage *passage, fdx_error *error) {
    (void)error;
    TableReading *table = shared;
    for (size_t at = 0; at < batch->cells.count;) {
        Symbol recurring = (Symbol)batch->cells.items[at++];
        if (recurring != NO_SYMBOL && !table->recurring.size)
            table->recurring = symbols_text(table->schema.texts, recurring);
        for (size_t i = 0; i < table->layout.width; i++, at += sizeof(Evidence) / sizeof(Cell)) {
            Evidence found, *evidence = &table->evidence.items[i];
            memcpy(&found, batch->cells.items + at, sizeof found);
            evidence->numbers += found.numbers;
            evidence->texts += found.texts;
            evidence->shapes |= found.shapes;
            merge_example(&evidence->text, &found.text, *passage);
            merge_example(&evidence->group, &found.group, *passage);
        }
    }
    return is_settled(table) ? FDX_DONE : FDX_OK;
}

static void forget_evidence(TableReading *table) {
    memset(table->evidence.items, 0, table->layout.width * sizeof(Evidence));
}

static fdx_status survey_sample(TableReading *table, fdx_error *error) {
    Chunk chunk = {.passage = table_sample(table), .is_last = table->is_sample_whole};
    passage_advance(&chunk.passage, table->layout.second_row);
    ClauseBatch found = {0};
    TableWorker *worker = table_worker_create(table);
    FDX_TRY_MEMORY(worker, error);
    fdx_status status = survey_chunk(table, worker, &chunk, &found, error);
    if (status == FDX_OK) status = merge_findings(table, &found, &chunk.passage, error);
    table_worker_destroy(worker);
    array_free(&found.cells);
    return status;
}

fdx_status table_survey(TableReading *table, fdx_error *error) {
    FDX_TRY_MEMORY(array_reserve(&table->evidence, table->layout.width), error);
    forget_evidence(table);
    fdx_status status = survey_sample(table, error);
    if (status != FDX_OK || table->is_sample_whole) return status == FDX_DONE ? FDX_OK : status;
    forget_evidence(table);
    ChunkParser parser = table_parser(table);
    parser.parse = survey_chunk;
    size_t start = table->layout.second_row;
    return first_pass(table->reading, table->source, start, table_line(table, start), &parser, merge_findings, error);
}
