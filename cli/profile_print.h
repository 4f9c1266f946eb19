/* A profile as tables, or as one line of JSON. */
#pragma once

#include <stdio.h>

#include "factdex.h"

typedef struct {
    const char *name;
    double seconds, cpu_seconds;
    uint64_t page_faults, peak_bytes, output_bytes;
} ProfileStage;

void profile_print_tables(FILE *out, const ProfileStage *stages, size_t stage_count, fdx_profile *profile);
void profile_print_json(FILE *out, const ProfileStage *stages, size_t stage_count, fdx_profile *profile);
