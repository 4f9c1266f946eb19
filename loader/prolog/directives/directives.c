#include "loader/prolog/directives/directives.h"

#include "loader/prolog/directives/encoding_directive.h"

#include <stdio.h>
#include <strings.h>

/* In preorder the items simply follow one another, between the cells that join them. */
fdx_status for_each_item(const Directive *directive, const Cell *items, ItemHandler *handle) {
    for (const Cell *end = term_end(items); items < end;) {
        items = without_module(directive->batch, items);
        if (*items == CELL_NIL || is_named(directive, *items, ",", 2) || is_named(directive, *items, "[|]", 2)) {
            items++;
            continue;
        }
        FDX_TRY(handle(directive, items));
        items = term_end(items);
    }
    return FDX_OK;
}

static void warn_of(const Directive *directive, fdx_error *report) {
    chunk_reader_place(directive->reader, directive->reader->parser.start, report);
    reading_report(directive->file->reading, FDX_WARNING, report);
}

fdx_status directive_is_malformed(const Directive *directive, const char *example) {
    fdx_error report;
    error_set(&report, FDX_OK, "a declaration that is not well formed is passed over");
    error_hint(&report, "write it as in :- %s.", example);
    warn_of(directive, &report);
    return FDX_OK;
}

static fdx_status pass_over(const Directive *directive) {
    char label[DIRECTIVE_LABEL_BYTES] = "others";
    Cell functor = *directive->goal;
    Text name = cell_is_callable(functor) ? batch_text(directive->batch, functor) : (Text){0};
    if (name.size < DIRECTIVE_LABEL_BYTES - sizeof "/16777215" && atom_is_bare(name))
        snprintf(label, sizeof label, "%.*s/%u", TEXT_ARGUMENTS(name), cell_arity(functor));
    *directive->is_unfinished = true;
    return file_pass_over(directive->file, directive->reader, label);
}

/* ---- Flags ---- */

static fdx_status set_double_quotes(const Directive *directive, const Cell *goal) {
    static const char *const meanings[] = {
        [QUOTES_STRING] = "string", [QUOTES_CODES] = "codes", [QUOTES_CHARS] = "chars", [QUOTES_ATOM] = "atom"};
    for (DoubleQuotes meaning = 0; meaning < COUNT_OF(meanings); meaning++) {
        if (!is_named(directive, *term_end(goal + 1), meanings[meaning], 0)) continue;
        directive->reader->chunk->syntax_changed |= directive->file->syntax.double_quotes != meaning;
        directive->file->syntax.double_quotes = meaning;
        return FDX_OK;
    }
    return directive_is_malformed(directive, "set_prolog_flag(double_quotes, codes)");
}

/* Whether the directive sets a flag that changes how text is read, to another value than the reader assumes. */
static bool sets_syntax_flag(const Directive *directive) {
    static const char *const assumed[][2] = {{"back_quotes", "codes"},
                                             {"character_escapes", "true"},
                                             {"rational_syntax", "compatibility"},
                                             {"var_prefix", "false"},
                                             {"allow_variable_name_as_functor", "false"},
                                             {"allow_dot_in_atom", "false"},
                                             {"char_conversion", "false"}};
    if (!is_named(directive, *directive->goal, "set_prolog_flag", 2)) return false;
    Cell flag = *without_module(directive->batch, directive->goal + 1), value = *term_end(directive->goal + 1);
    for (size_t i = 0; i < COUNT_OF(assumed); i++)
        if (is_named(directive, flag, assumed[i][0], 0)) return !is_named(directive, value, assumed[i][1], 0);
    return false;
}

/* Text is decoded before it is parsed: the source itself has looked for this directive near the start of the file. */
static fdx_status check_encoding(const Directive *directive, const Cell *argument) {
    const Source *source = directive->file->source;
    char name[ENCODING_NAME_BYTES];
    encoding_directive_name(directive->batch, *argument, name);
    if (source_encoding_is_imposed(source) || strcasecmp(name, source_encoding(source)) == 0) return FDX_OK;
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "the encoding cannot change here: the text is being read as %s",
              source_encoding(source));
    error_hint(&problem, "put one :- encoding directive at the top of the file, or name the encoding with --encoding");
    chunk_reader_place(directive->reader, directive->reader->parser.start, &problem);
    return reading_reject(directive->file->reading, &problem, directive->error);
}

