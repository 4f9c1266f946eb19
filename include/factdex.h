/* factdex: a SIMD, bit-parallel indexing engine for large fact bases.
 *
 * THE MODEL
 *
 * A database (fdx_db) is a snapshot that never changes: a mapped file, or the same layout in memory. It holds
 * predicates, and each predicate is an ordered bag of clauses, as in Prolog.
 *
 * A writer (fdx_writer) makes the next snapshot. It takes files, text and terms, and commits them all or none.
 *
 * A query (fdx_query) is a prepared goal and a cursor over its answers. Many goals at once are a batch, which runs
 * on all cores and is much faster for each goal.
 *
 * A term is an array of nodes (fdx_term) in preorder: f(a, g(X)) is the four nodes f/2, a, g/1, X. You build one by
 * filling an array, and inspect one by walking it.
 *
 * Two structures stand apart from databases, at the end of this file: a term index (fdx_term_index) is a changing bag
 * of terms for a prover, and a clause set (fdx_set) is an unordered set that behaves as a value.
 *
 * CAVEATS
 *
 * - A call that can fail returns a status. Its last argument may be NULL; otherwise a failure leaves the detail there.
 *   Any other pointer may be NULL only where this file says so.
 * - A handle that a call gives you is yours to release, and is NULL after a failure. Calls that release accept NULL.
 *   Anything else that a call gives you belongs to the library, for as long as that call says.
 * - The library copies what it keeps, so your arguments need only outlive the call. But the `context`, `cancel` and
 *   `profile` of an options struct must outlive the writer or the query that was given them.
 * - A struct that starts with `size` may grow, so declare it as in `fdx_query_options o = FDX_INIT(o);`, also where the
 *   library is to fill it. A zero field is the default, and a NULL pointer to options is all defaults. An older library
 *   refuses an option that it lacks, and leaves alone a field that it cannot fill.
 * - Later versions may add values to any enum, so give a switch a default.
 * - Text is UTF-8. A string ends in a NUL unless it comes with a length, and then it may hold NULs.
 * - Any number of threads may share a database. A writer or a query belongs to one thread at a time. The library's own
 *   threads last for one call. It never prints, exits or handles a signal.
 * - A call's callbacks are called one at a time and in order, but not always on the calling thread. They must return,
 *   not throw or jump out, and must not use the writer or the query that is calling them.
 * - If another program cuts an open file short, its readers get SIGBUS. To replace a database, rename another over it.
 * - After a fork, the child may read the databases that it inherits, but can only abort the writers. */
#ifndef FACTDEX_H
#define FACTDEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FDX_VERSION "0.1.0"
#define FDX_API __attribute__((visibility("default")))

/* Zeros, but for `size`. The C form would draw a warning from C++ for each field that it leaves out. */
#ifdef __cplusplus
#define FDX_INIT(variable)                \
    []() -> decltype(variable) {          \
        decltype(variable) fdx_made{};    \
        fdx_made.size = sizeof(fdx_made); \
        return fdx_made;                  \
    }()
#else
#define FDX_INIT(variable) \
    { .size = sizeof(variable) }
#endif

/* The library's version, and the kernel set in use ("avx512", "avx2", "sse2", "neon" or "portable"). */
FDX_API const char *fdx_version(void);
FDX_API const char *fdx_simd(void);

/* ---- Errors ---- */

typedef enum fdx_status {
    FDX_OK = 0,
    FDX_DONE,          /* no more answers; not an error */
    FDX_ERROR_USAGE,   /* a wrong call or option */
    FDX_ERROR_INPUT,   /* text or a term that cannot be read or stored */
    FDX_ERROR_GOAL,    /* an unknown predicate, or an error while solving */
    FDX_ERROR_IO,      /* the system refused a file operation, or a callback refused output */
    FDX_ERROR_MEMORY,  /* an allocation failed, or the memory budget is spent */
    FDX_ERROR_LIMIT,   /* a stated limit was passed: size, depth or time */
    FDX_ERROR_DAMAGED, /* the file is damaged, cut short, or not a database */
    FDX_ERROR_VERSION, /* the file is of a newer format */
    FDX_ERROR_BUSY,    /* another writer holds the database */
    FDX_ERROR_EXISTS,  /* the file to create is already there */
    FDX_ERROR_CANCELLED
} fdx_status;

/* An error, or with status FDX_OK a warning or a note. Parts that do not apply are empty or zero. `message` and `hint`
 * are for people, and may change; they name an option as the command does, so --skip-errors is `skip_errors`. */
typedef struct fdx_error {
    fdx_status status;
    uint32_t caret;   /* how many characters of `excerpt` come before the place */
    uint64_t line;    /* from 1 */
    uint64_t column;  /* from 1, in characters */
    int system_error; /* the errno behind an FDX_ERROR_IO, if there is one */
    uint32_t reserved[7];
    char message[512];
    char hint[512]; /* what would fix it */
    char file[1024];
    char excerpt[256]; /* the text around the place */
} fdx_error;

/* These are not statuses: a failure is a status other than FDX_OK and FDX_DONE. */
typedef enum fdx_severity { FDX_NOTE, FDX_WARNING, FDX_ERROR } fdx_severity;

/* Hears of what does not stop a call at once: choices made, warnings, each bad clause or goal. */
typedef void fdx_report_fn(void *context, fdx_severity severity, const fdx_error *report);

/* Takes output. Returns false to stop the call with FDX_ERROR_IO. */
typedef bool fdx_write_fn(void *context, const char *bytes, size_t size);

/* ---- Terms ---- */

typedef enum fdx_kind {
    FDX_VARIABLE,    /* `integer` numbers it: equal numbers are one variable. An answer's are numbered from 0. */
    FDX_INTEGER,     /* `integer` */
    FDX_FLOAT,       /* `real` */
    FDX_BIG_INTEGER, /* `text` in decimal; returned only for values beyond 64 bits */
    FDX_RATIONAL,    /* `text`, as in 1r3 */
    FDX_ATOM,        /* `text` */
    FDX_STRING,      /* `text` */
    FDX_NIL,         /* the empty list, which is not the atom '[]'; with an `arity`, the compound [](...) */
    FDX_COMPOUND     /* `text` names it, and `arity` terms follow. A list cell is '[|]' with two. */
} fdx_kind;

