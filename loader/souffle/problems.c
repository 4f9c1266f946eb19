#include "loader/souffle/problems.h"

#include "engine/base/ascii.h"

#include <stdio.h>
#include <stdlib.h>

/* A preprocessor writes `# 12 "file"` or `#line 12 "file"` before line 12 of that file. */
static bool read_marker(const char *line, uint64_t *number, Text *file) {
    if (*line++ != '#') return false;
    if (strncmp(line, "line", 4) == 0) line += 4;
    line += strspn(line, " ");
    if (!byte_is_digit(*line)) return false;
    char *end;
    *number = strtoull(line, &end, 10);
    if (end[0] == ' ' && end[1] == '"') *file = (Text){end + 2, strcspn(end + 2, "\"\n")};
    return true;
}

static void place_in(const DlSource *source, DlPlace at, fdx_error *error) {
    const char *start = source->text.items, *end = start + source->text.count;
    uint64_t first_line = 1;
    Text file = text_of(source->name);
    for (const char *line = start, *next; source->is_preprocessed; line = next + 1) {
        next = memchr(line, '\n', (size_t)(at - line));
        if (!next) break;
        if (read_marker(line, &first_line, &file)) start = next + 1;
    }
    char name[sizeof error->file];
    snprintf(name, sizeof name, "%.*s", (int)LESSER(file.size, sizeof name - 1), file.bytes);
    error_place(error, &(Passage){name, start, (size_t)(end - start), first_line, 1}, (size_t)(at - start));
}

void dl_place(const DlProgram *program, DlPlace at, fdx_error *error) {
    for (size_t i = 0; at && error && i < program->sources.count; i++) {
        const DlSource *source = &program->sources.items[i];
        if ((uintptr_t)at - (uintptr_t)source->text.items <= source->text.count) place_in(source, at, error);
    }
}

bool dl_fail_with(DlProgram *program, DlPlace at, fdx_error *problem) {
    program->has_new_problem = true;
    /* One place serves each instance of a component, and each alternative of a rule. */
    for (unsigned i = 0; i < program->problem_count; i++)
        if (program->problem_places[i] == at) return false;
    if (program->problem_count == DL_MAX_PROBLEMS) return false;
    dl_place(program, at, problem);
    if (!program->problem_count) program->first_problem = *problem;
    program->problem_places[program->problem_count++] = at;
    if (program->options.report) program->options.report(program->options.context, FDX_ERROR, problem);
    return false;
}

bool dl_fail(DlProgram *program, DlPlace at, const char *hint, const char *format, ...) {
    fdx_error problem;
    va_list arguments;
    va_start(arguments, format);
    error_set_list(&problem, FDX_ERROR_INPUT, format, arguments);
    va_end(arguments);
    error_hint(&problem, "%s", hint);
    return dl_fail_with(program, at, &problem);
}

/* How much of the longer name is left when the start and the end that they share are taken away. */
static size_t difference(Text a, Text b) {
    size_t shorter = LESSER(a.size, b.size), start = 0, end = 0;
    while (start < shorter && (a.bytes[start] | 32) == (b.bytes[start] | 32)) start++;
    while (start + end < shorter && (a.bytes[a.size - 1 - end] | 32) == (b.bytes[b.size - 1 - end] | 32)) end++;
    return GREATER(a.size, b.size) - start - end;
}

bool dl_fail_unknown(DlProgram *program, DlPlace at, const char *what, Symbol name, const WordMap *known,
                     const char *hint) {
    fdx_error problem;
    Text text = dl_text(program, name);
    error_set(&problem, FDX_ERROR_INPUT, "the %s %.*s is not declared", what, TEXT_ARGUMENTS(text));
    error_hint(&problem, "%s", hint);
    size_t least = LESSER(text.size / 2 + 1, (size_t)3);
    for (Symbol other = 0; other < symbols_count(program->names); other++) {
        if (word_map_get(known, other) == WORD_MAP_ABSENT) continue;
        size_t found = difference(text, dl_text(program, other));
        if (found >= least) continue;
        least = found;
        error_hint(&problem, "did you mean %.*s?", DL_NAME(program, other));
    }
    return dl_fail_with(program, at, &problem);
}

bool dl_recovers(DlProgram *program) {
    bool was_problem = program->has_new_problem;
    program->has_new_problem = false;
    return was_problem && program->problem_count < DL_MAX_PROBLEMS;
}

void dl_warn(const DlProgram *program, const DlOptions *options, DlPlace at, const char *format, ...) {
    if (!options->report) return;
    fdx_error warning;
    va_list arguments;
    va_start(arguments, format);
    error_set_list(&warning, FDX_OK, format, arguments);
    va_end(arguments);
    dl_place(program, at, &warning);
    options->report(options->context, FDX_WARNING, &warning);
}
