/* Ctrl-C and its kin. A signal first asks the running call to stop, so that it cleans up; a second one, or two
 * seconds without an end, kills the program. A commit is atomic, so that too is safe. */
#pragma once

#include <stdbool.h>

/* 1 once a signal has come. The library watches it. */
extern volatile int interrupted;

void signals_start(void);

/* From now on Ctrl-C only sets `interrupted` and breaks a wait for input. For the shell, which then clears it. */
void signals_survive_interrupts(void);

/* Whether a signal that the program should not survive has come. */
bool signals_ask_to_end(void);

/* Ends the program by the signal that interrupted it, as a calling shell expects; returns if none has. */
void signals_pass_on(void);

/* For a command that changes nothing: a request to end does not wait for the library to notice it. */
void signals_end_at_once(void);