typedef struct fdx_term {
    fdx_kind kind;
    uint32_t arity;
    union {
        int64_t integer;
        double real;
        const char *text; /* not NUL-terminated */
    };
    uint32_t length; /* of `text`, in bytes */
    /* In an answer: if not 0, a number below the `symbols` of fdx_info that stands for this `text` throughout one
     * fdx_db, so that you can cache what you make of it. The text then lasts as long as the database. In a term that
     * you pass in, it is no substitute for the text. */
    uint32_t symbol;
} fdx_term;

/* Nodes for building terms. They point to `name`, and do not copy it. Fill in the other kinds yourself: the list [a] is
 * fdx_compound("[|]", 2), fdx_atom("a"), {.kind = FDX_NIL}. To read a term from text, see fdx_get_goal. */
FDX_API fdx_term fdx_variable(int64_t number);
FDX_API fdx_term fdx_integer(int64_t value);
FDX_API fdx_term fdx_float(double value);
FDX_API fdx_term fdx_atom(const char *name);
FDX_API fdx_term fdx_compound(const char *name, uint32_t arity);

/* The node after `term` and all its arguments. A compound's first argument is at `term + 1`. */
FDX_API const fdx_term *fdx_term_end(const fdx_term *term);

/* ---- Input ---- */

typedef enum fdx_header { FDX_HEADER_DETECT, FDX_HEADER_PRESENT, FDX_HEADER_ABSENT } fdx_header;

/* Something to read: `text` if it is set, and otherwise the file or folder `path` ("-" is standard input). */
typedef struct fdx_input {
    size_t size;
    const char *path; /* with `text`, only names it in errors */
    const char *text;
    size_t text_size; /* always needed with `text`: 0 is an empty text */
    /* "prolog", "csv", "tsv", "facts", "jsonl", "ntriples", "nquads", "turtle", "trig", "tptp" or "asp"; default: by
     * the file's ending or content */
    const char *format;
    const char *encoding; /* an iconv name; default: UTF-8, or what a byte-order mark or a directive says */
    /* For tables: */
    fdx_header header;
    const char *name;      /* the predicate; default: the file's name */
    const char *delimiter; /* default: detected */
    const char *quote;     /* the quote character, or "" for none; default: the format's own */
    const char *types;     /* for each column, as in "id:integer,text,auto"; default: detected */
    const char *missing;   /* more spellings of a missing cell, as in "-999,?"; or "" for none but the empty cell */
    bool is_one_table;     /* the files of a folder and all its subfolders are parts of the table `name` */
    /* For RDF: the base of relative IRIs; default: the file's own URL */
    const char *base;
    /* Inputs that will be loaded, joined or compared with this one, and may be databases. Their tables are typed
     * together with its own, so that 90210 in one meets 02134 in another. Among the inputs of one writer, the first
     * names the rest. */
    const struct fdx_input *const *others;
    size_t other_count;
} fdx_input;

/* ---- Profiles ---- */

/* A profile adds up what the writers, queries and batches that have it in their options spend, on any threads. It must
 * outlive them, and is read once they are released. */
typedef struct fdx_profile fdx_profile;

FDX_API fdx_status fdx_profile_create(fdx_profile **profile, fdx_error *error);
FDX_API void fdx_profile_free(fdx_profile *profile);

typedef enum fdx_measure_kind {
    FDX_MEASURE_PHASE,  /* `name` is a step of the work, for people to read; the steps may change */
    FDX_MEASURE_BUILD,  /* building an index of the predicate `name`, which takes `bytes` */
    FDX_MEASURE_SEARCH, /* selecting candidates of the predicate `name`, which touched `bytes` of the index */
    FDX_MEASURE_GOAL,   /* one of the slowest goals of the batches: `name` starts its text, and `goals` is its number */
    FDX_MEASURE_REFUSAL, /* `name` says why the solver kept something from the evaluator, which it did `goals` times */
    /* Predicates come slowest first, each followed by its rules. `goals` are the calls, and `seconds` the own time with
     * that of the facts and built-ins called. The predicate "(goal)" has the rest. */
    FDX_MEASURE_PREDICATE,
    FDX_MEASURE_RULE,
    FDX_MEASURE_STACK /* `name` is nested calls with semicolons between them, and `seconds` the time of the last */
} fdx_measure_kind;

typedef struct fdx_measure {
    size_t size;
    fdx_measure_kind kind;
    uint32_t arity;
    const char *name; /* not NUL-terminated; lasts until the profile is used again */
    size_t name_length;
    const char *method; /* of the index; or NULL */
    double seconds;     /* summed over the threads */
    uint64_t goals;
    uint64_t candidates;
    uint64_t answers;
    uint64_t bytes;
    double total_seconds; /* with all that it calls */
    uint64_t rounds;      /* these three for a tabled predicate or a relation */
    uint64_t derived_rows;
    uint64_t new_rows;
    uint64_t clause;  /* of a rule, from 1 */
    const char *rule; /* its text, which lasts as the name does; or NULL */
} fdx_measure;

/* Fills a struct whose `size` you have set. Numbers start at 0, and one past the last gives FDX_DONE. */
FDX_API fdx_status fdx_get_measure(fdx_profile *profile, size_t measure, fdx_measure *info, fdx_error *error);

/* ---- Databases ---- */

typedef struct fdx_db fdx_db;

/* Maps a database file. It costs the same whatever the file's size. */
FDX_API fdx_status fdx_open(const char *path, fdx_db **db, fdx_error *error);

/* Gives up the handle. The snapshot lasts until the queries and writers that use it are released too. */
FDX_API void fdx_close(fdx_db *db);

/* Whether `path` is a regular file that starts like a database. */
FDX_API bool fdx_is_database(const char *path);

