/* Directives that are not run are kept as text, so that a factored program still has them. So is what
 * stands in the way of factoring. */
#include "loader/prolog/clauses.h"
#include "loader/prolog/file.h"

enum { MOST_KEPT_DIRECTIVES = 1000, MOST_KEPT_BYTES = 1 << 16 };

/* These bear on how the clauses after them are compiled. */
static bool must_precede_clauses(Text name) {
    static const char *const names[] = {
        "use_module",  "ensure_loaded",      "reexport",        "autoload", "multifile", "meta_predicate",
        "style_check", "module_transparent", "set_prolog_flag", "public",   "det",       "thread_local",
        "set_module",  "volatile",           "expects_dialect"};
    return text_is_among(name, names, COUNT_OF(names));
}

static DirectivePlace place_of(const ClauseBatch *batch, const Cell *goal) {
    if (!goal || !cell_is_compound(*goal)) return DIRECTIVE_AFTER_CLAUSES;
    Text name = batch_text(batch, *goal);
    if (text_is(name, "module")) return DIRECTIVE_FIRST;
    /* The clauses have already been read by this flag, but later directives have not. */
    if (cell_is_named(batch, goal[1], "double_quotes", 0)) return DIRECTIVE_AFTER_CLAUSES;
    return must_precede_clauses(name) ? DIRECTIVE_BEFORE_CLAUSES : DIRECTIVE_AFTER_CLAUSES;
}

static fdx_status keep(PrologFile *file, Text text, DirectivePlace place, uint32_t number, fdx_error *error) {
    Cell detail[] = {cell_integer(place), cell_integer(number)};
    Declaration kept = {DECLARE_DIRECTIVE, symbols_functor(reading_symbols(file->reading), text, 0), detail, 2};
    FDX_TRY_MEMORY(kept.subject != NO_CELL, error);
    return reading_declare(file->reading, &kept, error);
}

fdx_status file_note_alteration(PrologFile *file, ChunkReader *reader, Alteration alteration, fdx_error *error) {
    static const char *const reasons[ALTERATION_KINDS] = {
        [ALTERED_CONDITIONS] = "the branches of its :- if were chosen while loading",
        [ALTERED_PREFIXES] = "a Module: prefix was dropped from a clause or a declaration",
        [ALTERED_MODULES] = "a module that it loads was merged into it",
        [ALTERED_TEST_UNITS] = "the clauses after :- begin_tests were merged with the others",
        [ALTERED_OPTIONS] = "options or modes of :- table or :- dynamic were dropped",
        [ALTERED_SYNTAX] = "it sets a flag that changes its syntax",
        [ALTERED_ASSERTS] = "its directives that assert were taken for clauses"};
    if (file->altered[alteration]) return FDX_OK;
    if (!reader->chunk->in_turn) return FDX_DONE;
    file->altered[alteration] = true;
    return keep(file, text_of(reasons[alteration]), DIRECTIVE_ALTERED, 0, error);
}

fdx_status file_keep_directive(PrologFile *file, ChunkReader *reader, const Cell *goal, fdx_error *error) {
    if (file->kept_directives > MOST_KEPT_DIRECTIVES) return FDX_OK;
    if (!reader->chunk->in_turn) return FDX_DONE;
    Text text = {reader->parser.start, (size_t)(reader->parser.lexer.at - reader->parser.start)};
    while (text.size && text.bytes[text.size - 1] != '.') text.size--;
    DirectivePlace place = place_of(reader->batch, goal);
    if (place == DIRECTIVE_FIRST && file->is_included)
        return file_note_alteration(file, reader, ALTERED_MODULES, error);
    if (file->kept_directives == MOST_KEPT_DIRECTIVES || text.size > MOST_KEPT_BYTES) {
        place = DIRECTIVE_LOST;
        text.size = 0;
    }
    return keep(file, text, place, file->kept_directives++, error);
}
