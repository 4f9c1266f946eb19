#include "loader/prolog/file.h"

#include "engine/base/text.h"
#include "loader/input/place.h"
#include "loader/prolog/directives/directives.h"

enum { PEEK_BYTES = 1 << 16 };

Cause file_doubt(const PrologFile *file) {
    size_t count = file->conditionals.count;
    const ConditionalSection *open = count ? &file->conditionals.items[count - 1] : NULL;
    return !open                 ? file->doubt
           : open->doubt.message ? open->doubt
           : file->doubt.message ? file->doubt
                                 : open->outer_doubt;
}

void file_update_syntax(PrologFile *file) {
    size_t count = file->conditionals.count;
    file->syntax.shuns_fast_path = file_is_skipping(file) || file->syntax.flags.has_variable_prefix ||
                                   (count && file->conditionals.items[count - 1].missing != NO_CELL);
}

bool file_name_module(const PrologFile *file, const ClauseBatch *batch, Cell prefix, Cell *module) {
    bool is_global = cell_is_named(batch, prefix, "user", 0) || cell_is_named(batch, prefix, "system", 0);
    *module = is_global ? USER_MODULE : stored_functor(file, batch, prefix, 0);
    return *module != NO_CELL;
}

fdx_status file_reject(PrologFile *file, ChunkReader *reader, Problem problem, fdx_error *error) {
    if (!reader->chunk->in_turn) return FDX_DONE;
    const Parser *parser = &reader->parser;
    fdx_error report;
    chunk_reader_describe(reader, problem, &report);
    return reading_reject_row(file->reading, &report, (Text){parser->start, (size_t)(parser->lexer.at - parser->start)},
                              error);
}

/* ---- Clauses ---- */

/* A branch that starts by defining the predicate whose lack is its condition can be taken: either definition will do.
 */
static fdx_status settle_branch(PrologFile *file, ChunkReader *reader, const Cell *clause, fdx_error *error) {
    ConditionalSection *open =
        file->conditionals.count ? &file->conditionals.items[file->conditionals.count - 1] : NULL;
    if (!open || open->missing == NO_CELL) return FDX_OK;
    FDX_TRY(definitions_watch(file, reader, error));
    Cell functor = NO_CELL;
    if (stored_head(file, reader->batch, clause, &functor)) FDX_TRY_MEMORY(functor != NO_CELL, error);
    open->is_settled = functor == open->missing;
    if (open->is_settled) open->doubt = (Cause){0};
    open->missing = NO_CELL;
    file_update_syntax(file);
    return FDX_OK;
}

/* The clause is the batch's cells from `start` on. */
static fdx_status take_clause(PrologFile *file, ChunkReader *reader, size_t start, uint32_t variable_count,
                              fdx_error *error) {
    const Parser *parser = &reader->parser;
    ClauseBatch *batch = reader->batch;
    Cell module = clause_module(batch, batch->cells.items + start);
    FDX_TRY(settle_branch(file, reader, batch->cells.items + start, error));
    if (module != NO_CELL) {
        FDX_TRY(file_note_alteration(file, reader, ALTERED_PREFIXES, error));
        FDX_TRY(file->load->is_watching ? definitions_note(file, reader, NO_CELL, error)
                                        : definitions_watch(file, reader, error));
    }
    if (cell_is_named(batch, *without_module(batch, batch->cells.items + start), "=>", 2))
        FDX_TRY(single_sided_translate(file, reader, start, &variable_count, error));
    Problem problem = {.at = parser->start};
    fdx_status status = clause_prepare(batch, start, &variable_count, &problem);
    FDX_TRY_MEMORY(status != FDX_ERROR_MEMORY, error);
    if (status != FDX_OK) {
        batch->cells.count = start;
        return file_reject(file, reader, problem, error);
    }
    if (parser->lexer.digit_first) FDX_TRY(file_warn_of_digit_first(file, reader, parser->lexer.digit_first));
    const Cell *clause = batch->cells.items + start;
    if (name_is_hook(batch, *clause_head_of(batch, clause)))
        FDX_TRY(expansion_note_hook(file, reader, clause, module, error));
    if (!file->has_rules && cell_is_named(batch, *clause, ":-", 2)) file->has_rules = true;
    FDX_TRY_MEMORY(batch_add_entry(batch, start, variable_count, chunk_reader_offset(reader)), error);
    return module == NO_CELL ? FDX_OK : definitions_note(file, reader, module, error);
}

/* ---- Directives that only add clauses ---- */

static const Cell *next_conjunct(const ClauseBatch *batch, const Cell *at, const Cell *end) {
    while (at < end && cell_is_named(batch, *at, ",", 2)) at++;
    return at;
}

static bool only_asserts(const ClauseBatch *batch, const Cell *goal) {
    for (const Cell *end = term_end(goal); (goal = next_conjunct(batch, goal, end)) < end; goal = term_end(goal)) {
        if (!cell_is_named(batch, *goal, "assertz", 1) && !cell_is_named(batch, *goal, "assert", 1)) return false;
        const Cell *clause = without_module(batch, goal + 1);
        if (term_is_directive(batch, *clause) || cell_is_named(batch, *clause, "-->", 2)) return false;
    }
    return true;
}