/* Whether `path` leads to a file that `db` was opened or loaded from, which an output should not replace. */
FDX_API bool fdx_was_read(const fdx_db *db, const char *path);

typedef struct fdx_predicate {
    size_t size;
    const char *name; /* not NUL-terminated; lasts as long as the database */
    size_t name_length;
    uint32_t arity;
    bool has_rules;
    bool is_dynamic;
    bool is_tabled;
    /* The fields of its first fdx_table_mode; `table_mode` is NULL if it has none. */
    const char *table_mode;
    size_t table_argument;
    const char *table_join;
    size_t table_join_length;
    uint64_t clauses;
    uint64_t segments;
    uint64_t clause_bytes;
    uint64_t index_bytes;
    uint64_t
        residue_clauses; /* rare rules, open facts and shapes, which are kept apart; removed ones may still count */
} fdx_predicate;

/* A table may keep one value of some arguments for each value of the others, as in :- table cost(_,_,min). */
typedef struct fdx_table_mode {
    size_t size;
    const char *name; /* "min", "max", "first", "last", "sum", "lattice" or "po" */
    size_t argument;  /* from 0 */
    const char *join; /* names a predicate of three arguments for "lattice", and of two for "po"; not NUL-terminated */
    size_t join_length;
} fdx_table_mode;

typedef struct fdx_column {
    size_t size;
    const char *name; /* from a table's header, or NULL; not NUL-terminated */
    size_t name_length;
    /* The bit 1 << fdx_kind for each kind of term that the column holds. Removed clauses may still count, and here an
     * integer is big beyond 61 bits. */
    uint32_t kinds;
    /* NULL unless tables fed it: "text", "string", "term", "number", "integer", "unsigned", "float", or "empty" until a
     * cell is filled. Not NUL-terminated. */
    const char *type;
    size_t type_length;
    const char *annotation; /* from fdx_name_columns, or NULL; not NUL-terminated */
    size_t annotation_length;
} fdx_column;

/* A place inside the arguments that has a column of its own, and whose values vary. */
typedef struct fdx_path {
    size_t size;
    char name[92];    /* "2.1" is the first argument of the second argument */
    uint32_t kinds;   /* as in fdx_column */
    uint64_t clauses; /* that have it */
} fdx_path;

typedef struct fdx_index {
    size_t size;
    const char *method;
    uint64_t arguments; /* bit i for argument i + 1; 0 if the index is not limited */
    uint64_t bytes;
} fdx_index;

typedef struct fdx_operator {
    size_t size;
    const char *name; /* not NUL-terminated */
    size_t name_length;
    uint32_t priority; /* 0 undoes an operator */
    char type[4];      /* such as "xfy" */
} fdx_operator;

typedef struct fdx_info {
    size_t size;
    uint32_t format_version;
    uint64_t predicates;
    uint64_t clauses;
    uint64_t symbols;
    uint64_t symbol_bytes;
    uint64_t bytes; /* in all */
} fdx_info;

/* Each fills a struct whose `size` you have set. Predicates are in load order, and so are the operators that the input
 * declared. Numbers start at 0, and one past the last gives FDX_DONE. */
FDX_API fdx_status fdx_get_info(fdx_db *db, fdx_info *info, fdx_error *error);
FDX_API fdx_status fdx_get_predicate(fdx_db *db, size_t predicate, fdx_predicate *info, fdx_error *error);
FDX_API fdx_status fdx_get_column(fdx_db *db, size_t predicate, size_t column, fdx_column *info, fdx_error *error);
FDX_API fdx_status fdx_get_table_mode(fdx_db *db, size_t predicate, size_t mode, fdx_table_mode *info,
                                      fdx_error *error);
/* Each segment has paths of its own. These are the largest one's. */
FDX_API fdx_status fdx_get_path(fdx_db *db, size_t predicate, size_t path, fdx_path *info, fdx_error *error);
FDX_API fdx_status fdx_get_index(fdx_db *db, size_t predicate, size_t index, fdx_index *info, fdx_error *error);
FDX_API fdx_status fdx_get_operator(fdx_db *db, size_t number, fdx_operator *info, fdx_error *error);

/* Verifies every checksum and structure. Each fault goes to `report`, which may be NULL. */
FDX_API fdx_status fdx_check(fdx_db *db, fdx_report_fn *report, void *context, fdx_error *error);

/* ---- Writing ---- */

typedef struct fdx_writer fdx_writer;

typedef struct fdx_writer_options {
    size_t size;
    uint32_t threads;           /* default: the cores that this process may use */
    uint64_t memory;            /* bytes; default: half of what this process may use */
    bool replace;               /* fdx_create may replace a file */
    bool skip_errors;           /* keep the good clauses of an input that has bad ones */
    bool no_wait;               /* FDX_ERROR_BUSY, rather than waiting for another writer */
    const volatile int *cancel; /* as in fdx_query_options */
    fdx_report_fn *report;
    /* Hears how much of the current input is read; `total` is 0 if unknown. Returns false to cancel. */
    bool (*progress)(void *context, uint64_t done, uint64_t total);
    void *context; /* for all callbacks */
    fdx_profile *profile;
    bool strict; /* a warning about an input is an error */
    /* Under `skip_errors`, hears of every clause or row that is left out, with its text. Returns false to stop the call
     * with FDX_ERROR_IO. */
    bool (*reject)(void *context, const fdx_error *problem, const char *text, size_t size);
    /* Files that you mean to overwrite, up to a NULL. Like the path of fdx_create, they are FDX_ERROR_EXISTS as inputs.
     */
    const char *const *outputs;
} fdx_writer_options;

/* Starts a new database: at `path`, where it appears only on commit, or in memory if `path` is NULL. */
FDX_API fdx_status fdx_create(const char *path, const fdx_writer_options *options, fdx_writer **writer,
                              fdx_error *error);

/* Starts a transaction on a database file. There is one at a time, across processes; readers never wait. */
FDX_API fdx_status fdx_update(const char *path, const fdx_writer_options *options, fdx_writer **writer,
                              fdx_error *error);

