/* The engine's errors as Prolog terms, and Prolog's signals as the engine's cancellation. */
#pragma once

#include "common.h"

/* Unifies with factdex_error(Kind, Message, Details). */
bool unify_report(term_t term, const fdx_error *report);

/* True for FDX_OK. Otherwise raises `error`, unless a signal handler's exception is what stopped the call. */
bool succeeded(fdx_status status, const fdx_error *error);

/* The `save` and `load` of a blob that holds an address, which would mean nothing to another process. */
int refuse_to_save(atom_t blob, IOSTREAM *stream);
atom_t load_placeholder(IOSTREAM *stream);

/* Runs the handlers of pending signals, and tells whether work may go on. Any thread may call it. */
bool poll_signals(void *unused);
