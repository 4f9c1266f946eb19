/* Printing the answers of one long goal on all threads. */
#pragma once

#include "api/handles.h"
#include "engine/query/spread.h"
#include "loader/output/output.h"

static inline bool print_spread_suits(const Printer *printer, const Cursor *cursor) {
    return spread_is_worthwhile(cursor) && !printer_is_serial(printer);
}

/* Prints the answers that the cursor has left, and counts them there. All text before them must have been written. */
fdx_status print_spread(const fdx_db *db, Cursor *cursor, const GoalHeading *heading, const fdx_output *output,
                        fdx_error *error);
