/* Arrow's format strings. */
#include "arrow.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 38, MOST_FIXED_ITEMS = 1 << 24 };

static const struct {
    const char *format;
    ArrowKind kind;
    unsigned width, scale;
} plain_types[] = {{"n", ARROW_NULL, 0, 0},     {"b", ARROW_BOOLEAN, 0, 0},     {"c", ARROW_SIGNED, 1, 0},
                   {"s", ARROW_SIGNED, 2, 0},   {"i", ARROW_SIGNED, 4, 0},      {"l", ARROW_SIGNED, 8, 0},
                   {"C", ARROW_UNSIGNED, 1, 0}, {"S", ARROW_UNSIGNED, 2, 0},    {"I", ARROW_UNSIGNED, 4, 0},
                   {"L", ARROW_UNSIGNED, 8, 0}, {"f", ARROW_FLOAT, 4, 0},       {"g", ARROW_FLOAT, 8, 0},
                   {"u", ARROW_TEXT, 4, 0},     {"U", ARROW_TEXT, 8, 0},        {"vu", ARROW_TEXT_VIEW, 16, 0},
                   {"tdD", ARROW_DATE, 4, 0},   {"tdm", ARROW_TIMESTAMP, 8, 3}, {"tts", ARROW_TIME, 4, 0},
                   {"ttm", ARROW_TIME, 4, 3},   {"ttu", ARROW_TIME, 8, 6},      {"ttn", ARROW_TIME, 8, 9},
                   {"tDs", ARROW_SCALED, 8, 0}, {"tDm", ARROW_SCALED, 8, 3},    {"tDu", ARROW_SCALED, 8, 6},
                   {"tDn", ARROW_SCALED, 8, 9}, {"+l", ARROW_LIST, 4, 0},       {"+L", ARROW_LIST, 8, 0}};

/* As in 10,2 or 10,2,128. */
static bool read_decimal(const char *text, ArrowType *type) {
    char *end;
    long precision = strtol(text, &end, 10);
    long scale = *end == ',' ? strtol(end + 1, &end, 10) : -1;
    long bits = *end == ',' ? strtol(end + 1, &end, 10) : 128;
    *type = (ArrowType){ARROW_SCALED, (unsigned)bits / 8, (unsigned)scale, (unsigned)precision, false};
    return precision > 0 && precision <= MOST_DIGITS && scale >= 0 && scale <= MOST_DIGITS &&
           (bits == 32 || bits == 64 || bits == 128);
}

/* As in n:UTC. */
static bool read_timestamp(const char *text, ArrowType *type) {
    static const char units[] = "smun";
    const char *unit = *text ? strchr(units, *text) : NULL;
    if (!unit || text[1] != ':') return false;
    *type = (ArrowType){ARROW_TIMESTAMP, 8, 3 * (unsigned)(unit - units), 0, text[2] != '\0'};
    return true;
}

bool arrow_type_read(const char *format, ArrowType *type) {
    for (size_t i = 0; i < sizeof plain_types / sizeof *plain_types; i++) {
        *type = (ArrowType){plain_types[i].kind, plain_types[i].width, plain_types[i].scale, 0, false};
        if (strcmp(format, plain_types[i].format) == 0) return true;
    }
    if (strncmp(format, "d:", 2) == 0) return read_decimal(format + 2, type);
    if (strncmp(format, "ts", 2) == 0) return read_timestamp(format + 2, type);
    long items = strncmp(format, "+w:", 3) == 0 ? strtol(format + 3, NULL, 10) : -1;
    *type = (ArrowType){.kind = ARROW_FIXED_LIST, .width = (unsigned)items};
    return items >= 0 && items <= MOST_FIXED_ITEMS;
}
