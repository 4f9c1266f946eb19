/* --profile: what each phase of a command cost, as a table on standard error. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { PROFILE_PHASES = 4 };

/* The process's totals at the end of a phase. */
typedef struct {
    const char *phase;
    double wall_seconds, cpu_seconds;
    uint64_t page_faults, peak_bytes, output_bytes;
} Reading;

typedef struct {
    bool wanted;
    size_t count;
    Reading readings[PROFILE_PHASES + 1];
} Profile;

/* A profile that is not wanted records and prints nothing. */
void profile_start(Profile *profile, bool wanted);
void profile_end_phase(Profile *profile, const char *phase);
void profile_print(const Profile *profile);
