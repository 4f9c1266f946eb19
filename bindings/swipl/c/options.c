#include "options.h"

#include "errors.h"

/* The argument of the first option with this name, or 0. */
static term_t find_option(term_t options, const char *name) {
    term_t tail = PL_copy_term_ref(options), option = PL_new_term_ref();
    atom_t found;
    while (tail && option && PL_get_list(tail, option, tail))
        if (PL_get_name_arity_sz(option, &found, NULL) && strcmp(PL_atom_chars(found), name) == 0)
            return PL_get_arg(1, option, option) ? option : 0;
    return 0;
}

bool option_text(term_t options, const char *name, const char **value) {
    term_t option = find_option(options, name);
    if (!option) return !PL_exception(0);
    return PL_get_chars(option, (char **)value, CVT_ALL | CVT_EXCEPTION | REP_UTF8 | BUF_STACK);
}

bool option_flag(term_t options, const char *name, bool *value) {
    term_t option = find_option(options, name);
    int flag;
    if (!option) return !PL_exception(0);
    if (!PL_get_bool_ex(option, &flag)) return false;
    *value = flag;
    return true;
}

static bool option_number(term_t options, const char *name, uint64_t *value) {
    term_t option = find_option(options, name);
    return option ? PL_get_uint64_ex(option, value) : !PL_exception(0);
}

bool option_resources(term_t options, uint32_t *threads, uint64_t *memory) {
    uint64_t count = 0;
    if (!option_number(options, "threads", &count)) return false;
    *threads = count < UINT32_MAX ? (uint32_t)count : UINT32_MAX;
    return option_number(options, "memory", memory);
}

bool get_choice(term_t term, const char *const *names, unsigned *position) {
    char *text;
    if (!PL_get_chars(term, &text, CVT_ATOM | CVT_EXCEPTION)) return false;
    for (*position = 0; names[*position]; ++*position)
        if (strcmp(names[*position], text) == 0) return true;
    return PL_domain_error("factdex_choice", term);
}

bool option_choice(term_t options, const char *name, const char *const *names, unsigned *position) {
    term_t option = find_option(options, name);
    return option ? get_choice(option, names, position) : !PL_exception(0);
}

bool get_query_options(term_t list, fdx_query_options *options) {
    static const char *const matches[] = {"unifiable", "instances", "generalizations", "variants", NULL};
    unsigned match = FDX_UNIFIABLE;
    if (!option_choice(list, "match", matches, &match)) return false;
    *options = (fdx_query_options){.size = sizeof *options, .match = (fdx_match)match, .poll = poll_signals};
    term_t timeout = find_option(list, "timeout");
    return (!timeout || PL_get_float_ex(timeout, &options->timeout)) && option_text(list, "index", &options->index) &&
           option_number(list, "limit", &options->limit) && option_flag(list, "any_order", &options->any_order) &&
           option_number(list, "max_depth", &options->max_depth) &&
           option_resources(list, &options->threads, &options->memory);
}
