#include "engine/index/access/access.h"

#include "engine/builtin/arithmetic.h"
#include "engine/term/constant_text.h"
#include "engine/term/order.h"
#include "simd/bytes.h"

unsigned access_test_decides(const AccessTest *test) {
    switch (test->kind) {
    case ACCESS_COMPARE: return KINDS_OF_NUMBERS;
    case ACCESS_BETWEEN: return KINDS_OF_INTEGERS;
    case ACCESS_ORDER:
    case ACCESS_KIND: return KINDS_OF_NONVARIABLES;
    /* sub_atom_icasechk/3 reads [] as a list of no characters. */
    case ACCESS_CASELESS: return KINDS_OF_CONSTANTS & ~KIND_BIT(FDX_NIL);
    default: return KINDS_OF_CONSTANTS;
    }
}

static inline Verdict verdict_of(bool holds) { return holds ? VERDICT_HOLDS : VERDICT_FAILS; }

static inline Verdict verdict_of_order(const AccessTest *test, int order) {
    if (order == NUMBERS_UNORDERED) return verdict_of(test->accepted == ACCEPTS_UNEQUAL);
    return verdict_of(test->accepted >> (order + 1) & 1);
}

static Verdict compare_numbers(const Symbols *symbols, const AccessTest *test, Cell cell) {
    Number value = {0}, constant = {0};
    int order = 0;
    bool is_compared = !number_of_cell(symbols, cell, &value) && !number_of_cell(symbols, test->constant, &constant) &&
                       !number_compare(&value, &constant, &order);
    number_free(&value);
    number_free(&constant);
    return is_compared ? verdict_of_order(test, order) : VERDICT_UNDECIDED;
}

static Verdict compare_terms(const Symbols *symbols, const AccessTest *test, Cell cell) {
    if (test->accepted == ACCEPTS_EQUAL || test->accepted == ACCEPTS_UNEQUAL)
        return verdict_of((cell == test->constant) == (test->accepted == ACCEPTS_EQUAL));
    int order;
    if (cell_order(symbols, cell, test->constant, &order, NULL) != FDX_OK) return VERDICT_UNDECIDED;
    return verdict_of_order(test, order);
}

bool access_text_holds(AccessTestKind kind, Text text, Text part) {
    if (kind == ACCESS_CASELESS) return text_find_caseless(text, part);
    if (part.size > text.size) return false;
    if (kind == ACCESS_SUBSTRING && part.size)
        return byte_kernels()->holds(text.bytes, text.size, part.bytes, part.size);
    return memcmp(text.bytes + (kind == ACCESS_SUFFIX ? text.size - part.size : 0), part.bytes, part.size) == 0;
}

static bool holds_text(const Symbols *symbols, const AccessTest *test, Cell cell) {
    char digits[CONSTANT_TEXT_BYTES], part_digits[CONSTANT_TEXT_BYTES];
    return access_text_holds(test->kind, constant_text(symbols, cell, digits),
                             constant_text(symbols, test->constant, part_digits));
}

Verdict access_test_verdict(const Symbols *symbols, const AccessTest *test, Cell cell) {
    Cell constant = test->constant;
    if (test->kind <= ACCESS_ORDER && cell_tag(cell) == TAG_INTEGER && cell_tag(constant) == TAG_INTEGER)
        return verdict_of_order(test, (cell > constant) - (cell < constant));
    unsigned kind = KIND_BIT(cell_kind(cell));
    if (!(access_test_decides(test) & kind)) return VERDICT_UNDECIDED;
    switch (test->kind) {
    case ACCESS_COMPARE:
    case ACCESS_BETWEEN: return compare_numbers(symbols, test, cell);
    case ACCESS_ORDER: return compare_terms(symbols, test, cell);
    case ACCESS_KIND: return verdict_of(test->accepted & kind);
    default: return verdict_of(holds_text(symbols, test, cell));
    }
}

/* ---- For `explain` ---- */

/* The argument numbers that lead to the variable's first place, as in 2.1. */
static bool describe_path(Term goal, Cell variable, Bytes *text) {
    for (const Cell *at = goal.cells; cell_is_compound(*at);) {
        bool is_root = at++ == goal.cells;
        uint32_t argument = 1;
        for (const Cell *cell = at, *end = term_end(at); *cell != variable;) {
            if (++cell < end) continue;
            at = cell, end = term_end(at);
            argument++;
        }
        if (!bytes_format(text, "%s%u", is_root ? "argument " : ".", argument)) return false;
    }
    return true;
}

static const char *operator_of(const AccessTest *test) {
    static const char *const by_value[] = {"", "<", "=:=", "=<", ">", "=\\=", ">="};
    static const char *const by_order[] = {"", "@<", "==", "@=<", "@>", "\\==", "@>="};
    switch (test->kind) {
    case ACCESS_ORDER: return by_order[test->accepted];
    case ACCESS_KIND: return "has a type";
    case ACCESS_PREFIX: return "starts with";
    case ACCESS_SUFFIX: return "ends with";
    case ACCESS_SUBSTRING: return "holds";
    case ACCESS_CASELESS: return "holds, in either case,";
    default: return by_value[test->accepted];
    }
}

bool access_describe(const AccessTests *access, Term goal, Bytes *text) {
    for (const AccessTest *test = access->tests; test < access->tests + access->count; test++) {
        if ((test > access->tests && !bytes_append_text(text, "; ")) ||
            !describe_path(goal, cell_variable(test->variable), text) || !bytes_format(text, " %s", operator_of(test)))
            return false;
        if (test->kind == ACCESS_KIND) continue;
        char digits[CONSTANT_TEXT_BYTES];
        Text constant = text_prefix(constant_text(access->symbols, test->constant, digits), 60);
        if (!array_push(text, ' ')) return false;
        for (size_t i = 0; i < constant.size; i++)
            if (!array_push(text, (char)((uint8_t)constant.bytes[i] < ' ' ? ' ' : constant.bytes[i]))) return false;
    }
    return true;
}