static fdx_status take_asserts(PrologFile *file, ChunkReader *reader, const Cells *goals, fdx_error *error) {
    Cells *cells = &reader->batch->cells;
    const Cell *end = goals->items + goals->count;
    cells->count = reader->first_cell;
    for (const Cell *goal = goals->items; (goal = next_conjunct(reader->batch, goal, end)) < end;
         goal = term_end(goal)) {
        size_t start = cells->count, length = (size_t)(term_end(goal) - goal) - 1;
        uint32_t variable_count;
        FDX_TRY_MEMORY(array_append(cells, goal + 1, length) &&
                           term_renumber(cells->items + start, length, &variable_count),
                       error);
        FDX_TRY(take_clause(file, reader, start, variable_count, error));
    }
    return FDX_OK;
}

static fdx_status take_directive(PrologFile *file, ChunkReader *reader, const Cell *goal, fdx_error *error) {
    if (!only_asserts(reader->batch, goal)) return directive_run(file, reader, goal, error);
    FDX_TRY(file_note_alteration(file, reader, ALTERED_ASSERTS, error));
    Cells goals = {0};
    FDX_TRY_MEMORY(array_append(&goals, goal, term_end(goal) - goal), error);
    fdx_status status = take_asserts(file, reader, &goals, error);
    array_free(&goals);
    return status;
}

/* ---- Terms ---- */

static fdx_status end_input(Chunk *chunk) {
    chunk->ends_input = chunk->in_turn;
    return FDX_DONE;
}

static fdx_status take_term(PrologFile *file, ChunkReader *reader, fdx_error *error) {
    const ClauseBatch *batch = reader->batch;
    const Cell *term = batch->cells.items + reader->first_cell;
    if (cell_is_named(batch, *term, "end_of_file", 0)) return end_input(reader->chunk);
    term = without_module(batch, term);
    bool is_directive = term_is_directive(batch, *term);
    if (file_is_skipping(file) && !(is_directive && is_branch_mark(batch, term[1])))
        return is_directive ? directive_skip(file, reader, term + 1, error) : FDX_OK;
    FDX_TRY(file_warn_of_singleton(file, reader, term));
    return is_directive
               ? take_directive(file, reader, term + 1, error)
               : take_clause(file, reader, reader->first_cell, variables_count(&reader->parser.variables), error);
}

/* Whether a directive that cannot be read is one that would bear on the clauses. */
static bool bears_on_clauses(const Parser *parser) {
    static const char *const words[] = {"if(",     "elif(",    "table",          "op(",
                                        "module(", "include(", "ensure_loaded(", "consult("};
    const char *start = skip_layout(parser->lexer.syntax, parser->start + 2, parser->lexer.at);
    Text text = {start, (size_t)(parser->lexer.at - start)};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (text_starts(text, words[i])) return true;
    return memmem(text.bytes, text.size, "assert", 6) || memmem(text.bytes, text.size, "retract", 7);
}

/* Whether the problem lies at a line's end, and the next line is not indented, as if it began a clause. */
static bool may_lack_full_stop(const Parser *parser) {
    const char *next = skip_layout(parser->lexer.syntax, parser->problem.at, parser->lexer.end);
    return next > parser->problem.at && (next[-1] == '\n' || next[-1] == '\r');
}

/* Reads a bad directive again, with the prefix operators that only directives have. */
static fdx_status retry_directive(PrologFile *file, ChunkReader *reader, fdx_error *error) {
    Parser *parser = &reader->parser;
    Syntax syntax = file->syntax;
    syntax.has_directive_words = true;
    parser->lexer.syntax = &syntax;
    Parsed parsed = parser_read(parser, parser->start);
    parser->lexer.syntax = &file->syntax;
    FDX_TRY_MEMORY(parsed != PARSED_NO_MEMORY, error);
    if (parsed == PARSED_TERM) return take_term(file, reader, error);
    if (may_lack_full_stop(parser))
        return file_reject(file, reader,
                           (Problem){parser->problem.at,
                                     "this directive cannot be read, and runs on into the next line",
                                     "if a clause follows, end the directive here with a full stop"},
                           error);
    if (bears_on_clauses(parser)) return file_reject(file, reader, parser->problem, error);
    FDX_TRY(file_pass_over(file, reader, "unreadable ones"));
    return file_keep_directive(file, reader, NULL, error);
}

static bool starts_directive(const char *text) { return (text[0] == ':' || text[0] == '?') && text[1] == '-'; }

static fdx_status handle_term(void *context, ChunkReader *reader, Parsed parsed, fdx_error *error) {
    const Parser *parser = &reader->parser;
    if (parsed == PARSED_TERM) return take_term(context, reader, error);
    if (file_is_skipping(context) && !parser->is_cut_short) return FDX_OK;
    if (starts_directive(parser->start) && !parser->is_cut_short) return retry_directive(context, reader, error);
    return file_reject(context, reader, parser->problem, error);
}