/* Starts changes to `db` that live in memory only. Neither `db` nor its file changes. */
FDX_API fdx_status fdx_extend(fdx_db *db, const fdx_writer_options *options, fdx_writer **writer, fdx_error *error);

/* Appends the clauses of an input. The first 20 bad ones are reported, and the first is returned. After any change
 * has failed, the others and fdx_commit give FDX_ERROR_USAGE, as they do for a NULL writer. */
FDX_API fdx_status fdx_add(fdx_writer *writer, const fdx_input *input, fdx_error *error);

/* Appends one fact, or a rule as the compound ':-'(Head, Body). */
FDX_API fdx_status fdx_add_clause(fdx_writer *writer, const fdx_term *clause, fdx_error *error);

/* The same for `count` clauses that follow each other in one array. Many at once are much faster for each. */
FDX_API fdx_status fdx_add_clauses(fdx_writer *writer, const fdx_term *clauses, size_t count, fdx_error *error);

/* Returns true to take a fact, which lasts for the call. `predicate` numbers them from 0 as they first appear. */
typedef bool fdx_take_fn(void *context, size_t predicate, const fdx_term *fact);

/* For passing facts on without the cost of storing them: from now on, the facts that inputs give are offered to `take`,
 * in order, and one that it takes is not stored, counted or compared with others. The first fact of each predicate is
 * not offered, nor are RDF statements and answer-set facts, whose repeats the writer removes. A program whose
 * directives call its own predicates may need the facts that were taken, which is FDX_ERROR_USAGE. `context` must
 * outlive the writer. */
FDX_API fdx_status fdx_offer_facts(fdx_writer *writer, fdx_take_fn *take, void *context, fdx_error *error);

/* For a table whose rows you add as facts: stores the names of its `count` columns, which fdx_get_column gives back, or
 * matches them with the names that the predicate has, as for a file's header. Argument i of each fact must then be your
 * column order[i]. A name may be NULL. `types`, and each of them, may be NULL or a type as in fdx_column. Columns that
 * do not agree with the stored ones are FDX_ERROR_INPUT. After a type, or "auto", and a space may come an annotation:
 * any text of yours, which the column keeps until it gets another. */
FDX_API fdx_status fdx_name_columns(fdx_writer *writer, const char *predicate, const char *const *names,
                                    const char *const *types, size_t count, size_t *order, fdx_error *error);

typedef struct fdx_group_options {
    size_t size;
    bool replace;  /* a predicate that gets clauses or a table loses its old clauses and column types */
    bool distinct; /* a clause is left out if it is a variant of an earlier one, stored or new */
    /* Columns, by name or by position from 1, as in "id" or "1,3". A fact replaces the earlier ones, stored or new,
     * that have its values there. Not with `distinct`. */
    const char *key;
} fdx_group_options;

/* What is added between these two calls is a group, and its options hold for every predicate in it. Other changes are
 * FDX_ERROR_USAGE meanwhile. Additions outside a group are appended.
 *
 * Some work needs all the inputs: comparing clauses, and grounding answer-set programs. It is done, and counted by
 * fdx_get_changes, at fdx_end_group, which may be called without fdx_begin_group, or else at the next other change or
 * the commit. */
FDX_API fdx_status fdx_begin_group(fdx_writer *writer, const fdx_group_options *options, fdx_error *error);
FDX_API fdx_status fdx_end_group(fdx_writer *writer, fdx_error *error);

/* Removes a predicate, given as "name/arity", with its declarations, column types and indexes. */
FDX_API fdx_status fdx_drop(fdx_writer *writer, const char *predicate, fdx_error *error);

/* Removes the clauses whose head unifies with `head`, or with any of the Prolog terms in `heads`. An unknown predicate
 * is FDX_ERROR_GOAL. In `heads`, a variable that looks like a value without its quotes is FDX_ERROR_INPUT. */
FDX_API fdx_status fdx_remove(fdx_writer *writer, const fdx_term *head, fdx_error *error);
FDX_API fdx_status fdx_remove_each(fdx_writer *writer, const fdx_input *heads, fdx_error *error);

/* The names of the methods of indexing, such as "keys" and "codewords", from 0; then NULL. */
FDX_API const char *fdx_index_method(size_t number);

/* Stores one more index for a predicate, given as "name/arity". `arguments` is as in fdx_index. */
FDX_API fdx_status fdx_add_index(fdx_writer *writer, const char *predicate, const char *method, uint64_t arguments,
                                 fdx_error *error);

typedef struct fdx_changes {
    size_t size;
    uint64_t added;       /* clauses */
    uint64_t removed;     /* clauses */
    uint64_t skipped;     /* bad clauses or rows, under `skip_errors` */
    uint64_t input_bytes; /* of text, after decompression */
    uint64_t repeated;    /* clauses that were left out for an equal one or a later key; they are not in `added` */
} fdx_changes;

/* What the writer has done so far. */
FDX_API fdx_status fdx_get_changes(const fdx_writer *writer, fdx_changes *changes, fdx_error *error);

/* Makes all changes durable, or none, and releases the writer either way. `db`, if not NULL, receives the result. */
FDX_API fdx_status fdx_commit(fdx_writer *writer, fdx_db **db, fdx_error *error);
FDX_API void fdx_abort(fdx_writer *writer);

/* Rewrites a database file with its segments merged, its dead space gone and its indexes rebuilt. */
FDX_API fdx_status fdx_compact(const char *path, const fdx_writer_options *options, fdx_error *error);

/* ---- Asking ---- */

typedef enum fdx_match {
    FDX_UNIFIABLE, /* solve the goal, with the occurs check on; an answer is the goal with its bindings */
    FDX_INSTANCES, /* for the rest, an answer is a stored clause, chosen by its head */
    FDX_GENERALIZATIONS,
    FDX_VARIANTS,
    FDX_CLAUSES /* those whose head unifies with the goal, for a host that runs the rules itself */
} fdx_match;

/* How far a long evaluation of rules is. A stratum is the predicates that recurse through each other. */
typedef struct fdx_progress {
    uint32_t stratum, stratum_count;
    uint64_t round, rows; /* of that stratum */
} fdx_progress;

