/* Printing one query's answers, and one term. */
#include "api/print_spread.h"
#include "api/query.h"
#include "api/relay.h"

typedef struct {
    fdx_query *query;
    fdx_output output;
    GoalHeading heading;
    bool has_answers;
    Relay relay;
    Printer *printer;
    Bytes text;
} Printing;

static fdx_status flush(Printing *printing, fdx_error *error) {
    return relay_write(&printing->relay, 0, &printing->output, &printing->text, error);
}

static fdx_status print_rest(Printing *printing, fdx_error *error) {
    Cursor *cursor = &printing->query->cursor;
    Answers answers;
    fdx_status status;
    while ((status = cursor_next_answers(cursor, &answers, error)) == FDX_OK) {
        printing->has_answers = true;
        FDX_TRY(printer_answers(printing->printer, answers.first, answers.count, &printing->text, error));
        /* The solver's next answer may be long in coming. */
        if (printing->text.count < DELIVERY_BYTES && !(printing->output.terminal && !cursor->candidates)) continue;
        FDX_TRY(flush(printing, error));
        if (print_spread_suits(printing->printer, cursor))
            return print_spread(printing->query->db, cursor, &printing->heading, &printing->output, error);
    }
    return status == FDX_DONE ? FDX_OK : status;
}

static fdx_status print_answers(Printing *printing, fdx_error *error) {
    fdx_query *query = printing->query;
    const QueryContext *context = &query->cursor.context;
    FDX_TRY(query_restart(query, error));
    printing->heading = (GoalHeading){1, false, context->options.match, query->pattern, query->names};
    FDX_TRY(printer_create(&printing->output, context->symbols, query->db->operators, &printing->printer, error));
    FDX_TRY(printer_begin_goal(printing->printer, &printing->heading, &printing->text, error));
    FDX_TRY(cursor_start(&query->cursor, query->goal, error));
    fdx_status status = print_rest(printing, error);
    /* The answers before an error in the goal are still answers, but a header alone would look like a result. */
    bool keeps_answers = printing->has_answers && (status == FDX_ERROR_GOAL || status == FDX_ERROR_LIMIT);
    if (status != FDX_OK && !keeps_answers) return status;
    FDX_TRY(printer_end_goal(printing->printer, &printing->text, error));
    FDX_TRY(flush(printing, error));
    return status;
}

static fdx_status print_count(Printing *printing, fdx_error *error) {
    uint64_t count;
    FDX_TRY(fdx_count(printing->query, &count, error));
    FDX_TRY_MEMORY(append_count(&printing->text, count), error);
    return flush(printing, error);
}

fdx_status fdx_print(fdx_query *query, const fdx_output *output, fdx_error *error) {
    Printing printing = {.query = query};
    FDX_TRY(output_read(&printing.output, output, error));
    relay_init(&printing.relay, query->db, &(IndexOptions){0});
    fdx_status status = printing.output.count ? print_count(&printing, error) : print_answers(&printing, error);
    if (printing.printer) printer_destroy(printing.printer);
    array_free(&printing.text);
    return status;
}

static fdx_status write_term(Symbols *symbols, const Operators *operators, const fdx_term *nodes, Cells *cells,
                             Bytes *text, fdx_error *error) {
    Term term;
    FDX_TRY(term_import(symbols, nodes, cells, &term, error));
    PrologWriter *writer = prolog_writer_create(symbols, operators);
    FDX_TRY_MEMORY(writer, error);
    bool written = prolog_write_part(writer, term, term.cells, text);
    prolog_writer_destroy(writer);
    return written ? FDX_OK : error_memory(error);
}

fdx_status fdx_print_term(fdx_db *db, const fdx_term *term, fdx_write_fn *write, void *context, fdx_error *error) {
    Symbols *symbols = symbols_create(NULL);
    Operators *standard = symbols && !db ? operators_create(symbols, NULL, 0) : NULL;
    Cells cells = {0};
    Bytes text = {0};
    fdx_status status = symbols && (db || standard)
                            ? write_term(symbols, db ? db->operators : standard, term, &cells, &text, error)
                            : error_memory(error);
    if (status == FDX_OK && !write(context, text.items, text.count))
        status = error_set(error, FDX_ERROR_IO, "cannot write the output");
    array_free(&text);
    array_free(&cells);
    if (standard) operators_destroy(standard);
    symbols_destroy(symbols);
    return status;
}
