/* The instructions on symbols. Lengths and positions count bytes. */
#include "loader/souffle/lowering/expression.h"
#include "loader/souffle/numbers.h"

static Text text_at(const DlBlock *block, const DlInstruction *step, uint32_t operand, size_t row) {
    return symbols_text(block->call->symbols, dl_operand(block, step, operand, row));
}

static uint32_t extreme(const DlBlock *block, const DlInstruction *step, size_t row) {
    uint32_t best = 0;
    for (uint32_t i = 1; i < step->count; i++) {
        Text old = text_at(block, step, best, row), next = text_at(block, step, i, row);
        if (text_order(next, old) == (step->op == DL_MIN ? -1 : 1)) best = i;
    }
    return dl_operand(block, step, best, row);
}

static bool append_number(Bytes *text, DlKind kind, uint32_t bits) {
    char digits[DL_NUMBER_BYTES];
    if (kind != DL_FLOAT) return bytes_append_integer(text, cell_integer_value(dl_integer_cell(kind, bits)));
    size_t size = dl_write_float((double)dl_float_of(bits), true, digits);
    return bytes_append(text, digits, size);
}

static bool build_text(DlBlock *block, const DlInstruction *step, size_t row) {
    block->text.count = 0;
    if (step->kind != DL_SYMBOL) return append_number(&block->text, step->kind, dl_operand(block, step, 0, row));
    if (step->op == DL_SUBSTR) {
        /* A negative start gives nothing, and a negative length all the rest. */
        Text whole = text_at(block, step, 0, row);
        size_t start = LESSER((size_t)dl_operand(block, step, 1, row), whole.size);
        return bytes_append(&block->text, whole.bytes + start,
                            LESSER((size_t)dl_operand(block, step, 2, row), whole.size - start));
    }
    for (uint32_t i = 0; i < step->count; i++) {
        Text part = text_at(block, step, i, row);
        DL_TRY(bytes_append(&block->text, part.bytes, part.size));
    }
    return true;
}

static fdx_status make_symbol(DlBlock *block, const DlInstruction *step, size_t row, uint32_t *result) {
    FunctionCall *call = block->call;
    FDX_TRY_MEMORY(build_text(block, step, row), call->error);
    Text text = {block->text.count ? block->text.items : "", block->text.count};
    if (text.size > MAX_SYMBOL_BYTES)
        return error_set(call->error, FDX_ERROR_LIMIT, "a rule makes a symbol of more than %d MiB",
                         MAX_SYMBOL_BYTES >> 20);
    *result = call->is_exclusive ? symbols_intern(call->symbols, text) : symbols_find(call->symbols, text);
    call->needs_exclusive = *result == NO_SYMBOL && !call->is_exclusive;
    return *result != NO_SYMBOL || call->needs_exclusive ? FDX_OK : error_memory(call->error);
}

static fdx_status match_rows(DlBlock *block, const DlInstruction *step, uint32_t *results) {
    DlMatcher matcher = {.patterns = block->expression->patterns, .at = step->at};
    fdx_status status = FDX_OK;
    for (size_t row = 0; row < block->count && status == FDX_OK; row++)
        status = dl_match(&matcher, block->call->symbols, dl_operand(block, step, 0, row), text_at(block, step, 1, row),
                          &results[row], block->call->error);
    dl_matcher_free(&matcher);
    return status;
}

fdx_status dl_compute_symbols(DlBlock *block, const DlInstruction *instruction, uint32_t *results) {
    DlOperator op = instruction->op;
    if (op == DL_MATCH) return match_rows(block, instruction, results);
    for (size_t row = 0; row < block->count && !block->call->needs_exclusive; row++) {
        if (op == DL_MIN || op == DL_MAX) {
            results[row] = extreme(block, instruction, row);
        } else if (instruction->result_kind == DL_SYMBOL) {
            FDX_TRY(make_symbol(block, instruction, row, &results[row]));
        } else if (op == DL_CONTAINS) {
            Text part = text_at(block, instruction, 0, row), whole = text_at(block, instruction, 1, row);
            results[row] = !part.size || memmem(whole.bytes, whole.size, part.bytes, part.size) ? DL_HOLDS : DL_FAILS;
        } else if (op == DL_STRLEN) {
            results[row] = (uint32_t)text_at(block, instruction, 0, row).size;
        } else if (!dl_read_number(text_at(block, instruction, 0, row), instruction->result_kind, &results[row])) {
            results[row] = dl_fault(block, instruction, row);
        }
    }
    return FDX_OK;
}
