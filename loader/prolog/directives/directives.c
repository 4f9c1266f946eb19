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

fdx_status directive_is_malformed(const Directive *directive, const char *example) {
    fdx_error report;
    error_set(&report, FDX_OK, "a declaration that is not well formed is passed over");
    error_hint(&report, "write it as in :- %s.", example);
    chunk_reader_place(directive->reader, directive->reader->parser.start, &report);
    reading_report(directive->file->reading, FDX_WARNING, &report);
    return FDX_OK;
}

fdx_status directive_reject(const Directive *directive, const char *message, const char *hint) {
    Problem problem = {directive->reader->parser.start, message, hint};
    return file_reject(directive->file, directive->reader, problem, directive->error);
}

fdx_status directive_pass_over(const Directive *directive) {
    char label[DIRECTIVE_LABEL_BYTES] = "others";
    Cell functor = *directive->goal;
    Text name = cell_is_callable(functor) ? batch_text(directive->batch, functor) : (Text){0};
    if (name.size < DIRECTIVE_LABEL_BYTES - sizeof "/16777215" && atom_is_bare(name))
        snprintf(label, sizeof label, "%.*s/%u", TEXT_ARGUMENTS(name), cell_arity(functor));
    *directive->is_unfinished = true;
    FDX_TRY(doubt_changes_of_syntax(directive));
    FDX_TRY(effects_note_goal(directive->file, directive->reader, directive->goal, directive->error));
    return file_pass_over(directive->file, directive->reader, label);
}

/* Text is decoded before it is parsed: the source itself has looked for this directive near the start of the file. */
static fdx_status check_encoding(const Directive *directive, const Cell *argument) {
    const Source *source = directive->file->source;
    char name[ENCODING_NAME_BYTES];
    encoding_directive_name(directive->batch, *argument, name);
    if (source_encoding_is_imposed(source) || strcasecmp(name, source_encoding(source)) == 0) return FDX_OK;
    return directive_reject(
        directive, "the encoding cannot change here",
        "put one :- encoding directive at the top of the file, or name the encoding with --encoding");
}

fdx_status directive_skip(PrologFile *file, ChunkReader *reader, const Cell *goal, fdx_error *error) {
    if (!cell_is_named(reader->batch, *goal, "encoding", 1) || source_encoding_is_imposed(file->source)) return FDX_OK;
    char name[ENCODING_NAME_BYTES];
    encoding_directive_name(reader->batch, goal[1], name);
    if (strcasecmp(name, "UTF-8") == 0 || strcasecmp(name, source_encoding(file->source)) != 0) return FDX_OK;
    return file_reject(file, reader,
                       (Problem){reader->parser.start, "the encoding cannot depend on a condition",
                                 "remove this directive, or name the encoding with --encoding"},
                       error);
}

/* ---- Choosing ---- */

typedef enum { WHOLE_GOAL, FIRST_ARGUMENT } Subject;

typedef struct {
    const char *name;
    uint32_t arity;
    Subject subject; /* where its items are */
    ItemHandler *handle;
} Honoured;

