/* The instructions on numbers. Integers wrap, and a shift takes its count modulo 32. */
#include "loader/souffle/lowering/expression.h"
#include "loader/souffle/numbers.h"

#include <math.h>

#define EACH_ROW(value)                                             \
    for (size_t i = 0; i < block->count; i++) results[i] = (value); \
    break

static int64_t widen(DlKind kind, uint32_t bits) { return kind == DL_SIGNED ? (int64_t)(int32_t)bits : (int64_t)bits; }

static uint32_t power(DlKind kind, uint32_t base, uint32_t exponent) {
    /* A fraction is cut to zero. */
    if (widen(kind, exponent) < 0 && base != 1 && base != UINT32_MAX) return 0;
    uint32_t result = 1;
    for (; exponent; exponent >>= 1, base *= base)
        if (exponent & 1) result *= base;
    return result;
}

static void compute_integers(DlBlock *block, const DlInstruction *step, uint32_t *restrict results) {
    const uint32_t *a = block->registers[step->operands[0]], *b = block->registers[step->operands[step->count - 1]];
    DlKind kind = step->kind;
    switch (step->op) {
    case DL_ADD: EACH_ROW(a[i] + b[i]);
    case DL_SUBTRACT: EACH_ROW(a[i] - b[i]);
    case DL_MULTIPLY: EACH_ROW(a[i] * b[i]);
    case DL_DIVIDE: EACH_ROW(b[i] ? (uint32_t)(widen(kind, a[i]) / widen(kind, b[i])) : dl_fault(block, step, i));
    case DL_MODULO: EACH_ROW(b[i] ? (uint32_t)(widen(kind, a[i]) % widen(kind, b[i])) : dl_fault(block, step, i));
    case DL_POWER: EACH_ROW(a[i] || widen(kind, b[i]) >= 0 ? power(kind, a[i], b[i]) : dl_fault(block, step, i));
    case DL_NEGATE: EACH_ROW(0 - a[i]);
    case DL_BNOT: EACH_ROW(~a[i]);
    case DL_BAND: EACH_ROW(a[i] & b[i]);
    case DL_BOR: EACH_ROW(a[i] | b[i]);
    case DL_BXOR: EACH_ROW(a[i] ^ b[i]);
    case DL_BSHL: EACH_ROW(a[i] << (b[i] & 31));
    case DL_BSHR: EACH_ROW((uint32_t)(widen(kind, a[i]) >> (b[i] & 31)));
    case DL_BSHRU: EACH_ROW(a[i] >> (b[i] & 31));
    case DL_LNOT: EACH_ROW(!a[i]);
    case DL_LAND: EACH_ROW(a[i] && b[i]);
    case DL_LOR: EACH_ROW(a[i] || b[i]);
    case DL_LXOR: EACH_ROW(!a[i] != !b[i]);
    case DL_TO_FLOAT: EACH_ROW(dl_bits_of((float)widen(kind, a[i])));
    default: EACH_ROW(a[i]);
    }
}

/* What is out of range becomes what x86 makes of it, on every processor. */
static uint32_t truncate_float(float value, DlKind kind) {
    if (kind == DL_SIGNED) return fabsf(value) < 0x1p31F ? (uint32_t)(int32_t)value : UINT32_C(1) << 31;
    return fabsf(value) < 0x1p63F ? (uint32_t)(int64_t)value : 0;
}

static void compute_floats(DlBlock *block, const DlInstruction *step, uint32_t *restrict results) {
    const uint32_t *a = block->registers[step->operands[0]], *b = block->registers[step->operands[step->count - 1]];
    switch (step->op) {
    case DL_ADD: EACH_ROW(dl_bits_of(dl_float_of(a[i]) + dl_float_of(b[i])));
    case DL_SUBTRACT: EACH_ROW(dl_bits_of(dl_float_of(a[i]) - dl_float_of(b[i])));
    case DL_MULTIPLY: EACH_ROW(dl_bits_of(dl_float_of(a[i]) * dl_float_of(b[i])));
    case DL_DIVIDE: EACH_ROW(dl_bits_of(dl_float_of(a[i]) / dl_float_of(b[i])));
    case DL_POWER: EACH_ROW(dl_bits_of(powf(dl_float_of(a[i]), dl_float_of(b[i]))));
    case DL_NEGATE: EACH_ROW(dl_bits_of(-dl_float_of(a[i])));
    case DL_TO_NUMBER:
    case DL_TO_UNSIGNED: EACH_ROW(truncate_float(dl_float_of(a[i]), step->result_kind));
    default: EACH_ROW(a[i]);
    }
}

