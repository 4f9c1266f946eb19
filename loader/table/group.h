/* A group is the tables that are loaded, joined or compared together. All are surveyed before any is read, so that the
 * order of the files does not decide a column's type, and what each survey found is kept for the reading. */
#pragma once

#include "loader/table/schema.h"

typedef struct {
    Text name;
    TableColumns columns;
    uint32_t earlier; /* the one before it that has its name; or WORD_MAP_ABSENT */
} PlannedTable;

struct TableGroup {
    Symbols *texts;
    ARRAY(PlannedTable) tables;
    WordMap latest; /* from a name's symbol to a table */
    ARRAY(Bytes) findings;
    WordMap findings_by_path;
    bool is_surveying;
};

/* NULL if memory runs out. */
TableGroup *group_create(void);
void group_destroy(TableGroup *group);

static inline bool group_is_surveying(const TableGroup *group) { return group && group->is_surveying; }

/* These two accept a NULL group, and give NULL for none. */
const PlannedTable *group_next_named(const TableGroup *group, Text name, const PlannedTable *after);
const TableColumns *group_columns(const TableGroup *group, Text name, size_t arity);

/* What the survey found in a file, once only, since the file may change before it is read again; else empty text. */
Text group_take_findings(TableGroup *group, const fdx_input *input);

/* Each returns false if memory runs out. */

/* Merges a surveyed table's columns, which are in the known order. They take the place of the planned ones that number
 * `replaced`, which may be fewer. */
bool group_add(TableGroup *group, const Schema *schema, size_t replaced);

/* Keeps what a survey found in a file, in a form of the reader's own. */
bool group_keep_findings(TableGroup *group, const fdx_input *input, const void *bytes, size_t size);

/* Ends the survey. Where a column holds codes with leading zeros, the columns of that name in other tables hold codes
 * too, if their integers are just as wide. */
bool group_settle(TableGroup *group);
