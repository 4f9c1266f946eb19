#include "loader/souffle/lowering/expression.h"

#include "loader/souffle/numbers.h"

enum { SMALL_REGISTER_COUNT = 32 };

uint32_t dl_fault(DlBlock *block, const DlInstruction *instruction, size_t row) {
    if (!(block->faults >> row & 1)) atomic_store_explicit(block->expression->fault, instruction, memory_order_relaxed);
    block->faults |= UINT64_C(1) << row;
    return 0;
}

/* A sum arrives wider than 32 bits, and wraps or is rounded here. */
static void load(const DlBlock *block, DlKind kind, const Cell *cells, uint32_t *words) {
    if (kind == DL_FLOAT) {
        for (size_t i = 0; i < block->count; i++)
            words[i] = dl_bits_of(cell_tag(cells[i]) == TAG_INTEGER
                                      ? (float)cell_integer_value(cells[i])
                                      : (float)symbols_float_value(block->call->symbols, cells[i]));
    } else {
        /* An integer's bias leaves its low word alone. */
        for (size_t i = 0; i < block->count; i++) words[i] = (uint32_t)cells[i];
    }
}

static fdx_status store_floats(DlBlock *block, const uint32_t *words, Cell *cells) {
    FunctionCall *call = block->call;
    for (size_t i = 0; i < block->count; i++) {
        cells[i] = cell_float((double)dl_float_of(words[i]));
        if (cells[i] != NO_CELL) continue;
        call->needs_exclusive = !call->is_exclusive;
        if (call->needs_exclusive) break;
        cells[i] = dl_number_cell(call->symbols, DL_FLOAT, words[i]);
        FDX_TRY_MEMORY(cells[i] != NO_CELL, call->error);
    }
    return FDX_OK;
}

static fdx_status store(DlBlock *block, DlKind kind, const uint32_t *words, Cell *cells) {
    const DlExpression *expression = block->expression;
    size_t count = block->count;
    if (expression->keeps_faults) {
        for (size_t i = 0; i < count; i++) cells[i] = block->faults >> i & 1 ? CELL_TRUE : NO_CELL;
        return FDX_OK;
    }
    if (!expression->function.has_result) {
        uint32_t wanted = expression->is_negated ? DL_FAILS : DL_HOLDS;
        for (size_t i = 0; i < count; i++) cells[i] = words[i] == wanted ? CELL_TRUE : NO_CELL;
    } else if (kind == DL_FLOAT) {
        FDX_TRY(store_floats(block, words, cells));
    } else if (kind == DL_SYMBOL) {
        for (size_t i = 0; i < count; i++) cells[i] = cell_atom(words[i]);
    } else {
        for (size_t i = 0; i < count; i++) cells[i] = dl_integer_cell(kind, words[i]);
    }
    for (uint64_t rest = block->faults; rest; rest &= rest - 1) cells[lowest_bit(rest)] = NO_CELL;
    return FDX_OK;
}

static fdx_status run_block(DlBlock *block, size_t first) {
    const DlExpression *expression = block->expression;
    FunctionCall *call = block->call;
    DlRegister *next = block->registers;
    block->count = LESSER(call->count - first, (size_t)DL_BLOCK_ROWS);
    block->faults = 0;
    for (uint32_t i = 0; i < expression->argument_count; i++)
        load(block, expression->argument_kinds[i], call->arguments[i] + first, *next++);
    const DlInstruction *instruction = expression->instructions, *end = instruction + expression->instruction_count;
    for (; instruction < end && !call->needs_exclusive; instruction++, next++) {
        if (instruction->op == DL_ORD || instruction->op == DL_CAST)
            memcpy(*next, block->registers[instruction->operands[0]], block->count * sizeof **next);
        else if (instruction->kind == DL_SYMBOL || instruction->result_kind == DL_SYMBOL)
            FDX_TRY(dl_compute_symbols(block, instruction, *next));
        else
            dl_compute_numbers(block, instruction, *next);
    }
    return call->needs_exclusive ? FDX_OK : store(block, end[-1].result_kind, next[-1], call->results + first);
}

fdx_status dl_apply_expression(const Function *function, FunctionCall *call) {
    const DlExpression *expression = (const DlExpression *)function;
    DlRegister few[SMALL_REGISTER_COUNT];
    size_t wanted = (size_t)expression->argument_count + expression->instruction_count;
    DlRegister *many = wanted > SMALL_REGISTER_COUNT ? memory_allocate(wanted, sizeof *many) : NULL;
    FDX_TRY_MEMORY(many || wanted <= SMALL_REGISTER_COUNT, call->error);
    DlBlock block = {.expression = expression, .call = call, .registers = many ? many : few};
    fdx_status status = FDX_OK;
    call->needs_exclusive = false;
    for (size_t first = 0; first < call->count && status == FDX_OK && !call->needs_exclusive; first += DL_BLOCK_ROWS)
        status = run_block(&block, first);
    array_free(&block.text);
    memory_free(many);
    return status;
}
