/* The Prolog files of one load. A Prolog system runs code while it loads, and keeps modules apart; factdex does
 * neither. So the load follows what the files define, and refuses each predicate whose clauses would be other than the
 * stored ones. Only a parse in its turn changes it. */
#pragma once

#include "loader/prolog/prolog.h"

/* Why a predicate is refused. The words are string literals; with no message it is no cause. */
typedef struct {
    const char *message, *hint;
    size_t file; /* where its name starts in `file_names` */
    uint64_t line;
} Cause;

/* What to refuse once all predicates are known. */
typedef struct {
    Cell functor; /* if it exists; NO_CELL for every dynamic or multifile predicate */
    Cause cause;
} LateRefusal;

/* A clause of term_expansion or goal_expansion. */
typedef struct {
    Symbol name;
    Cell module;  /* in which it holds */
    Cell pattern; /* the predicate whose clauses it rewrites; NO_CELL for any */
    bool takes_only_rules, has_applied;
    bool is_open; /* a part of its result is known only when it runs */
    size_t first_product, product_count;
    Cause cause;
} ExpansionHook;

/* A name that a directive or a hook may call. */
typedef struct {
    Symbol name;
    bool makes_clauses; /* its terms may become the result of a hook */
    Cause cause;
} CalledName;

typedef struct PrologFile PrologFile;

struct PrologLoad {
    Reading *reading;
    PrologFile *includer; /* of the file that is about to be read, or NULL */
    bool includes_text;   /* and not a unit of its own */
    Bytes file_names;
    /* Plain files cost nothing: definitions are followed only from the first directive or clause that needs them. */
    bool is_watching;
    WordMap defined; /* the functors that have got clauses since */
    WordMap multifile;
    ARRAY(ExpansionHook) hooks;
    Cells products; /* the functors that hooks may make clauses for */
    ARRAY(CalledName) called;
    WordMap is_called, is_making_clauses;
    WordMap unowned_dynamic; /* the functors that are declared dynamic outside any module */
    ARRAY(Cause) shadows;    /* of the private predicates that have the name of a library's */
    WordMap shadow_numbers;  /* by functor */
    ARRAY(LateRefusal) late_refusals;
    Cells single_sided; /* the functors that have => rules */
    WordMap is_single_sided;
};

/* The reading's, which is made on first use. NULL if memory runs out. */
PrologLoad *load_of(Reading *reading);

fdx_status load_refuse(PrologLoad *load, Cell functor, Cause cause, fdx_error *error);
fdx_status load_refuse_later(PrologLoad *load, Cell functor, Cause cause, fdx_error *error);

/* False if memory runs out. */
bool load_note_call(PrologLoad *load, CalledName called);

/* ---- Steps of prolog_load_finish ---- */

/* Refuses what the rules that directives and hooks call may change or make, and the rules that would call another
 * module's private predicate in place of a library's. */
fdx_status stored_clauses_search(PrologLoad *load, fdx_error *error);

/* Ends each predicate of => rules with the clause that raises an error if none has matched. */
fdx_status single_sided_close(PrologLoad *load, fdx_error *error);