static fdx_status parse_clauses(void *shared, void *worker, Chunk *chunk, ClauseBatch *batch, fdx_error *error) {
    PrologFile *file = shared;
    FDX_TRY(chunk_reader_parse(worker, &file->syntax, chunk, batch, handle_term, file, error));
    fdx_status status = definitions_note(file, worker, NO_CELL, error);
    /* With nothing taken, the chunk is parsed again in its turn. */
    if (status == FDX_DONE) chunk->consumed = 0;
    return status == FDX_DONE ? FDX_OK : status;
}

/* ---- Files ---- */

static fdx_status load_operators(PrologFile *file, fdx_error *error) {
    size_t count;
    const Declaration *declarations = reading_declarations(file->reading, &count);
    Operators *operators = operators_create(reading_symbols(file->reading), declarations, count);
    FDX_TRY_MEMORY(operators, error);
    operators_destroy(file->operators);
    file->syntax.operators = file->operators = operators;
    return FDX_OK;
}

fdx_status file_include(PrologFile *file, const char *path, bool is_unit, fdx_error *error) {
    PrologLoad *load = file->load;
    load->includer = file;
    load->includes_text = !is_unit;
    const char *encoding = is_unit || source_encoding_is_imposed(file->source) ? NULL : source_encoding(file->source);
    fdx_status status = reading_include(file->reading, path, "prolog", encoding, is_unit, error);
    load->includer = NULL;
    word_map_free(&file->noted);
    file_update_syntax(file);
    return status == FDX_OK ? load_operators(file, error) : status;
}

/* Learns how lines end, and drops a script's #! line. */
static fdx_status read_opening(PrologFile *file, fdx_error *error) {
    Text opening;
    FDX_TRY(source_peek(file->source, PEEK_BYTES, &opening, error));
    file->syntax.lines_end_in_cr = lines_end_in_cr(opening);
    if (!text_starts(opening, "#!")) return FDX_OK;
    const char *end = line_end(&file->syntax, opening.bytes, opening.bytes + opening.size);
    return source_skip(file->source, (size_t)(end - opening.bytes), error);
}

static bool inherit(PrologFile *file, const PrologFile *includer) {
    file->is_included = true;
    file->syntax.flags = includer->syntax.flags;
    file->module = includer->module;
    file->doubt = file_doubt(includer);
    file->doubt_of_rules = includer->doubt_of_rules;
    file_update_syntax(file);
    for (size_t i = 0; i < includer->exports.capacity; i++)
        if (includer->exports.slots[i].value_plus_one &&
            !word_map_put(&file->exports, includer->exports.slots[i].key, 0))
            return false;
    return true;
}

static bool keep_rules(void *shared, const ClauseBatch *batch, const Passage *passage) {
    PrologFile *file = shared;
    return !file->has_rules || checks_keep(reading_rule_checks(file->reading), batch, passage);
}

static fdx_status read_file(PrologFile *file, fdx_error *error) {
    ChunkParser parser = {file, prolog_guess_boundary, chunk_reader_create, chunk_reader_destroy, parse_clauses, NULL};
    const char *name = source_name(file->source);
    FDX_TRY_MEMORY(bytes_append(&file->load->file_names, name, strlen(name) + 1), error);
    FDX_TRY(read_opening(file, error));
    FDX_TRY(load_operators(file, error));
    FDX_TRY(reading_reviewed_chunks(file->reading, file->source, 1, &parser, keep_rules, error));
    if (file->conditionals.count == 0) return FDX_OK;
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "this :- if has no :- endif");
    error_place_line(&problem, name, file->conditionals.items[file->conditionals.count - 1].line);
    return reading_reject(file->reading, &problem, error);
}

fdx_status prolog_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    (void)input;
    PrologLoad *load = load_of(reading);
    FDX_TRY_MEMORY(load, error);
    PrologFile *includer = load->includer;
    bool is_text = includer && load->includes_text;
    PrologFile file = {
        .reading = reading, .load = load, .source = source, .name = load->file_names.count, .module = USER_MODULE};
    fdx_status status = !includer || inherit(&file, includer) ? read_file(&file, error) : error_memory(error);
    if (status == FDX_OK && !is_text) status = restore_operators(&file, error);
    if (is_text) {
        if (!array_append(&includer->hidden_operators, file.hidden_operators.items, file.hidden_operators.count))
            status = error_memory(error);
        includer->syntax.flags = file.syntax.flags;
        if (!file_doubt(includer).message) includer->doubt = file.doubt;
        includer->doubt_of_rules = file.doubt_of_rules;
    }
    file_sum_up(&file);
    operators_destroy(file.operators);
    word_map_free(&file.exports);
    array_free(&file.hidden_operators);
    word_map_free(&file.noted);
    array_free(&file.conditionals);
    return status;
}
