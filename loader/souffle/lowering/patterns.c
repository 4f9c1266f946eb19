#include "loader/souffle/lowering/patterns.h"

#include "engine/base/ascii.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

/* ECMAScript, whose syntax Souffle uses, allows a brace only as a count, where PCRE2 would take it as itself. */
static bool has_stray_brace(Text pattern) {
    bool is_in_class = false;
    for (size_t i = 0; i < pattern.size; i++) {
        char byte = pattern.bytes[i];
        if (byte == '[' || byte == ']') is_in_class = byte == '[';
        if (byte == '{' && !is_in_class && (i + 1 == pattern.size || !byte_is_digit(pattern.bytes[i + 1]))) return true;
        i += byte == '\\';
    }
    return false;
}

static bool compile(DlPatterns *patterns, Text text, DlPattern *pattern) {
    DL_TRY(array_reserve(&patterns->known, 1));
    int problem = 0;
    PCRE2_SIZE offset;
    uint32_t options = PCRE2_ANCHORED | PCRE2_ENDANCHORED | PCRE2_DOLLAR_ENDONLY | PCRE2_ALT_BSUX | PCRE2_NEVER_UTF |
                       PCRE2_ALLOW_EMPTY_CLASS | PCRE2_MATCH_UNSET_BACKREF;
    if (!has_stray_brace(text))
        pattern->code = pcre2_compile((PCRE2_SPTR)text.bytes, text.size, options, &problem, &offset, NULL);
    DL_TRY(problem != PCRE2_ERROR_HEAP_FAILED);
    patterns->known.items[patterns->known.count++] = *pattern;
    return word_map_put(&patterns->numbers, pattern->text, (uint32_t)patterns->known.count - 1);
}

static bool find_pattern(DlMatcher *matcher, const Symbols *symbols, Symbol text) {
    DlPatterns *patterns = matcher->patterns;
    pthread_mutex_lock(&patterns->lock);
    uint32_t number = word_map_get(&patterns->numbers, text);
    matcher->last = number == WORD_MAP_ABSENT ? (DlPattern){NULL, text, matcher->at} : patterns->known.items[number];
    bool is_found = number != WORD_MAP_ABSENT || compile(patterns, symbols_text(symbols, text), &matcher->last);
    pthread_mutex_unlock(&patterns->lock);
    return is_found;
}

fdx_status dl_match(DlMatcher *matcher, const Symbols *symbols, Symbol pattern, Text text, uint32_t *outcome,
                    fdx_error *error) {
    if (!matcher->scratch || matcher->last.text != pattern)
        FDX_TRY_MEMORY(find_pattern(matcher, symbols, pattern), error);
    if (!matcher->scratch) matcher->scratch = pcre2_match_data_create(1, NULL);
    FDX_TRY_MEMORY(matcher->scratch, error);
    *outcome = DL_UNDECIDED;
    if (!matcher->last.code) return FDX_OK;
    int result = pcre2_match(matcher->last.code, (PCRE2_SPTR)text.bytes, text.size, 0, 0, matcher->scratch, NULL);
    *outcome = result >= 0 ? DL_HOLDS : DL_FAILS;
    if (result >= PCRE2_ERROR_NOMATCH) return FDX_OK;
    FDX_TRY_MEMORY(result != PCRE2_ERROR_NOMEMORY, error);
    error_set(error, FDX_ERROR_LIMIT, "matching the pattern \"%.*s\" takes too many steps",
              TEXT_ARGUMENTS(symbols_text(symbols, pattern)));
    error_hint(error, "avoid a repetition inside a repetition, as in (a*)*");
    return FDX_ERROR_LIMIT;
}

void dl_matcher_free(DlMatcher *matcher) { pcre2_match_data_free(matcher->scratch); }

void dl_patterns_free(DlPatterns *patterns) {
    for (size_t i = 0; i < patterns->known.count; i++) pcre2_code_free(patterns->known.items[i].code);
    array_free(&patterns->known);
    word_map_free(&patterns->numbers);
}
