/* The changes that the tests interrupt: each takes a database file from one state to the next. They assert nothing, so
 * any call in them may fail. */
#pragma once

#include "tests/reliability/system.h"

typedef struct {
    const char *name;
    /* Makes the old state; NULL if that is no file at all. */
    void (*prepare)(const char *path);
    fdx_status (*run)(const char *path, fdx_error *error);
} Change;

/* The changes in turn, then NULL. */
const Change *change_at(size_t number);

/* Adds one clause to a database. */
fdx_status add_one_clause(const char *path, fdx_error *error);

/* A digest of the database's dump; 0 if there is no file. Fails the test if the file does not open. */
uint64_t state_of(const char *path);

/* Puts a file back as it was read, or removes it for no bytes. */
void restore_file(const char *path, const Bytes *bytes);
