#include "loader/output/printer.h"

#include "engine/base/budget.h"
#include "engine/index/method.h"

#include <inttypes.h>

static const OutputFormat prolog_output = {.name = "prolog", .ending = "pl"};

static const OutputFormat *const formats[] = {&prolog_output, &csv_output,     &tsv_output,      &facts_output,
                                              &json_output,   &aligned_output, &ntriples_output, &nquads_output};

static fdx_status find_format(const fdx_output *output, const OutputFormat **format, fdx_error *error) {
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        *format = formats[i];
        if (!output->format || strcmp(formats[i]->name, output->format) == 0) return FDX_OK;
    }
    error_set(error, FDX_ERROR_USAGE, "unknown output format: %s", output->format);
    error_hint(error, "the formats are prolog, csv, tsv, facts, jsonl, table, ntriples and nquads");
    return FDX_ERROR_USAGE;
}

fdx_status output_file_ending(const fdx_output *output, const char **ending, fdx_error *error) {
    const OutputFormat *format;
    FDX_TRY(find_format(output, &format, error));
    *ending = format->ending ? format->ending : format->name;
    return FDX_OK;
}

fdx_status printer_create(const fdx_output *output, const Symbols *symbols, const Operators *operators,
                          Printer **printer, fdx_error *error) {
    *printer = NULL;
    const OutputFormat *format;
    FDX_TRY(find_format(output, &format, error));
    Printer *made = memory_zeroed(1, sizeof *made);
    FDX_TRY_MEMORY(made, error);
    made->format = format;
    made->output = *output;
    made->symbols = symbols;
    made->writer = prolog_writer_create(symbols, operators);
    if (!made->writer) {
        memory_free(made);
        return error_memory(error);
    }
    *printer = made;
    return FDX_OK;
}

void printer_destroy(Printer *printer) {
    if (!printer) return;
    prolog_writer_destroy(printer->writer);
    matcher_free(&printer->matcher);
    array_free(&printer->columns);
    array_free(&printer->values);
    array_free(&printer->bindings);
    array_free(&printer->value_text);
    array_free(&printer->header);
    array_free(&printer->frames);
    array_free(&printer->keys);
    array_free(&printer->key_ends);
    array_free(&printer->list_marks);
    array_free(&printer->page);
    array_free(&printer->widths);
    memory_free(printer);
}

void printer_forget(Printer *printer) {
    prolog_writer_forget(printer->writer);
    memset(printer->plain_iris, 0, sizeof printer->plain_iris);
}

bool printer_needs_names(const Printer *printer) { return printer->format->row != NULL; }

bool printer_is_serial(const Printer *printer) { return printer->format->is_serial; }

bool printer_holds_rows(const Printer *printer) { return printer->format->end != NULL; }

/* ---- From answers to rows ---- */

static bool name_columns(Printer *printer) {
    const GoalHeading *heading = &printer->heading;
    printer->columns.count = printer->keys.count = printer->key_ends.count = 0;
    if (!array_reserve(&printer->columns, (size_t)heading->goal.variable_count + 2)) return false;
    Text *names = printer->columns.items;
    size_t count = 0;
    if (heading->in_batch) names[count++] = text_of("goal");
    for (uint32_t i = 0; match_binds_goal(heading->match) && i < heading->goal.variable_count; i++)
        if (heading->variable_names[i].size) names[count++] = heading->variable_names[i];
    if (heading->match != FDX_UNIFIABLE) names[count++] = text_of("clause");
    if (count == 0 && !printer->format->has_empty_rows) names[count++] = text_of("answer");
    printer->columns.count = count;
    return array_reserve(&printer->values, count + 1) &&
           array_reserve(&printer->bindings, (size_t)heading->goal.variable_count + 1);
}

fdx_status printer_copy(const Printer *printer, const Operators *operators, Printer **copy, fdx_error *error) {
    FDX_TRY(printer_create(&printer->output, printer->symbols, operators, copy, error));
    (*copy)->heading = printer->heading;
    (*copy)->style = printer->style;
    (*copy)->has_terms_mark = printer->has_terms_mark;
    return name_columns(*copy) ? FDX_OK : error_memory(error);
}

