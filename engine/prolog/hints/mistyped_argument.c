/* A note for a call that can match nothing, because an argument has the wrong type for its column. */
#include "engine/builtin/calls.h"
#include "engine/context/context.h"
#include "engine/term/indicator.h"

/* A mistake of this kind shows early in a batch, and later goals should not pay for the search. */
enum { MOST_HINT_SEARCHES = 1000 };

enum {
    NUMBERS = KIND_BIT(FDX_INTEGER) | KIND_BIT(FDX_FLOAT) | KIND_BIT(FDX_BIG_INTEGER) | KIND_BIT(FDX_RATIONAL),
    TEXTS = KIND_BIT(FDX_ATOM) | KIND_BIT(FDX_STRING)
};

/* What Prolog makes of 2024-01-05, 5/1/2024, 12:30 or north-east. */
static bool is_unquoted_text(const Symbols *symbols, const Cell *cell) {
    if (!cell_is_compound(*cell)) return false;
    for (const Cell *end = term_end(cell); cell < end; cell++) {
        if (cell_is_constant(*cell)) continue;
        if (cell_arity(*cell) != 2) return false;
        Text name = cell_text(symbols, *cell);
        if (!text_is(name, "-") && !text_is(name, "/") && !text_is(name, ":")) return false;
    }
    return true;
}

/* NULL if the argument could be in a column that holds these kinds. */
static const char *type_advice(const Symbols *symbols, const Cell *argument, unsigned column) {
    unsigned kind = KIND_BIT(cell_kind(*argument));
    if (column == 0 || (kind & column)) return NULL;
    bool is_text = !(column & ~(unsigned)TEXTS);
    if (is_text && (kind & NUMBERS)) return "text, and the goal has a number there: put it in quotes";
    if (is_text && is_unquoted_text(symbols, argument))
        return "text, and the goal has an expression there: put it in quotes";
    if ((kind & TEXTS) && !(column & ~(unsigned)NUMBERS)) return "numbers, and the goal has text there";
    if (kind == KIND_BIT(FDX_STRING) && column == KIND_BIT(FDX_ATOM))
        return "atoms, and the goal has a string there: use single quotes";
    if (kind == KIND_BIT(FDX_ATOM) && column == KIND_BIT(FDX_STRING))
        return "strings, and the goal has an atom there: use double quotes";
    return NULL;
}

static bool take_a_search(QueryContext *context) {
    if (context->hint_searches >= MOST_HINT_SEARCHES || !context->options.index.report) return false;
    context->hint_searches++;
    return true;
}

/* Whether it gave a note. */
static bool note_call(QueryContext *context, const Predicate *predicate, const Cell *call) {
    if (unordered_has(database_unordered(context->searcher.database), predicate->functor)) return false;
    uint32_t arity = cell_arity(predicate->functor);
    const Cell *argument = call + 1;
    for (uint32_t number = 0; number < arity; number++, argument = term_end(argument)) {
        if (cell_is_variable(*argument)) continue;
        unsigned kinds = 0;
        for (size_t i = 0; i < predicate->part_count; i++)
            kinds |= segment_kinds(&predicate->parts[i].segment, (uint32_t)number);
        const char *advice = type_advice(context->symbols, argument, kinds);
        if (!advice) continue;
        fdx_error note;
        error_set(&note, FDX_OK, "argument %u of %s holds only %s", number + 1,
                  indicator_make(cell_text(context->symbols, predicate->functor), arity).text, advice);
        context->options.index.report(context->options.index.context, FDX_NOTE, &note);
        context->hint_searches = MOST_HINT_SEARCHES;
        return true;
    }
    return false;
}

void context_hint_at_types(QueryContext *context, const Predicate *predicate, Term goal) {
    if (take_a_search(context)) note_call(context, predicate, goal.cells);
}

fdx_status context_hint_at_calls(QueryContext *context, Term goal, fdx_error *error) {
    if (!take_a_search(context)) return FDX_OK;
    const Database *database = context->searcher.database;
    CallWalk walk = calls_of(context->symbols, goal.cells);
    fdx_status status = FDX_OK;
    for (const Cell *call; status == FDX_OK && (call = calls_next(&walk));) {
        size_t number = walk.added_arguments ? NO_PREDICATE : database_find(database, *call);
        const Predicate *predicate = NULL;
        if (number != NO_PREDICATE) calls_pass_over(&walk, call);
        if (number != NO_PREDICATE) status = database_stored_predicate(database, number, &predicate, error);
        if (status == FDX_OK && predicate && note_call(context, predicate, call)) break;
    }
    return calls_end(&walk) ? status : error_memory(error);
}