static bool is_less(DlKind kind, uint32_t a, uint32_t b) {
    return kind == DL_FLOAT ? dl_float_of(a) < dl_float_of(b) : widen(kind, a) < widen(kind, b);
}

static uint32_t extreme(const DlBlock *block, const DlInstruction *step, size_t row) {
    uint32_t best = dl_operand(block, step, 0, row);
    for (uint32_t i = 1; i < step->count; i++) {
        uint32_t next = dl_operand(block, step, i, row);
        if (step->op == DL_MIN ? is_less(step->kind, next, best) : is_less(step->kind, best, next)) best = next;
    }
    return best;
}

/* With no step, a range goes by one towards its end. With a step of zero it has only its start. */
typedef struct {
    uint32_t from, to, step;
    bool descends;
} DlRange;

static DlRange range_of(const DlBlock *block, const DlInstruction *step, size_t row) {
    DlRange range = {dl_operand(block, step, 0, row), dl_operand(block, step, 1, row), 0, false};
    if (step->count - (step->op == DL_RANGE_AT) == 3) {
        range.step = dl_operand(block, step, 2, row);
        range.descends = is_less(step->kind, range.step, 0);
    } else {
        range.descends = is_less(step->kind, range.to, range.from);
        range.step = step->kind == DL_FLOAT ? dl_bits_of(range.descends ? -1.0F : 1.0F)
                     : range.descends       ? UINT32_MAX
                                            : 1;
    }
    return range;
}

static int64_t integer_range_size(DlKind kind, DlRange range) {
    int64_t span = widen(kind, range.to) - widen(kind, range.from), step = range.descends ? 0 - range.step : range.step;
    if (!step) return span != 0;
    if (range.descends) span = -span;
    return span > 0 ? (span + step - 1) / step : 0;
}

static int64_t float_range_size(DlRange range) {
    float at = dl_float_of(range.from), to = dl_float_of(range.to), step = dl_float_of(range.step);
    if (!(step < 0 || step > 0)) return at != to;
    int64_t size = 0;
    for (; range.descends ? at > to : at < to; size++) {
        if (at + step == at) return INT64_MAX;
        at += step;
    }
    return size;
}

static uint32_t range_last(DlBlock *block, const DlInstruction *step, size_t row) {
    DlRange range = range_of(block, step, row);
    int64_t size = step->kind == DL_FLOAT ? float_range_size(range) : integer_range_size(step->kind, range);
    return size <= INT32_MAX ? (uint32_t)(size - 1) : dl_fault(block, step, row);
}

/* Floats are rounded at each step, so a row goes on from the one before it where it can. */
static uint32_t range_at(const DlBlock *block, const DlInstruction *step, size_t row, const uint32_t *results) {
    DlRange range = range_of(block, step, row);
    const uint32_t *indexes = block->registers[step->operands[step->count - 1]];
    if (step->kind != DL_FLOAT) return range.from + indexes[row] * range.step;
    uint32_t index = 0;
    float at = dl_float_of(range.from);
    if (row && indexes[row - 1] <= indexes[row]) {
        DlRange before = range_of(block, step, row - 1);
        if (before.from == range.from && before.step == range.step)
            index = indexes[row - 1], at = dl_float_of(results[row - 1]);
    }
    for (; index < indexes[row]; index++) at += dl_float_of(range.step);
    return dl_bits_of(at);
}

void dl_compute_numbers(DlBlock *block, const DlInstruction *instruction, uint32_t *results) {
    switch (instruction->op) {
    case DL_MIN:
    case DL_MAX: EACH_ROW(extreme(block, instruction, i));
    case DL_RANGE_LAST: EACH_ROW(range_last(block, instruction, i));
    case DL_RANGE_AT: EACH_ROW(range_at(block, instruction, i, results));
    default: (instruction->kind == DL_FLOAT ? compute_floats : compute_integers)(block, instruction, results);
    }
}
