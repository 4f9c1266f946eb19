/* The directives that bring in other files. */
#include "loader/prolog/directives/directives.h"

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

/* Without a module, its predicates are unknown, which a goal reports. Without other text, clauses would be lacking. */
static bool may_be_missing(const Directive *directive) {
    Text name = batch_text(directive->batch, *directive->goal);
    return text_is(name, "use_module") || text_is(name, "reexport") || text_is(name, "autoload") ||
           file_doubt(directive->file).message;
}

static fdx_status read_path(const Directive *directive, const char *path) {
    if (may_be_missing(directive) && !reading_can_include(directive->file->reading, path, "prolog"))
        return directive_pass_over(directive);
    fdx_error problem = {0};
    bool is_unit = !is_named(directive, *directive->goal, "include", 1);
    fdx_status status = file_include(directive->file, path, is_unit, &problem);
    directive->reader->chunk->syntax_changed = true;
    if (status == FDX_OK) return FDX_OK;
    if (status != FDX_ERROR_INPUT || problem.line) return error_copy(directive->error, &problem);
    return directive_reject(directive, problem.message, problem.hint);
}

/* A list of imports has operators only if it names some. */
static bool imports_operators(const Directive *directive) {
    const Cell *goal = directive->goal;
    if (!is_named(directive, *goal, "use_module", 2) && !is_named(directive, *goal, "autoload", 2)) return true;
    return is_named(directive, *term_end(goal + 1), "except", 1) || directive_mentions(directive, "op", 3);
}

fdx_status load_file(const Directive *directive, const Cell *item) {
    if (library_is_known(directive, item)) {
        *directive->is_unfinished = true;
        return imports_operators(directive) ? library_declare_operators(directive, item) : FDX_OK;
    }
    if (!is_local_path(directive, item) || is_named(directive, *item, "user", 0)) return directive_pass_over(directive);
    Bytes path = {0};
    fdx_status status =
        append_path(directive, item, &path) ? read_path(directive, path.items) : error_memory(directive->error);
    array_free(&path);
    return status;
}