static const Honoured HONOURED[] = {
    {"op", 3, WHOLE_GOAL, declare_operators},
    {"module", 2, WHOLE_GOAL, declare_module},
    {"module", 3, WHOLE_GOAL, declare_module},
    {"begin_tests", 1, WHOLE_GOAL, mark_test_unit},
    {"begin_tests", 2, WHOLE_GOAL, mark_test_unit},
    {"end_tests", 1, WHOLE_GOAL, mark_test_unit},
    {"multifile", 1, FIRST_ARGUMENT, declare_multifile},
    {"thread_local", 1, FIRST_ARGUMENT, declare_dynamic},
    {"retractall", 1, WHOLE_GOAL, clear_predicate},
    {"rdf_meta", 1, FIRST_ARGUMENT, declare_rewritten},
    {"coinductive", 1, FIRST_ARGUMENT, declare_rewritten},
    {"refused", 3, WHOLE_GOAL, declare_refused},
    {"dynamic", 1, FIRST_ARGUMENT, declare_dynamic},
    {"dynamic", 2, FIRST_ARGUMENT, declare_dynamic},
    {"discontiguous", 1, FIRST_ARGUMENT, declare_discontiguous},
    {"table", 1, FIRST_ARGUMENT, declare_table},
    {"unordered", 1, FIRST_ARGUMENT, declare_unordered},
    {"mode", 1, FIRST_ARGUMENT, declare_mode},
    {"set_prolog_flag", 2, WHOLE_GOAL, set_flag},
    {"encoding", 1, FIRST_ARGUMENT, check_encoding},
    {"include", 1, FIRST_ARGUMENT, load_file},
    {"ensure_loaded", 1, FIRST_ARGUMENT, load_file},
    {"consult", 1, FIRST_ARGUMENT, load_file},
    {"load_files", 1, FIRST_ARGUMENT, load_file},
    {"load_files", 2, FIRST_ARGUMENT, load_file},
    {"use_module", 1, FIRST_ARGUMENT, load_file},
    {"use_module", 2, FIRST_ARGUMENT, load_file},
    {"reexport", 1, FIRST_ARGUMENT, load_file},
    {"reexport", 2, FIRST_ARGUMENT, load_file},
    {"autoload", 1, FIRST_ARGUMENT, load_file},
    {"autoload", 2, FIRST_ARGUMENT, load_file},
    {"[|]", 2, WHOLE_GOAL, load_file},
};

static const Honoured *find_honoured(const Directive *directive) {
    const Cell *goal = directive->goal;
    if (is_named(directive, *goal, "set_prolog_flag", 2) && !flag_is_known(directive->batch, goal)) return NULL;
    for (size_t i = 0; i < COUNT_OF(HONOURED); i++)
        if (is_named(directive, *goal, HONOURED[i].name, HONOURED[i].arity)) return &HONOURED[i];
    return NULL;
}

bool directive_mentions(const Directive *directive, const char *name, uint32_t arity) {
    for (const Cell *cell = directive->goal, *end = term_end(cell); cell < end; cell++)
        if (is_named(directive, *cell, name, arity)) return true;
    return false;
}

/* ALTERATION_KINDS for none. */
static Alteration alteration_by(const Directive *directive, const Honoured *honoured) {
    if (honoured && honoured->handle == mark_test_unit) return ALTERED_TEST_UNITS;
    if (!honoured || (honoured->handle != declare_dynamic && honoured->handle != declare_table))
        return ALTERATION_KINDS;
    if (honoured->arity == 2 || directive_mentions(directive, "as", 2)) return ALTERED_OPTIONS;
    return directive_mentions(directive, ":", 2) ? ALTERED_PREFIXES : ALTERATION_KINDS;
}

static fdx_status run_goal(const Directive *directive) {
    const Honoured *honoured = find_honoured(directive);
    const Cell *goal = directive->goal;
    Alteration alteration = alteration_by(directive, honoured);
    if (alteration != ALTERATION_KINDS)
        FDX_TRY(file_note_alteration(directive->file, directive->reader, alteration, directive->error));
    if (!honoured) return directive_pass_over(directive);
    if (!directive->reader->chunk->in_turn) return FDX_DONE;
    *directive->is_unfinished |= is_named(directive, *goal, "thread_local", 1);
    return for_each_item(directive, goal + (honoured->subject == FIRST_ARGUMENT), honoured->handle);
}

static bool adds_predicates(ItemHandler *handle) {
    return handle == load_file || handle == declare_dynamic || handle == declare_table || handle == clear_predicate;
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
    Directive directive = {file, reader, reader->batch, goal, error, &is_unfinished, false};
    if (is_branch_mark(reader->batch, *goal)) return take_branch_mark(&directive);
    FDX_TRY(for_each_goal(directive, wait_if_adding));
    FDX_TRY(for_each_goal(directive, run_goal));
    return is_unfinished ? file_keep_directive(file, reader, without_module(reader->batch, goal), error) : FDX_OK;
}
