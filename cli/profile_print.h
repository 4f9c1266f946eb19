/* A profile as tables, or as one line of JSON. */
#pragma once

#include <stdio.h>

#include "factdex.h"

typedef struct {
    const char *name;
    double seconds, cpu_seconds;
    uint64_t page_faults, peak_bytes, output_bytes;
} ProfileStage;

typedef void ProfilePrinter(FILE *out, const ProfileStage *stages, size_t stage_count, fdx_profile *profile);
ProfilePrinter profile_print_tables, profile_print_json;

/* A line for each call stack, with its microseconds, as flame graph tools read them. */
ProfilePrinter profile_print_stacks;
