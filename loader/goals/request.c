#include "loader/goals/request.h"

#include "engine/base/utf8.h"
#include "loader/goals/binding.h"

void request_free(Request *request) {
    json_line_free(&request->line);
    batch_free(&request->members);
    batch_free(&request->parsed);
    array_free(&request->names);
    array_free(&request->parsed_text);
    array_free(&request->values);
    array_free(&request->cells);
}

static fdx_status refuse(const char *problem, fdx_error *error) {
    error_set(error, FDX_ERROR_INPUT, "%s", problem);
    error_hint(
        error,
        "a request is one line such as {\"id\": 1, \"goal\": \"edge(X, Y)\", \"bind\": {\"X\": \"a\"}, \"limit\": 10}");
    return FDX_ERROR_INPUT;
}

/* A member's value as it was written. No key that matters holds a colon. */
static Text written_value(const JsonLine *line, size_t member) {
    const char *start = line->text + line->members.items[member].offset;
    const char *end =
        line->text + (member + 1 < line->members.count ? line->members.items[member + 1].offset : line->size);
    start = (const char *)memchr(start, ':', (size_t)(end - start)) + 1;
    while ((uint8_t)*start <= ' ') start++;
    while ((uint8_t)end[-1] <= ' ') end--;
    for (end--; (uint8_t)end[-1] <= ' ';) end--;
    return (Text){start, (size_t)(end - start)};
}

static fdx_status read_id(Request *request, Text id, fdx_error *error) {
    for (size_t i = 0; i < id.size; i++)
        if ((uint8_t)id.bytes[i] < ' ') return refuse("\"id\" holds a control character", error);
    request->id = id;
    return FDX_OK;
}

static fdx_status read_member(Request *request, size_t number, fdx_error *error) {
    const JsonMember *member = &request->line.members.items[number];
    Cell value = request->members.cells.items[member->start];
    Text key = member->key;
    static const char *const keys[] = {"id", "goal", "bind", "limit", "count", "timeout"};
    size_t found = 0;
    while (found < COUNT_OF(keys) && !text_is(key, keys[found])) found++;
    if (found == COUNT_OF(keys)) {
        error_set(error, FDX_ERROR_INPUT, "a request has no key \"%.*s\"", TEXT_ARGUMENTS(key));
        error_hint(error, "the keys are id, goal, bind, limit, count and timeout");
        return FDX_ERROR_INPUT;
    }
    Text written = written_value(&request->line, number);
    if (text_is(key, "id") || text_is(written, "null")) return FDX_OK;
    double amount = cell_tag(value) == TAG_INTEGER ? (double)cell_integer_value(value)
                    : cell_tag(value) == TAG_FLOAT ? cell_float_value(value)
                                                   : -1;
    if (text_is(key, "goal")) {
        if (*written.bytes != '"') return refuse("\"goal\" must be a string", error);
        request->goal_text = batch_text(&request->members, value);
    } else if (text_is(key, "bind")) {
        if (*written.bytes != '{' || cell_arity(value) != 1 || !text_is(batch_text(&request->members, value), "json"))
            return refuse("\"bind\" must be an object whose keys name variables", error);
        request->bindings = member;
    } else if (text_is(key, "limit")) {
        if (cell_tag(value) != TAG_INTEGER || amount < 0)
            return refuse("\"limit\" must be a whole number from 0", error);
        request->limit = (uint64_t)cell_integer_value(value);
    } else if (text_is(key, "count")) {
        request->counts = text_is(written, "true");
        if (!request->counts && !text_is(written, "false")) return refuse("\"count\" must be true or false", error);
    } else {
        request->timeout = amount;
        if (amount <= 0) return refuse("\"timeout\" must be a number of seconds above 0", error);
    }
    return FDX_OK;
}

