#include "cli/call/values.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "factdex.h"

/* Returns where the number ends, or NULL unless it is from 1 to `most`. */
static const char *read_whole(const char *text, uint64_t most, uint64_t *number) {
    if (!isdigit((unsigned char)*text)) return NULL;
    char *end;
    errno = 0;
    *number = strtoull(text, &end, 10);
    return errno == 0 && *number >= 1 && *number <= most ? end : NULL;
}

/* Reads digits with an optional fraction, and returns where they end. strtod alone would take `nan` and hex too. */
static const char *read_decimal(const char *text, double *number) {
    char *end;
    *number = strtod(text, &end);
    return end != text && end == text + strspn(text, "0123456789.") ? end : NULL;
}

const char *parse_count(const char *text, uint64_t *number) {
    const char *end = read_whole(text, UINT64_MAX, number);
    return end && *end == '\0' ? NULL : "a whole number from 1";
}

const char *parse_threads(const char *text, uint64_t *number) {
    *number = 0;
    if (strcmp(text, "auto") == 0) return NULL;
    const char *end = read_whole(text, 1024, number);
    return end && *end == '\0' ? NULL : "a whole number from 1 to 1024";
}

const char *parse_size(const char *text, uint64_t *number) {
    static const char expected[] = "a size such as 500M or 2G";
    static const char units[] = "KMGT";
    double size;
    const char *end = read_decimal(text, &size);
    if (!end) return expected;
    const char *unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    if (unit) {
        size *= (double)(UINT64_C(1024) << 10 * (unit - units));
        end += strcasecmp(end + 1, "iB") == 0 ? 2 : 1;
    }
    if ((*end != '\0' && strcasecmp(end, "B") != 0) || size < 1 || size >= 0x1p63) return expected;
    *number = (uint64_t)size;
    return NULL;
}

const char *parse_microseconds(const char *text, uint64_t *number) {
    double seconds;
    const char *end = read_decimal(text, &seconds);
    if (!end || (*end != '\0' && strcmp(end, "s") != 0) || seconds < 1e-6 || seconds > 1e9) {
        return "a number of seconds above 0, such as 10 or 0.5";
    }
    *number = (uint64_t)(seconds * 1e6 + 1e-3);
    return NULL;
}

const char *parse_positions(const char *text, uint64_t *number) {
    *number = 0;
    for (uint64_t position; (text = read_whole(text, 64, &position)) != NULL; text++) {
        *number |= UINT64_C(1) << (position - 1);
        if (*text == '\0') return NULL;
        if (*text != ',') break;
    }
    return "positions from 1 to 64, as in 1,3";
}

const char *parse_match(const char *text, uint64_t *number) {
    static const char *const names[] = {[FDX_UNIFIABLE] = "unifiable",
                                        [FDX_INSTANCES] = "instances",
                                        [FDX_GENERALIZATIONS] = "generalizations",
                                        [FDX_VARIANTS] = "variants"};
    for (*number = 0; *number < sizeof names / sizeof *names; ++*number) {
        if (strcmp(text, names[*number]) == 0) return NULL;
    }
    return "unifiable, instances, generalizations or variants";
}

const char *parse_info_format(const char *text, uint64_t *number) {
    *number = strcmp(text, "json") == 0;
    return *number || strcmp(text, "table") == 0 ? NULL : "table or json";
}

const char *parse_profile_format(const char *text, uint64_t *number) {
    static const char *const names[] = {"table", "json", "folded"};
    for (*number = 0; *number < sizeof names / sizeof *names; ++*number) {
        if (strcmp(text, names[*number]) == 0) return NULL;
    }
    return "table, json or folded";
}
