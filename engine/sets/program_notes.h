/* A set has no order and no declarations, but a program's meaning depends on both. These notes keep them for the
 * sources of a family, so that a set can be given out as a program that still works. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/store/database.h"
#include "engine/store/file/declarations.h"
#include "engine/term/clause_batch.h"
#include "engine/term/sorting/string_list.h"

typedef struct {
    Cell functor;
    uint64_t hash;
    bool has_cut;
} NotedClause;

/* All zeros is empty. Cells are in the family's symbols. Each call that gives a bool fails if memory runs out. */
typedef struct {
    DeclarationTable declarations;
    WordMap clause_numbers; /* by hash, in `ranks` */
    ARRAY(uint64_t) ranks;  /* a predicate's clauses go in this order */
    uint64_t source_count;
    WordMap unordered; /* the functors with too many facts to note */
    bool has_cuts;
    Cell unlike_table; /* one whose columns two sources disagree on; or 0 */
    /* Of the source being read: */
    ARRAY(NotedClause) clauses;
    WordMap counts; /* by functor */
    Cells cells;
} ProgramNotes;

void notes_free(ProgramNotes *notes);

/* Each takes a source's clauses in their order. The batch's names have their symbols, but its cells are still local. */
bool notes_take_batch(ProgramNotes *notes, const Symbols *symbols, const ClauseBatch *batch);
fdx_status notes_take_database(ProgramNotes *notes, Symbols *symbols, const Database *database, fdx_error *error);

/* Ends a source, whose declarations are under the symbols `from`. */
bool notes_end_source(ProgramNotes *notes, Symbols *symbols, const Symbols *from, const Declaration *declarations,
                      size_t count);

/* FDX_ERROR_INPUT if equal rows of a table would differ as terms between the sources. */
fdx_status notes_check_tables(const ProgramNotes *notes, const Symbols *symbols, fdx_error *error);

/* Moves the clauses of the predicates that have rules to the end of a sorted list of terms, in their sources' order,
 * and appends the declarations that bear on the list. */
bool notes_arrange(const ProgramNotes *notes, StringList *list, Declarations *declarations);
