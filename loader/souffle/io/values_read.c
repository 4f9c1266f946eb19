#include "loader/souffle/io/values.h"
#include "loader/souffle/numbers.h"

static bool expect(DlValueReader *reader, const char *what) {
    reader->expected = what;
    return false;
}

static Text rest_of(const DlValueReader *reader) {
    return (Text){reader->text.bytes + reader->offset, reader->text.size - reader->offset};
}

static char peek(const DlValueReader *reader) {
    return reader->offset < reader->text.size ? reader->text.bytes[reader->offset] : '\0';
}

static void skip_spaces(DlValueReader *reader) {
    while (peek(reader) == ' ' || (peek(reader) >= '\t' && peek(reader) <= '\r')) reader->offset++;
}

static bool accept(DlValueReader *reader, const char *word) {
    skip_spaces(reader);
    if (!text_starts(rest_of(reader), word)) return false;
    reader->offset += strlen(word);
    return true;
}

static bool add_cell(DlValueReader *reader, Cell cell) {
    return cell != NO_CELL && array_push(&reader->batch->cells, cell);
}

static bool add_name(DlValueReader *reader, Text name, uint32_t arity) {
    if (name.size > MAX_SYMBOL_BYTES) return expect(reader, "a symbol of at most 128 MiB");
    Symbol symbol = batch_copy_name(reader->batch, name);
    return symbol != NO_SYMBOL && add_cell(reader, cell_functor(symbol, arity));
}

static bool read_number(DlValueReader *reader, DlKind kind) {
    static const char *const ranges[] = {"a whole number from -2147483648 to 2147483647",
                                         "a whole number from 0 to 4294967295", "a float of 32 bits"};
    uint32_t bits;
    size_t size = dl_read_number(rest_of(reader), kind, &bits), start = reader->offset;
    reader->offset += size;
    skip_spaces(reader);
    if (!size || (!reader->open.count && rest_of(reader).size)) {
        reader->offset = start;
        return expect(reader, ranges[kind]);
    }
    return add_cell(reader, kind == DL_FLOAT ? batch_float(reader->batch, (double)dl_float_of(bits))
                                             : dl_integer_cell(kind, bits));
}

static bool read_inner_symbol(DlValueReader *reader) {
    Bytes *text = &reader->scratch;
    bool is_quoted = accept(reader, "\"");
    char closing = reader->open.items[reader->open.count - 1].closing;
    text->count = 0;
    for (; rest_of(reader).size; reader->offset++) {
        char byte = peek(reader);
        if (is_quoted ? byte == '"' : byte == ',' || byte == closing) break;
        if (is_quoted && byte == '\\' && rest_of(reader).size > 1) reader->offset++;
        DL_TRY(array_push(text, peek(reader)));
    }
    if (is_quoted && !accept(reader, "\"")) return expect(reader, "a closing quote");
    return add_name(reader, (Text){text->count ? text->items : "", text->count}, 0);
}

static bool open_value(DlValueReader *reader, Text name, DlFields fields, char closing) {
    return add_name(reader, name, fields.count) &&
           array_push(&reader->open, (DlOpenValue){fields.items, fields.items + fields.count, closing});
}

static bool read_branch(DlValueReader *reader, uint32_t type) {
    const DlProgram *program = reader->program;
    if (!accept(reader, "$")) return expect(reader, "a branch, which starts with $");
    skip_spaces(reader);
    Text name = rest_of(reader);
    size_t size = 0;
    while (size < name.size && !strchr(" \t,()]", name.bytes[size])) size++;
    uint32_t number = word_map_get(&program->branch_numbers, symbols_find(program->names, (Text){name.bytes, size}));
    if (number == WORD_MAP_ABSENT || program->branches.items[number].type != type)
        return expect(reader, "a branch of this column's type");
    const DlBranch *branch = &program->branches.items[number];
    reader->offset += size;
    if (accept(reader, "(")) return open_value(reader, dl_text(program, branch->functor), branch->fields, ')');
    return branch->fields.count ? expect(reader, "`(`") : add_name(reader, dl_text(program, branch->functor), 0);
}

/* Reads a constant, or the start of a compound. */
static bool begin_value(DlValueReader *reader, uint32_t type) {
    const DlType *types = reader->program->types.items, *original = &types[types[type].original];
    if (original->kind <= DL_FLOAT) return read_number(reader, original->kind);
    if (original->kind == DL_ALGEBRAIC) return read_branch(reader, types[type].original);
    if (original->kind == DL_SYMBOL && reader->open.count) return read_inner_symbol(reader);
    if (original->kind == DL_SYMBOL) {
        reader->offset = reader->text.size;
        return add_name(reader, reader->text, 0);
    }
    if (accept(reader, "nil")) return add_cell(reader, CELL_NIL);
    if (!accept(reader, "[")) return expect(reader, "a record in [ ], or nil");
    return open_value(reader, dl_record_name(original->fields.count), original->fields, ']');
}

bool dl_read_value(DlValueReader *reader, Text text, uint32_t type) {
    reader->text = text;
    reader->offset = reader->open.count = 0;
    reader->expected = NULL;
    DL_TRY(begin_value(reader, type));
    for (bool is_first = true; reader->open.count;) {
        size_t depth = reader->open.count;
        DlOpenValue *open = &reader->open.items[depth - 1];
        if (open->next == open->end) {
            if (!accept(reader, open->closing == ']' ? "]" : ")"))
                return expect(reader, open->closing == ']' ? "`]`" : "`)`");
            reader->open.count--;
        } else {
            if (!is_first && !accept(reader, ",")) return expect(reader, "`,` and another field");
            DL_TRY(begin_value(reader, open->next++->type));
        }
        is_first = reader->open.count > depth;
    }
    skip_spaces(reader);
    return !rest_of(reader).size || expect(reader, "the end of the value");
}

void dl_value_reader_free(DlValueReader *reader) {
    array_free(&reader->open);
    array_free(&reader->scratch);
}
