#include "loader/json/line.h"

#include "engine/term/symbol_record.h"
#include "loader/json/words.h"

/* An inner object is laid out as json/1, then '[|]'/2, =/2, the key and the value for each member, then []. */
enum { FIRST_KEY = 3, FIRST_VALUE = 4, SECOND_KEY = 7, SECOND_VALUE = 8 };

void json_line_free(JsonLine *line) {
    array_free(&line->members);
    array_free(&line->open);
    array_free(&line->links);
    value_reader_free(&line->values);
    word_map_free(&line->variables);
}

/* The next byte that is not a space; 0 at the end. */
static inline char peek(JsonLine *line) {
    if (LIKELY(line->offset < line->size && line->text[line->offset] > ' ')) return line->text[line->offset];
    while (line->offset < line->size && json_is_space(line->text[line->offset])) line->offset++;
    return line->offset < line->size ? line->text[line->offset] : '\0';
}

static inline bool take(JsonLine *line, char byte) {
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

static const char NO_KEY[] = "a key in double quotes is expected here";

static inline fdx_status end_key(JsonLine *line) {
    return take(line, ':') ? FDX_OK : json_fail(line, "a colon is expected after the key");
}

static fdx_status begin_member(JsonLine *line) {
    static const char equals[16] = "=";
    FDX_TRY(value_push(line->batch, CELL_CONS));
    FDX_TRY(push_functor(line, equals, 2));
    if (peek(line) != '"') return json_fail(line, NO_KEY);
    FDX_TRY(json_read_string(line));
    return end_key(line);
}

static inline void mark_word(const JsonLine *line) {
    Cell *leaf = &line->batch->cells.items[line->batch->cells.count - 1];
    if (!line->reads_terms && json_is_word(batch_text(line->batch, *leaf)))
        *leaf = cell_boxed(BOX_STRING, cell_symbol(*leaf));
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
    mark_word(line);
    return FDX_OK;
}

/* ---- Coming out ---- */

/* The cell of NAME if the array that has just closed ends {"functor": NAME, "args": [...]}; otherwise NULL. */
static Cell *compound_name(JsonLine *line, const Container *array) {
    const Container *object = innermost(line);
    if (!object->is_object || object->count != 2 || array->count > MAX_ARITY || peek(line) != '}') return NULL;
    bool is_line = line->open.count == 1;
    if (array->start != object->start + (is_line ? 1 : SECOND_VALUE)) return NULL;
    Cell *cells = line->batch->cells.items + object->start, *name = is_line ? cells : cells + FIRST_VALUE;
    Text first = is_line ? line->members.items[0].key : batch_text(line->batch, cells[FIRST_KEY]);
    Text second = is_line ? line->members.items[1].key : batch_text(line->batch, cells[SECOND_KEY]);
    return cell_tag(*name) == TAG_ATOM && text_is(first, "functor") && text_is(second, "args") ? name : NULL;
}

/* Cells are struck out, not moved, so that nesting costs no more than its size. */
static void make_compound(JsonLine *line, const Container *array, Cell name) {
    Cell *cells = line->batch->cells.items;
    size_t start = innermost(line)->start;
    line->offset++;
    cells[start] = cell_functor(cell_symbol(name), (uint32_t)array->count);
    for (size_t at = start + 1; at < array->start; at++) cells[at] = NO_CELL;
    for (size_t i = array->first_link; i < line->links.count; i++) cells[line->links.items[i]] = NO_CELL;
    if (--line->open.count) return;
    line->is_clause = true;
    line->members.count = 1;
    line->members.items[0] = (JsonMember){.key = text_of(""), .start = (uint32_t)start};
}

static fdx_status close_container(JsonLine *line) {
    Container closed = line->open.items[--line->open.count];
    bool is_replaced = false;
    bool has_one_leaf = closed.is_object && line->batch->cells.count == closed.start + FIRST_VALUE + 1;
    const Cell *name = closed.is_object ? NULL : compound_name(line, &closed);
    if (!line->reads_terms) {
        const Cell *cells = line->batch->cells.items + closed.start;
        line->looks_tagged |= name || (has_one_leaf && text_is(batch_text(line->batch, cells[FIRST_KEY]), "$var"));
    } else if (has_one_leaf) {
        FDX_TRY(json_untag(line, closed.start, &is_replaced));
    } else if (name) {
        make_compound(line, &closed, *name);
        is_replaced = true;
    }
    line->links.count = closed.first_link;
    return is_replaced ? FDX_OK : value_push(line->batch, CELL_NIL);
}

static fdx_status expect_closing(JsonLine *line, char bracket) {
    if (take(line, bracket)) return FDX_OK;
    return json_fail(line,
                     peek(line) ? "a comma or a closing bracket is expected here" : "the line ends inside the object");
}

/* Closes containers until a comma calls for another item, or only the line's own object is open. */
static fdx_status read_to_comma(JsonLine *line) {
    while (line->open.count > 1) {
        if (take(line, ',')) return begin_item(line);
        FDX_TRY(expect_closing(line, innermost(line)->is_object ? '}' : ']'));
        FDX_TRY(close_container(line));
    }
    return FDX_OK;
}

/* ---- The line's own object, whose keys get no cells ---- */

static fdx_status read_any_value(JsonLine *line) {
    char first = peek(line);
    if (first != '"' && first != '{' && first != '[') return json_read_word(line);
    do {
        FDX_TRY(read_to_leaf(line));
        FDX_TRY(read_to_comma(line));
    } while (line->open.count > 1);
    return FDX_OK;
}

/* Gives the cell of a plain string or number, and returns the size of its text; 0 for any other value. */
static inline __attribute__((always_inline)) size_t read_plain_value(ClauseBatch *batch, bool skims, Text rest,
                                                                     JsonMember *member, Cell *cell) {
    member->skimmed.bytes = NULL;
    if (rest.size == 0) return 0;
    if (rest.bytes[0] != '"') {
        PlainNumber number = json_plain_number(rest.bytes, rest.size);
        if (number.size) *cell = skims ? cell_integer(0) : plain_number_cell(number, false, batch);
        return number.size;
    }
    Text text = {rest.bytes + 1, json_plain_size(rest.bytes + 1, rest.size - 1)};
    if (UNLIKELY(text.size == rest.size - 1 || json_is_word(text))) return 0;
    if (skims) member->skimmed = text;
    *cell = skims ? CELL_NIL : atom_or_none(batch_name(batch, text.bytes, text.size));
    return text.size + 2;
}

/* The member is the last so far. */
static fdx_status read_value(JsonLine *line, JsonMember *member) {
    Cells *cells = &line->batch->cells;
    Cell cell = NO_CELL;
    member->start = (uint32_t)cells->count;
    Text rest = {line->text + line->offset, line->size - line->offset};
    size_t size = read_plain_value(line->batch, line->skims, rest, member, &cell);
    line->offset += size;
    if (LIKELY(size)) {
        member->end = member->start + 1;
        return value_push(line->batch, cell);
    }
    line->open.items[0].count = line->members.count;
    FDX_TRY(read_any_value(line));
    line->members.items[line->members.count - 1].end = (uint32_t)cells->count;
    return FDX_OK;
}

static fdx_status read_member(JsonLine *line, size_t lead_start) {
    Cells *cells = &line->batch->cells;
    if (peek(line) != '"') return json_fail(line, NO_KEY);
    FDX_TRY_MEMORY(array_reserve(&line->members, 1), NULL);
    JsonMember *member = &line->members.items[line->members.count];
    *member = (JsonMember){.key_lead = (uint32_t)(line->offset - lead_start), .offset = (uint32_t)line->offset};
    if (!json_take_plain_string(line, &member->key)) {
        FDX_TRY(json_read_string(line));
        member->key = batch_text(line->batch, cells->items[--cells->count]);
    }
    FDX_TRY(end_key(line));
    peek(line);
    member->lead = (Text){line->text + lead_start, line->offset - lead_start};
    line->members.count++;
    return read_value(line, member);
}

/* 16 bytes from each start are readable. */
static inline bool has_lead(const char *at, size_t room, Text lead) {
    return lead.size <= room && name_is(&(Name){.bytes = at, .size = (uint32_t)lead.size}, lead);
}

/* Takes members for as long as they have the leads of the line before, and plain values. */
static inline __attribute__((always_inline)) bool repeat_plain_members(JsonLine *line, size_t repeatable, bool skims) {
    ClauseBatch *batch = line->batch;
    if (!array_reserve(&batch->cells, repeatable)) return false;
    const char *text = line->text, *at = text + line->offset, *end = text + line->size;
    JsonMember *member = line->members.items + line->members.count, *last = line->members.items + repeatable;
    Cell *cells = batch->cells.items;
    uint32_t count = (uint32_t)batch->cells.count;
    for (; member < last && has_lead(at, (size_t)(end - at), member->lead); member++) {
        const char *value = at + member->lead.size;
        size_t size = read_plain_value(batch, skims, (Text){value, (size_t)(end - value)}, member, &cells[count]);
        if (UNLIKELY(size == 0)) break;
        if (UNLIKELY(cells[count] == NO_CELL)) return false;
        member->offset = (uint32_t)(at - text) + member->key_lead;
        member->start = count;
        member->end = ++count;
        at = value + size;
    }
    batch->cells.count = count;
    line->members.count = (size_t)(member - line->members.items);
    line->offset = (size_t)(at - text);
    return true;
}

static inline fdx_status repeat_members(JsonLine *line, size_t repeatable) {
    while (line->members.count < repeatable && !line->is_clause) {
        FDX_TRY_MEMORY(line->skims ? repeat_plain_members(line, repeatable, true)
                                   : repeat_plain_members(line, repeatable, false),
                       NULL);
        JsonMember *member = &line->members.items[line->members.count];
        if (line->members.count == repeatable ||
            !has_lead(line->text + line->offset, line->size - line->offset, member->lead))
            break;
        member->offset = (uint32_t)line->offset + member->key_lead;
        line->offset += member->lead.size;
        line->members.count++;
        FDX_TRY(read_value(line, member));
    }
    return FDX_OK;
}

static inline fdx_status read_other_members(JsonLine *line) {
    if (line->members.count == 0) {
        if (!take(line, '{')) return json_fail(line, "a JSON object is expected here");
        if (peek(line) == '}') return FDX_OK;
        FDX_TRY(read_member(line, 0));
    }
    for (size_t end = line->offset; !line->is_clause && take(line, ','); end = line->offset)
        FDX_TRY(read_member(line, end));
    return FDX_OK;
}

fdx_status json_read_line(JsonLine *line, Text text, ClauseBatch *batch) {
    size_t repeatable = line->repeatable;
    line->batch = batch;
    line->text = text.bytes;
    line->size = text.size;
    line->offset = line->members.count = line->open.count = line->links.count = line->variable_count = 0;
    line->repeatable = 0;
    if (line->has_variables) word_map_clear(&line->variables);
    line->is_clause = line->has_variables = line->looks_tagged = false;
    FDX_TRY_MEMORY(array_push(&line->open, (Container){batch->cells.count, 0, 0, true}), NULL);
    FDX_TRY(repeat_members(line, repeatable));
    size_t repeated = line->members.count;
    FDX_TRY(read_other_members(line));
    if (!line->is_clause) FDX_TRY(expect_closing(line, '}'));
    peek(line);
    if (line->offset != line->size) return json_fail(line, "more text follows the object on its line");
    line->repeatable = line->follows_lines && !line->is_clause ? line->members.count : 0;
    line->has_same_keys = repeated && repeated == repeatable && repeated == line->repeatable;
    return FDX_OK;
}
