#include "engine/prolog/hints/unknown_predicate.h"

#include "engine/base/ascii.h"
#include "engine/builtin/builtin.h"
#include "engine/context/context.h"
#include "engine/term/indicator.h"

#include <stdio.h>

enum { LONGEST_NAME = 64, MOST_SUGGESTIONS = 4, TWO_EDITS = 4, FAR = 1000 };
enum { NAMES_PER_MISTAKE = 100, MOST_HINTED_NAMES = 200000 };

/* Insertions, deletions, replacements and swaps of neighbours, whatever the case. */
static unsigned edit_distance(Text a, Text b) {
    if (a.size > LONGEST_NAME || b.size > LONGEST_NAME) return text_equal(a, b) ? 0 : FAR;
    if (a.size > b.size + 2 || b.size > a.size + 2) return FAR;
    unsigned rows[3][LONGEST_NAME + 1] = {{0}};
    for (size_t j = 0; j <= b.size; j++) rows[0][j] = (unsigned)j;
    for (size_t i = 1; i <= a.size; i++) {
        unsigned *row = rows[i % 3], *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        row[0] = (unsigned)i;
        for (size_t j = 1; j <= b.size; j++) {
            unsigned replaced = above[j - 1] + (byte_to_lower(a.bytes[i - 1]) != byte_to_lower(b.bytes[j - 1]));
            row[j] = LESSER(LESSER(above[j], row[j - 1]) + 1, replaced);
            if (i > 1 && j > 1 && a.bytes[i - 1] == b.bytes[j - 2] && a.bytes[i - 2] == b.bytes[j - 1])
                row[j] = LESSER(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a.size % 3][b.size];
}

/* The names and arities that are nearest to a wanted one. */
typedef struct {
    Text name;
    uint32_t arity;
    unsigned nearest;
    size_t count;
    char list[1024];
} Suggestions;

static unsigned remoteness(const Suggestions *wanted, Text name, uint32_t arity) {
    unsigned edits = edit_distance(wanted->name, name);
    size_t shorter = LESSER(wanted->name.size, name.size);
    if (shorter >= 3 && memcmp(wanted->name.bytes, name.bytes, shorter) == 0)
        edits = LESSER(edits, 2U);
    else if (edits > (shorter < 3 ? 0 : shorter < 6 ? 1 : 2))
        return FAR;
    return 2 * edits + (wanted->arity != arity);
}

static void suggest(Suggestions *suggestions, Text name, uint32_t arity, unsigned distance) {
    if (distance > suggestions->nearest) return;
    if (distance < suggestions->nearest) suggestions->list[suggestions->count = 0] = '\0';
    suggestions->nearest = distance;
    if (suggestions->count++ >= MOST_SUGGESTIONS) return;
    size_t used = strlen(suggestions->list);
    snprintf(suggestions->list + used, sizeof suggestions->list - used, "%s%s", used ? ", " : "",
             indicator_make(name, arity).text);
}

/* There are so many that only a close one says anything, and the user's own predicates win a tie. */
static void suggest_builtins(Suggestions *suggestions) {
    unsigned limit = LESSER(suggestions->nearest, (unsigned)TWO_EDITS);
    for (BuiltinId id = 0; id < BUILTIN_COUNT; id++) {
        const Builtin *builtin = builtin_at(id);
        unsigned distance = remoteness(suggestions, text_of(builtin->name), builtin->arity);
        if (distance < limit) suggest(suggestions, text_of(builtin->name), builtin->arity, distance);
    }
}

static void report_unknown(Text name, uint32_t arity, fdx_error *error) {
    error_set(error, FDX_ERROR_GOAL, "unknown predicate %s", indicator_make(name, arity).text);
}

fdx_status advise_on_unknown(const Database *database, Text name, uint32_t arity, bool may_be_builtin,
                             fdx_error *error) {
    if (!error) return FDX_ERROR_GOAL;
    report_unknown(name, arity, error);
    size_t count = database ? database_predicate_count(database) : 0;
    Suggestions suggestions = {.name = name, .arity = arity, .nearest = FAR};
    for (size_t i = 0; i < count; i++) {
        Cell functor = database_functor(database, i);
        Text other = cell_text(database_symbols(database), functor);
        suggest(&suggestions, other, cell_arity(functor), remoteness(&suggestions, other, cell_arity(functor)));
    }
    if (may_be_builtin) suggest_builtins(&suggestions);
    if (suggestions.nearest < FAR)
        error_hint(error, "did you mean %s?", suggestions.list);
    else if (count > MOST_SUGGESTIONS)
        error_hint(error, "there are %s and more; `factdex info` lists them all", suggestions.list);
    else if (count)
        error_hint(error, "there %s only %s", count == 1 ? "is" : "are", suggestions.list);
    return FDX_ERROR_GOAL;
}

/* A hint looks at every predicate. So that a batch of mistakes stays linear, each earns only a part of that. */
fdx_status context_unknown_predicate(QueryContext *context, Cell functor, fdx_error *error) {
    const Database *database = context->searcher.database;
    Text name = cell_text(context->symbols, functor);
    context->hinted_names -= LESSER(context->hinted_names, (size_t)NAMES_PER_MISTAKE);
    if (context->hinted_names > MOST_HINTED_NAMES) {
        report_unknown(name, cell_arity(functor), error);
        error_hint(error, "`factdex info` lists the predicates");
        return FDX_ERROR_GOAL;
    }
    context->hinted_names += database ? database_predicate_count(database) : 0;
    return advise_on_unknown(database, name, cell_arity(functor), context->options.match == FDX_UNIFIABLE, error);
}
