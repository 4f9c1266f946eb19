/* Puts an exception that nothing caught into words. */
#include "engine/prolog/library/text.h"
#include "engine/prolog/machine/errors.h"

#include <stdio.h>

enum { SHOWN_BYTES = 160, SHOWN_DEPTH = 8 };

Indicator indicator_of(const Solver *solver, const Procedure *procedure) {
    if (!procedure) return (Indicator){"the goal"};
    return indicator_make(cell_text(solver->symbols, procedure->functor), procedure->arity);
}

/* ---- The gist of a term, in prefix notation ---- */

typedef struct {
    char text[SHOWN_BYTES + 4];
    size_t size;
    bool is_cut_short;
} Gist;

static void add_text(Gist *gist, Text text) {
    if (gist->is_cut_short) return;
    Text fitting = text_prefix(text, SHOWN_BYTES - gist->size);
    if (fitting.size) memcpy(gist->text + gist->size, fitting.bytes, fitting.size);
    gist->size += fitting.size;
    gist->is_cut_short = fitting.size < text.size;
    if (gist->is_cut_short) memcpy(gist->text + gist->size, "...", 3);
}

static void add(Gist *gist, const char *text) { add_text(gist, text_of(text)); }

static void add_symbol(Gist *gist, const Solver *solver, Cell cell) {
    char digits[CONSTANT_TEXT_BYTES];
    Text text = cell_is_variable(cell) ? text_of("_") : constant_text(solver->symbols, cell, digits);
    const char *quote = cell_is_box(cell, BOX_STRING) ? "\"" : "";
    if (cell_tag(cell) == TAG_ATOM && (!text.size || (text.bytes[0] >= '0' && text.bytes[0] <= 'Z'))) quote = "'";
    add(gist, quote);
    add_text(gist, text);
    add(gist, quote);
}

typedef struct {
    uint32_t left;
    bool is_list;
} OpenMessageTerm;

/* Closes the terms that end at `cell`, and returns where the next one starts. */
static const Cell *add_separators(Gist *gist, const Cell *cell, OpenMessageTerm *open, size_t *depth) {
    for (; *depth; --*depth) {
        OpenMessageTerm *term = &open[*depth - 1];
        if (term->is_list && term->left == 2 && *cell == CELL_CONS) return add(gist, ","), cell + 1;
        if (term->is_list && term->left == 2 && *cell == CELL_NIL) cell++, term->left--;
        if (--term->left) return add(gist, term->is_list ? "|" : ","), cell;
        add(gist, term->is_list ? "]" : ")");
    }
    return cell;
}

static Gist gist_of(const Solver *solver, const Cell *cell) {
    Gist gist = {0};
    OpenMessageTerm open[SHOWN_DEPTH];
    size_t depth = 0;
    do {
        if (cell_is_compound(*cell) && depth < SHOWN_DEPTH) {
            if (*cell != CELL_CONS) add_symbol(&gist, solver, *cell);
            add(&gist, *cell == CELL_CONS ? "[" : "(");
            open[depth++] = (OpenMessageTerm){cell_arity(*cell), *cell == CELL_CONS};
            cell++;
            continue;
        }
        if (cell_is_compound(*cell))
            add(&gist, "...");
        else
            add_symbol(&gist, solver, *cell);
        cell = add_separators(&gist, term_end(cell), open, &depth);
    } while (depth && !gist.is_cut_short);
    return gist;
}

/* ---- Errors ---- */

static bool is_indicator(const Solver *solver, const Cell *cell) {
    return cell_has_name(solver->symbols, cell[0], "/", 2) && cell_tag(cell[1]) == TAG_ATOM &&
           word_is_integer(cell[2]) && (uint64_t)cell_integer_value(cell[2]) <= MAX_ARITY;
}

static bool halt_for_unknown(Solver *solver, const Cell *indicator) {
    Cell functor = cell_functor(cell_symbol(indicator[1]), (uint32_t)cell_integer_value(indicator[2]));
    machine_accept(solver, context_unknown_predicate(solver->context, functor, solver->error));
    const char *reason = builtin_absence(cell_text(solver->symbols, functor));
    if (reason) error_hint(solver->error, "%s", reason);
    return false;
}

typedef struct {
    const char *kind, *detail, *message, *hint;
} KnownError;

/* Their culprit follows the message. */
static const KnownError CULPRIT_ERRORS[] = {
    {"domain_error", "output_sink", "cannot write to",
     "goals do no input or output: use atom(A), string(S), codes(L) or chars(L)"},
    {"existence_error", "format_character", "there is no directive with the letter", "write ~~ for a tilde"},
    {"existence_error", "matching_rule", "no => rule matches",
     "a head matches only a goal that is already its instance; add a last rule for the rest"},
};

static const KnownError KNOWN_ERRORS[] = {
    {"evaluation_error", "zero_divisor", "division by zero", "test the divisor first"},
    {"evaluation_error", "undefined", "the result is undefined", "test that the operands are in the function's domain"},
    {"evaluation_error", "float_overflow", "the result is too large for a float", NULL},
    {"resource_error", "integer_size", "the result would have over 300,000 digits", NULL},
    {"resource_error", "text_size", "the text would have over 128 MB", NULL},
    {"syntax_error", "illegal_number", "the text is not a number", "atom_number/2 fails on such text instead"},
    {"undecided", "dif", "a dif/2 is still undecided where an answer, a copy or a table needs its variables",
     "move dif/2 after the goals that bind its arguments"},
    {"permission_error", "set", "a set does not know the properties of its predicates", NULL},
    {"permission_error", "built_in", "a built-in predicate has no clauses to show", NULL},
};

