/* Runs a goal step by step, and says what each step did. */
#pragma once

#include "engine/query/cursor.h"

/* Appends lines for people: the match, the plan, the candidates against the answers, and the time. */
fdx_status cursor_explain(Cursor *cursor, Term goal, Bytes *text, fdx_error *error);
