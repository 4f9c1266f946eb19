/* The progress bar: one line on standard error, shown only on a terminal and only for work that takes a while. */
#pragma once

#include "factdex.h"

/* Seconds since some fixed moment. */
double clock_seconds(void);

/* Names the input that the next updates are about. `name` must last until the next call. */
void progress_begin(const char *name);

/* The library's progress callback. It needs no context, and cancels once the program is interrupted. */
bool progress_update(void *context, uint64_t done, uint64_t total);

/* The library's callback for an evaluation of rules. */
void progress_of_rules(void *context, const fdx_progress *progress);

/* Replaces the bar, if it is showing, with a few words on work whose length is not known. */
void progress_say(const char *activity);

void progress_erase(void);
