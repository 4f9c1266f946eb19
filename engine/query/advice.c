#include "engine/query/advice.h"

#include "engine/query/context.h"
#include "engine/term/indicator.h"

#include <stdio.h>

enum { LONGEST_NAME = 64, MOST_SUGGESTIONS = 4, FAR = 1000 };

static char lower_case(char letter) { return letter >= 'A' && letter <= 'Z' ? (char)(letter - 'A' + 'a') : letter; }

/* Insertions, deletions, replacements and swaps of neighbours, whatever the case. */
static unsigned edit_distance(Text a, Text b) {
    if (a.size > LONGEST_NAME || b.size > LONGEST_NAME) return text_equal(a, b) ? 0 : FAR;
    unsigned rows[3][LONGEST_NAME + 1] = {{0}};
    for (size_t j = 0; j <= b.size; j++) rows[0][j] = (unsigned)j;
    for (size_t i = 1; i <= a.size; i++) {
        unsigned *row = rows[i % 3], *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        row[0] = (unsigned)i;
        for (size_t j = 1; j <= b.size; j++) {
            unsigned replaced = above[j - 1] + (lower_case(a.bytes[i - 1]) != lower_case(b.bytes[j - 1]));
            row[j] = LESSER(LESSER(above[j], row[j - 1]) + 1, replaced);
            if (i > 1 && j > 1 && a.bytes[i - 1] == b.bytes[j - 2] && a.bytes[i - 2] == b.bytes[j - 1])
                row[j] = LESSER(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a.size % 3][b.size];
}

static unsigned remoteness(const Database *database, size_t number, Text name, uint32_t arity) {
    Cell functor = database_functor(database, number);
    Text other = cell_text(database_symbols(database), functor);
    unsigned edits = edit_distance(name, other);
    size_t shorter = LESSER(name.size, other.size);
    if (shorter >= 3 && memcmp(name.bytes, other.bytes, shorter) == 0)
        edits = LESSER(edits, 2U);
    else if (edits > (shorter < 3 ? 0 : shorter < 6 ? 1 : 2))
        return FAR;
    return 2 * edits + (cell_arity(functor) != arity);
}

static void append_indicator(char *list, size_t capacity, const Database *database, size_t number) {
    Cell functor = database_functor(database, number);
    Text name = cell_text(database_symbols(database), functor);
    size_t used = strlen(list);
    snprintf(list + used, capacity - used, "%s%s", used ? ", " : "", indicator_make(name, cell_arity(functor)).text);
}

fdx_status advise_on_unknown(const Database *database, Text name, uint32_t arity, fdx_error *error) {
    error_set(error, FDX_ERROR_GOAL, "unknown predicate %s", indicator_make(name, arity).text);
    size_t count = error && database ? database_predicate_count(database) : 0, listed = 0;
    char list[1024] = "";
    unsigned nearest = FAR;
    for (size_t i = 0; i < count; i++) {
        unsigned distance = remoteness(database, i, name, arity);
        if (distance < nearest) list[listed = 0] = '\0';
        nearest = LESSER(nearest, distance);
        if (distance == nearest && distance < FAR && listed++ < MOST_SUGGESTIONS)
            append_indicator(list, sizeof list, database, i);
    }
    for (size_t i = 0; listed == 0 && i < LESSER(count, (size_t)MOST_SUGGESTIONS); i++)
        append_indicator(list, sizeof list, database, i);
    if (listed)
        error_hint(error, "did you mean %s?", list);
    else if (count > MOST_SUGGESTIONS)
        error_hint(error, "there are %s and more; `factdex info` lists them all", list);
    else if (count)
        error_hint(error, "there %s only %s", count == 1 ? "is" : "are", list);
    return FDX_ERROR_GOAL;
}

fdx_status context_unknown_predicate(const QueryContext *context, Cell functor, fdx_error *error) {
    return advise_on_unknown(context->searcher.database, cell_text(context->symbols, functor), cell_arity(functor),
                             error);
}
