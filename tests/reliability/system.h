/* Stands between the library and the C library, by the linker's --wrap. It makes calls fail, counts what is held, and
 * records what reaches files. Syncs are only recorded, which keeps the tests quick. */
#pragma once

#include "tests/support/stored.h"

typedef enum { CALLS_NONE, CALLS_MEMORY, CALLS_IO } Calls;

/* From now on, call number `ordinal` (from 1) of that kind fails, and with `lasting` every later one too. */
void system_fail(Calls calls, uint64_t ordinal, bool lasting);

/* Lets all calls succeed again. Returns the name of the first that failed, or NULL. */
const char *system_recover(void);

/* While set, reads and writes move a few bytes at a time, and every other one is interrupted. */
void system_stutter(bool stutters);

/* While set, the file system has no nameless files. */
void system_refuse_nameless(bool refuses);

typedef struct {
    int64_t blocks, mapped_bytes, descriptors;
} Holdings;

Holdings system_holdings(void);

typedef enum { EVENT_WRITE, EVENT_TRUNCATE, EVENT_SYNC, EVENT_NAME, EVENT_SYNC_FOLDER } EventKind;

typedef struct {
    EventKind kind;
    uint64_t inode;
    uint64_t offset; /* of a write; the size after a truncation */
    Bytes bytes;
} Event;

typedef ARRAY(Event) Events;

/* Appends to `events` until it is called with NULL. EVENT_NAME is a file taking the name `path`. For one thread. */
void system_record(Events *events, const char *path);
void events_free(Events *events);
