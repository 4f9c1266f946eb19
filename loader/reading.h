/* A reading is one load in progress: what a format's reader may do with what it finds. Apart from the accessors, these
 * calls are for the reader's own thread, or for a parse in its turn. */
#pragma once

#include "engine/update/addition.h"
#include "engine/update/builder.h"
#include "loader/chunks.h"
#include "loader/handover.h"
#include "loader/input/file_set.h"

typedef struct Reading Reading;
typedef struct TableGroup TableGroup;
typedef struct RuleChecks RuleChecks;

/* The options have their defaults filled in. NULL if memory runs out. */
Reading *reading_create(Transaction *transaction, Builder *builder, const fdx_writer_options *options);
void reading_destroy(Reading *reading);

/* Reads a file, a folder or text, in its format. Fails at the end if any clause was bad, unless errors are skipped. */
fdx_status reading_input(Reading *reading, const fdx_input *input, fdx_error *error);

/* Does what had to wait for the last input. More inputs may follow, as another load. */
fdx_status reading_finish(Reading *reading, fdx_error *error);

/* Once the clauses are stored: warns of rules that look like mistakes, and may refuse their predicates. That takes the
 * symbols only if reading_may_refuse says so, before the builder's flush. */
bool reading_may_refuse(const Reading *reading);
fdx_status reading_check_rules(Reading *reading, fdx_error *error);

/* Makes it an error to read the file at `path`, which may be NULL. False if memory runs out. */
bool reading_protect(Reading *reading, const char *path);

const FileSet *reading_files(const Reading *reading);

/* How the clauses so far are to meet the stored ones. */
ClauseAddition *reading_addition(Reading *reading);

void reading_changes(const Reading *reading, fdx_changes *changes);

/* ---- For readers ---- */

const fdx_writer_options *reading_options(const Reading *reading);

/* Reads the rest of the source with a parser, on all cores. */
fdx_status reading_chunks(Reading *reading, Source *source, uint64_t first_line, const ChunkParser *parser,
                          fdx_error *error);

/* The same, and shows `review` each batch in input order, once its names have their symbols. False is for memory. */
typedef bool BatchReview(void *shared, const ClauseBatch *batch, const Passage *passage);
fdx_status reading_reviewed_chunks(Reading *reading, Source *source, uint64_t first_line, const ChunkParser *parser,
                                   BatchReview *review, fdx_error *error);

/* Takes a batch from a reader that works on one thread, and clears it. `text_bytes` is the size of its text.
 * `source` may be NULL. */
fdx_status reading_add(Reading *reading, Source *source, ClauseBatch *batch, uint64_t text_bytes, fdx_error *error);

/* Reads another file at this point, in the given format, or by its ending for NULL. A relative path starts from the
 * including file's folder. Clauses before this point must have been taken already: see Chunk.call_again. With `once`, a
 * file that this reading has seen is passed over. A file that is missing or includes itself gives FDX_ERROR_INPUT with
 * no place: the caller adds its own and calls reading_reject. An `encoding` of NULL is the user's. */
fdx_status reading_include(Reading *reading, const char *path, const char *format, const char *encoding, bool once,
                           fdx_error *error);

bool reading_can_include(const Reading *reading, const char *path, const char *format);

/* For a caller that opens every file by itself, and so has not named it in an input. */
void reading_use_encoding(Reading *reading, const char *encoding);

/* Opens a file that a reader includes by itself, in the encoding that the user has named. */
fdx_status reading_open(Reading *reading, const char *path, Source **source, fdx_error *error);

/* Counts a bad clause or row, whose text is `text`, and which the reader then leaves out. Fails when it is pointless to
 * read on. */
fdx_status reading_reject_row(Reading *reading, const fdx_error *problem, Text text, fdx_error *error);

/* The same for a fault that has no row of its own. */
fdx_status reading_reject(Reading *reading, const fdx_error *problem, fdx_error *error);

/* Says that a predicate's clauses are not what the text means, for the reason in `cause`. It is warned of now, and a
 * goal that reaches it gets an error, unless errors are skipped. A `functor` of NO_CELL means that memory ran out. */
fdx_status reading_refuse(Reading *reading, Cell functor, const fdx_error *cause, fdx_error *error);

/* Passes on a warning or a note. Under `strict`, a warning fails the input once it has been read. */
void reading_report(Reading *reading, fdx_severity severity, const fdx_error *report);

/* Has the predicate's new clauses left out where they repeat earlier ones. */
fdx_status reading_keep_distinct(Reading *reading, Cell functor, fdx_error *error);

/* What the languages keep from one input to the next, until reading_finish. Each is NULL at first. */
typedef struct PrologLoad PrologLoad;
typedef struct AspProgram AspProgram;
typedef struct {
    PrologLoad *prolog;
    AspProgram *asp;
} LanguageStates;
LanguageStates *reading_languages(Reading *reading);

RuleChecks *reading_rule_checks(Reading *reading);

/* What is known of the tables that are loaded together; NULL if an input came alone. */
TableGroup *reading_table_group(const Reading *reading);

/* The symbols for declarations, and the declarations so far, those of the database being updated included. */
Symbols *reading_symbols(Reading *reading);
const Declaration *reading_declarations(const Reading *reading, size_t *count);
fdx_status reading_declare(Reading *reading, const Declaration *declaration, fdx_error *error);

/* The latest of its kind and subject, valid until the next is made; or NULL. */
const Declaration *reading_declaration(const Reading *reading, DeclarationKind kind, Cell subject);

/* ---- The predicates so far ---- */

/* After the first, every predicate that has been taken exists. After the second, its clauses count too. */
fdx_status reading_place_predicates(Reading *reading, fdx_error *error);
fdx_status reading_flush(Reading *reading, fdx_error *error);

typedef enum {
    STANDING_ABSENT,
    STANDING_EMPTY,
    STANDING_ADDED, /* it is new, and has clauses */
    STANDING_STORED /* the database had it, and it is not to be replaced */
} Standing;
Standing reading_standing(Reading *reading, Cell functor);

/* Whether the symbol of some predicate's name is a key of the map. */
bool reading_has_name_among(Reading *reading, const WordMap *names);

void reading_hand_over(Reading *reading, FactTaker *take, void *context);

/* All clauses so far. It lasts as a transaction's snapshot does. */
fdx_status reading_snapshot(Reading *reading, Database **snapshot, fdx_error *error);
