/* Finds where a goal ends in typed text, without parsing it: just enough of Prolog's tokens to tell a full stop from
 * a dot in a quote, a comment, a number or an operator. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The length of the first goal, its full stop included, or 0 if it has not ended. A quote that is still open at the
 * end of its line ends the goal too, so that the mistake is reported at once. */
size_t goal_length(const char *text);

/* Whether a goal that has not ended stops inside a block comment. */
bool is_in_comment(const char *text);

/* Past white space and whole comments. */
const char *skip_layout(const char *text);