/* ---- Other files ---- */

static bool is_path_segment(Cell cell) { return cell_tag(cell) == TAG_ATOM || cell_is_box(cell, BOX_STRING); }

/* A name, or names joined by /. Anything else, such as library(lists), is no local file. */
static bool is_local_path(const Directive *directive, const Cell *item) {
    for (const Cell *end = term_end(item); item < end; item++)
        if (!is_path_segment(*item) && !is_named(directive, *item, "/", 2)) return false;
    return true;
}

static bool append_path(const Directive *directive, const Cell *item, Bytes *path) {
    for (const Cell *end = term_end(item); item < end; item++) {
        if (!is_path_segment(*item)) continue;
        Text segment = batch_text(directive->batch, *item);
        if (!bytes_append(path, segment.bytes, segment.size) || !array_push(path, item + 1 < end ? '/' : '\0'))
            return false;
    }
    return true;
}

static fdx_status read_path(const Directive *directive, const char *path) {
    Reading *reading = directive->file->reading;
    fdx_error problem = {0};
    bool is_unit = !is_named(directive, *directive->goal, "include", 1);
    fdx_status status = file_include(directive->file, path, is_unit, &problem);
    directive->reader->chunk->syntax_changed = true;
    if (status == FDX_OK) return FDX_OK;
    if (status != FDX_ERROR_INPUT || problem.line) return error_copy(directive->error, &problem);
    chunk_reader_place(directive->reader, directive->reader->parser.start, &problem);
    return reading_reject(reading, &problem, directive->error);
}

static fdx_status load_file(const Directive *directive, const Cell *item) {
    if (!is_local_path(directive, item) || is_named(directive, *item, "user", 0)) return pass_over(directive);
    Bytes path = {0};
    fdx_status status =
        append_path(directive, item, &path) ? read_path(directive, path.items) : error_memory(directive->error);
    array_free(&path);
    return status;
}

/* ---- Choosing ---- */

typedef enum { WHOLE_GOAL, FIRST_ARGUMENT, SECOND_ARGUMENT } Subject;

typedef struct {
    const char *name;
    uint32_t arity;
    Subject subject; /* where its items are */
    ItemHandler *handle;
} Honoured;

static const Honoured HONOURED[] = {
    {"op", 3, WHOLE_GOAL, declare_operators},
    {"module", 2, SECOND_ARGUMENT, declare_export},
    {"module", 3, SECOND_ARGUMENT, declare_export},
    {"dynamic", 1, FIRST_ARGUMENT, declare_dynamic},
    {"dynamic", 2, FIRST_ARGUMENT, declare_dynamic},
    {"discontiguous", 1, FIRST_ARGUMENT, declare_discontiguous},
    {"table", 1, FIRST_ARGUMENT, declare_table},
    {"unordered", 1, FIRST_ARGUMENT, declare_unordered},
    {"mode", 1, FIRST_ARGUMENT, declare_mode},
    {"set_prolog_flag", 2, WHOLE_GOAL, set_double_quotes},
    {"encoding", 1, FIRST_ARGUMENT, check_encoding},
    {"include", 1, FIRST_ARGUMENT, load_file},
    {"ensure_loaded", 1, FIRST_ARGUMENT, load_file},
    {"consult", 1, FIRST_ARGUMENT, load_file},
    {"[|]", 2, WHOLE_GOAL, load_file},
};

static const Honoured *find_honoured(const Directive *directive) {
    const Cell *goal = directive->goal;
    if (is_named(directive, *goal, "set_prolog_flag", 2) &&
        !is_named(directive, *without_module(directive->batch, goal + 1), "double_quotes", 0))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(HONOURED); i++)
        if (is_named(directive, *goal, HONOURED[i].name, HONOURED[i].arity)) return &HONOURED[i];
    return NULL;
}

