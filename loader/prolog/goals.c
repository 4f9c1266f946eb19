/* Goals, alone and in batches, and predicate indicators. */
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

/* ---- Goals that repeat the text of the one before, but for its constants. Only those tokens are read again. ---- */

enum { MOST_BLANKS = 16, COMPARED_START = 4 };

typedef struct {
    uint32_t start, end; /* in the text */
    uint32_t place;      /* among the cells */
} FormBlank;

typedef struct {
    Text text; /* with the full stop */
    BatchEntry entry;
    uint32_t blank_count;
    FormBlank blanks[MOST_BLANKS];
} GoalForm;

/* Reads a constant whose value has no bearing on how the text around it is read, if it is of the model's kind. */
static bool read_plain_constant(Lexer *lexer, const char *at, Cell model) {
    const Token *token = &lexer->token;
    bool follows_symbol = byte_class(at[-1]) == CLASS_SYMBOL;
    if (follows_symbol ? *at == '-' : !byte_is_blank(at[-1]) && byte_class(at[-1]) != CLASS_PUNCTUATION) return false;
    lexer->at = at;
    lexer_next(lexer, true);
    if (token->start != at || *token->end == '(' || lexer->runaway_quote) return false;
    if (token->kind == TOKEN_NUMBER) return cell_is_number(model) && token->cell != NO_CELL;
    if (token->is_transient || token->text.size > MAX_SYMBOL_BYTES) return false;
    if (token->kind == TOKEN_DOUBLE_QUOTED) return cell_is_box(model, BOX_STRING);
    bool is_name = token->kind == TOKEN_QUOTED_NAME || (token->kind == TOKEN_NAME && byte_is_lower(*at));
    return is_name && cell_tag(model) == TAG_ATOM && !operators_find(lexer->syntax->operators, token->text);
}

/* Constants have the same order in the text as among the cells. */
static void find_blanks(Parser *parser, GoalForm *form) {
    const OperatorLink *link = &parser->links.items[parser->operand.first];
    for (uint32_t place = 0; place < form->entry.length && form->blank_count < MOST_BLANKS;
         place++, link = &parser->links.items[link->next])
        if (link->offset && cell_is_constant(link->cell) &&
            read_plain_constant(&parser->lexer, parser->start + link->offset, link->cell))
            form->blanks[form->blank_count++] =
                (FormBlank){link->offset, (uint32_t)(parser->lexer.at - parser->start), place};
}

static bool pass_same_text(const Lexer *lexer, const char **at, const char *text, size_t size) {
    if (size >= (size_t)(lexer->end - *at) || memcmp(*at, text, size) != 0) return false;
    *at += size;
    return true;
}

/* Returns the end of the goal, whose cells it writes; NULL if it has another form. */
static const char *fill_blanks(Parser *parser, const GoalForm *form, const char *at, Cell *cells) {
    Lexer *lexer = &parser->lexer;
    uint32_t done = 0;
    for (const FormBlank *blank = form->blanks; blank < form->blanks + form->blank_count; done = blank++->end) {
        Cell *cell = &cells[blank->place];
        if (!pass_same_text(lexer, &at, form->text.bytes + done, blank->start - done) ||
            !read_plain_constant(lexer, at, *cell))
            return NULL;
        at = lexer->at;
        bool is_number = lexer->token.kind == TOKEN_NUMBER;
        Symbol name = SYMBOL_NIL;
        if (!is_number && !parser_name(parser, &name)) return NULL;
        *cell = is_number                     ? lexer->token.cell
                : cell_tag(*cell) == TAG_ATOM ? cell_atom(name)
                                              : cell_boxed(BOX_STRING, name);
    }
    return pass_same_text(lexer, &at, form->text.bytes + done, form->text.size - done) && byte_is_blank(*at) ? at
                                                                                                             : NULL;
}

/* For a parser that has just added a goal. It is left after the last repeat. */
static bool add_repeats(Parser *parser, const char *chunk_start) {
    Lexer *lexer = &parser->lexer;
    ClauseBatch *batch = parser->batch;
    const char *done = lexer->at, *next = skip_layout(lexer->syntax, done, lexer->end);
    if (*parser->start == '?' || memcmp(next, parser->start, COMPARED_START) != 0) return true;
    GoalForm form = {{parser->start, (size_t)(done - parser->start)},
                     .entry = batch->entries.items[batch->entries.count - 1]};
    find_blanks(parser, &form);
    for (const char *end; array_reserve(&batch->cells, form.entry.length); done = end) {
        size_t first = batch->cells.count;
        Cell *cells =
            memcpy(batch->cells.items + first, batch->cells.items + form.entry.start, form.entry.length * sizeof(Cell));
        next = skip_layout(lexer->syntax, done, lexer->end);
        end = fill_blanks(parser, &form, next, cells);
        lexer->at = done;
        if (!end) return !lexer->out_of_memory;
        batch->cells.count += form.entry.length;
        if (!variables_add_entry(&parser->variables, batch, first, (size_t)(next - chunk_start))) break;
    }
    return false;
}

/* ---- A batch ---- */

static fdx_status handle_goal(void *context, ChunkReader *reader, Parsed parsed, fdx_error *error) {
    const GoalSyntax *goals = context;
    size_t offset = chunk_reader_offset(reader);
    if (parsed == PARSED_TERM) {
        FDX_TRY_MEMORY(add_goal(&reader->parser, reader->first_cell, offset) &&
                           add_repeats(&reader->parser, reader->chunk->passage.text),
                       error);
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
    return (ChunkParser){syntax, prolog_guess_boundary, chunk_reader_create, chunk_reader_destroy, parse_goals};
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

static const char *first_invalid_byte(Text text) {
    for (const char *at = text.bytes, *end = at + text.size; at < end;) {
        Character character = character_at(at, end);
        if (character.size == 1 && character.code > 127) return at;
        at += character.size;
    }
    return NULL;
}

static Parsed read_only_goal(Parser *parser, Text text) {
    const char *invalid = first_invalid_byte(text);
    if (invalid) {
        parser->problem =
            (Problem){invalid, "the goal is not valid UTF-8", "convert it, or use an escape such as \\u00e9"};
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
