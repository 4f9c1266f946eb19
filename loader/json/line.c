#include "loader/json/line.h"

#include "loader/json/words.h"

/* An object is laid out as json/1, then '[|]'/2, =/2, the key and the value for each member, then []. */
enum { FIRST_KEY = 3, FIRST_VALUE = 4, SECOND_KEY = 7, SECOND_VALUE = 8 };

void json_line_free(JsonLine *line) {
    array_free(&line->members);
    array_free(&line->open);
    array_free(&line->links);
    value_reader_free(&line->values);
    word_map_free(&line->variables);
}

static bool is_space(char byte) { return byte == ' ' || byte == '\t' || byte == '\n' || byte == '\r'; }

/* The next byte that is not a space; 0 at the end. */
static char peek(JsonLine *line) {
    while (line->offset < line->size && is_space(line->text[line->offset])) line->offset++;
    return line->offset < line->size ? line->text[line->offset] : '\0';
}

static bool take(JsonLine *line, char byte) {
    if (peek(line) != byte) return false;
    line->offset++;
    return true;
}

static Container *innermost(const JsonLine *line) { return &line->open.items[line->open.count - 1]; }

static fdx_status push_functor(JsonLine *line, const char name[16], uint32_t arity) {
    Symbol symbol = batch_name(line->batch, name, strlen(name));
    return value_push(line->batch, symbol == NO_SYMBOL ? NO_CELL : cell_functor(symbol, arity));
}

/* ---- Going in ---- */

static fdx_status begin_member(JsonLine *line) {
    static const char equals[16] = "=";
    Cells *cells = &line->batch->cells;
    FDX_TRY(value_push(line->batch, CELL_CONS));
    FDX_TRY(push_functor(line, equals, 2));
    if (peek(line) != '"') return json_fail(line, "a key in double quotes is expected here");
    uint32_t offset = (uint32_t)line->offset;
    FDX_TRY(json_read_string(line));
    if (!take(line, ':')) return json_fail(line, "a colon is expected after the key");
    if (line->open.count > 1) return FDX_OK;
    JsonMember member = {cells->items[cells->count - 1], offset, (uint32_t)cells->count, 0};
    return array_push(&line->members, member) ? FDX_OK : FDX_ERROR_MEMORY;
}

static fdx_status begin_item(JsonLine *line) {
    innermost(line)->count++;
    if (innermost(line)->is_object) return begin_member(line);
    FDX_TRY_MEMORY(array_push(&line->links, line->batch->cells.count), NULL);
    return value_push(line->batch, CELL_CONS);
}

/* Opens containers until it has read a scalar, or stands at the end of an empty one. */
static fdx_status read_to_leaf(JsonLine *line) {
    static const char json[16] = "json";
    for (char first; (first = peek(line)) == '{' || first == '[';) {
        line->offset++;
        Container container = {line->batch->cells.count, line->links.count, 0, first == '{'};
        FDX_TRY_MEMORY(array_push(&line->open, container), NULL);
        if (container.is_object) FDX_TRY(push_functor(line, json, 1));
        if (peek(line) == (container.is_object ? '}' : ']')) return FDX_OK;
        FDX_TRY(begin_item(line));
    }
    if (peek(line) != '"') return json_read_word(line);
    FDX_TRY(json_read_string(line));
    Cell *leaf = &line->batch->cells.items[line->batch->cells.count - 1];
    if (!line->reads_terms && json_is_word(batch_text(line->batch, *leaf)))
        *leaf = cell_boxed(BOX_STRING, cell_symbol(*leaf));
    return FDX_OK;
}

/* ---- Coming out ---- */

/* Whether the array that has just closed ends {"functor": NAME, "args": [...]}. */
static bool ends_compound(JsonLine *line, const Container *array) {
    const Container *object = innermost(line);
    if (!object->is_object || object->count != 2 || array->start != object->start + SECOND_VALUE) return false;
    const Cell *cells = line->batch->cells.items + object->start;
    return cell_tag(cells[FIRST_VALUE]) == TAG_ATOM && text_is(batch_text(line->batch, cells[FIRST_KEY]), "functor") &&
           text_is(batch_text(line->batch, cells[SECOND_KEY]), "args") && array->count <= MAX_ARITY &&
           peek(line) == '}';
}

/* Cells are struck out, not moved, so that nesting costs no more than its size. */
static void make_compound(JsonLine *line, const Container *array) {
    Cell *cells = line->batch->cells.items;
    size_t start = innermost(line)->start;
    line->offset++;
    cells[start] = cell_functor(cell_symbol(cells[start + FIRST_VALUE]), (uint32_t)array->count);
    for (size_t at = start + 1; at < array->start; at++) cells[at] = NO_CELL;
    for (size_t i = array->first_link; i < line->links.count; i++) cells[line->links.items[i]] = NO_CELL;
    if (--line->open.count) return;
    line->is_clause = true;
    line->members.count = 1;
    line->members.items[0] = (JsonMember){CELL_NIL, 0, (uint32_t)start, (uint32_t)line->batch->cells.count};
}

static fdx_status close_container(JsonLine *line) {
    Container closed = line->open.items[--line->open.count];
    if (line->open.count == 0) return FDX_OK;
    bool is_replaced = false;
    bool has_one_leaf = closed.is_object && line->batch->cells.count == closed.start + FIRST_VALUE + 1;
    bool is_compound = !closed.is_object && ends_compound(line, &closed);
    if (!line->reads_terms) {
        const Cell *cells = line->batch->cells.items + closed.start;
        line->looks_tagged |=
            is_compound || (has_one_leaf && text_is(batch_text(line->batch, cells[FIRST_KEY]), "$var"));
    } else if (has_one_leaf) {
        FDX_TRY(json_untag(line, closed.start, &is_replaced));
    } else if (is_compound) {
        make_compound(line, &closed);
        is_replaced = true;
    }
    line->links.count = closed.first_link;
    return is_replaced ? FDX_OK : value_push(line->batch, CELL_NIL);
}

/* Closes containers until a comma calls for another item, or none is open. */
static fdx_status read_to_comma(JsonLine *line) {
    while (line->open.count) {
        if (line->open.count == 1 && line->members.count)
            line->members.items[line->members.count - 1].end = (uint32_t)line->batch->cells.count;
        if (take(line, ',')) return begin_item(line);
        if (!take(line, innermost(line)->is_object ? '}' : ']'))
            return json_fail(line, peek(line) ? "a comma or a closing bracket is expected here"
                                              : "the line ends inside the object");
        FDX_TRY(close_container(line));
    }
    return FDX_OK;
}

fdx_status json_read_line(JsonLine *line, Text text, ClauseBatch *batch) {
    line->batch = batch;
    line->text = text.bytes;
    line->size = text.size;
    line->offset = line->members.count = line->open.count = line->links.count = line->variable_count = 0;
    if (line->has_variables) word_map_clear(&line->variables);
    line->is_clause = line->has_variables = line->looks_tagged = false;
    if (peek(line) != '{') return json_fail(line, "a JSON object is expected here");
    do {
        FDX_TRY(read_to_leaf(line));
        FDX_TRY(read_to_comma(line));
    } while (line->open.count);
    peek(line);
    return line->offset == line->size ? FDX_OK : json_fail(line, "more text follows the object on its line");
}
