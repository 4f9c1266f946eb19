/* Everything that goes to standard error: errors, warnings, notes and summaries. Each message is one write. */
#pragma once

#include "factdex.h"

void messages_start(void);

/* From now on, notes, summaries and the progress bar are left out. */
void messages_quieten(void);
bool messages_are_quiet(void);

/* From now on, a warning is printed as an error, and check_strictness then fails. */
void messages_be_strict(void);
fdx_status check_strictness(fdx_error *error);

/* Prints a report with its place, excerpt and hint. It needs no context. */
fdx_report_fn message_report;

/* Prints the error that ended a call, unless it has just been printed as a report. */
void message_failure(const fdx_error *error);

/* How many errors have been reported since the last message_failure. */
uint64_t message_error_count(void);

/* Prints a line, unless quiet. */
void message_summary(const char *format, ...) __attribute__((format(printf, 1, 2)));
void message_warning(const char *format, ...) __attribute__((format(printf, 1, 2)));
