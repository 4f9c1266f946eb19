/* The output formats for answers. A printer belongs to one thread and appends text to a buffer; a batch has one printer
 * for each thread and joins their text in order. */
#pragma once

#include "loader/prolog/prolog.h"

typedef struct Printer Printer;

typedef struct {
    uint64_t number; /* from 1 */
    bool in_batch;
    fdx_match match;
    Term goal;
    const Text *variable_names; /* one for each variable, empty for `_`; NULL unless printer_needs_names */
} GoalHeading;

/* FDX_ERROR_USAGE for an unknown format. The symbols and operators must outlive it. */
fdx_status printer_create(const fdx_output *output, const Symbols *symbols, const Operators *operators,
                          Printer **printer, fdx_error *error);
/* A printer for another thread, which goes on with the same goal. */
fdx_status printer_copy(const Printer *printer, const Operators *operators, Printer **copy, fdx_error *error);
void printer_destroy(Printer *printer);

/* Call after symbols_forget. */
void printer_forget(Printer *printer);

bool printer_needs_names(const Printer *printer);

/* Whether a goal's text depends on the goals before it (a header, say), so that one printer must see them all. */
bool printer_is_serial(const Printer *printer);

/* Whether it holds rows back, as an aligned table does until it knows their widths. */
bool printer_holds_rows(const Printer *printer);

/* The heading lasts until printer_end_goal. An answer is an instance of the goal, or for the other matches a stored
 * clause as one term. */
fdx_status printer_begin_goal(Printer *printer, const GoalHeading *heading, Bytes *out, fdx_error *error);
fdx_status printer_answer(Printer *printer, Term answer, Bytes *out, fdx_error *error);
/* `count` answers whose cells follow each other: one of any kind, or ground ones that differ only in constants. */
fdx_status printer_answers(Printer *printer, Term first, size_t count, Bytes *out, fdx_error *error);
fdx_status printer_end_goal(Printer *printer, Bytes *out, fdx_error *error);

/* For a dump, outside any goal: a clause as one term, in `prolog` or `jsonl`; and a declaration, which only `prolog`
 * writes. */
fdx_status printer_clause(Printer *printer, Term clause, Bytes *out, fdx_error *error);
fdx_status printer_declaration(Printer *printer, const Declaration *declaration, Bytes *out, fdx_error *error);

/* What a dump knows of the next table. */
typedef struct {
    const bool *holds_records; /* for each column; or NULL */
    bool marks_header;         /* a reader might take the names for data */
} TableStyle;
void printer_style_table(Printer *printer, TableStyle style);

/* For a dump in `jsonl`: sets `needs_tags` if plain JSON cannot hold the arguments of a fact; and the first line that
 * then says so. */
fdx_status printer_needs_tags(Printer *printer, Term fact, bool *needs_tags, fdx_error *error);
fdx_status printer_mark_terms(Printer *printer, Bytes *out, fdx_error *error);

/* For a dump of several tables: a line that names the next one's predicate. */
fdx_status printer_title(Printer *printer, Cell functor, Bytes *out, fdx_error *error);

/* The ending, without its dot, of a file in the output's format. */
fdx_status output_file_ending(const fdx_output *output, const char **ending, fdx_error *error);
