/* Does to an untrusted database file everything that reads it. */
#pragma once

#include "factdex.h"

/* Describes, dumps, asks by every method, changes in memory and checks. Returns the status of opening or checking. */
fdx_status exercise_file(const char *path);