typedef struct fdx_query_options {
    size_t size;
    fdx_match match;
    const char *index;  /* "auto" (the default), "scan", or as for fdx_add_index. It never changes the answers. */
    uint64_t limit;     /* answers for each goal; default: all */
    bool any_order;     /* the planner may reorder joins */
    uint32_t threads;   /* default: the cores that this process may use */
    uint64_t memory;    /* bytes; default: half of what this process may use */
    uint64_t max_depth; /* of nested calls, last calls included; default: some millions */
    double timeout;     /* seconds for each goal, your own time between its answers included; default: none */
    /* Set *cancel to 1, from any thread or a signal handler, and calls end with FDX_ERROR_CANCELLED as soon as they
     * notice. Only you set it back. */
    const volatile int *cancel;
    /* For a host that must look for its own signals: called often during a long search, and returns false to cancel it.
     * Unlike other callbacks, it is called by every thread that works on the search, without taking turns. */
    bool (*poll)(void *context);
    fdx_report_fn *report; /* hints, and the bad goals of a batch */
    void *context;         /* for both callbacks */
    fdx_profile *profile;
    /* Called with `context` about ten times a second during such an evaluation, and with NULL at its end. Each thread
     * of a batch may call it. */
    void (*progress)(void *context, const fdx_progress *progress);
} fdx_query_options;

typedef struct fdx_query fdx_query;

/* Prepares a goal from Prolog text (the full stop is optional), or from a term. Nothing runs yet, so an unknown
 * predicate is an error only once answers are asked for. */
FDX_API fdx_status fdx_prepare(fdx_db *db, const char *goal, const fdx_query_options *options, fdx_query **query,
                               fdx_error *error);
FDX_API fdx_status fdx_prepare_term(fdx_db *db, const fdx_term *goal, const fdx_query_options *options,
                                    fdx_query **query, fdx_error *error);
FDX_API void fdx_query_free(fdx_query *query);

/* Gives a query another goal, with no parameters bound. It keeps its options and its buffers, so this is much faster
 * than preparing a new one. After a failure it has its old goal, rewound. */
FDX_API fdx_status fdx_replace_goal(fdx_query *query, const fdx_term *goal, fdx_error *error);

/* The goal's variables are numbered from 0 as they first appear. `_` and the variables of a term have a NULL name. */
FDX_API size_t fdx_variable_count(const fdx_query *query);
FDX_API const char *fdx_variable_name(const fdx_query *query, size_t variable);

/* Rewinds, and gives the goal without its parameters, with its variables by those numbers. It lasts as an answer does.
 * Any term can be prepared, so this also reads a term from text, under the database's operators. */
FDX_API fdx_status fdx_get_goal(fdx_query *query, const fdx_term **goal, fdx_error *error);

/* Rewinds, and makes a variable a parameter: it stands for `value`, which may be part of the query's own answer, until
 * it is bound again. The variables in `value` are its own. A NULL value frees the variable, and so does a failure. */
FDX_API fdx_status fdx_bind(fdx_query *query, size_t variable, const fdx_term *value, fdx_error *error);

/* Moves to the next answer, or returns FDX_DONE, as it also does after an error until the query is rewound. `answer`
 * may be NULL. The answer lasts until the query moves, is rewound or is freed. */
FDX_API fdx_status fdx_next(fdx_query *query, const fdx_term **answer, fdx_error *error);

/* The faster way to read many answers. It moves past `*count` of them, which follow each other from `*answers`: one, or
 * as many as are at hand with little more search. Each is a whole term, as from fdx_next, and they differ only in
 * constants, so all have as many nodes as the first. An atom whose `symbol` is not 0 has no `text` yet, since fetching
 * it is often most of the cost; fdx_get_texts fills it in, in place or in your copy. Afterwards fdx_value gives NULL.
 */
FDX_API fdx_status fdx_next_block(fdx_query *query, fdx_term **answers, size_t *count, fdx_error *error);

/* Fills in the `text` and `length` of the atoms among `count` nodes that have only a `symbol`. */
FDX_API fdx_status fdx_get_texts(fdx_db *db, fdx_term *nodes, size_t count, fdx_error *error);

/* What a variable stands for in the current answer: a part of that term. NULL if there is no answer, and for
 * FDX_GENERALIZATIONS and FDX_CLAUSES. */
FDX_API const fdx_term *fdx_value(fdx_query *query, size_t variable);

/* Goes back to before the first answer. */
FDX_API void fdx_rewind(fdx_query *query);

/* Each runs the query from its start, and leaves it rewound. fdx_explain is fdx_print_plan as text. */
FDX_API fdx_status fdx_count(fdx_query *query, uint64_t *count, fdx_error *error);
FDX_API fdx_status fdx_explain(fdx_query *query, fdx_write_fn *write, void *context, fdx_error *error);

/* Takes an answer to goal number `goal` (from 0), which lasts for the call. Returns false to cancel the batch. */
typedef bool fdx_answer_fn(void *context, size_t goal, const fdx_term *answer);

#define FDX_COUNT_ERROR UINT64_MAX

/* Answers `goal_count` goals, in order. Either `counts` (one for each goal) or `answer` may be NULL. A bad goal is
 * reported, with its position from 1 as the `line`, and counts as FDX_COUNT_ERROR; the others are still answered, and
 * the first such error is returned. */
FDX_API fdx_status fdx_batch(fdx_db *db, const fdx_term *const *goals, size_t goal_count,
                             const fdx_query_options *options, uint64_t *counts, fdx_answer_fn *answer, void *context,
                             fdx_error *error);

/* Gives each rule of a predicate to `take`, in order and with its number from 0, without reading the facts. `predicate`
 * is as in fdx_get_predicate. */
FDX_API fdx_status fdx_list_rules(fdx_db *db, size_t predicate, fdx_answer_fn *take, void *context, fdx_error *error);

/* ---- Text out ---- */

