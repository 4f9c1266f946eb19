/* One cell of text settles a column, so the survey of a table of text ends within its first rows. A numeric column
 * has to be seen whole. */
#include "loader/first_pass.h"
#include "loader/table/group.h"
#include "loader/table/state.h"

#include "engine/base/ascii.h"
#include "engine/base/utf8.h"
#include "simd/bytes.h"

enum { TELLING_TEXTS = 192 };

static void set_example(Example *example, Text cell, uint64_t line) {
    size_t size = utf8_valid_prefix(cell.bytes, LESSER(cell.size, sizeof example->text - 1));
    memcpy(example->text, cell.bytes, size);
    example->text[size] = '\0';
    example->line = line;
}

static inline uint32_t size_bit(size_t size) { return size <= 30 ? 1U << size : 1; }

static void add_text(const TableReading *table, Evidence *evidence, Text cell, uint64_t line) {
    if (evidence->texts == 0 && cell_is_numeric_word(&table->missing, cell)) {
        evidence->words++;
        if (!evidence->word.line && missing_among_numbers(&table->missing, cell))
            set_example(&evidence->word, cell, line);
        return;
    }
    evidence->shapes |= 1U << SHAPE_TEXT;
    if (evidence->texts++ == 0) set_example(&evidence->text, cell, line);
    size_t digits = 0;
    while (cell.bytes[0] == '0' && digits < cell.size && byte_is_digit(cell.bytes[digits])) digits++;
    if (digits == cell.size) evidence->code_sizes |= size_bit(digits) & ~1U;
}

static void add_fraction(Evidence *evidence, Text cell, uint64_t line) {
    size_t decimals = 0;
    while (byte_is_digit(cell.bytes[cell.size - 1 - decimals])) decimals++;
    char mark = cell.bytes[cell.size - 1 - decimals];
    if (mark != '.' && mark != ',') return;
    evidence->decimals |= size_bit(decimals);
    if (decimals > 1 && cell.bytes[cell.size - 1] == '0' && !evidence->padded.line)
        set_example(&evidence->padded, cell, line);
}

void evidence_add(const TableReading *table, Evidence *evidence, Text cell, uint64_t line) {
    if (cell.size == 0 || missing_anywhere(&table->missing, cell, false)) return;
    NumberShape shape = number_shape(cell, table_allows_comma(table));
    if (shape == SHAPE_TEXT) {
        add_text(table, evidence, cell, line);
        return;
    }
    evidence->shapes |= 1U << shape;
    evidence->numbers++;
    evidence->integer_sizes |= shape == SHAPE_INTEGER ? size_bit(cell.size) : 1;
    if (shape >= SHAPE_POINT) add_fraction(evidence, cell, line);
    if (shape >= SHAPE_POINT_OR_GROUP && evidence->group.line == 0) set_example(&evidence->group, cell, line);
}

/* One chunk's. */
typedef struct {
    const TableReading *table;
    RowScanner *scanner;
    Evidence *evidence;
    const uint64_t *digits; /* a bit for each byte of the text */
    bool seeks_recurring;
    SurveyTotals totals;
} TableSurvey;

static inline bool may_be_first_cell(const TableReading *table, Text cell) {
    return UNLIKELY(bitmap_test(table->first_marks, cell_mark(cell))) && cell.size;
}

static inline void check_recurs(TableSurvey *survey, Text cell) {
    const TableReading *table = survey->table;
    if (!may_be_first_cell(table, cell) || !survey->seeks_recurring) return;
    uint32_t field = word_map_get(&table->first_symbols, symbols_find(table->schema.texts, cell));
    if (field == WORD_MAP_ABSENT) return;
    survey->totals.recurring = field + 1;
    survey->seeks_recurring = false;
}

static inline void survey_cell(TableSurvey *survey, size_t field, Text cell, size_t row_start) {
    const TableReading *table = survey->table;
    Evidence *evidence = &survey->evidence[field];
    if (UNLIKELY(cell.size == table->first_cells.items[field].size && evidence->texts == 0) &&
        table_repeats_first_row(table, survey->scanner, row_start))
        return;
    evidence_add(table, evidence, cell, row_start + 1);
}

static void survey_row(TableSurvey *survey) {
    for (size_t i = 0; i < survey->scanner->fields.count; i++) {
        Text cell = field_raw_text(survey->scanner, i);
        survey_cell(survey, i, cell, survey->scanner->row_start);
        check_recurs(survey, cell);
    }
}

