#include "loader/asp/program.h"

void program_move(AspProgram *program, AspPlace place) {
    program->file = place.file;
    program->parser.token = place.token;
    program->parser.end = place.file->document.text.items + place.file->document.text.count;
}

void program_enter(AspProgram *program, AspFile *file) {
    program_move(program, (AspPlace){file, {.text = {file->document.text.items, 0}}});
    program->is_in_base = file->starts_in_base;
    asp_advance(&program->parser);
}

static bool skip_past(AspParser *parser, const char *sign) {
    for (; parser->token.kind != ASP_END; asp_advance(parser))
        if (asp_take(parser, sign)) return true;
    return false;
}

bool program_skip_statement(AspProgram *program) {
    AspParser *parser = &program->parser;
    return skip_past(parser, ".") && (!asp_take(parser, "[") || skip_past(parser, "]"));
}

fdx_status program_reject(AspProgram *program, AspToken start, AspToken at, const char *message, const char *hint,
                          fdx_error *error) {
    AspToken last = at;
    while (last.kind != ASP_END && !asp_token_is(last, ".")) last = asp_next_token(last, program->parser.end);
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "%s", message);
    if (hint) error_hint(&problem, "%s", hint);
    document_place(&program->file->document, &problem, program_offset(program, at));
    Text text = {start.text.bytes, (size_t)(last.text.bytes + last.text.size - start.text.bytes)};
    return reading_reject_row(program->reading, &problem, text, error);
}

void program_note_part(AspProgram *program) {
    AspParser ahead = {.token = program->parser.token, .end = program->parser.end};
    /* After an included file, gringo is back in the base part. */
    if (asp_take(&ahead, "#include")) program->is_in_base |= ahead.token.kind == ASP_STRING;
    if (!asp_take(&ahead, "#program")) return;
    program->is_in_base = asp_take(&ahead, "base") && (!asp_take(&ahead, "(") || asp_take(&ahead, ")"));
}

/* ---- Includes ---- */

static bool is_read_already(const AspProgram *program, size_t number) {
    const Inclusion *file = &program->files.items[number]->document.inclusion;
    for (size_t i = 0; i < number; i++)
        if (inclusion_is_same_file(file, &program->files.items[i]->document.inclusion)) return true;
    return false;
}

static fdx_status read_include(AspProgram *program, AspToken path, bool is_in_base, fdx_error *error) {
    static const char *const folders[] = {CURRENT_FOLDER, "", NULL};
    Text name;
    FDX_TRY_MEMORY(asp_string_text(path, &program->parser.scratch, &name) && array_reserve(&program->files, 1), error);
    AspFile *included = memory_zeroed(1, sizeof *included);
    FDX_TRY_MEMORY(included, error);
    program->files.items[program->files.count++] = included;
    included->starts_in_base = is_in_base;
    fdx_status status = document_include(&included->document, &program->file->document, program_offset(program, path),
                                         name, folders, error);
    return status == FDX_DONE ? FDX_OK : status;
}

/* ---- Constants ---- */

/* Takes the parser from a value to the end of its statement. */
static bool is_override(AspParser *ahead) {
    return skip_past(ahead, ".") && asp_take(ahead, "[") && asp_take(ahead, "override");
}

static bool are_spelled_alike(AspPlace a, AspPlace b) {
    const Bytes *a_text = &a.file->document.text, *b_text = &b.file->document.text;
    while (text_equal(a.token.text, b.token.text) && a.token.kind != ASP_END && !asp_token_is(a.token, ".")) {
        a.token = asp_next_token(a.token, a_text->items + a_text->count);
        b.token = asp_next_token(b.token, b_text->items + b_text->count);
    }
    return text_equal(a.token.text, b.token.text);
}