typedef struct fdx_output {
    size_t size;
    const char *format; /* "prolog" (the default), "csv", "tsv", "jsonl", "table" or "facts" */
    bool count;         /* a line for each goal, with its number of answers or `error` */
    bool number_goals;  /* in "prolog", a `% goal N` line before each goal's answers */
    bool raw;           /* in "csv", do not guard text that a spreadsheet would run as a formula */
    bool terminal;      /* the output is a terminal: escape control characters */
    fdx_write_fn *write;
    void *context;
    /* For fdx_dump, as in fdx_query_options. It calls `write` only on the caller's thread. */
    uint64_t threads, memory;
    const volatile int *cancel; /* fdx_set_print watches it too */
} fdx_output;

/* Writes all answers of a query, from its start, and leaves it rewound. */
FDX_API fdx_status fdx_print(fdx_query *query, const fdx_output *output, fdx_error *error);

/* Writes the query's plan as "text" (the default), "json" or "dot". With `runs` it counts the answers, and adds the
 * rows and the time of each step; if that is cancelled or passes a limit, it writes what it has before it fails. */
FDX_API fdx_status fdx_print_plan(fdx_query *query, bool runs, const fdx_output *output, fdx_error *error);

/* Writes a proof of the query's first answer as "text" (the default), "json", "jsonl" or "dot". If there is no answer,
 * it writes how far each rule gets, and returns FDX_DONE. It leaves the query rewound. */
FDX_API fdx_status fdx_why(fdx_query *query, const fdx_output *output, fdx_error *error);

/* Reads Prolog goals, each ending in a full stop, and writes their answers in order. Bad goals are as in fdx_batch. */
FDX_API fdx_status fdx_print_batch(fdx_db *db, const fdx_input *goals, const fdx_query_options *options,
                                   const fdx_output *output, fdx_error *error);

/* Runs a query as a batch, once for each row of a table whose header names some of its variables, and writes the
 * answers in order. A cell is a value, and is read by the type of the column that its variable meets. The table is CSV
 * unless its name or `format` says otherwise; values in JSON Lines keep their own types. Bad goals are as in fdx_batch.
 */
FDX_API fdx_status fdx_print_each(fdx_query *query, const fdx_input *table, const fdx_output *output, fdx_error *error);

/* Writes one term as Prolog text that reads back, with no full stop. `db` gives the operators, and may be NULL. */
FDX_API fdx_status fdx_print_term(fdx_db *db, const fdx_term *term, fdx_write_fn *write, void *context,
                                  fdx_error *error);

/* Writes the declarations and the clauses of the given predicates ("name/arity"), or of all if there are none. `folder`
 * may be NULL; with one, each predicate goes to a file there, and `output->write` is not used. */
FDX_API fdx_status fdx_dump(fdx_db *db, const char *const *predicates, size_t predicate_count, const char *folder,
                            const fdx_output *output, fdx_error *error);

/* ---- Deriving and serving ---- */

/* Solves the given predicates ("name/arity") together, and adds each distinct answer to `writer` as a fact, in the
 * standard order of terms. The options may have no `match` or `limit`, and `timeout` is for each predicate. */
FDX_API fdx_status fdx_derive(fdx_db *db, const char *const *predicates, size_t predicate_count,
                              const fdx_query_options *options, fdx_writer *writer, fdx_error *error);

typedef struct fdx_service {
    size_t size;
    /* A database file to follow: a request sees each commit that ended before it was read. May be NULL with `open`. */
    const char *path;
    /* Gives a handle, at the start and after each commit, which the server releases; default: fdx_open on `path`. */
    fdx_status (*open)(void *context, fdx_db **db, fdx_error *error);
    /* Waits for input, and gives what has come: a `*size` of 0 at the end. Returns false to stop with FDX_ERROR_IO. */
    bool (*read)(void *context, char *bytes, size_t room, size_t *size);
    fdx_write_fn *write; /* should pass its bytes on at once */
    void *context;
} fdx_service;

/* Reads a JSON object from each line, and writes one line in reply, until the input ends. A bad request gets an error
 * in reply. The manual describes both, under `factdex serve`:
 *     {"id": 1, "goal": "parent(P, C)", "bind": {"P": "ada"}, "limit": 1}  ->  {"id":1,"answers":[{"C":"byron"}]} */
FDX_API fdx_status fdx_serve(const fdx_service *service, const fdx_query_options *options, fdx_error *error);

/* ---- Souffle programs ---- */

typedef struct fdx_run_options {
    size_t size;
    const char *facts_folder;  /* of the .input files; default: the program's pragma, or the current folder */
    fdx_db *facts;             /* in place of a folder: each .input is the predicate of its name */
    const char *output_folder; /* likewise, and made if it is missing; "-" prints every .output */
    const char *const *include_folders;
    size_t include_folder_count;
    const char *const *macros; /* for the preprocessor, as in "NAME=VALUE" */
    size_t macro_count;
    fdx_write_fn *write; /* takes what .printsize and IO=stdout print; may be NULL */
    void *context;
    const char *encoding; /* of the .input files, as in fdx_input */
} fdx_run_options;

/* Runs a program in Souffle's language, given by `path` or `text`. Of `limits`, the threads, memory, timeout, cancel,
 * poll, report and profile apply. The first 20 errors in the program are reported, and the first is returned.
 *
 * If `results` is NULL, the program's directives are carried out. Otherwise nothing is written, and it receives a
 * database in memory with a predicate for each relation of .output or .printsize. There a symbol is an atom, a record
 * is a list, nil is the empty list, and the branch $Name(...) is Name(...).
 *
 * A program can read and write any file that the process can, and one with # lines starts the system's preprocessor. */
FDX_API fdx_status fdx_run(const fdx_input *program, const fdx_run_options *options, const fdx_query_options *limits,
                           fdx_db **results, fdx_error *error);

/* Reads a program and its inputs, and gives a database in memory in which each relation is a predicate, beside the
 * other predicates of `facts`. Nothing is derived until a goal needs it, and what is derived is kept for later goals,
 * within the memory of `limits`. */
FDX_API fdx_status fdx_open_program(const fdx_input *program, const fdx_run_options *options,
                                    const fdx_query_options *limits, fdx_db **db, fdx_error *error);