/* The form of a cell that is a number with no exponent, without its value. The bits spare a loop over its digits. */
static inline PlainNumber outline_number(const TableSurvey *survey, PlainField field) {
    enum { MOST_BYTES = 24 };
    const char *text = survey->scanner->text + field.start;
    PlainNumber number = {.is_negative = text[0] == '-'};
    size_t start = field.start + number.is_negative, size = field.size - number.is_negative;
    if (UNLIKELY(size - 1 >= MOST_BYTES)) return number;
    uint64_t window, end = UINT64_C(1) << size;
    memcpy(&window, (const char *)survey->digits + start / 8, sizeof window);
    uint64_t others = ~window >> start % 8 & (end - 1);
    size_t whole = (size_t)__builtin_ctzll(others | end);
    text += number.is_negative;
    bool is_plain = (whole != 0) & ((text[0] != '0') | (whole == 1));
    if (others) {
        number.decimals = size - whole - 1;
        is_plain &= ((others & (others - 1)) == 0) & (text[whole] == '.') & (number.decimals != 0);
    }
    number.size = is_plain ? field.size : 0;
    return number;
}

/* Whether evidence_add would take it for an example, or it may be the header's. */
static inline bool is_notable_fraction(const TableSurvey *survey, const Evidence *evidence, Text cell,
                                       PlainNumber number) {
    return (!evidence->padded.line & (number.decimals > 1) & (cell.bytes[cell.size - 1] == '0')) ||
           (survey->table->has_first_number && may_be_first_cell(survey->table, cell));
}

/* Returns whether all its cells are numbers that the first row lacks. */
static bool survey_column(TableSurvey *survey, const PlainField *rows, size_t row_count, size_t field) {
    Evidence *evidence = &survey->evidence[field];
    const bool *may_be_missing = survey->table->missing.starts;
    const char *text = survey->scanner->text;
    size_t width = survey->table->layout.width, numbers = 0;
    uint32_t sizes = 0, decimals = 0, shapes = 0;
    /* Once its text far outweighs its numbers, more of it says nothing. */
    if (evidence->texts > evidence->numbers + TELLING_TEXTS) return false;
    for (const PlainField *row = rows; row < rows + row_count * width; row += width) {
        Text cell = {text + row[field].start, row[field].size};
        PlainNumber number = outline_number(survey, row[field]);
        bool is_plain = number.size == cell.size && cell.size && !may_be_missing[(uint8_t)cell.bytes[0]];
        if (LIKELY(is_plain) && !number.decimals) {
            numbers++;
            sizes |= 1U << cell.size;
            continue;
        }
        bool may_group = (number.decimals == 3) & (cell.size - number.is_negative <= sizeof "123.456" - 1) &
                         (cell.bytes[number.is_negative] != '0');
        if (!is_plain || (may_group & !evidence->group.line) || is_notable_fraction(survey, evidence, cell, number)) {
            survey_cell(survey, field, cell, plain_row_start(survey->scanner, row));
            continue;
        }
        numbers++;
        decimals |= 1U << number.decimals;
        shapes |= 1U << (may_group ? SHAPE_POINT_OR_GROUP : SHAPE_POINT);
    }
    evidence->numbers += numbers;
    evidence->integer_sizes |= sizes | (decimals != 0);
    evidence->decimals |= decimals;
    evidence->shapes |= shapes | (sizes ? 1U << SHAPE_INTEGER : 0);
    return numbers == row_count && !survey->table->has_first_number;
}

static bool may_hold_first_cell(const TableSurvey *survey, const PlainField *fields, size_t count, size_t stride) {
    bool may_hold = false;
    for (size_t i = 0; i < count; i++)
        may_hold |= may_be_first_cell(
            survey->table, (Text){survey->scanner->text + fields[i * stride].start, fields[i * stride].size});
    return may_hold;
}

static void survey_plain_rows(TableSurvey *survey) {
    PlainField fields[BLOCK_FIELDS];
    size_t width = survey->table->layout.width;
    for (size_t count; (count = rows_take_plain(survey->scanner, width, fields, BLOCK_FIELDS));) {
        survey->totals.rows += count;
        bool may_recur = false;
        for (size_t i = 0; i < width; i++)
            if (!survey_column(survey, fields, count, i) && survey->seeks_recurring && !may_recur)
                may_recur = may_hold_first_cell(survey, fields + i, count, width);
        for (size_t at = 0; may_recur && survey->seeks_recurring && at < count * width; at++)
            check_recurs(survey, (Text){survey->scanner->text + fields[at].start, fields[at].size});
    }
}

