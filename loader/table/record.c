/* Souffle's records and algebraic data types. Its files do not say what type a leaf has, so a leaf that looks like a
 * number is one, unless it is in quotes. */
#include "loader/table/values.h"

typedef struct {
    ValueReader *reader;
    ClauseBatch *batch;
    const char *at, *end;
} Record;

/* The next byte that is not a space; 0 at the end. */
static char peek(Record *record) {
    while (record->at < record->end && *record->at == ' ') record->at++;
    return record->at < record->end ? *record->at : '\0';
}

static bool take(Record *record, char byte) {
    if (peek(record) != byte) return false;
    record->at++;
    return true;
}

static Text take_until(Record *record, const char *stops) {
    const char *start = record->at;
    while (record->at < record->end && (*record->at == 0 || !strchr(stops, *record->at))) record->at++;
    const char *end = record->at;
    while (end > start && end[-1] == ' ') end--;
    return (Text){start, (size_t)(end - start)};
}

static fdx_status push_atom(Record *record, Text text) {
    return value_push(record->batch, atom_or_none(batch_copy_name(record->batch, text)));
}

/* The place of the innermost bracket's first cell. */
static Cell *open_cell(const Record *record) {
    return &record->batch->cells.items[record->reader->open.items[record->reader->open.count - 1]];
}

static fdx_status open_bracket(Record *record, Cell first) {
    FDX_TRY_MEMORY(array_push(&record->reader->open, record->batch->cells.count), NULL);
    return value_push(record->batch, first);
}

static fdx_status read_quoted(Record *record) {
    Bytes *text = &record->reader->digits;
    for (text->count = 0; record->at < record->end && *record->at != '"'; record->at++) {
        if (*record->at == '\\' && record->at + 1 < record->end && (record->at[1] == '"' || record->at[1] == '\\'))
            record->at++;
        FDX_TRY_MEMORY(array_push(text, *record->at), NULL);
    }
    if (!take(record, '"')) return FDX_ERROR_INPUT;
    return push_atom(record, text->count ? (Text){text->items, text->count} : text_of(""));
}

static fdx_status read_bare(Record *record) {
    Text text = take_until(record, record->reader->open.count == 0   ? ""
                                   : *open_cell(record) == CELL_CONS ? ",]"
                                                                     : ",)");
    if (text_is(text, "nil")) return value_push(record->batch, CELL_NIL);
    NumberShape shape = number_shape(text, false);
    return shape == SHAPE_TEXT ? push_atom(record, text) : value_number(record->reader, text, shape, record->batch);
}

/* Opens brackets until it has read a leaf. */
static fdx_status read_to_leaf(Record *record) {
    for (;;) {
        if (take(record, '"')) return read_quoted(record);
        if (take(record, '[')) {
            if (take(record, ']')) return value_push(record->batch, CELL_NIL);
            FDX_TRY(open_bracket(record, CELL_CONS));
            continue;
        }
        if (!take(record, '$')) return read_bare(record);
        Text name = take_until(record, "(),]");
        if (name.size == 0) return FDX_ERROR_INPUT;
        if (!take(record, '(') || take(record, ')')) return push_atom(record, name);
        Symbol symbol = batch_copy_name(record->batch, name);
        FDX_TRY(open_bracket(record, symbol == NO_SYMBOL ? NO_CELL : cell_functor(symbol, 1)));
    }
}

/* Closes brackets until a comma calls for another value, or none is open. */
static fdx_status read_to_comma(Record *record) {
    for (; record->reader->open.count; record->reader->open.count--) {
        Cell *first = open_cell(record);
        bool is_list = *first == CELL_CONS;
        if (take(record, ',')) {
            if (is_list) return value_push(record->batch, CELL_CONS);
            if (cell_arity(*first) == MAX_ARITY) return FDX_ERROR_INPUT;
            *first = cell_functor(cell_symbol(*first), cell_arity(*first) + 1);
            return FDX_OK;
        }
        if (!take(record, is_list ? ']' : ')')) return FDX_ERROR_INPUT;
        if (is_list) FDX_TRY(value_push(record->batch, CELL_NIL));
    }
    return FDX_OK;
}

fdx_status value_record(ValueReader *reader, Text text, ClauseBatch *batch) {
    Record record = {reader, batch, text.bytes, text.bytes + text.size};
    reader->open.count = 0;
    do {
        FDX_TRY(read_to_leaf(&record));
        FDX_TRY(read_to_comma(&record));
    } while (reader->open.count);
    peek(&record);
    return record.at == record.end ? FDX_OK : FDX_ERROR_INPUT;
}