/* Whether `path` is a file named *.dl that is in Souffle's language, and not in Prolog. */
FDX_API bool fdx_is_program(const char *path);

/* ---- Factoring ---- */

typedef struct fdx_factor_options {
    size_t size;
    const char *const *predicates; /* those to factor, as "name/arity"; default: all */
    size_t predicate_count;
    const char *const *modes; /* as in "p(+,-)"; they override the program's own */
    size_t mode_count;
    const char *cost;      /* "unit" (the default) counts unifications; "refined" also calls and choice points */
    bool any_order;        /* clauses may be reordered, as those of a tabled predicate always may */
    bool all;              /* factor even where the cost does not fall */
    fdx_report_fn *report; /* hears a note for each predicate: its cost and size, before and after */
    void *context;
    uint64_t memory;            /* as in fdx_query_options */
    const volatile int *cancel; /* likewise */
} fdx_factor_options;

/* Writes the whole of `db` as an equivalent Prolog program, in which clauses share the unifications that their heads
 * have in common. With the format "dot" it draws each predicate's automaton instead, for Graphviz. It fails with
 * FDX_ERROR_INPUT, and writes nothing, where loading changed the program's meaning, as with :- if or term expansion. */
FDX_API fdx_status fdx_factor(fdx_db *db, const fdx_factor_options *options, const fdx_output *output,
                              fdx_error *error);

/* ---- The term index ---- */

/* A term index is a changing bag of terms in memory, each with a payload, as a theorem prover keeps its clauses.
 * Insertions, removals and searches may be mixed freely, also while cursors are open.
 *
 * - You number the variables, with any numbers. A query and a stored term never share a variable, whatever their
 *   numbers; only FDX_FIND_IDENTICAL and fdx_term_index_remove compare them.
 * - Inserting and removing take amortized time in proportion to the term. Memory follows what the index holds now, and
 *   that includes the names of its symbols.
 * - An index and its cursors belong to one thread at a time. A call that fails changes nothing. */
typedef struct fdx_term_index fdx_term_index;
typedef struct fdx_term_cursor fdx_term_cursor;

FDX_API fdx_status fdx_term_index_create(fdx_term_index **index, fdx_error *error);

/* Gives up the handle. The index lasts until its cursors are freed too. */
FDX_API void fdx_term_index_free(fdx_term_index *index);

/* The payload is yours: a number, or a pointer cast through uintptr_t. */
FDX_API fdx_status fdx_term_index_insert(fdx_term_index *index, const fdx_term *term, uint64_t payload,
                                         fdx_error *error);

/* Removes the latest entry that has this very term and payload, or returns FDX_DONE if there is none. */
FDX_API fdx_status fdx_term_index_remove(fdx_term_index *index, const fdx_term *term, uint64_t payload,
                                         fdx_error *error);

/* What the stored terms should be to the query, and what a hit then binds. */
typedef enum fdx_retrieval {
    FDX_FIND_UNIFIABLE,       /* with the occurs check: all variables of both, to terms over new ones numbered from 0 */
    FDX_FIND_INSTANCES,       /* the query's variables, to parts of the stored term */
    FDX_FIND_GENERALIZATIONS, /* the stored term's variables, to parts of the query */
    FDX_FIND_VARIANTS,        /* the variables of each, to those of the other */
    FDX_FIND_IDENTICAL        /* nothing */
} fdx_retrieval;

/* Opens a cursor over the entries that fit `query`, oldest first. It leaves out those inserted after this call, and
 * those removed before it comes to them. */
FDX_API fdx_status fdx_term_index_find(fdx_term_index *index, fdx_retrieval retrieval, const fdx_term *query,
                                       fdx_term_cursor **cursor, fdx_error *error);

typedef struct fdx_binding {
    int64_t variable; /* your number */
    const fdx_term *value;
} fdx_binding;

/* A stored term and the substitution. Bindings come in the order in which their variables first appear. */
typedef struct fdx_hit {
    size_t size;
    const fdx_term *term;
    const fdx_binding *query_bindings;
    size_t query_binding_count;
    const fdx_binding *stored_bindings;
    size_t stored_binding_count;
} fdx_hit;

/* Moves to the next entry, or returns FDX_DONE. `payload` and `hit`, whose `size` you have set, may be NULL. What `hit`
 * points to lasts until the cursor moves or is freed, even if the entry is removed. */
FDX_API fdx_status fdx_term_cursor_next(fdx_term_cursor *cursor, uint64_t *payload, fdx_hit *hit, fdx_error *error);
FDX_API void fdx_term_cursor_free(fdx_term_cursor *cursor);

/* ---- Clause sets ---- */

/* A clause set (fdx_set) is a value: no call changes one. An update makes a new set, which shares with the old one all
 * that they have in common.
 *
 * - Any term may be an element, and variants are one element. ':-'(Head, Body) is a rule, and any other term is a fact
 *   and its own head. `Head :- true` is the fact Head.
 * - Sets that descend from one fdx_set_create are a family. In a family, equal sets are the same pointer. A call takes
 *   sets of one family only.
 * - Handles are counted. Release each one that a call gives you, even if it is a pointer that you already hold. After a
 *   failure `*result` is NULL. A set's memory goes with its last handle, and the names of atoms go with the family's.
 * - Any thread may make any call on any set at any time, fdx_set_release included. Calls on one family take turns, but
 *   never hold up others during a callback or between the answers of a query. */
typedef struct fdx_set fdx_set;

/* Starts a family, and gives its empty set. */
FDX_API fdx_status fdx_set_create(fdx_set **empty, fdx_error *error);

/* The same, for comparing sources as the set commands do. All that the family holds stays within the options' `memory`.
 * It notes what fdx_set_load and fdx_set_load_db read, and fdx_set_print and fdx_add_set then keep a program's meaning:
 * they give the declarations that bear on the set, and last the predicates that have rules, in their sources' order. */
FDX_API fdx_status fdx_set_create_for_sources(const fdx_writer_options *options, fdx_set **empty, fdx_error *error);