static bool is_branch_mark(const Directive *directive) {
    Cell goal = *directive->goal;
    return is_named(directive, goal, "if", 1) || is_named(directive, goal, "elif", 1) ||
           is_named(directive, goal, "else", 0) || is_named(directive, goal, "endif", 0);
}

static bool mentions(const Directive *directive, const char *name, uint32_t arity) {
    for (const Cell *cell = directive->goal, *end = term_end(cell); cell < end; cell++)
        if (is_named(directive, *cell, name, arity)) return true;
    return false;
}

/* ALTERATION_KINDS for none. */
static Alteration alteration_by(const Directive *directive, const Honoured *honoured) {
    Cell goal = *directive->goal;
    if (is_branch_mark(directive)) return ALTERED_CONDITIONS;
    if (sets_syntax_flag(directive)) return ALTERED_SYNTAX;
    if (is_named(directive, goal, "begin_tests", 1) || is_named(directive, goal, "begin_tests", 2))
        return ALTERED_TEST_UNITS;
    if (!honoured || (honoured->handle != declare_dynamic && honoured->handle != declare_table))
        return ALTERATION_KINDS;
    if (honoured->arity == 2 || mentions(directive, "as", 2)) return ALTERED_OPTIONS;
    return mentions(directive, ":", 2) ? ALTERED_PREFIXES : ALTERATION_KINDS;
}

static fdx_status run_goal(const Directive *directive) {
    const Honoured *honoured = find_honoured(directive);
    const Cell *goal = directive->goal;
    Alteration alteration = alteration_by(directive, honoured);
    if (alteration != ALTERATION_KINDS)
        FDX_TRY(file_note_alteration(directive->file, directive->reader, alteration, directive->error));
    if (alteration == ALTERED_CONDITIONS)
        return file_warn(directive->file, directive->reader, WARNING_IF, directive->reader->parser.start);
    if (alteration == ALTERED_SYNTAX)
        FDX_TRY(file_warn(directive->file, directive->reader, WARNING_SYNTAX_FLAG, directive->reader->parser.start));
    if (!honoured) return pass_over(directive);
    if (!directive->reader->chunk->in_turn) return FDX_DONE;
    *directive->is_unfinished |= honoured->handle == declare_export || honoured->handle == set_double_quotes;
    if (honoured->subject != WHOLE_GOAL) goal = honoured->subject == FIRST_ARGUMENT ? goal + 1 : term_end(goal + 1);
    return for_each_item(directive, goal, honoured->handle);
}

static bool adds_predicates(ItemHandler *handle) {
    return handle == load_file || handle == declare_dynamic || handle == declare_table;
}

/* The clauses before a directive that adds predicates are handed over first, to keep their order. */
static fdx_status wait_if_adding(const Directive *directive) {
    const Honoured *honoured = find_honoured(directive);
    Chunk *chunk = directive->reader->chunk;
    if (!honoured || !adds_predicates(honoured->handle) || directive->batch->entries.count == 0) return FDX_OK;
    chunk->call_again = chunk->in_turn;
    return FDX_DONE;
}

static fdx_status for_each_goal(Directive directive, fdx_status (*step)(const Directive *directive)) {
    for (const Cell *end = term_end(directive.goal); directive.goal < end;) {
        directive.goal = without_module(directive.batch, directive.goal);
        if (is_named(&directive, *directive.goal, ",", 2)) {
            directive.goal++;
            continue;
        }
        FDX_TRY(step(&directive));
        directive.goal = term_end(directive.goal);
    }
    return FDX_OK;
}

fdx_status directive_run(PrologFile *file, ChunkReader *reader, const Cell *goal, fdx_error *error) {
    bool is_unfinished = false;
    Directive directive = {file, reader, reader->batch, goal, error, &is_unfinished};
    FDX_TRY(for_each_goal(directive, wait_if_adding));
    FDX_TRY(for_each_goal(directive, run_goal));
    return is_unfinished ? file_keep_directive(file, reader, without_module(reader->batch, goal), error) : FDX_OK;
}
