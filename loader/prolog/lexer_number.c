/* Numbers, and words that only start like one. */
#include "loader/prolog/lexer.h"

#include "engine/term/number.h"
#include "loader/prolog/operators.h"

#include <math.h>

static bool is_negative(const Lexer *lexer) { return *lexer->token.start == '-'; }

static void yield_cell(Lexer *lexer, Cell cell, const char *end) {
    lexer->token.cell = cell;
    lexer->token.text = (Text){lexer->box.items, lexer->box.count};
    lexer_yield(lexer, TOKEN_NUMBER, end);
}

static void yield_float(Lexer *lexer, double value, const char *end) {
    lexer->box.count = 0;
    lexer->token.box = BOX_FLOAT;
    lexer_check(lexer, bytes_append(&lexer->box, &value, sizeof value));
    yield_cell(lexer, cell_float(value), end);
}

static void yield_too_long(Lexer *lexer, const char *end) {
    Problem problem = {lexer->token.start, "this number has more than 50,000 digits",
                       "only a decimal integer may be longer; if it is text, put it in quotes"};
    lexer_yield_problem(lexer, problem, end);
}

/* The scratch buffer holds an integer or a rational in decimal. */
static void yield_exact(Lexer *lexer, const char *end) {
    Cell cell = NO_CELL;
    Text text = {lexer->scratch.items, lexer->scratch.count};
    fdx_status status = exact_from_text(text, &cell, &lexer->token.box, &lexer->box, NULL);
    lexer_check(lexer, status != FDX_ERROR_MEMORY);
    Problem problem = {lexer->token.start, "this rational divides by zero", "if it is a name, put it in quotes"};
    if (status == FDX_OK)
        yield_cell(lexer, cell, end);
    else if (text.size > MAX_CONVERTED_DIGITS)
        yield_too_long(lexer, end);
    else
        lexer_yield_problem(lexer, problem, end);
}

/* The digit at `at` in ASCII, and its size, which is 0 if there is none. A number keeps to its first digit's script. */
static Character digit_at(const Lexer *lexer, const char *at, unsigned radix) {
    Character first = character_at(lexer->token.start + is_negative(lexer), lexer->end);
    if (first.size == 1) return (Character){CLASS_DIGIT, (uint8_t)*at, radix_digit(*at) < radix};
    Character character = character_at(at, lexer->end);
    uint32_t value = character.code - (first.code - character_digit(first.code));
    return (Character){CLASS_DIGIT, '0' + value, value < 10 ? character.size : 0};
}

/* Groups are joined by _ and any layout, or up to radix 10 by one space. */
static const char *next_group(const Lexer *lexer, const char *at, unsigned radix) {
    const char *next = at;
    if (*at == '_') next = skip_layout(lexer->syntax, at + 1, lexer->end);
    if (*at == ' ' && radix <= 10) next = at + 1;
    return digit_at(lexer, next, radix).size ? next : at;
}

static const char *collect_digits(Lexer *lexer, const char *at, unsigned radix, Bytes *digits) {
    for (Character digit; (digit = digit_at(lexer, at, radix)).size; at = next_group(lexer, at + digit.size, radix))
        lexer_check(lexer, array_push(digits, (char)digit.code));
    return at;
}

static void lex_radix(Lexer *lexer, const char *at, unsigned radix) {
    lexer->box.count = 0;
    const char *end = collect_digits(lexer, at, radix, &lexer->box);
    if (lexer->box.count > MAX_CONVERTED_DIGITS) {
        yield_too_long(lexer, end);
        return;
    }
    lexer_check(lexer, decimal_from_radix((Text){lexer->box.items, lexer->box.count}, radix, &lexer->scratch));
    yield_exact(lexer, end);
}

/* `at` follows 0'. */
static void lex_character_code(Lexer *lexer, const char *at) {
    Problem problem = {0};
    Character character = character_at(at, lexer->end);
    const char *end = at + character.size + (at[0] == '\'' && at[1] == '\'');
    if (*at == '\\' && !lexer->syntax->flags.lacks_escapes && at[1] == '\n') {
        character.code = '\n';
        end = at + 2;
    } else if (*at == '\\' && !lexer->syntax->flags.lacks_escapes) {
        end = read_escape(at, &character.code, &problem);
    }
    if (at == lexer->end)
        lexer_yield_problem(lexer, (Problem){at, "a character must follow 0'", "write it, as in 0'a"}, at);
    else if (problem.at)
        lexer_yield_problem(lexer, problem, end);
    else
        yield_cell(lexer, cell_integer(is_negative(lexer) ? -(int64_t)character.code : character.code), end);
}