static fdx_status find_bindings(Printer *printer, Term answer, fdx_error *error) {
    Term goal = printer->heading.goal;
    if (printer->heading.match == FDX_INSTANCES) {
        answer = clause_head(clause_of_term(answer));
        if (!matcher_match(&printer->matcher, FDX_INSTANCES, goal, answer)) {
            FDX_TRY_MEMORY(!printer->matcher.out_of_memory, error);
            error_set(error, FDX_ERROR_GOAL, "a clause matches with its arguments in another order, so it has no row");
            error_hint(error, "use --format prolog");
            return FDX_ERROR_GOAL;
        }
    }
    term_find_values(goal, answer.cells, printer->bindings.items);
    return FDX_OK;
}

static fdx_status print_rows(Printer *printer, Term answer, size_t row_count, Bytes *out, fdx_error *error) {
    const GoalHeading *heading = &printer->heading;
    const Cell number = cell_integer((int64_t)heading->number), yes = CELL_TRUE;
    const Cell **values = printer->values.items;
    size_t count = 0;
    if (heading->in_batch) values[count++] = &number;
    if (match_binds_goal(heading->match)) {
        FDX_TRY(find_bindings(printer, answer, error));
        for (uint32_t i = 0; i < heading->goal.variable_count; i++) {
            if (heading->variable_names[i].size == 0) continue;
            values[count] = printer->bindings.items[i];
            if (!values[count++]) return error_set(error, FDX_ERROR_GOAL, "an answer does not follow its goal");
        }
    }
    values[count] = heading->match == FDX_UNIFIABLE ? &yes : answer.cells;
    /* The answers are alike, so each has its values in the same places. */
    for (size_t moving = count + (heading->match != FDX_UNIFIABLE);; answer.cells += answer.length) {
        size_t start = out->count;
        fdx_status status = printer->format->row(printer, (Row){answer, values}, out, error);
        if (status != FDX_OK) out->count = start;
        if (status != FDX_OK || --row_count == 0) return status;
        for (size_t i = heading->in_batch; i < moving; i++) values[i] += answer.length;
    }
}

fdx_status printer_begin_goal(Printer *printer, const GoalHeading *heading, Bytes *out, fdx_error *error) {
    if (!printer->format->row) {
        if (printer->output.number_goals)
            FDX_TRY_MEMORY(bytes_format(out, "%% goal %" PRIu64 "\n", heading->number), error);
        return FDX_OK;
    }
    printer->heading = *heading;
    /* A value's text can be as long as the output. */
    FDX_TRY_MEMORY(budget_adopt(memory_budget_of(out->items), &printer->value_text), error);
    FDX_TRY_MEMORY(name_columns(printer), error);
    return printer->format->begin ? printer->format->begin(printer, out, error) : FDX_OK;
}

fdx_status printer_answer(Printer *printer, Term answer, Bytes *out, fdx_error *error) {
    if (printer->format->row) return print_rows(printer, answer, 1, out, error);
    size_t start = out->count;
    if (prolog_write_clause(printer->writer, answer, out)) return FDX_OK;
    out->count = start;
    return error_memory(error);
}

fdx_status printer_answers(Printer *printer, Term first, size_t count, Bytes *out, fdx_error *error) {
    if (count > 1 && !printer->format->row && !first.variable_count)
        return prolog_write_alike(printer->writer, first, count, out) ? FDX_OK : error_memory(error);
    if (count > 1 && printer->format->row && printer->heading.match != FDX_INSTANCES)
        return print_rows(printer, first, count, out, error);
    for (; count; count--, first.cells += first.length) FDX_TRY(printer_answer(printer, first, out, error));
    return FDX_OK;
}

fdx_status printer_end_goal(Printer *printer, Bytes *out, fdx_error *error) {
    return printer->format->end ? printer->format->end(printer, out, error) : FDX_OK;
}

fdx_status printer_clause(Printer *printer, Term clause, Bytes *out, fdx_error *error) {
    if (printer->format != &json_output) {
        FDX_TRY_MEMORY(prolog_write_clause(printer->writer, clause, out), error);
        return FDX_OK;
    }
    bool is_atom = !cell_is_compound(clause.cells[0]);
    FDX_TRY_MEMORY(bytes_append_text(out, is_atom ? "{\"functor\":" : "") &&
                       json_append_term(printer, clause, clause.cells, out) &&
                       bytes_append_text(out, is_atom ? ",\"args\":[]}\n" : "\n"),
                   error);
    return FDX_OK;
}