fdx_status request_read(Request *request, Text line, fdx_error *error) {
    request->id = text_of("null");
    request->goal_text = (Text){0};
    request->limit = UINT64_MAX;
    request->timeout = 0;
    request->counts = false;
    request->bindings = NULL;
    if (utf8_valid_prefix(line.bytes, line.size) < line.size) return refuse("the line is not UTF-8", error);
    FDX_TRY_MEMORY(request->members.recent || batch_init(&request->members), error);
    batch_clear(&request->members);
    JsonLine *json = &request->line;
    json->reads_terms = true;
    fdx_status status = json_read_line(json, line, &request->members);
    if (status == FDX_ERROR_INPUT) return refuse(json->problem, error);
    FDX_TRY_MEMORY(status == FDX_OK, error);
    size_t count = json->is_clause ? 0 : json->members.count;
    for (size_t i = 0; i < count; i++)
        if (text_is(json->members.items[i].key, "id")) FDX_TRY(read_id(request, written_value(json, i), error));
    for (size_t i = 0; i < count; i++) {
        FDX_TRY(read_member(request, i, error));
        for (size_t j = 0; j < i; j++)
            if (text_equal(json->members.items[i].key, json->members.items[j].key))
                return refuse("a key comes twice", error);
    }
    return request->goal_text.bytes ? FDX_OK : refuse("the request has no \"goal\"", error);
}

static fdx_status parse_goal(Request *request, const Operators *operators, Symbols *symbols, fdx_error *error) {
    Bytes *known = &request->parsed_text;
    if (known->count && text_equal((Text){known->items, known->count}, request->goal_text)) return FDX_OK;
    known->count = 0;
    FDX_TRY_MEMORY(request->parsed.recent || batch_init(&request->parsed), error);
    batch_clear(&request->parsed);
    request->parsed.keeps_variable_names = true;
    fdx_status status = prolog_read_goal(operators, "goal", request->goal_text, &request->parsed, error);
    if (status == FDX_ERROR_INPUT) status = error->status = FDX_ERROR_GOAL;
    FDX_TRY(status);
    FDX_TRY_MEMORY(batch_resolve(&request->parsed, symbols) &&
                       bytes_append(known, request->goal_text.bytes, request->goal_text.size),
                   error);
    request->pattern = batch_term(&request->parsed, 0);
    return FDX_OK;
}

/* The object is json([Name = Value, ...]), with cells struck out here and there. */
static fdx_status take_bindings(Request *request, Symbols *symbols, fdx_error *error) {
    Cells *cells = &request->members.cells;
    size_t kept = 0;
    for (size_t at = request->bindings->start; at < request->bindings->end; at++)
        if (cells->items[at] != NO_CELL) cells->items[kept++] = cells->items[at];
    cells->count = kept;
    FDX_TRY_MEMORY(batch_resolve(&request->members, symbols), error);
    for (const Cell *at = cells->items + 1, *end; *at == CELL_CONS; at = end) {
        if (cell_arity(at[1]) != 2 || cell_tag(at[2]) != TAG_ATOM)
            return refuse("\"bind\" must be an object whose keys name variables", error);
        uint32_t variable;
        FDX_TRY(goal_find_variable(request->pattern, request->parsed.variable_names.items, cell_text(symbols, at[2]),
                                   &variable, error));
        if (request->values.items[variable].length) return refuse("a variable is bound twice", error);
        end = term_end(at + 3);
        request->values.items[variable] = (Term){at + 3, (uint32_t)(end - at - 3), 0};
        request->names.items[variable].size = 0;
    }
    return FDX_OK;
}

fdx_status request_bind(Request *request, const Operators *operators, Symbols *symbols, fdx_error *error) {
    FDX_TRY(parse_goal(request, operators, symbols, error));
    uint32_t count = request->pattern.variable_count;
    request->names.count = request->values.count = request->cells.count = 0;
    FDX_TRY_MEMORY(array_append(&request->names, request->parsed.variable_names.items, count), error);
    request->goal = request->pattern;
    if (!request->bindings) return FDX_OK;
    while (request->values.count < count) FDX_TRY_MEMORY(array_push(&request->values, (Term){0}), error);
    FDX_TRY(take_bindings(request, symbols, error));
    return goal_bind(request->pattern, request->values.items, &request->cells, &request->goal, error);
}
