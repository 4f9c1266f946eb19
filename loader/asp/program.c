#include "loader/asp/program.h"

void program_enter(AspProgram *program, Document *document) {
    program->document = document;
    program->parser.token = (AspToken){.text = {document->text.items, 0}};
    program->parser.end = document->text.items + document->text.count;
    program->is_in_base = true;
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

fdx_status program_reject(AspProgram *program, fdx_error *error) {
    size_t offset = program_offset(program, program->parser.token);
    program_skip_statement(program);
    return document_reject(program->document, offset, program->parser.problem, NULL, error);
}

/* ---- Includes ---- */

static bool is_read_already(const AspProgram *program, const Document *document) {
    for (size_t i = 0; i + 1 < program->documents.count; i++) {
        const Document *other = program->documents.items[i];
        if (other->is_file && other->device == document->device && other->inode == document->inode) return true;
    }
    return false;
}

static fdx_status read_include(AspProgram *program, fdx_error *error) {
    static const char *const folders[] = {"", NULL};
    AspParser *parser = &program->parser;
    Text name;
    FDX_TRY_MEMORY(asp_string_text(parser->token, &parser->scratch, &name) && array_reserve(&program->documents, 1),
                   error);
    Document *included = memory_zeroed(1, sizeof *included);
    FDX_TRY_MEMORY(included, error);
    program->documents.items[program->documents.count++] = included;
    fdx_status status =
        document_include(included, program->document, program_offset(program, parser->token), name, folders, error);
    if (status != FDX_DONE && !(status == FDX_OK && is_read_already(program, included))) return status;
    document_free(included);
    memory_free(included);
    program->documents.count--;
    return FDX_OK;
}

/* ---- Constants ---- */

static fdx_status note_constant(AspProgram *program, fdx_error *error) {
    AspParser *parser = &program->parser;
    AspToken name = parser->token;
    if (name.kind == ASP_NAME) asp_advance(parser);
    if (name.kind != ASP_NAME || !asp_take(parser, "="))
        return document_reject(program->document, program_offset(program, name),
                               "a constant is defined as in `#const n = 3.`", NULL, error);
    Symbol symbol = symbols_intern(parser->pools.symbols, name.text);
    FDX_TRY_MEMORY(symbol != NO_SYMBOL, error);
    if (word_map_get(&parser->constant_numbers, symbol) != WORD_MAP_ABSENT)
        return document_reject(program->document, program_offset(program, name), "this constant is defined twice", NULL,
                               error);
    FDX_TRY_MEMORY(word_map_put(&parser->constant_numbers, symbol, (uint32_t)parser->constants.count) &&
                       array_push(&parser->constants, (AspConstant){0}) &&
                       array_push(&program->definitions, (AspDefinition){program->document, parser->token}),
                   error);
    return FDX_OK;
}

static fdx_status scan_document(AspProgram *program, Document *document, fdx_error *error) {
    AspParser *parser = &program->parser;
    if (!memchr(document->text.items, '#', document->text.count)) return FDX_OK;
    for (program_enter(program, document); parser->token.kind != ASP_END; program_skip_statement(program)) {
        if (asp_take(parser, "#const"))
            FDX_TRY(note_constant(program, error));
        else if (asp_take(parser, "#include") && parser->token.kind == ASP_STRING)
            FDX_TRY(read_include(program, error));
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
    program_enter(program, program->definitions.items[number].document);
    parser->token = program->definitions.items[number].value;
    pools_clear(pools);
    FDX_TRY(asp_read_term(parser, false));
    if (!asp_token_is(parser->token, ".") || !is_one_ground_term(pools)) return FDX_ERROR_INPUT;
    if (parser->constant_cells.count + pools->cells.count > pools->max_cells) return FDX_ERROR_LIMIT;
    parser->constants.items[number] = (AspConstant){parser->constant_cells.count, pools->cells.count};
    return array_append(&parser->constant_cells, pools->cells.items, pools->cells.count) ? FDX_OK : FDX_ERROR_MEMORY;
}

static fdx_status settle_constants(AspProgram *program, fdx_error *error) {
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
        if (constants[i].length) continue;
        program->document = program->definitions.items[i].document;
        FDX_TRY(document_reject(program->document, program_offset(program, program->definitions.items[i].value),
                                "the constant has no value",
                                "it must be one term with no variables, and not depend on itself", error));
    }
    return FDX_OK;
}

fdx_status program_prepare(AspProgram *program, fdx_error *error) {
    for (size_t i = 0; i < program->documents.count; i++)
        FDX_TRY(scan_document(program, program->documents.items[i], error));
    return settle_constants(program, error);
}
