/* Reads lines from a terminal through libedit, with editing, history and completion. */
#pragma once

#include "factdex.h"

typedef struct Editor Editor;

/* NULL if memory has run out. The history file is $FACTDEX_HISTORY (empty for none) or ~/.factdex_history. */
Editor *editor_open(fdx_db *db);
void editor_close(Editor *editor);

/* The next line, which lasts until the next call. NULL at the end of input, and after Ctrl-C. */
const char *editor_read(Editor *editor, bool continuing);

/* Puts a whole goal or command in the history. */
void editor_remember(Editor *editor, const char *text);
