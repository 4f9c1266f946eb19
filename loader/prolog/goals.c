/* Goals, alone and in batches, and predicate indicators. */
#include "engine/base/utf8.h"
#include "loader/prolog/chunk_reader.h"
#include "loader/prolog/clauses.h"

/* Goals are often copied with the prompt, ?-, in front. */
static bool add_goal(const Parser *parser, size_t start, size_t offset) {
    ClauseBatch *batch = parser->batch;
    Cell *goal = batch->cells.items + start;
    if (*parser->start == '?' && cell_is_named(batch, *goal, "?-", 1))
        memmove(goal, goal + 1, (--batch->cells.count - start) * sizeof *goal);
    return variables_add_entry(&parser->variables, batch, start, offset);
}

static fdx_status handle_goal(void *context, ChunkReader *reader, Parsed parsed, fdx_error *error) {
    const GoalSyntax *goals = context;
    size_t offset = chunk_reader_offset(reader);
    if (parsed == PARSED_TERM) {
        FDX_TRY_MEMORY(add_goal(&reader->parser, reader->first_cell, offset), error);
        return FDX_OK;
    }
    if (!reader->chunk->in_turn) return FDX_DONE;
    fdx_error problem;
    chunk_reader_describe(reader, reader->parser.problem, &problem);
    goals->reject(goals->context, &problem);
    FDX_TRY_MEMORY(batch_add_entry(reader->batch, reader->first_cell, 0, offset), error);
    return FDX_OK;
}

static fdx_status parse_goals(void *shared, void *worker, Chunk *chunk, ClauseBatch *batch, fdx_error *error) {
    const GoalSyntax *goals = shared;
    Text text = {chunk->passage.text, chunk->passage.size};
    Syntax syntax = {.operators = goals->operators, .is_goal = true, .lines_end_in_cr = lines_end_in_cr(text)};
    return chunk_reader_parse(worker, &syntax, chunk, batch, handle_goal, shared, error);
}

ChunkParser prolog_goal_parser(GoalSyntax *syntax) {
    return (ChunkParser){syntax, prolog_guess_boundary, chunk_reader_create, chunk_reader_destroy, parse_goals, NULL};
}

/* A copy with padding, which lasts as long as the batch's names. NULL if memory runs out. */
static const char *copy_into_batch(ClauseBatch *batch, Text text) {
    Bytes copy = {0};
    if (!array_reserve(&batch->copies, 1) || !array_reserve(&copy, text.size + CHUNK_PADDING)) return NULL;
    if (text.size) memcpy(copy.items, text.bytes, text.size);
    memset(copy.items + text.size, 0, CHUNK_PADDING);
    copy.count = text.size + CHUNK_PADDING;
    batch->copies.items[batch->copies.count++] = copy;
    return copy.items;
}

static Parsed read_only_goal(Parser *parser, Text text) {
    size_t valid = utf8_valid_prefix(text.bytes, text.size);
    if (valid < text.size) {
        parser->problem = (Problem){text.bytes + valid, "the goal is not valid UTF-8",
                                    "convert it, or use an escape such as \\u00e9"};
        return PARSED_PROBLEM;
    }
    Parsed parsed = parser_read(parser, text.bytes);
    if (parsed == PARSED_NOTHING) parser->problem = (Problem){text.bytes, "the goal is empty", "write one, as in p(X)"};
    if (parsed != PARSED_TERM) return parsed;
    lexer_next(&parser->lexer, true);
    if (parser->lexer.token.kind == TOKEN_END_OF_TEXT) return PARSED_TERM;
    parser->problem = (Problem){parser->lexer.token.start, "text follows the goal's full stop",
                                "join goals with a comma, or run them as a batch"};
    return PARSED_PROBLEM;
}

