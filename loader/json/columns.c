/* The first pass over JSON Lines: which keys there are, and what kinds of value each has. */
#include "engine/term/indicator.h"
#include "loader/first_pass.h"
#include "loader/input/place.h"
#include "loader/json/state.h"
#include "loader/table/agreement.h"
#include "loader/table/file_name.h"
#include "loader/table/group.h"
#include "loader/table/rows.h"

enum { HOLDS_TEXT = 1, HOLDS_NUMBER = 2, HOLDS_TERM = 4, HOLDS_NUMBER_AS_TEXT = 8, HOLDS_NULL = 16 };

static uint32_t kind_of(const ClauseBatch *batch, const JsonMember *member) {
    Text text = member->skimmed;
    if (!text.bytes) {
        Cell value = batch->cells.items[member->start];
        if (cell_is_number(value)) return HOLDS_NUMBER;
        if (cell_is_box(value, BOX_STRING) && json_is_word(batch_text(batch, value))) return HOLDS_TEXT;
        if (cell_tag(value) != TAG_ATOM || value == CELL_NIL) return HOLDS_TERM;
        text = batch_text(batch, value);
        if (text_is(text, "null")) return HOLDS_NULL;
    }
    if (text.size == 0) return HOLDS_NULL;
    return text.bytes[0] > '9' || number_shape(text, false) == SHAPE_TEXT ? HOLDS_TEXT
                                                                          : HOLDS_TEXT | HOLDS_NUMBER_AS_TEXT;
}

/* Where the key is among the findings, to which it is added if it is new; 0 if memory runs out. */
static size_t find_key(JsonWorker *worker, ClauseBatch *batch, Text key) {
    Cells *findings = &worker->findings;
    uint32_t place = word_map_intern(&worker->keys, symbol_hash(key), (uint32_t)findings->count);
    if (place == WORD_MAP_ABSENT) return 0;
    if (place < findings->count && text_equal(batch_text(batch, findings->items[place]), key)) return place;
    Cell name = atom_or_none(batch_copy_name(batch, key));
    return name != NO_CELL && array_push(findings, name) && array_push(findings, 0) ? findings->count - 2 : 0;
}

static bool place_keys(JsonWorker *worker, ClauseBatch *batch) {
    Cells *findings = &worker->findings;
    if (findings->count == 0 && !array_push(findings, 0)) return false;
    if (!array_reserve(&worker->places, worker->line.members.count)) return false;
    /* A key mostly follows the one that it followed before. */
    for (size_t i = 0, place = 1; i < worker->line.members.count; i++, place += 2) {
        Text key = worker->line.members.items[i].key;
        if (place == findings->count || !json_same_key(batch_text(batch, findings->items[place]), key))
            place = find_key(worker, batch, key);
        if (place == 0) return false;
        worker->places.items[i] = (uint32_t)place;
    }
    return true;
}

static bool note_members(JsonWorker *worker, ClauseBatch *batch) {
    const JsonLine *line = &worker->line;
    if (!line->has_same_keys && !place_keys(worker, batch)) return false;
    Cell *findings = worker->findings.items;
    findings[0] |= line->looks_tagged;
    for (size_t i = 0; i < line->members.count; i++)
        findings[worker->places.items[i] + 1] |= kind_of(batch, &line->members.items[i]);
    return true;
}

/* If a chunk has any row, its findings are whether one looks tagged, and then each key and its kinds. */
static fdx_status survey_chunk(void *shared, void *state, Chunk *chunk, ClauseBatch *batch, fdx_error *error) {
    JsonWorker *worker = state;
    word_map_clear(&worker->keys);
    worker->findings.count = worker->line.repeatable = 0;
    worker->line.skims = true;
    for (Text line; json_next_record(shared, chunk, &line); chunk->consumed += line.size) {
        fdx_status status = json_read_line(&worker->line, line, batch);
        FDX_TRY_MEMORY(status == FDX_ERROR_INPUT ||
                           (status == FDX_OK &&
                            (worker->line.is_clause || json_is_mark(&worker->line) || note_members(worker, batch))),
                       error);
        batch->cells.count = 0;
    }
    FDX_TRY_MEMORY(array_append(&batch->cells, worker->findings.items, worker->findings.count), error);
    return rows_check_rest(chunk, error);
}

static fdx_status add_column(Json *json, Text name, size_t *number, fdx_error *error) {
    Schema *schema = &json->schema;
    Symbol symbol = symbols_intern(schema->texts, name);
    FDX_TRY_MEMORY(symbol != NO_SYMBOL, error);
    *number = word_map_intern(&json->columns_by_name, symbol, (uint32_t)schema->columns.count);
    if (*number < schema->columns.count) return FDX_OK;
    TableColumn column = {.name = symbols_text(schema->texts, symbol), .field = *number};
    FDX_TRY_MEMORY(*number != WORD_MAP_ABSENT && array_push(&schema->columns, column) && array_push(&json->kinds, 0),
                   error);
    if (*number < MAX_COLUMNS) return FDX_OK;
    error_set(error, FDX_ERROR_LIMIT, "the objects have over %d different keys", MAX_COLUMNS);
    error_place_line(error, source_name(json->source), 0);
    return FDX_ERROR_LIMIT;
}

