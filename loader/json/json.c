#include "loader/json/json.h"

#include "engine/builtin/builtin.h"
#include "loader/json/state.h"
#include "loader/table/group.h"
#include "loader/table/rows.h"

/* Short lines of a wide table make many cells, so a batch is cut off here. */
enum { MAX_BATCH_CELLS = 1 << 22 };

static void *create_worker(void *shared) {
    JsonWorker *worker = memory_zeroed(1, sizeof *worker);
    if (worker) worker->line = (JsonLine){.reads_terms = ((const Json *)shared)->reads_terms, .follows_lines = true};
    return worker;
}

static void destroy_worker(void *state) {
    JsonWorker *worker = state;
    json_line_free(&worker->line);
    array_free(&worker->fact);
    array_free(&worker->members);
    word_map_free(&worker->keys);
    array_free(&worker->findings);
    array_free(&worker->places);
    memory_free(worker);
}

/* ---- From a line to a fact ---- */

static bool append_value(const JsonWorker *worker, const JsonMember *member, Cells *fact) {
    const Cell *cells = worker->line.batch->cells.items;
    if (!array_reserve(fact, member->end - member->start)) return false;
    for (size_t at = member->start; at < member->end; at++)
        if (cells[at] != NO_CELL) fact->items[fact->count++] = cells[at];
    return true;
}

static fdx_status fail_at(JsonLine *line, const JsonMember *member, const char *problem) {
    line->offset = member->offset;
    return json_fail(line, problem);
}

static fdx_status sort_members(const Json *json, JsonWorker *worker) {
    JsonLine *line = &worker->line;
    size_t arity = json->schema.columns.count;
    FDX_TRY_MEMORY(array_reserve(&worker->members, arity + 1), NULL);
    memset(worker->members.items, 0, arity * sizeof *worker->members.items);
    for (size_t i = 0; i < line->members.count; i++) {
        const JsonMember *member = &line->members.items[i];
        Text key = member->key;
        size_t column =
            i < arity && text_equal(key, json->schema.columns.items[i].name) ? i : json_find_column(json, key);
        if (column >= arity) return fail_at(line, member, "the file changed while it was read");
        if (worker->members.items[column]) return fail_at(line, member, "the object has this key twice");
        worker->members.items[column] = member;
    }
    return FDX_OK;
}

static fdx_status make_row(const Json *json, JsonWorker *worker, Cell functor) {
    static const char null[16] = "null";
    FDX_TRY(sort_members(json, worker));
    FDX_TRY_MEMORY(array_push(&worker->fact, functor), NULL);
    for (size_t i = 0; i < json->schema.columns.count; i++) {
        const JsonMember *member = worker->members.items[i];
        Cell missing = member ? CELL_NIL : atom_or_none(batch_name(worker->line.batch, null, 4));
        FDX_TRY_MEMORY(member ? append_value(worker, member, &worker->fact)
                              : missing != NO_CELL && array_push(&worker->fact, missing),
                       NULL);
    }
    return FDX_OK;
}

static fdx_status make_clause(JsonWorker *worker) {
    JsonLine *line = &worker->line;
    FDX_TRY_MEMORY(append_value(worker, &line->members.items[0], &worker->fact), NULL);
    Cell *cells = worker->fact.items;
    bool is_rule = cell_arity(cells[0]) == 2 && text_is(batch_text(line->batch, cells[0]), ":-");
    if (is_rule) cells[0] = CELL_NECK;
    Cell head = cells[is_rule];
    if (!cell_is_callable(head) || builtin_is_reserved(batch_text(line->batch, head), cell_arity(head)))
        return fail_at(line, &line->members.items[0], "this term cannot be the head of a clause");
    return FDX_OK;
}

/* Then the values follow each other as the fact's arguments do. */
static bool has_columns_in_order(const Json *json, const JsonLine *line) {
    if (line->reads_terms || line->members.count != json->schema.columns.count || json_is_mark(line)) return false;
    for (size_t i = 0; i < line->members.count; i++)
        if (!json_same_key(line->members.items[i].key, json->schema.columns.items[i].name)) return false;
    return true;
}

