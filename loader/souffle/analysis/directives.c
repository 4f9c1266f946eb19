/* .input, .output, .printsize and .limitsize, with their parameters. */
#include "loader/souffle/analysis/analysis.h"
#include "loader/souffle/numbers.h"

static bool read_flag(DlProgram *program, const DlField *parameter, bool *flag) {
    Text value = dl_text(program, parameter->type_name);
    *flag = text_is(value, "true");
    return *flag || text_is(value, "false") ||
           dl_fail(program, parameter->at, "write it as in headers=true", "%.*s must be true or false",
                   DL_NAME(program, parameter->name));
}

static bool read_device(DlProgram *program, const DlField *parameter, DlDirective *directive) {
    Text value = dl_text(program, parameter->type_name);
    const char *stream = directive->kind == DL_INPUT ? "stdin" : "stdout";
    directive->is_stream = text_is(value, stream);
    if (directive->kind == DL_OUTPUT && text_is(value, "stdoutprintsize")) directive->kind = DL_PRINTSIZE;
    return directive->is_stream || text_is(value, "file") || directive->kind == DL_PRINTSIZE ||
           dl_fail(program, parameter->at, "IO may be file, stdin for an input, or stdout for an output",
                   "IO=%.*s is not supported", TEXT_ARGUMENTS(value));
}

static bool read_columns(DlProgram *program, const DlField *parameter, DlDirective *directive) {
    uint32_t width = program->relations.items[directive->relation].columns.count, count = 0;
    Text rest = dl_text(program, parameter->type_name);
    directive->picks_columns = rest.size > 0;
    if (!rest.size) return true;
    for (; count < width; count++) {
        size_t size = dl_read_number(rest, DL_UNSIGNED, &directive->columns[count]);
        if (!size || (size < rest.size && rest.bytes[size++] != ':')) break;
        rest = text_skip(rest, size);
    }
    return (count == width && !rest.size) ||
           dl_fail(program, parameter->at, "count the file's columns from 0, as in columns=\"2:0\"",
                   "columns must list %u of the file's columns", width);
}

static bool read_limit(DlProgram *program, const DlField *parameter, DlRelation *relation) {
    Text value = dl_text(program, parameter->type_name);
    uint32_t limit = 0;
    if (!value.size || dl_read_number(value, DL_UNSIGNED, &limit) != value.size)
        return dl_fail(program, parameter->at, "write .limitsize r(n=1000)", "n must be a whole number");
    relation->size_limit = GREATER(limit, 1U);
    return true;
}

static bool read_parameter(DlProgram *program, const DlField *parameter, DlDirective *directive) {
    Text key = dl_text(program, parameter->name), value = dl_text(program, parameter->type_name);
    if (text_is(key, "IO")) return read_device(program, parameter, directive);
    if (text_is(key, "headers")) return read_flag(program, parameter, &directive->has_headers);
    if (text_is(key, "rfc4180")) return read_flag(program, parameter, &directive->is_quoted);
    if (text_is(key, "compress")) return read_flag(program, parameter, &directive->is_compressed);
    if (text_is(key, "columns")) return read_columns(program, parameter, directive);
    if (text_is(key, "n") && directive->kind == DL_LIMITSIZE)
        return read_limit(program, parameter, &program->relations.items[directive->relation]);
    if (text_is(key, "delimiter") && (!value.size || memchr(value.bytes, '\n', value.size)))
        return dl_fail(program, parameter->at, "write a tab as \"\\t\"",
                       "a delimiter cannot be empty, or hold a line end");
    if (text_is(key, "delimiter"))
        directive->delimiter = value;
    else if (text_is(key, "filename"))
        directive->filename = value;
    else if (text_is(key, "name"))
        directive->name = value;
    else
        dl_warn(program, &program->options, parameter->at, "the parameter %.*s has no effect", TEXT_ARGUMENTS(key));
    return true;
}

static bool prints_size(const DlProgram *program, uint32_t relation) {
    for (size_t i = 0; i < program->directives.count; i++)
        if (program->directives.items[i].kind == DL_PRINTSIZE && program->directives.items[i].relation == relation)
            return true;
    return false;
}

static bool read_directive(DlAnalysis *analysis, DlPlaced placed) {
    DlProgram *program = analysis->program;
    const DlStatement *statement = placed.statement;
    DlDirective directive = {.kind = statement->directive, .at = statement->at};
    DL_TRY(dl_find_relation(analysis, placed.scope, statement->name, statement->at, &directive.relation));
    DlRelation *relation = &program->relations.items[directive.relation];
    directive.name = dl_text(program, relation->name);
    directive.columns = pool_take(&program->pool, relation->columns.count * sizeof *directive.columns);
    DL_TRY(directive.columns);
    for (uint32_t i = 0; i < relation->columns.count; i++) directive.columns[i] = i;
    for (uint32_t i = 0; i < statement->fields.count; i++)
        DL_TRY(read_parameter(program, &statement->fields.items[i], &directive));
    if (!directive.delimiter.size) directive.delimiter = text_of(directive.is_quoted ? "," : "\t");
    if (directive.is_quoted && memchr(directive.delimiter.bytes, '"', directive.delimiter.size))
        return dl_fail(program, directive.at, "choose another delimiter",
                       "under rfc4180, the delimiter cannot hold a quote");
    if (relation->is_inline)
        return dl_fail(program, relation->at, "take away `inline`", "%.*s is inline, so it has no input or output",
                       DL_NAME(program, relation->name));
    if (directive.kind == DL_LIMITSIZE)
        return relation->size_limit ||
               dl_fail(program, directive.at, "write .limitsize r(n=1000)", "the limit is missing");
    if (directive.kind == DL_PRINTSIZE && prints_size(program, directive.relation))
        return dl_fail(program, directive.at, "keep one of them", "there is already a .printsize for %.*s",
                       DL_NAME(program, relation->name));
    *(directive.kind == DL_INPUT ? &relation->is_input : &relation->is_output) = true;
    return array_push(&program->directives, directive);
}

bool dl_read_directives(DlAnalysis *analysis) {
    for (size_t i = 0; i < analysis->placed.count; i++)
        if (analysis->placed.items[i].statement->kind == DL_SAYS_DIRECTIVE)
            DL_TRY(read_directive(analysis, analysis->placed.items[i]) || dl_recovers(analysis->program));
    return true;
}