fdx_status printer_declaration(Printer *printer, const Declaration *declaration, Bytes *out, fdx_error *error) {
    if (!printer->format->row) FDX_TRY_MEMORY(prolog_write_declaration(printer->writer, declaration, out), error);
    return FDX_OK;
}

void printer_style_table(Printer *printer, TableStyle style) { printer->style = style; }

fdx_status printer_title(Printer *printer, Cell functor, Bytes *out, fdx_error *error) {
    FDX_TRY_MEMORY((!printer->has_header || array_push(out, '\n')) &&
                       append_visible(out, cell_text(printer->symbols, functor)) &&
                       bytes_format(out, "/%u\n", cell_arity(functor)),
                   error);
    printer->has_header = false;
    return FDX_OK;
}

/* ---- Values as text ---- */

fdx_status printer_value_text(Printer *printer, Term whole, const Cell *value, Text *text, fdx_error *error) {
    if ((cell_tag(*value) == TAG_ATOM && *value != CELL_NIL) || cell_is_box(*value, BOX_STRING)) {
        *text = cell_text(printer->symbols, *value);
        return FDX_OK;
    }
    Bytes *made = &printer->value_text;
    made->count = 0;
    FDX_TRY_MEMORY(cell_tag(*value) == TAG_INTEGER ? bytes_append_integer(made, cell_integer_value(*value))
                                                   : prolog_write_part(printer->writer, whole, value, made),
                   error);
    *text = (Text){made->items, made->count};
    return FDX_OK;
}

/* Going backwards takes one step for each cell. */
bool printer_mark_lists(Printer *printer, const Cell *value) {
    size_t length = (size_t)(term_end(value) - value);
    if (!array_reserve(&printer->list_marks, 2 * length)) return false;
    uint32_t *is_proper = printer->list_marks.items, *ends = is_proper + length;
    term_find_ends(value, length, ends);
    for (size_t at = length; at--;)
        is_proper[at] = value[at] == CELL_NIL || (value[at] == CELL_CONS && is_proper[ends[at + 1]]);
    return true;
}

bool printer_close(Printer *printer, const Cell **next, const char *comma, const char *compound_end, Bytes *out) {
    for (; printer->frames.count; printer->frames.count--) {
        OpenCompound *frame = &printer->frames.items[printer->frames.count - 1];
        if (frame->is_list ? *(*next)++ == CELL_CONS : --frame->remaining != 0) return bytes_append_text(out, comma);
        if (!bytes_append_text(out, frame->is_list ? "]" : compound_end)) return false;
    }
    return true;
}

size_t control_character(const char *text, size_t size, uint32_t *code) {
    const uint8_t *bytes = (const uint8_t *)text;
    *code = bytes[0];
    if (bytes[0] < 0x20 || bytes[0] == 0x7f) return 1;
    if (bytes[0] == 0xc2 && size >= 2 && bytes[1] < 0xa0) {
        *code = bytes[1];
        return 2;
    }
    if (bytes[0] != 0xe2 || size < 3) return 0;
    *code = 0x2000U | (bytes[1] & 0x3fU) << 6 | (bytes[2] & 0x3fU);
    return (*code >= 0x2028 && *code <= 0x202e) || (*code >= 0x2066 && *code <= 0x2069) ? 3 : 0;
}

static bool append_escape(Bytes *out, uint32_t code) {
    switch (code) {
    case '\n': return bytes_append_text(out, "\\n");
    case '\r': return bytes_append_text(out, "\\r");
    case '\t': return bytes_append_text(out, "\\t");
    default: return bytes_format(out, "\\x%" PRIx32 "\\", code);
    }
}

bool append_visible(Bytes *out, Text text) {
    size_t start = 0;
    for (size_t at = 0; at < text.size;) {
        uint32_t code;
        size_t width = control_character(text.bytes + at, text.size - at, &code);
        if (width && !(bytes_append(out, text.bytes + start, at - start) && append_escape(out, code))) return false;
        at += GREATER(width, 1);
        if (width) start = at;
    }
    return start == text.size || bytes_append(out, text.bytes + start, text.size - start);
}
