/* The classes of char_type/2. */
#include "engine/prolog/machine/errors.h"

#include <utf8proc.h>

enum {
    UPPER = 1,
    LOWER = 2,
    OTHER_LETTER = 4,
    DIGIT = 8,
    PUNCTUATION = 16,
    SPACE = 32,
    CONTROL = 64,
    ASCII = 128,
    LETTER = UPPER | LOWER | OTHER_LETTER
};

/* A class is some kinds of character, and some more characters. */
static const struct {
    const char *name;
    unsigned kinds;
    const char *more;
} CLASSES[] = {
    {"alpha", LETTER, ""},      {"alnum", LETTER | DIGIT, ""},
    {"csymf", LETTER, "_"},     {"csym", LETTER | DIGIT, "_"},
    {"upper", UPPER, ""},       {"lower", LOWER, ""},
    {"digit", DIGIT, ""},       {"xdigit", DIGIT, "abcdefABCDEF"},
    {"space", SPACE, ""},       {"white", 0, " \t"},
    {"cntrl", CONTROL, ""},     {"ascii", ASCII, ""},
    {"punct", PUNCTUATION, ""}, {"graph", LETTER | DIGIT | PUNCTUATION, ""},
    {"newline", 0, "\n"},       {"end_of_line", 0, "\n\r"},
    {"period", 0, ".!?"},       {"quote", 0, "'\"`"},
};

static bool is_unbreakable(int32_t code) { return code == 0xa0 || code == 0x2007 || code == 0x202f; }

static unsigned kind_of(int32_t code) {
    utf8proc_category_t category = utf8proc_category(code);
    switch (category) {
    case UTF8PROC_CATEGORY_LU: return UPPER;
    case UTF8PROC_CATEGORY_LL: return LOWER;
    case UTF8PROC_CATEGORY_LT:
    case UTF8PROC_CATEGORY_LM:
    case UTF8PROC_CATEGORY_LO:
    case UTF8PROC_CATEGORY_NL: return OTHER_LETTER;
    case UTF8PROC_CATEGORY_ND: return code < 128 ? DIGIT : OTHER_LETTER;
    case UTF8PROC_CATEGORY_ZS:
    case UTF8PROC_CATEGORY_ZL:
    case UTF8PROC_CATEGORY_ZP: return is_unbreakable(code) ? PUNCTUATION : SPACE;
    case UTF8PROC_CATEGORY_CC: return code >= '\t' && code <= '\r' ? CONTROL | SPACE : CONTROL;
    case UTF8PROC_CATEGORY_CN:
    case UTF8PROC_CATEGORY_CS: return 0;
    default: return PUNCTUATION;
    }
}

/* '$in_class'(Code, Class) */
bool native_in_class(Solver *solver, const Word *arguments) {
    if (!word_is_integer(arguments[0]) || (uint64_t)cell_integer_value(arguments[0]) > 0x10ffff)
        return throw_type(solver, "character", arguments[0]);
    int32_t code = (int32_t)cell_integer_value(arguments[0]);
    for (size_t i = 0; cell_tag(arguments[1]) == TAG_ATOM && i < COUNT_OF(CLASSES); i++) {
        if (!text_is(cell_text(solver->symbols, arguments[1]), CLASSES[i].name)) continue;
        if (code < 128 && (CLASSES[i].kinds == ASCII || (code && strchr(CLASSES[i].more, code)))) return true;
        return kind_of(code) & CLASSES[i].kinds;
    }
    return throw_type(solver, "char_type", arguments[1]);
}
