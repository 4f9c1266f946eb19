/* --profile: what the stages of the command cost the process, and what the library measured within them. */
#pragma once

#include "cli/call/options.h"
#include "factdex.h"

/* Starts recording if the call asks for it. Otherwise the other functions do nothing. */
fdx_status profile_start(const Call *call, fdx_error *error);

/* For the library's options; NULL if nothing is recorded. */
fdx_profile *profile_in_use(void);

void profile_end_stage(const char *name);

/* Prints the profile on standard error, and frees it. */
void profile_finish(const Call *call);