static fdx_status add_line(const Json *json, JsonWorker *worker, Cell functor, Text text, size_t offset,
                           ClauseBatch *batch) {
    size_t start = batch->cells.count;
    worker->fact.count = 0;
    FDX_TRY_MEMORY(array_push(&batch->cells, functor), NULL);
    fdx_status status = json_read_line(&worker->line, text, batch);
    if (status == FDX_OK && !worker->line.has_same_keys)
        worker->is_in_order = has_columns_in_order(json, &worker->line);
    if (status == FDX_OK && worker->is_in_order)
        return batch_add_entry(batch, start, 0, offset) ? FDX_OK : FDX_ERROR_MEMORY;
    if (status == FDX_OK && json_is_mark(&worker->line)) {
        batch->cells.count = start;
        return json->reads_terms
                   ? FDX_OK
                   : fail_at(&worker->line, worker->line.members.items, "terms start here, after plain data");
    }
    if (status == FDX_OK) status = worker->line.is_clause ? make_clause(worker) : make_row(json, worker, functor);
    batch->cells.count = start;
    FDX_TRY(status);
    uint32_t variable_count = 0;
    if (worker->line.has_variables)
        FDX_TRY_MEMORY(term_renumber(worker->fact.items, worker->fact.count, &variable_count), NULL);
    FDX_TRY_MEMORY(array_append(&batch->cells, worker->fact.items, worker->fact.count) &&
                       batch_add_entry(batch, start, variable_count, offset),
                   NULL);
    return FDX_OK;
}

static fdx_status reject(const Json *json, JsonWorker *worker, const Chunk *chunk, Text record, fdx_error *error) {
    const JsonLine *line = &worker->line;
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "%s", line->problem);
    if (json_is_mark(line))
        error_hint(&problem, "load the dump as a file of its own, or pass --from jsonl-terms");
    else if (json->is_free_form)
        error_hint(&problem, "the file must hold objects, or one array of objects");
    else if (line->text[0] == '[')
        error_hint(&problem, "a row needs keys for its values; `jq -c '.[]'` takes objects out of an array");
    else if (line->offset == line->size)
        error_hint(&problem, "`jq -c .` puts each object on one line");
    else
        error_hint(&problem, "JSON Lines has one object on each line, and no comments or commas between them");
    rows_place(chunk, &worker->cursor, chunk->consumed, chunk->consumed + line->offset, &problem);
    return reading_reject_row(json->reading, &problem, record, error);
}

static fdx_status parse_chunk(void *shared, void *state, Chunk *chunk, ClauseBatch *batch, fdx_error *error) {
    const Json *json = shared;
    JsonWorker *worker = state;
    Symbol name = batch_copy_name(batch, json->schema.name);
    FDX_TRY_MEMORY(name != NO_SYMBOL, error);
    Cell functor = cell_functor(name, (uint32_t)json->schema.columns.count);
    worker->cursor = (Passage){0};
    worker->line.repeatable = 0;
    for (Text line; json_next_record(json, chunk, &line); chunk->consumed += line.size) {
        if ((chunk->call_again = batch->cells.count > MAX_BATCH_CELLS)) return FDX_OK;
        fdx_status status = add_line(json, worker, functor, line, chunk->consumed, batch);
        if (status == FDX_OK) continue;
        FDX_TRY_MEMORY(status == FDX_ERROR_INPUT, error);
        if (!chunk->in_turn) return FDX_OK;
        FDX_TRY(reject(json, worker, chunk, line, error));
    }
    return json_check_end(json, chunk, error);
}

static fdx_status read_objects(Reading *reading, Source *source, const fdx_input *input, bool reads_terms,
                               fdx_error *error) {
    Json json = {.reading = reading, .source = source, .input = input, .reads_terms = reads_terms};
    ChunkParser parser = {&json, json_guess_boundary, create_worker, destroy_worker, parse_chunk, NULL};
    fdx_status status = schema_init(&json.schema) ? json_find_layout(&json, error) : error_memory(error);
    if (status == FDX_OK) status = json_find_columns(&json, parser, error);
    if (status == FDX_OK && !group_is_surveying(reading_table_group(reading)))
        status = reading_chunks(reading, source, 1, &parser, error);
    schema_free(&json.schema);
    word_map_free(&json.columns_by_name);
    array_free(&json.kinds);
    array_free(&json.keys);
    array_free(&json.known);
    return status;
}

fdx_status json_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    return read_objects(reading, source, input, false, error);
}

fdx_status json_terms_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    return read_objects(reading, source, input, true, error);
}