static fdx_status merge_keys(void *shared, const ClauseBatch *found, const Passage *passage, fdx_error *error) {
    (void)passage;
    Json *json = shared;
    json->has_rows |= found->cells.count != 0;
    json->looks_tagged |= found->cells.count && found->cells.items[0];
    for (size_t at = 1; at < found->cells.count; at += 2) {
        size_t column;
        FDX_TRY(add_column(json, batch_text(found, found->cells.items[at]), &column, error));
        json->kinds.items[column] |= (uint32_t)found->cells.items[at + 1];
    }
    return FDX_OK;
}

/* For a group, the findings are the flags of the file, and then each key's kinds, size and text. */
static bool keep_findings(const Json *json, TableGroup *group) {
    Bytes findings = {0};
    bool is_kept = array_push(&findings, (char)(json->has_rows | json->looks_tagged << 1));
    for (size_t i = 0; is_kept && i < json->schema.columns.count; i++) {
        Text key = json->schema.columns.items[i].name;
        uint32_t words[] = {json->kinds.items[i], (uint32_t)key.size};
        is_kept = bytes_append(&findings, words, sizeof words) && bytes_append(&findings, key.bytes, key.size);
    }
    is_kept = is_kept && group_keep_findings(group, json->input, findings.items, findings.count);
    array_free(&findings);
    return is_kept;
}

static fdx_status recall_findings(Json *json, Text findings, fdx_error *error) {
    json->has_rows = findings.bytes[0] & 1;
    json->looks_tagged = findings.bytes[0] & 2;
    uint32_t words[2];
    for (size_t at = 1, column; at < findings.size; at += sizeof words + words[1]) {
        memcpy(words, findings.bytes + at, sizeof words);
        FDX_TRY(add_column(json, (Text){findings.bytes + at + sizeof words, words[1]}, &column, error));
        json->kinds.items[column] = words[0];
    }
    return FDX_OK;
}

static fdx_status find_keys(Json *json, ChunkParser parser, fdx_error *error) {
    TableGroup *group = reading_table_group(json->reading);
    Text findings = group_take_findings(group, json->input);
    if (findings.size) return recall_findings(json, findings, error);
    parser.parse = survey_chunk;
    FDX_TRY(first_pass(json->reading, json->source, 0, 1, &parser, merge_keys, error));
    return !group_is_surveying(group) || keep_findings(json, group) ? FDX_OK : error_memory(error);
}

static ColumnType type_of(uint32_t kinds) {
    kinds &= HOLDS_TEXT | HOLDS_NUMBER | HOLDS_TERM;
    return kinds == 0              ? COLUMN_UNKNOWN
           : kinds == HOLDS_TEXT   ? COLUMN_TEXT
           : kinds == HOLDS_NUMBER ? COLUMN_NUMBER
                                   : COLUMN_TERM;
}

/* ---- Earlier tables for the same predicate ---- */

static fdx_status refuse_key(const Json *json, Text key, fdx_error *error) {
    error_set(error, FDX_ERROR_INPUT, "the key '%.*s' is not a column of the earlier table for %s", TEXT_ARGUMENTS(key),
              indicator_make(json->schema.name, (uint32_t)json->known.count).text);
    error_hint(error, "load the files in one command, which gives every key a column; or give this one another --name");
    return FDX_ERROR_INPUT;
}

/* A table of the same name and width is this one's predicate, whatever its columns are called. */
static fdx_status find_known(Json *json, fdx_error *error) {
    Schema *schema = &json->schema;
    size_t count = schema->columns.count;
    for (size_t i = 0; i < count; i++) FDX_TRY_MEMORY(array_push(&json->keys, schema->columns.items[i].name), error);
    FDX_TRY(agreement_find(schema, json->reading, count, &json->known, error));
    const fdx_input *input = json->input;
    if (json->known.count || (!input->name && input->path && file_name_has_arity(input->path, count))) return FDX_OK;
    return agreement_find_sharing(schema, json->reading, input->is_one_table ? NULL : json->keys.items, count,
                                  &json->known, error);
}

static bool has_names(const TableColumns *columns) {
    for (size_t i = 0; i < columns->count; i++)
        if (column_name_is_telling(columns->items[i].name, i)) return true;
    return false;
}

/* Puts the keys in the known order, with those that this file lacks. Its new keys then come last. */
static fdx_status order_as_known(Json *json, fdx_error *error) {
    for (size_t i = 0; i < json->known.count; i++) {
        size_t found;
        FDX_TRY(add_column(json, json->known.items[i].name, &found, error));
        if (found < i) {
            error_set(error, FDX_ERROR_INPUT, "an earlier table has two columns of one name, so keys cannot find them");
            error_hint(error, "give this file another --name");
            return FDX_ERROR_INPUT;
        }
        TableColumn *columns = json->schema.columns.items, moved = columns[found];
        columns[found] = columns[i];
        columns[i] = moved;
        FDX_TRY_MEMORY(
            word_map_put(&json->columns_by_name, symbols_find(json->schema.texts, columns[found].name),
                         (uint32_t)found) &&
                word_map_put(&json->columns_by_name, symbols_find(json->schema.texts, moved.name), (uint32_t)i),
            error);
    }
    return FDX_OK;
}

