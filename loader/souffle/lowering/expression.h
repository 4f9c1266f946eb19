/* An expression is the evaluator's Function for Souffle's operators. It runs one instruction at a time over a block of
 * bindings, whose values are 32-bit words: a number's bits, or a symbol. */
#pragma once

#include "engine/datalog/program/function.h"
#include "loader/souffle/lowering/patterns.h"

enum { DL_BLOCK_ROWS = 64 };
typedef uint32_t DlRegister[DL_BLOCK_ROWS];

typedef struct {
    DlOperator op;
    DlKind kind, result_kind; /* the first is its first operand's */
    uint32_t count;
    const uint32_t *operands; /* registers: the expression's arguments, and then each instruction's result */
    DlPlace at;
} DlInstruction;

typedef struct {
    Function function;
    DlPatterns *patterns;
    uint32_t argument_count, instruction_count;
    const DlKind *argument_kinds;
    const DlInstruction *instructions;
    bool is_negated; /* of a test */
    /* A fault, such as a division by zero, drops the binding and is noted here: see faults.c. */
    bool keeps_faults; /* the opposite: a test that holds just where there is one */
    _Atomic(const DlInstruction *) *fault;
} DlExpression;

fdx_status dl_apply_expression(const Function *function, FunctionCall *call);

/* ---- Between expression.c and the instructions ---- */

typedef struct {
    const DlExpression *expression;
    FunctionCall *call;
    DlRegister *registers;
    size_t count;
    uint64_t faults; /* a bit for each row */
    Bytes text;
} DlBlock;

static inline uint32_t dl_operand(const DlBlock *block, const DlInstruction *instruction, uint32_t operand,
                                  size_t row) {
    return block->registers[instruction->operands[operand]][row];
}

/* Returns 0, as the row's result. */
uint32_t dl_fault(DlBlock *block, const DlInstruction *instruction, size_t row);

/* For an instruction that has only numbers. */
void dl_compute_numbers(DlBlock *block, const DlInstruction *instruction, uint32_t *results);

/* For one that takes or gives a symbol. It stops early if it has set the call's `needs_exclusive`. */
fdx_status dl_compute_symbols(DlBlock *block, const DlInstruction *instruction, uint32_t *results);
