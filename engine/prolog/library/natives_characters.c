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

/* Unicode counts some marks and symbols as alphabetic, such as the vowel signs of Indic scripts, and utf8proc lacks
 * that property. Among the marks and the other symbols, it starts and stops in turn at these code points. */
static bool is_alphabetic_mark(int32_t code) {
    static const int32_t changes[] = {
        0x345,   0x346,   0x5b0,   0x60e,   0x610,   0x658,   0x659,   0x6de,   0x6e1,   0x6e9,   0x6ed,   0x6fd,
        0x711,   0x740,   0x7a6,   0x7eb,   0x816,   0x818,   0x81b,   0x82d,   0x8d4,   0x8e0,   0x8e3,   0x8ea,
        0x8f0,   0x93c,   0x93e,   0x94d,   0x94e,   0x951,   0x955,   0x9bc,   0x9be,   0x9cd,   0x9d7,   0x9fa,
        0xa01,   0xa3c,   0xa3e,   0xa4d,   0xa51,   0xabc,   0xabe,   0xacd,   0xae2,   0xafd,   0xb01,   0xb3c,
        0xb3e,   0xb4d,   0xb56,   0xb70,   0xb82,   0xbcd,   0xbd7,   0xbf3,   0xc00,   0xc04,   0xc3e,   0xc4d,
        0xc55,   0xc7f,   0xc81,   0xcbc,   0xcbe,   0xccd,   0xcd5,   0xd3b,   0xd3e,   0xd4d,   0xd57,   0xd79,
        0xd81,   0xdca,   0xdcf,   0xe47,   0xe4d,   0xe4e,   0xeb1,   0xeba,   0xebb,   0xec8,   0xecd,   0xf01,
        0xf71,   0xf82,   0xf8d,   0xfbe,   0x102b,  0x1037,  0x1038,  0x1039,  0x103b,  0x109e,  0x1712,  0x1714,
        0x1732,  0x1734,  0x1752,  0x17b4,  0x17b6,  0x17c9,  0x1885,  0x1939,  0x1a17,  0x1a60,  0x1a61,  0x1a75,
        0x1abf,  0x1ac1,  0x1acc,  0x1b34,  0x1b35,  0x1b44,  0x1b80,  0x1baa,  0x1bac,  0x1be6,  0x1be7,  0x1bf2,
        0x1c24,  0x1c37,  0x1de7,  0x1df5,  0x24b6,  0x2500,  0x2de0,  0x2e50,  0xa674,  0xa67c,  0xa69e,  0xa6f0,
        0xa802,  0xa806,  0xa80b,  0xa828,  0xa880,  0xa8c4,  0xa8c5,  0xa8e0,  0xa8ff,  0xa92b,  0xa947,  0xa953,
        0xa980,  0xa9b3,  0xa9b4,  0xa9c0,  0xa9e5,  0xaa77,  0xaa7b,  0xaabf,  0xaaeb,  0xaaf6,  0xabe3,  0xabec,
        0xfb1e,  0xfd40,  0x10376, 0x10877, 0x10a01, 0x10a38, 0x10d24, 0x10f46, 0x11000, 0x11046, 0x11073, 0x1107f,
        0x11082, 0x110b9, 0x110c2, 0x11133, 0x11145, 0x11173, 0x11180, 0x111c0, 0x111ce, 0x11235, 0x11237, 0x112e9,
        0x11300, 0x1133b, 0x1133e, 0x1134d, 0x11357, 0x11366, 0x11435, 0x11442, 0x11443, 0x11446, 0x114b0, 0x114c2,
        0x115af, 0x115bf, 0x115dc, 0x1163f, 0x11640, 0x116b6, 0x1171d, 0x1172b, 0x1182c, 0x11839, 0x11930, 0x1193d,
        0x11940, 0x11943, 0x119d1, 0x119e0, 0x119e4, 0x11a33, 0x11a35, 0x11a47, 0x11a51, 0x11a98, 0x11c2f, 0x11c3f,
        0x11c92, 0x11d42, 0x11d43, 0x11d44, 0x11d47, 0x11d97, 0x11ef3, 0x11fd5, 0x16f4f, 0x16fe4, 0x16ff0, 0x1bc9c,
        0x1bc9e, 0x1cf00, 0x1e000, 0x1e130, 0x1e947, 0x1e948, 0x1f130, 0x1f14a, 0x1f150, 0x1f16a, 0x1f170, 0x1f18a};
    size_t passed = 0;
    while (passed < COUNT_OF(changes) && changes[passed] <= code) passed++;
    return passed % 2;
}

static unsigned kind_of(int32_t code) {
    utf8proc_category_t category = utf8proc_category(code);
    switch (category) {
    case UTF8PROC_CATEGORY_LU: return UPPER;
    case UTF8PROC_CATEGORY_LL: return LOWER;
    case UTF8PROC_CATEGORY_LT:
    case UTF8PROC_CATEGORY_LM:
    case UTF8PROC_CATEGORY_LO:
    case UTF8PROC_CATEGORY_NL: return OTHER_LETTER;
    case UTF8PROC_CATEGORY_MN:
    case UTF8PROC_CATEGORY_MC:
    case UTF8PROC_CATEGORY_SO: return is_alphabetic_mark(code) ? OTHER_LETTER : PUNCTUATION;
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
