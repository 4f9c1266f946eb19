/* Prolog text in and out, as SWI-Prolog 9 has it. */
#pragma once

#include "engine/context/term_syntax.h"
#include "loader/reading.h"

/* An operator table: the standard one, changed by a database's declarations. Threads may share it. */
typedef struct Operators Operators;

/* NULL if memory runs out. */
Operators *operators_create(const Symbols *symbols, const Declaration *declarations, size_t count);
void operators_destroy(Operators *operators);

/* ---- Reading ---- */

/* The FormatReader for clauses and directives. */
fdx_status prolog_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error);

/* Each takes NULL. Finishing does what needs all the files of a load. */
fdx_status prolog_load_finish(PrologLoad *load, fdx_error *error);
void prolog_load_destroy(PrologLoad *load);

/* Reads one goal, whose full stop is optional, as the only entry of the empty batch. The batch copies its names, and
 * those of the variables. `name` stands for the file in errors. */
fdx_status prolog_read_goal(const Operators *operators, const char *name, Text text, ClauseBatch *batch,
                            fdx_error *error);

/* The `read` of a TermSyntax. */
fdx_status prolog_read_term(const void *operators, Text text, Budget *budget, ClauseBatch *batch, fdx_error *error);

/* A parser of goals for chunks_read. A goal that cannot be read goes to `reject`, in its turn, and leaves an entry of
 * length 0. Nothing is translated, and no directive is honoured. */
typedef struct {
    const Operators *operators;
    void (*reject)(void *context, const fdx_error *problem);
    void *context;
} GoalSyntax;
ChunkParser prolog_goal_parser(GoalSyntax *syntax);

/* Reads "name/arity", as typed on a command line: the name may be quoted, or bare whatever it holds. The name goes to
 * `name`. FDX_ERROR_USAGE, with a hint, for anything else. */
fdx_status prolog_read_indicator(const char *text, Bytes *name, uint32_t *arity, fdx_error *error);

/* ---- Writing ---- */

/* The `write` of a TermSyntax. Unlike what follows, its text need not read back. */
fdx_status prolog_display(const void *operators, const Symbols *symbols, const Cell *term, unsigned style,
                          Budget *budget, Bytes *out, fdx_error *error);

/* The `write_quoted` of a TermSyntax. */
bool prolog_write_term(const void *operators, const Symbols *symbols, Term term, Bytes *out);

/* One thread's writer. It may cache by symbol, so call prolog_writer_forget after symbols_forget. */
typedef struct PrologWriter PrologWriter;

/* NULL if memory runs out. Both arguments must outlive it. */
PrologWriter *prolog_writer_create(const Symbols *symbols, const Operators *operators);
void prolog_writer_destroy(PrologWriter *writer);
void prolog_writer_forget(PrologWriter *writer);

/* From now on, writes for people: spaces around comparisons and control constructs, and a line for each goal. */
void prolog_writer_lay_out(PrologWriter *writer);

/* Each appends text that reads back as the same term, and returns false if memory runs out. Variables print as A, B,
 * ..., or as _ if they occur once. Control characters are always escaped. */

/* The term, a full stop and a newline. */
bool prolog_write_clause(PrologWriter *writer, Term term, Bytes *out);

/* The same for `count` ground terms that differ only in constants, and whose cells follow each other. */
bool prolog_write_alike(PrologWriter *writer, Term first, size_t count, Bytes *out);

/* The subterm of `whole` that starts at `part`, with the variable names that `whole` gives it, and no full stop. */
bool prolog_write_part(PrologWriter *writer, Term whole, const Cell *part, Bytes *out);

/* A declaration as a directive and a newline, or nothing for kinds that have no directive. An operator directive is
 * written so that it reads under any operator table. */
bool prolog_write_declaration(PrologWriter *writer, const Declaration *declaration, Bytes *out);
