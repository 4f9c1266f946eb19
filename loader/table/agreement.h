/* Tables that feed one predicate must agree on its columns. A table is matched with what the database has stored, and
 * with what is known of the tables that are loaded along with it (group.h). */
#pragma once

#include "loader/table/schema.h"

/* The known columns of the predicate with the schema's name and this arity; none if no table has fed it. Their names
 * last as long as the schema. */
fdx_status agreement_find(Schema *schema, Reading *reading, size_t arity, TableColumns *known, fdx_error *error);

/* The same for the latest table of the schema's name, of any arity, that has one of `names`; or with NULL names, that
 * has any columns. */
fdx_status agreement_find_sharing(Schema *schema, Reading *reading, const Text *names, size_t count,
                                  TableColumns *known, fdx_error *error);

/* Whether a name says more than the column's place does, as arg2 and a data frame's 1 do not for the second. */
bool column_name_is_telling(Text name, size_t place);

/* Moves to each place the column that has the known name there, and the others to the places that are left, in their
 * order. `names` is by field. Returns how many were found by name. */
size_t agreement_order(Schema *schema, const TableColumns *known, const Text *names);

/* After ordering: fails, with no place, if a column would go where the known table has another name. */
fdx_status agreement_check_names(const Schema *schema, const TableColumns *known, const Text *names, fdx_error *error);

/* Fails, with no place, if these names, which may be NULL, belong to a table of the same name and another width. */
fdx_status agreement_check_width(Schema *schema, Reading *reading, const fdx_input *input, const Text *names,
                                 fdx_error *error);

/* Gives the ordered columns the known names and types. Fails, with no place, where a given type differs. */
fdx_status agreement_adopt(Schema *schema, const TableColumns *known, fdx_error *error);

fdx_status agreement_conflict(const Schema *schema, const TableColumn *column, ColumnType known, fdx_error *error);