/* `end` follows the fraction, or the digits if there is none. */
static void lex_float(Lexer *lexer, const char *digits, const char *end, bool has_fraction) {
    const char *start = lexer->token.start;
    double value;
    bool is_nan = has_fraction && memcmp(end, "NaN", 3) == 0 && memcmp(digits, "1.", 2) == 0;
    if (is_nan || (has_fraction && memcmp(end, "Inf", 3) == 0)) {
        yield_float(lexer, is_nan ? NAN : is_negative(lexer) ? -INFINITY : INFINITY, end + 3);
        return;
    }
    end = exponent_end(end);
    Problem problem = {start, "this number is too large for a float",
                       "floats end near 1.8e308; write infinity as 1.0Inf, and put a name in quotes"};
    if (float_from_text((Text){start, (size_t)(end - start)}, &value))
        yield_float(lexer, value, end);
    else
        lexer_yield_problem(lexer, problem, end);
}

static void lex_decimal(Lexer *lexer, const char *at) {
    const char *end = collect_digits(lexer, at, 10, &lexer->scratch);
    if (*end == 'r' && byte_is_digit(end[1])) {
        lexer_check(lexer, array_push(&lexer->scratch, 'r'));
        end = collect_digits(lexer, end + 1, 10, &lexer->scratch);
    }
    yield_exact(lexer, end);
}

/* The radix that the digits from `at` to `end` and what follows them announce, as in 0xff and 16'ff; 0 for none. */
static unsigned announced_radix(const char *at, const char *end) {
    unsigned radix = 0;
    if (*end == '\'' && end - at <= 2)
        for (; at < end; at++) radix = radix * 10 + radix_digit(*at);
    else if (end - at == 1 && *at == '0')
        radix = *end == 'x' ? 16 : *end == 'o' ? 8 : *end == 'b' ? 2 : 0;
    return radix >= 2 && radix <= 36 && radix_digit(end[1]) < radix ? radix : 0;
}

static void lex_longest_number(Lexer *lexer, const char *digits) {
    const char *end = digits_end(digits);
    unsigned radix = announced_radix(digits, end);
    lexer->scratch.count = 0;
    lexer_check(lexer, bytes_append(&lexer->scratch, "-", is_negative(lexer)));
    if (digits[0] == '0' && digits[1] == '\'')
        lex_character_code(lexer, digits + 2);
    else if (radix)
        lex_radix(lexer, end + 1, radix);
    else if (*end == '.' && byte_is_digit(end[1]))
        lex_float(lexer, digits, digits_end(end + 1), true);
    else if (exponent_end(end) != end)
        lex_float(lexer, digits, end, false);
    else
        lex_decimal(lexer, digits);
}

/* Whether the rest of a word is an operator that applies to the number before it, as in 7mod 2. */
static bool continues_expression(const Lexer *lexer, const char *rest, const char *end) {
    const OperatorName *name = operators_find(lexer->syntax->operators, (Text){rest, (size_t)(end - rest)});
    if (!name) return false;
    if (name->as[POSTFIX].priority) return true;
    return name->as[INFIX].priority && !strchr(",|)]}.", *skip_layout(lexer->syntax, end, lexer->end));
}

/* The usual number: a few digits at the end of an argument or a clause. */
static bool lex_short_integer(Lexer *lexer, const char *digits, const char *end) {
    enum { MOST_DIGITS = 18 };
    bool is_last = *end == ',' || *end == ')' || (*end == '.' && byte_is_blank(end[1]));
    if (!is_last || end - digits > MOST_DIGITS || digits_end(digits) != end) return false;
    int64_t value = 0;
    for (; digits < end; digits++) value = value * 10 + (*digits - '0');
    yield_cell(lexer, cell_integer(is_negative(lexer) ? -value : value), end);
    return true;
}

void lex_number(Lexer *lexer) {
    const char *digits = lexer->token.start + is_negative(lexer), *end = word_end(digits, lexer->end);
    if (lex_short_integer(lexer, digits, end)) return;
    lex_longest_number(lexer, digits);
    if (lexer->at >= end || continues_expression(lexer, lexer->at, end)) return;
    if (!lexer->digit_first) lexer->digit_first = digits;
    lexer_yield_text(lexer, TOKEN_NAME, is_negative(lexer) ? digits : end);
}
