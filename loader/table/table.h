/* Tables: CSV, TSV and Souffle's .facts. Each row is a fact of one predicate.
 *
 * A table is read in four steps. Its layout is found from a sample (layout.c). The rows are surveyed for what their
 * cells hold (survey.c), which settles the header (header.c) and the types (judge.c). Then they are parsed (parse.c).
 */
#pragma once

#include "loader/formats.h"

/* While a group is being surveyed, these stop before the parse, and add the columns to the group. */
FormatReader csv_read, tsv_read, facts_read;

/* Whether the start of a file has rows of one width, with two columns or more. */
fdx_status table_is_likely(Text start, bool is_whole, bool *is_likely, fdx_error *error);