/* fdx_set_retain returns `set`, with one more handle to release. */
FDX_API fdx_set *fdx_set_retain(fdx_set *set);
FDX_API void fdx_set_release(fdx_set *set);

/* How many elements it has; known at once. */
FDX_API uint64_t fdx_set_size(const fdx_set *set);

/* Whether a variant of `term` is an element. */
FDX_API fdx_status fdx_set_contains(fdx_set *set, const fdx_term *term, bool *contains, fdx_error *error);

typedef enum fdx_set_change {
    FDX_SET_INSERT,
    FDX_SET_ERASE,  /* the element that is a variant of the term, if there is one */
    FDX_SET_RETRACT /* every element whose head unifies with the term */
} fdx_set_change;

/* Makes one change for each of `count` terms. Many at once are much faster for each. */
FDX_API fdx_status fdx_set_update(fdx_set *set, fdx_set_change change, const fdx_term *const *terms, size_t count,
                                  fdx_set **result, fdx_error *error);

typedef enum fdx_set_operation {
    FDX_SET_UNION,
    FDX_SET_INTERSECTION,
    FDX_SET_DIFFERENCE,
    FDX_SET_SYMMETRIC_DIFFERENCE,
    /* The rest are for fdx_set_derive alone. */
    FDX_SET_JOIN,    /* on the first `columns` of both, which appear once; with 0, the cross product */
    FDX_SET_PROJECT, /* `left` without its first `columns`. From here on, `right` is NULL. */
    FDX_SET_COPY,
    FDX_SET_MOVE,   /* a copy that leaves `left` empty */
    FDX_SET_REORDER /* a copy in which `target` has the variables of `left` in another order */
} fdx_set_operation;

/* Takes time for where the two sets differ, and none for what they share. */
FDX_API fdx_status fdx_set_combine(fdx_set_operation operation, fdx_set *left, fdx_set *right, fdx_set **result,
                                   fdx_error *error);

typedef enum fdx_set_relation {
    FDX_SET_EQUAL,
    FDX_SET_SUBSET, /* left of right */
    FDX_SET_DISJOINT,
    FDX_SET_SUBSUMED /* each element of left is an instance of one of right; a fact also subsumes rules for its heads */
} fdx_set_relation;

FDX_API fdx_status fdx_set_compare(fdx_set_relation relation, fdx_set *left, fdx_set *right, bool *holds,
                                   fdx_error *error);

/* A prefix term has only distinct variables from its first variable on, in preorder: r(_, _) or r(a, f(_), _), but not
 * r(_, b). It names a table in a set: the elements whose heads start with its symbols, with a column for each of its
 * variables. Name/Arity is short for Name(_, ..., _). */

/* Replaces the table `target` by the outcome of an operation on the tables `left` and `right`. The widths must agree.
 * A join needs ground facts in `left`, and ground terms in the joined columns of `right`. */
FDX_API fdx_status fdx_set_derive(fdx_set *set, fdx_set_operation operation, const fdx_term *left,
                                  const fdx_term *right, uint32_t columns, const fdx_term *target, fdx_set **result,
                                  fdx_error *error);

FDX_API fdx_status fdx_set_compare_tables(fdx_set *set, fdx_set_relation relation, const fdx_term *left,
                                          const fdx_term *right, bool *holds, fdx_error *error);
FDX_API fdx_status fdx_set_table_size(fdx_set *set, const fdx_term *table, uint64_t *size, fdx_error *error);

typedef enum fdx_set_search {
    /* For these three, an answer is the goal with its bindings, and answers come in no stated order. */
    FDX_SET_PROVE,   /* solve it: a predicate that the set lacks fails, table(G) tables G, and a cut is an error */
    FDX_SET_FACTS,   /* unify it with each fact */
    FDX_SET_CLAUSES, /* unify it with each element as ':-'(Head, Body), where a fact's body is `true` */
    /* The elements as they are, in the standard order of terms, whose heads fit the goal by the options' `match`. That
     * option is for this search alone, and fdx_value gives NULL. */
    FDX_SET_ELEMENTS
} fdx_set_search;

/* As fdx_prepare and fdx_prepare_term. The query holds a handle of its own. `symbol` is 0 in its answers, and
 * fdx_explain refuses it. */
FDX_API fdx_status fdx_set_prepare(fdx_set *set, fdx_set_search search, const char *goal,
                                   const fdx_query_options *options, fdx_query **query, fdx_error *error);
FDX_API fdx_status fdx_set_prepare_term(fdx_set *set, fdx_set_search search, const fdx_term *goal,
                                        const fdx_query_options *options, fdx_query **query, fdx_error *error);

/* Inserts `pattern` for each answer of a query on any set or database, from its start, and leaves the query rewound.
 * The pattern's variable n stands for fdx_value(query, n), or stays free if the goal has no such variable. A NULL
 * pattern is the answer itself. */
FDX_API fdx_status fdx_set_collect(fdx_set *set, fdx_query *query, const fdx_term *pattern, fdx_set **result,
                                   fdx_error *error);

/* Each inserts in bulk the clauses of an input, read as by fdx_add, or of a database, but for those that unify with an
 * element of `excluded`, which may be NULL. */
FDX_API fdx_status fdx_set_load(fdx_set *set, const fdx_input *input, fdx_set *excluded,
                                const fdx_writer_options *options, fdx_set **result, fdx_error *error);
FDX_API fdx_status fdx_set_load_db(fdx_set *set, fdx_db *db, fdx_set *excluded, const fdx_writer_options *options,
                                   fdx_set **result, fdx_error *error);

/* Each gives out the elements in the standard order of terms: as Prolog text, one to a line, or as clauses for a
 * database. There, an element that is not a clause is FDX_ERROR_INPUT. */
FDX_API fdx_status fdx_set_print(fdx_set *set, const fdx_output *output, fdx_error *error);
FDX_API fdx_status fdx_add_set(fdx_writer *writer, fdx_set *set, fdx_error *error);

#ifdef __cplusplus
}
#endif

#endif