static fdx_status adopt_types(Json *json, fdx_error *error) {
    for (size_t i = 0; i < json->known.count; i++) {
        TableColumn *column = &json->schema.columns.items[i];
        ColumnType type = json->known.items[i].type;
        bool fits = column->type == COLUMN_UNKNOWN || column->type == type || type == COLUMN_TERM ||
                    (column->type == COLUMN_NUMBER && column_type_is_numeric(type));
        if (fits) column->type = type;
        if (fits || type == COLUMN_UNKNOWN) continue;
        if (column->type == COLUMN_TERM &&
            !(json->kinds.items[column->field] & (type == COLUMN_TEXT ? HOLDS_NUMBER : HOLDS_TEXT)))
            continue;
        return agreement_conflict(&json->schema, column, type, error);
    }
    return FDX_OK;
}

/* A stored table cannot take more columns. JSON's values have types of their own, which a table has to follow. */
static bool plan(Json *json, TableGroup *group) {
    TableColumns *columns = &json->schema.columns;
    size_t known = json->known.count;
    if (known && columns->count > known && schema_find_stored(&json->schema, json->reading, known)) return true;
    for (size_t i = 0; i < columns->count; i++) {
        TableColumn *column = &columns->items[i];
        column->is_given = column->type == COLUMN_TEXT || column->type == COLUMN_TERM;
    }
    return group_add(group, &json->schema, known ? known : columns->count);
}

static fdx_status agree(Json *json, fdx_error *error) {
    const TableColumns *columns = &json->schema.columns;
    FDX_TRY(find_known(json, error));
    bool is_by_place = json->known.count == columns->count && !(has_names(&json->known) && has_names(columns));
    if (!is_by_place) FDX_TRY(order_as_known(json, error));
    TableGroup *group = reading_table_group(json->reading);
    if (group_is_surveying(group)) return plan(json, group) ? FDX_OK : error_memory(error);
    if (json->known.count && columns->count > json->known.count)
        return refuse_key(json, columns->items[json->known.count].name, error);
    return adopt_types(json, error);
}

static void report(const Json *json, fdx_severity severity, fdx_error *message) {
    error_place_line(message, source_name(json->source), 0);
    reading_report(json->reading, severity, message);
}

static fdx_status summarize(const Json *json, fdx_error *error) {
    fdx_error message;
    for (size_t i = 0; i < json->schema.columns.count; i++) {
        const TableColumn *column = &json->schema.columns.items[i];
        if (~json->kinds.items[column->field] & (HOLDS_NUMBER | HOLDS_NUMBER_AS_TEXT)) continue;
        error_set(&message, FDX_OK, "the key '%.*s' has numbers both with and without quotes, and '7' is not 7",
                  TEXT_ARGUMENTS(column->name));
        report(json, FDX_WARNING, &message);
    }
    if (json->looks_tagged && !json->input->format) {
        error_set(&message, FDX_OK, "objects with the keys \"$var\" or \"functor\" and \"args\" are read as data");
        error_hint(&message,
                   "if they are terms that factdex wrote, pass --from jsonl-terms; --from jsonl silences this");
        report(json, FDX_WARNING, &message);
    }
    Bytes text = {0};
    bool is_described = schema_describe(&json->schema, &text);
    if (is_described)
        error_set(&message, FDX_OK, "%.*s; %s", (int)text.count, text.items, source_encoding(json->source));
    array_free(&text);
    FDX_TRY_MEMORY(is_described, error);
    report(json, FDX_NOTE, &message);
    return FDX_OK;
}

fdx_status json_find_columns(Json *json, ChunkParser parser, fdx_error *error) {
    if (json->input->types) {
        error_set(error, FDX_ERROR_USAGE, "%s is JSON, whose values have types of their own",
                  source_name(json->source));
        error_hint(error, "leave --types out");
        return FDX_ERROR_USAGE;
    }
    FDX_TRY(find_keys(json, parser, error));
    if (!json->has_rows) return FDX_OK;
    for (size_t i = 0; i < json->schema.columns.count; i++)
        json->schema.columns.items[i].type = type_of(json->kinds.items[i]);
    FDX_TRY(schema_name(&json->schema, json->input, json->schema.columns.count, error));
    fdx_status status = agree(json, error);
    if (status == FDX_ERROR_INPUT) error_place_line(error, source_name(json->source), 0);
    if (status != FDX_OK || group_is_surveying(reading_table_group(json->reading))) return status;
    FDX_TRY(schema_declare(&json->schema, json->reading, true, error));
    return summarize(json, error);
}