/* A chunk's findings are its totals, and an Evidence for each field. */
static fdx_status survey_chunk(void *shared, void *state, Chunk *chunk, ClauseBatch *found, fdx_error *error) {
    const TableReading *table = shared;
    TableWorker *worker = state;
    RowScanner *scanner = &worker->scanner;
    size_t width = table->layout.width;
    FDX_TRY_MEMORY(array_reserve(&worker->evidence, width), error);
    Evidence *evidence = memset(worker->evidence.items, 0, width * sizeof *evidence);
    static const ByteSet digits = {1, {{'0', '9'}}};
    size_t words = bitmap_words(chunk->passage.size);
    FDX_TRY_MEMORY(array_reserve(&worker->digits, words + 1), error);
    byte_kernels()->classify(chunk->passage.text, chunk->passage.size, &digits, 1, &worker->digits.items);
    worker->digits.items[words] = 0;
    TableSurvey survey = {table, scanner, evidence, worker->digits.items, table->header == FDX_HEADER_DETECT, {0}};
    table_start_rows(table, chunk, scanner);
    for (RowResult result; (result = rows_next(scanner)) != ROW_NONE;) {
        FDX_TRY_MEMORY(result != ROW_NO_MEMORY, error);
        survey.totals.rows += result != ROW_WHOLE || row_filled_count(scanner);
        if (result == ROW_WHOLE && scanner->fields.count == width && !row_is_total(table, scanner)) survey_row(&survey);
        survey_plain_rows(&survey);
    }
    chunk->consumed = scanner->at;
    FDX_TRY_MEMORY(array_append(&found->cells, &survey.totals, sizeof survey.totals / sizeof(Cell)) &&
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
    return !table->layout.has_count && (!needs_header || table->surveyed.recurring || has_given_number);
}

static fdx_status merge_findings(void *shared, const ClauseBatch *batch, const Passage *passage, fdx_error *error) {
    (void)error;
    TableReading *table = shared;
    for (size_t at = 0; at < batch->cells.count;) {
        SurveyTotals totals;
        memcpy(&totals, batch->cells.items + at, sizeof totals);
        at += sizeof totals / sizeof(Cell);
        table->surveyed.rows += totals.rows;
        if (!table->surveyed.recurring) table->surveyed.recurring = totals.recurring;
        for (size_t i = 0; i < table->layout.width; i++, at += sizeof(Evidence) / sizeof(Cell)) {
            Evidence found, *evidence = &table->evidence.items[i];
            memcpy(&found, batch->cells.items + at, sizeof found);
            evidence->numbers += found.numbers;
            evidence->texts += found.texts;
            evidence->words += found.words;
            evidence->shapes |= found.shapes;
            evidence->decimals |= found.decimals;
            evidence->integer_sizes |= found.integer_sizes;
            evidence->code_sizes |= found.code_sizes;
            merge_example(&evidence->word, &found.word, *passage);
            merge_example(&evidence->padded, &found.padded, *passage);
            merge_example(&evidence->text, &found.text, *passage);
            merge_example(&evidence->group, &found.group, *passage);
        }
    }
    return is_settled(table) ? FDX_DONE : FDX_OK;
}

static void forget_evidence(TableReading *table) {
    table->surveyed.rows = 0;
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
    forget_evidence(table);
    fdx_status status = survey_sample(table, error);
    if (status != FDX_OK || table->is_sample_whole) return status == FDX_DONE ? FDX_OK : status;
    forget_evidence(table);
    ChunkParser parser = table_parser(table);
    parser.parse = survey_chunk;
    size_t start = table->layout.second_row;
    return first_pass(table->reading, table->source, start, table_line(table, start), &parser, merge_findings, error);
}

fdx_status table_keep_survey(const TableReading *table, fdx_error *error) {
    TableGroup *group = reading_table_group(table->reading);
    if (!group_is_surveying(group)) return FDX_OK;
    Bytes findings = {0};
    bool is_kept = bytes_append(&findings, &table->surveyed, sizeof table->surveyed) &&
                   bytes_append(&findings, table->evidence.items, table->layout.width * sizeof(Evidence)) &&
                   group_keep_findings(group, table->input, findings.items, findings.count);
    array_free(&findings);
    return is_kept ? FDX_OK : error_memory(error);
}

bool table_recall_survey(TableReading *table) {
    Text findings = group_take_findings(reading_table_group(table->reading), table->input);
    size_t size = table->layout.width * sizeof(Evidence);
    if (findings.size != sizeof table->surveyed + size) return false;
    memcpy(&table->surveyed, findings.bytes, sizeof table->surveyed);
    memcpy(table->evidence.items, findings.bytes + sizeof table->surveyed, size);
    return true;
}
