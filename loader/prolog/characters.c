#include "loader/prolog/characters.h"

#include <utf8proc.h>

#define L CLASS_LOWER
#define U CLASS_UPPER
#define D CLASS_DIGIT
#define S CLASS_SYMBOL
#define O CLASS_SOLO
#define P CLASS_PUNCTUATION
#define Q CLASS_QUOTE
#define B CLASS_BLANK
#define C CLASS_PERCENT
#define X CLASS_ILLEGAL
#define W4 CLASS_WIDE, CLASS_WIDE, CLASS_WIDE, CLASS_WIDE
#define W32 W4, W4, W4, W4, W4, W4, W4, W4

/* clang-format off */
const uint8_t BYTE_CLASSES[256] = {
    X, X, X, X, X, X, X, X, X, B, B, B, B, B, X, X, X, X, X, X, X, X, X, X, X, X, X, X, X, X, X, X,
/*     !  "  #  $  %  &  '  (  )  *  +  ,  -  .  /  0  1  2  3  4  5  6  7  8  9  :  ;  <  =  >  ? */
    B, O, Q, S, S, C, S, Q, P, P, S, S, P, S, S, S, D, D, D, D, D, D, D, D, D, D, S, O, S, S, S, S,
/*  @  A  B  C  D  E  F  G  H  I  J  K  L  M  N  O  P  Q  R  S  T  U  V  W  X  Y  Z  [  \  ]  ^  _ */
    S, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, U, P, S, P, S, U,
/*  `  a  b  c  d  e  f  g  h  i  j  k  l  m  n  o  p  q  r  s  t  u  v  w  x  y  z  {  |  }  ~    */
    Q, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, P, P, P, S, X,
    W32, W32, W32, W32
};
/* clang-format on */

static CharacterClass category_class(utf8proc_category_t category) {
    switch (category) {
    case UTF8PROC_CATEGORY_LU: return CLASS_UPPER;
    case UTF8PROC_CATEGORY_LL:
    case UTF8PROC_CATEGORY_LT:
    case UTF8PROC_CATEGORY_LM:
    case UTF8PROC_CATEGORY_LO:
    case UTF8PROC_CATEGORY_NL: return CLASS_LOWER;
    case UTF8PROC_CATEGORY_ND: return CLASS_DIGIT;
    case UTF8PROC_CATEGORY_MN:
    case UTF8PROC_CATEGORY_MC: return CLASS_MARK;
    case UTF8PROC_CATEGORY_ME:
    case UTF8PROC_CATEGORY_NO:
    case UTF8PROC_CATEGORY_CF: return CLASS_SOLO;
    case UTF8PROC_CATEGORY_ZS:
    case UTF8PROC_CATEGORY_ZL:
    case UTF8PROC_CATEGORY_ZP: return CLASS_BLANK;
    case UTF8PROC_CATEGORY_CC:
    case UTF8PROC_CATEGORY_CN:
    case UTF8PROC_CATEGORY_CO:
    case UTF8PROC_CATEGORY_CS: return CLASS_ILLEGAL;
    default: return CLASS_SYMBOL;
    }
}

/* Unicode's rules for identifiers (UAX 31) make a few exceptions to the categories. */
static CharacterClass code_class(int32_t code) {
    if (code >= 0x2160 && code <= 0x216f) return CLASS_UPPER;
    if (code == 0x1885 || code == 0x1886 || code == 0x2118 || code == 0x212e || code == 0x309b || code == 0x309c)
        return CLASS_LOWER;
    if ((code >= 0x1369 && code <= 0x1371) || code == 0x19da) return CLASS_MARK;
    return code == 0x2e2f ? CLASS_ILLEGAL : category_class(utf8proc_category(code));
}

Character wide_character(const char *at, const char *end) {
    int32_t code;
    utf8proc_ssize_t size = utf8proc_iterate((const uint8_t *)at, end - at, &code);
    if (size <= 0) return (Character){CLASS_ILLEGAL, (uint8_t)*at, 1};
    return (Character){code_class(code), (uint32_t)code, (uint32_t)size};
}

static bool continues_word(Character character) {
    if (character.class <= CLASS_MARK) return true;
    return character.size > 1 &&
           (character.code == 0x387 || utf8proc_category((int32_t)character.code) == UTF8PROC_CATEGORY_PC);
}

static bool continues_symbols(Character character) {
    uint32_t code = character.code;
    return character.class == CLASS_SYMBOL || code == 0x2118 || code == 0x212e || code == 0x309b || code == 0x309c;
}

const char *word_end(const char *at, const char *end) {
    for (;;) {
        while (at < end && byte_is_word(*at)) at++;
        if (at == end || byte_class(*at) != CLASS_WIDE) return at;
        Character character = wide_character(at, end);
        if (!continues_word(character)) return at;
        at += character.size;
    }
}

const char *symbols_end(const char *at, const char *end) {
    while (at < end) {
        Character character = character_at(at, end);
        if (!continues_symbols(character)) break;
        at += character.size;
    }
    return at;
}

/* Each script has its ten digits in a row. */
unsigned character_digit(uint32_t code) {
    uint32_t zero = code;
    while (utf8proc_category((int32_t)zero - 1) == UTF8PROC_CATEGORY_ND) zero--;
    return (code - zero) % 10;
}

/* Recent versions of Unicode added two marks to the first plane, and much beyond it, that older readers refuse. */
static bool may_be_recent(Text name) {
    for (const char *at = name.bytes, *end = at + name.size; at < end;) {
        Character character = character_at(at, end);
        if (character.code > 0xffff || character.code == 0xcf3 || character.code == 0xece) return true;
        at += character.size;
    }
    return false;
}

bool atom_is_bare(Text name) {
    if (name.size == 0) return false;
    const char *end = name.bytes + name.size;
    switch (character_at(name.bytes, end).class) {
    case CLASS_LOWER: return word_end(name.bytes, end) == end && !may_be_recent(name);
    case CLASS_SYMBOL:
        if (text_is(name, ".") || text_starts(name, "/*")) return false;
        return symbols_end(name.bytes, end) == end && !may_be_recent(name);
    default: return text_is(name, "!") || text_is(name, ";") || text_is(name, "{}");
    }
}
