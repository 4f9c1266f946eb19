#include "loader/asp/asp.h"

#include "engine/builtin/builtin.h"
#include "loader/asp/program.h"
#include "loader/input/place.h"

#include <xxhash.h>

enum { SHOWN_WARNINGS = 10 };

static void warn(AspProgram *program, AspToken start, const char *message, const char *hint) {
    if (program->warnings++ >= SHOWN_WARNINGS) return;
    fdx_error warning;
    error_set(&warning, FDX_OK, "%s", message);
    error_hint(&warning, "%s", hint);
    document_place(program->document, &warning, program_offset(program, start));
    reading_report(program->document->reading, FDX_WARNING, &warning);
}

/* ---- Clauses ---- */

/* A program is a set, and intervals often overlap. A clause is known by 95 bits of its hash. */
static fdx_status check_is_new(AspProgram *program, const Cell *clause, size_t length, bool *is_new, fdx_error *error) {
    XXH128_hash_t hash = XXH3_128bits(clause, length * sizeof(Cell));
    size_t count = program->seen.count;
    uint32_t rest = (uint32_t)(hash.high64 >> 33), found = word_map_intern(&program->seen, hash.low64, rest);
    FDX_TRY_MEMORY(found != WORD_MAP_ABSENT, error);
    *is_new = program->seen.count != count || found != rest;
    return FDX_OK;
}

/* Tabling makes a rule end, and give each answer once, as grounding it would. */
static fdx_status declare_tabled(AspProgram *program, Cell head, fdx_error *error) {
    if (word_map_get(&program->tabled, head) != WORD_MAP_ABSENT) return FDX_OK;
    Reading *reading = program->document->reading;
    Cell functor = symbols_import(reading_symbols(reading), program->parser.pools.symbols, head);
    FDX_TRY_MEMORY(functor != NO_CELL && word_map_put(&program->tabled, head, 0), error);
    return reading_declare(reading, &(Declaration){DECLARE_TABLE, functor, NULL, 0}, error);
}

static fdx_status add_clause(AspProgram *program, const Cell *clause, size_t length, fdx_error *error) {
    bool is_new;
    FDX_TRY(check_is_new(program, clause, length, &is_new, error));
    if (!is_new) return FDX_OK;
    if (clause[length - 1] == CELL_NECK)
        FDX_TRY(declare_tabled(program, clause[postfix_start(clause, length - 2) - 1], error));
    FDX_TRY_MEMORY(array_reserve(&program->clause, length), error);
    for (size_t i = 0; i < length; i++) {
        program->clause.items[i] = clause[i];
        if (!cell_has_symbol(clause[i]) || cell_symbol(clause[i]) < KNOWN_SYMBOLS) continue;
        Symbol local = batch_copy_name(&program->document->batch, cell_text(program->parser.pools.symbols, clause[i]));
        FDX_TRY_MEMORY(local != NO_SYMBOL, error);
        program->clause.items[i] = cell_with_symbol(clause[i], local);
    }
    return document_add(program->document, program->clause.items, length,
                        program_offset(program, program->parser.token), error);
}

static bool defines_control(const AspProgram *program, const Cell *clause, size_t length) {
    Cell head = clause[length - 1] == CELL_NECK ? clause[postfix_start(clause, length - 2) - 1] : clause[length - 1];
    return builtin_is_reserved(cell_text(program->parser.pools.symbols, head), cell_arity(head));
}

static fdx_status add_clauses(AspProgram *program, AspToken start, fdx_error *error) {
    const Pools *pools = &program->parser.pools;
    if (pools->was_undefined)
        warn(program, start, "an operation here has no value, so the facts that need it are left out",
             "intervals and arithmetic need integers: a #const must be in this file, or in one that it includes");
    for (size_t term = 0; term < pools->ends.count; term++) {
        size_t first = pools_term_start(pools, term), length = pools->ends.items[term] - first;
        if (defines_control(program, pools->cells.items + first, length))
            return document_reject(program->document, program_offset(program, start),
                                   "a control construct cannot be redefined", "give the predicate another name", error);
        fdx_status status = program_check_safety(program, pools->cells.items + first, length);
        if (status == FDX_ERROR_INPUT)
            return document_reject(program->document, program_offset(program, start),
                                   "the statement has a variable that no atom binds",
                                   "write text that starts with a capital in double quotes", error);
        FDX_TRY_MEMORY(status == FDX_OK, error);
        FDX_TRY(add_clause(program, pools->cells.items + first, length, error));
    }
    return FDX_OK;
}