static fdx_status add_only_goal(Parser *parser, const Passage *passage, fdx_error *error) {
    Parsed parsed = read_only_goal(parser, (Text){passage->text, passage->size});
    FDX_TRY_MEMORY(parsed != PARSED_NO_MEMORY, error);
    if (parsed == PARSED_TERM) {
        FDX_TRY_MEMORY(add_goal(parser, 0, 0), error);
        return FDX_OK;
    }
    parser->batch->cells.count = 0;
    error_set(error, FDX_ERROR_INPUT, "%s", parser->problem.message);
    error_hint(error, "%s", parser->problem.hint);
    error_place(error, passage, (size_t)(parser->problem.at - passage->text));
    return FDX_ERROR_INPUT;
}

fdx_status prolog_read_goal(const Operators *operators, const char *name, Text text, ClauseBatch *batch,
                            fdx_error *error) {
    Passage passage = {name, copy_into_batch(batch, text), text.size, 1, 1};
    FDX_TRY_MEMORY(passage.text, error);
    Syntax syntax = {.operators = operators, .is_goal = true, .stop_is_optional = true};
    Parser parser = {0};
    parser_attach(&parser, &syntax, (Text){passage.text, passage.size}, true, batch);
    fdx_status status = add_only_goal(&parser, &passage, error);
    parser_free(&parser);
    return status;
}

fdx_status prolog_read_term(const void *operators, Text text, Budget *budget, ClauseBatch *batch, fdx_error *error) {
    FDX_TRY_MEMORY(text.bytes = copy_into_batch(batch, text), error);
    Syntax syntax = {.operators = operators, .budget = budget, .stop_is_optional = true};
    Parser parser = {0};
    parser_attach(&parser, &syntax, text, true, batch);
    bool fits = budget_adopt(budget, &parser.links) && budget_adopt(budget, &parser.pending) &&
                budget_adopt(budget, &parser.brackets) && budget_adopt(budget, &parser.variables.names);
    Parsed parsed = fits ? parser_read(&parser, text.bytes) : PARSED_NO_MEMORY;
    if (parsed == PARSED_TERM && !variables_add_entry(&parser.variables, batch, 0, 0)) parsed = PARSED_NO_MEMORY;
    const char *problem = parser.problem.message;
    parser_free(&parser);
    FDX_TRY_MEMORY(parsed != PARSED_NO_MEMORY, error);
    return parsed == PARSED_PROBLEM ? error_set(error, FDX_ERROR_INPUT, "%s", problem) : FDX_OK;
}

/* ---- Indicators ---- */

static bool read_arity(const char *digits, uint32_t *arity) {
    const char *end = digits_end(digits);
    if (end == digits || *end || end - digits > 8) return false;
    for (*arity = 0; digits < end; digits++) *arity = *arity * 10 + (uint32_t)(*digits - '0');
    return *arity <= MAX_ARITY;
}

/* A name that is one quoted atom loses its quotes, and any other is taken as it is. */
static bool append_name(Text written, Bytes *name) {
    Lexer lexer = {
        .syntax = &(Syntax){0}, .at = written.bytes, .end = written.bytes + written.size, .token.start = written.bytes};
    if (written.bytes[0] == '\'') lex_quoted(&lexer);
    bool is_quoted = lexer.token.kind == TOKEN_QUOTED_NAME && lexer.at == lexer.end;
    Text text = is_quoted ? lexer.token.text : written;
    bool appended = !lexer.out_of_memory && bytes_append(name, text.bytes, text.size);
    lexer_free(&lexer);
    return appended;
}

fdx_status prolog_read_indicator(const char *text, Bytes *name, uint32_t *arity, fdx_error *error) {
    const char *slash = strrchr(text, '/');
    if (!slash || slash == text || !read_arity(slash + 1, arity)) {
        error_set(error, FDX_ERROR_USAGE, "\"%.200s\" does not name a predicate", text);
        error_hint(error, "write NAME/ARITY, as in edge/2");
        return FDX_ERROR_USAGE;
    }
    name->count = 0;
    FDX_TRY_MEMORY(append_name((Text){text, (size_t)(slash - text)}, name), error);
    return FDX_OK;
}