static fdx_status note_constant(AspProgram *program, AspToken start, fdx_error *error) {
    AspParser *parser = &program->parser;
    AspToken name = parser->token;
    if (name.kind == ASP_NAME) asp_advance(parser);
    if (name.kind != ASP_NAME || !asp_take(parser, "="))
        return program_reject(program, start, name, "a constant is defined as in `#const n = 3.`", NULL, error);
    Symbol symbol = symbols_intern(parser->pools.symbols, name.text);
    FDX_TRY_MEMORY(symbol != NO_SYMBOL, error);
    AspDefinition definition = {{program->file, parser->token},
                                is_override(&(AspParser){.token = parser->token, .end = parser->end})};
    uint32_t number = word_map_get(&parser->constant_numbers, symbol);
    if (number == WORD_MAP_ABSENT) {
        FDX_TRY_MEMORY(word_map_put(&parser->constant_numbers, symbol, (uint32_t)parser->constants.count) &&
                           array_push(&parser->constants, (AspConstant){0}) &&
                           array_push(&program->definitions, definition),
                       error);
        return FDX_OK;
    }
    AspDefinition *earlier = &program->definitions.items[number];
    if (earlier->overrides == definition.overrides && !are_spelled_alike(earlier->value, definition.value))
        return program_reject(
            program, start, name, "this constant is defined twice",
            "inputs that are loaded together are one program; put [override] after the one that holds", error);
    if (definition.overrides) *earlier = definition;
    return FDX_OK;
}

static fdx_status scan_file(AspProgram *program, AspFile *file, fdx_error *error) {
    AspParser *parser = &program->parser;
    if (!file->document.text.count || !memchr(file->document.text.items, '#', file->document.text.count)) return FDX_OK;
    for (program_enter(program, file); parser->token.kind != ASP_END; program_skip_statement(program)) {
        AspToken start = parser->token;
        bool was_in_base = program->is_in_base;
        program_note_part(program);
        program->grounds_parts |= text_starts(start.text, "#script");
        if (asp_take(parser, "#const")) FDX_TRY(note_constant(program, start, error));
        if (!asp_token_is(start, "#include") || !asp_take(parser, "#include")) continue;
        program->grounds_parts |= parser->token.kind != ASP_STRING;
        if (parser->token.kind == ASP_STRING) FDX_TRY(read_include(program, parser->token, was_in_base, error));
    }
    return FDX_OK;
}

fdx_status program_scan(AspProgram *program, size_t first, fdx_error *error) {
    for (size_t i = first; i < program->files.count; i++) {
        AspFile *file = program->files.items[i];
        file->document.source = NULL;
        if (is_read_already(program, i)) array_free(&file->document.text);
        FDX_TRY(scan_file(program, file, error));
    }
    return FDX_OK;
}

static bool is_one_ground_term(const Pools *pools) {
    for (size_t i = 0; i < pools->cells.count; i++)
        if (cell_is_variable(pools->cells.items[i])) return false;
    return pools->ends.count == 1;
}

/* FDX_DONE if it waits for another constant. */
static fdx_status settle_constant(AspProgram *program, size_t number) {
    AspParser *parser = &program->parser;
    Pools *pools = &parser->pools;
    program_move(program, program->definitions.items[number].value);
    pools_clear(pools);
    FDX_TRY(asp_read_term(parser, false));
    if (!asp_token_is(parser->token, ".") || !is_one_ground_term(pools)) return FDX_ERROR_INPUT;
    if (parser->constant_cells.count + pools->cells.count > pools->max_cells) return FDX_ERROR_LIMIT;
    parser->constants.items[number] = (AspConstant){parser->constant_cells.count, pools->cells.count};
    return array_append(&parser->constant_cells, pools->cells.items, pools->cells.count) ? FDX_OK : FDX_ERROR_MEMORY;
}

fdx_status program_settle_constants(AspProgram *program, fdx_error *error) {
    const AspConstant *constants = program->parser.constants.items;
    for (bool has_progressed = true; has_progressed;) {
        has_progressed = false;
        for (size_t i = 0; i < program->definitions.count; i++) {
            fdx_status status = constants[i].length ? FDX_DONE : settle_constant(program, i);
            FDX_TRY_MEMORY(status != FDX_ERROR_MEMORY, error);
            has_progressed |= status == FDX_OK;
        }
    }
    for (size_t i = 0; i < program->definitions.count; i++) {
        AspPlace value = program->definitions.items[i].value;
        if (constants[i].length) continue;
        program_move(program, value);
        FDX_TRY(program_reject(program, value.token, value.token, "the constant has no value",
                               "it must be one term with no variables, and not depend on itself", error));
    }
    return FDX_OK;
}