/* ---- Statements ---- */

/* FDX_ERROR_GOAL for one that bears on the facts, and cannot be honoured. */
static fdx_status read_directive(AspProgram *program) {
    AspParser *parser = &program->parser;
    if (asp_take(parser, "#program")) {
        program->is_in_base = asp_take(parser, "base") && asp_token_is(parser->token, ".");
        return FDX_OK;
    }
    if (asp_take(parser, "#include")) return parser->token.kind == ASP_STRING ? FDX_OK : FDX_ERROR_GOAL;
    return asp_take(parser, "#const") || asp_take(parser, "#show") || asp_take(parser, "#defined") ? FDX_OK
                                                                                                   : FDX_ERROR_GOAL;
}

static fdx_status read_statement(AspProgram *program, fdx_error *error) {
    AspParser *parser = &program->parser;
    AspToken start = parser->token;
    bool is_directive = start.kind == ASP_DIRECTIVE;
    fdx_status status = is_directive          ? read_directive(program)
                        : program->is_in_base ? program_read_clauses(program)
                                              : FDX_ERROR_GOAL;
    FDX_TRY_MEMORY(status != FDX_ERROR_MEMORY, error);
    if (status == FDX_DONE) parser->problem = "the statement needs a constant that has no value";
    if (status == FDX_ERROR_LIMIT)
        parser->problem = "the statement stands for too many facts: split its intervals over several";
    if (status != FDX_OK && status != FDX_ERROR_GOAL) return program_reject(program, error);
    if (status == FDX_OK && !is_directive) {
        asp_advance(parser);
        return add_clauses(program, start, error);
    }
    if (!program_skip_statement(program))
        return document_reject(program->document, program_offset(program, start), "the statement has no full stop",
                               NULL, error);
    if (status == FDX_OK) return FDX_OK;
    program->left_out++;
    warn(program, start, "this statement cannot be run, and is left out",
         "only facts, and rules of atoms and comparisons, are read; `gringo --text` grounds the others");
    return FDX_OK;
}

static fdx_status read_documents(AspProgram *program, fdx_error *error) {
    FDX_TRY(program_prepare(program, error));
    for (size_t i = 0; i < program->documents.count; i++) {
        program_enter(program, program->documents.items[i]);
        while (program->parser.token.kind != ASP_END) FDX_TRY(read_statement(program, error));
        FDX_TRY(document_flush(program->document, program->document->text.count, error));
    }
    if (program->warnings <= SHOWN_WARNINGS) return FDX_OK;
    fdx_error warning;
    error_set(&warning, FDX_OK, "%zu more warnings are not shown; %zu statements are left out in all",
              program->warnings - SHOWN_WARNINGS, program->left_out);
    error_place_line(&warning, program->documents.items[0]->name.items, 0);
    reading_report(program->document->reading, FDX_WARNING, &warning);
    return FDX_OK;
}

static void free_program(AspProgram *program) {
    for (size_t i = 0; i < program->documents.count; i++) {
        document_free(program->documents.items[i]);
        memory_free(program->documents.items[i]);
    }
    array_free(&program->documents);
    asp_parser_free(&program->parser);
    array_free(&program->definitions);
    word_map_free(&program->seen);
    word_map_free(&program->tabled);
    word_map_free(&program->bound);
    array_free(&program->clause);
}

static fdx_status read_program(AspProgram *program, Reading *reading, Source *source, const fdx_input *input,
                               fdx_error *error) {
    Pools *pools = &program->parser.pools;
    pools->max_cells = LESSER(reading_options(reading)->memory / (4 * sizeof(Cell)), MAX_POOL_CELLS);
    FDX_TRY_MEMORY((pools->symbols = symbols_create(NULL)) && array_reserve(&program->documents, 1), error);
    Document *document = memory_zeroed(1, sizeof *document);
    FDX_TRY_MEMORY(document, error);
    program->documents.items[program->documents.count++] = document;
    FDX_TRY(document_read(document, reading, source, input, error));
    return read_documents(program, error);
}

fdx_status asp_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    AspProgram program = {0};
    fdx_status status = read_program(&program, reading, source, input, error);
    free_program(&program);
    return status;
}
