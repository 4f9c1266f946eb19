/* set_prolog_flag. The flags that say how text is read are honoured, or what follows them is refused. */
#include "loader/prolog/directives/directives.h"

/* The place of `value` among names that are parted by spaces; -1 if it is not there. */
static int place_among(const Directive *directive, Cell value, const char *names) {
    for (int place = 0; cell_tag(value) == TAG_ATOM && *names; place++) {
        size_t size = strcspn(names, " ");
        if (text_equal(batch_text(directive->batch, value), (Text){names, size})) return place;
        names += size + (names[size] == ' ');
    }
    return -1;
}

typedef enum {
    SETS_DOUBLE_QUOTES,
    SETS_BACK_QUOTES,
    SETS_ESCAPES,
    SETS_PREFIX,
    SETS_SYNTAX,
    SETS_ARITHMETIC
} FlagEffect;

typedef struct {
    const char *name;
    FlagEffect effect;
    const char *values; /* those that are honoured, from the default on; for quotes, in the order of QuoteMeaning */
} PrologFlag;

static const PrologFlag FLAGS[] = {
    {"double_quotes", SETS_DOUBLE_QUOTES, "string codes chars atom"},
    {"back_quotes", SETS_BACK_QUOTES, "string codes chars"},
    {"character_escapes", SETS_ESCAPES, "true false"},
    {"var_prefix", SETS_PREFIX, "false true"},
    {"rational_syntax", SETS_SYNTAX, "compatibility"},
    {"allow_variable_name_as_functor", SETS_SYNTAX, "false true"}, /* what it allows is an error here */
    {"allow_dot_in_atom", SETS_SYNTAX, "false true"},
    {"char_conversion", SETS_SYNTAX, "false"},
    {"prefer_rationals", SETS_ARITHMETIC, "false"},
    {"iso", SETS_ARITHMETIC, "false"},
    {"float_rounding", SETS_ARITHMETIC, "to_nearest"},
};

static const PrologFlag *find_flag(const ClauseBatch *batch, const Cell *goal) {
    for (size_t i = 0; i < COUNT_OF(FLAGS); i++)
        if (cell_is_named(batch, *without_module(batch, goal + 1), FLAGS[i].name, 0)) return &FLAGS[i];
    return NULL;
}

bool flag_is_known(const ClauseBatch *batch, const Cell *goal) { return find_flag(batch, goal) != NULL; }

static fdx_status doubt_what_follows(const Directive *directive, FlagEffect effect, const char *message,
                                     const char *hint) {
    PrologFile *file = directive->file;
    FDX_TRY(definitions_watch(file, directive->reader, directive->error));
    Cause cause = file_doubt(file);
    if (!cause.message) cause = cause_here(file, directive->reader, message, hint);
    *(effect == SETS_ARITHMETIC ? &file->doubt_of_rules : &file->doubt) = cause;
    return FDX_OK;
}

/* A new operator that is missed makes a syntax error, but one that is changed makes another term. */
static bool names_known_operator(const Directive *directive) {
    for (const Cell *cell = directive->goal, *end = term_end(cell); cell < end; cell++)
        if (cell_tag(*cell) == TAG_ATOM &&
            operators_find(directive->file->operators, batch_text(directive->batch, *cell)))
            return true;
    return false;
}

fdx_status doubt_changes_of_syntax(const Directive *directive) {
    const char *hint = "write op/3 or set_prolog_flag/2 as a directive by itself, with no variables";
    if (is_named(directive, *directive->goal, "initialization", 1)) return FDX_OK;
    for (const Cell *cell = directive->goal, *end = term_end(cell); cell < end; cell++) {
        const PrologFlag *flag =
            is_named(directive, *cell, "set_prolog_flag", 2) ? find_flag(directive->batch, cell) : NULL;
        if (flag)
            FDX_TRY(doubt_what_follows(directive, flag->effect,
                                       "it follows a directive that is not run, and sets a flag", hint));
        if (is_named(directive, *cell, "op", 3) && names_known_operator(directive))
            return doubt_what_follows(directive, SETS_SYNTAX,
                                      "it follows a directive that is not run, and changes an operator", hint);
    }
    return FDX_OK;
}

fdx_status set_flag(const Directive *directive, const Cell *goal) {
    PrologFile *file = directive->file;
    const PrologFlag *flag = find_flag(directive->batch, goal);
    int value = place_among(directive, *term_end(goal + 1), flag->values);
    if (cell_is_variable(*term_end(goal + 1))) return directive_pass_over(directive);
    if (value < 0 && flag->effect == SETS_DOUBLE_QUOTES)
        return directive_is_malformed(directive, "set_prolog_flag(double_quotes, codes)");
    *directive->is_unfinished = true;
    SyntaxFlags before = file->syntax.flags, *flags = &file->syntax.flags;
    if (value >= 0 && flag->effect == SETS_DOUBLE_QUOTES) flags->double_quotes = (uint8_t)value;
    if (value >= 0 && flag->effect == SETS_BACK_QUOTES) {
        flags->back_quotes = (uint8_t)value;
        flags->has_back_quotes = value != QUOTES_CODES;
    }
    if (value >= 0 && flag->effect == SETS_ESCAPES) flags->lacks_escapes = value;
    if (value >= 0 && flag->effect == SETS_PREFIX) flags->has_variable_prefix = value;
    bool has_changed = memcmp(&before, flags, sizeof before) != 0;
    directive->reader->chunk->syntax_changed |= has_changed;
    file_update_syntax(file);
    if (flag->effect != SETS_DOUBLE_QUOTES && flag->effect != SETS_ARITHMETIC && (has_changed || value < 0))
        FDX_TRY(file_note_alteration(file, directive->reader, ALTERED_SYNTAX, directive->error));
    if (value >= 0 && !(has_changed && file_doubt(file).message)) return FDX_OK;
    return doubt_what_follows(directive, flag->effect, "it follows a flag that is not honoured",
                              "remove the set_prolog_flag directive, and write the text for the flag's default");
}
