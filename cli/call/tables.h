/* --table NAME=PATH is an input like any other, and may stand in for a SOURCE. */
#pragma once

#include "cli/call/options.h"
#include "factdex.h"

fdx_status call_take_table(Call *call, const char *value, fdx_error *error);

/* Once all words are taken: puts first the operand that has to come first. */
void call_place_tables(Call *call);

/* The name that --table gave to this very operand or extra; NULL if it did not come from there. */
const char *call_table_name(const Call *call, const char *path);

void call_free_tables(Call *call);