static bool halt_for_named(Solver *solver, const Cell *formal, const char *where) {
    for (size_t i = 0; i < COUNT_OF(KNOWN_ERRORS); i++)
        if (cell_has_name(solver->symbols, formal[0], KNOWN_ERRORS[i].kind, 1) &&
            cell_has_name(solver->symbols, formal[1], KNOWN_ERRORS[i].detail, 0))
            return halt_with(solver, FDX_ERROR_GOAL, KNOWN_ERRORS[i].hint, "%s: %s", where, KNOWN_ERRORS[i].message);
    if (cell_has_name(solver->symbols, *formal, "syntax_error", 1))
        return halt_with(solver, FDX_ERROR_GOAL, NULL, "%s: the text is not a term: %s", where,
                         gist_of(solver, formal + 1).text);
    return halt_with(solver, FDX_ERROR_GOAL, NULL, "%s: %s", where,
                     gist_of(solver, formal + cell_has_name(solver->symbols, *formal, "format", 1)).text);
}

static bool halt_for_aggregate(Solver *solver, const Cell *aggregate, const char *where) {
    static const char MEAN[] = "write a mean as aggregate_all(r(sum(X), count), Goal, r(Sum, N)), Mean is Sum / N";
    static const struct {
        const char *name, *hint;
    } OTHERS[] = {{"avg", MEAN},
                  {"average", MEAN},
                  {"mean", MEAN},
                  {"count", "write count alone, or count distinct values with aggregate_all(count, X, Goal, N)"}};
    const char *hint = "there are count, sum(X), max(X), min(X), max(X, Witness), min(X, Witness), bag(X) and set(X); "
                       "work out any other from the list that bag(X) gives";
    for (size_t i = 0; i < COUNT_OF(OTHERS); i++)
        if (cell_has_name(solver->symbols, *aggregate, OTHERS[i].name, 1)) hint = OTHERS[i].hint;
    return halt_with(solver, FDX_ERROR_GOAL, hint, "%s: unknown aggregate %s", where, gist_of(solver, aggregate).text);
}

static bool halt_for_error(Solver *solver, const Cell *formal, const char *where) {
    if (cell_has_name(solver->symbols, *formal, "instantiation_error", 0))
        return halt_with(solver, FDX_ERROR_GOAL, "goals run from left to right: put the one that binds it first",
                         "%s: an argument is not bound", where);
    for (size_t i = 0; i < COUNT_OF(CULPRIT_ERRORS); i++)
        if (cell_has_name(solver->symbols, formal[0], CULPRIT_ERRORS[i].kind, 2) &&
            cell_has_name(solver->symbols, formal[1], CULPRIT_ERRORS[i].detail, 0))
            return halt_with(solver, FDX_ERROR_GOAL, CULPRIT_ERRORS[i].hint, "%s: %s %s", where,
                             CULPRIT_ERRORS[i].message, gist_of(solver, formal + 2).text);
    if (cell_has_name(solver->symbols, *formal, "format_argument_type", 2))
        return halt_with(solver, FDX_ERROR_GOAL, "~w writes any term", "%s: ~%s cannot write %s", where,
                         gist_of(solver, formal + 1).text, gist_of(solver, term_end(formal + 1)).text);
    if (cell_has_name(solver->symbols, *formal, "domain_error", 2) &&
        cell_has_name(solver->symbols, formal[1], "aggregate_template", 0))
        return halt_for_aggregate(solver, formal + 2, where);
    if (!cell_has_name(solver->symbols, *formal, "type_error", 2) &&
        !cell_has_name(solver->symbols, *formal, "domain_error", 2))
        return halt_for_named(solver, formal, where);
    const Cell *culprit = term_end(formal + 1);
    if (cell_has_name(solver->symbols, formal[1], "evaluable", 0) && is_indicator(solver, culprit))
        return halt_with(solver, FDX_ERROR_GOAL, "test it with number/1 first, or compare terms with == and @<",
                         "%s: %s/%lld is neither a number nor an arithmetic function", where,
                         gist_of(solver, culprit + 1).text, (long long)cell_integer_value(culprit[2]));
    return halt_with(solver, FDX_ERROR_GOAL, NULL, "%s: expected %s, but found %s", where,
                     gist_of(solver, formal + 1).text, gist_of(solver, culprit).text);
}

bool halt_for_ball(Solver *solver) {
    const Cell *ball = solver->ball.items;
    bool is_error = cell_has_name(solver->symbols, ball[0], "error", 2);
    if (is_error && cell_has_name(solver->symbols, ball[1], "existence_error", 2) &&
        cell_has_name(solver->symbols, ball[2], "procedure", 0) && is_indicator(solver, ball + 3) &&
        solver->context->searcher.database)
        return halt_for_unknown(solver, ball + 3);
    char where[2 * sizeof(Indicator) + 32];
    snprintf(where, sizeof where, "%s%s%s", indicator_of(solver, solver->blamed).text,
             solver->blamed_caller ? " in a clause of " : "",
             solver->blamed_caller ? indicator_of(solver, solver->blamed_caller).text : "");
    if (is_error) return halt_for_error(solver, ball + 1, where);
    return halt_with(solver, FDX_ERROR_GOAL, "wrap the goal in catch/3", "%s: nothing caught %s", where,
                     gist_of(solver, ball).text);
}
