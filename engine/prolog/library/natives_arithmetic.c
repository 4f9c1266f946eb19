/* The built-ins that evaluate expressions. */
#include "engine/prolog/library/text.h"
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"

static bool accept_fault(Solver *solver, ArithmeticFault fault, const Number *culprit) {
    switch (fault) {
    case ARITHMETIC_OK: return true;
    case ARITHMETIC_NO_MEMORY: return halt_for_memory(solver);
    case ARITHMETIC_STOPPED: return machine_poll(solver) && halt_for_memory(solver);
    case ARITHMETIC_TOO_LARGE: return throw_named(solver, "resource_error", "integer_size");
    case ARITHMETIC_ZERO_DIVISOR: return throw_named(solver, "evaluation_error", "zero_divisor");
    case ARITHMETIC_UNDEFINED: return throw_named(solver, "evaluation_error", "undefined");
    case ARITHMETIC_FLOAT_OVERFLOW: return throw_named(solver, "evaluation_error", "float_overflow");
    default: break;
    }
    Word cell = word_of_number(solver, culprit);
    if (cell == NO_WORD) return false;
    if (fault == ARITHMETIC_NOT_POSITIVE) return throw_domain(solver, "not_less_than_one", cell);
    return throw_type(solver, fault == ARITHMETIC_NOT_INTEGER ? "integer" : "rational", cell);
}

static const ArithmeticFunction *find_function(Solver *solver, Cell functor) {
    size_t count;
    const ArithmeticFunction *functions = arithmetic_functions(&count);
    uint32_t number = word_map_get(&solver->functions, functor);
    if (number != WORD_MAP_ABSENT) return &functions[number];
    const ArithmeticFunction *function = arithmetic_find(cell_text(solver->symbols, functor), cell_arity(functor));
    if (!function) throw_not_evaluable(solver, functor);
    if (function) transients_keep(solver, &functor, 1);
    if (!function || word_map_put(&solver->functions, functor, (uint32_t)(function - functions))) return function;
    halt_for_memory(solver);
    return NULL;
}

static size_t bytes_of(const Number *number) {
    if (LIKELY(number->kind != NUMBER_RATIO)) return 0;
    return sizeof(Ratio) +
           (size_t)(number->ratio->numerator.alloc + number->ratio->denominator.alloc) * sizeof(mp_digit);
}

/* A big number is charged to the budget while it is an operand, and takes long enough for the clock to need a look. */
static bool charge(Solver *solver, const Number *number) {
    if (LIKELY(number->kind != NUMBER_RATIO)) return true;
    number->ratio->budget = &solver->budget;
    machine_spend(solver, bytes_of(number) / 32);
    return (budget_hold(&solver->budget, &solver->operand_bytes, solver->operand_bytes + bytes_of(number)) ||
            halt_for_memory(solver)) &&
           machine_tick(solver);
}

static bool push_number(Solver *solver, Cell cell) {
    if (!machine_reserve(solver, &solver->operands, 1)) return false;
    Number *number = &solver->operands.items[solver->operands.count++];
    return accept_fault(solver, number_of_word(solver, cell, number), number) && charge(solver, number);
}

/* "a" and [a] stand for the character's code, and [97] for its number. */
static bool push_character(Solver *solver, Word word) {
    Word item = word_is_structure(word) ? word_argument(solver->heap, word, 0) : word;
    if (word_is_structure(word) && word_argument(solver->heap, word, 1) != CELL_NIL)
        return throw_type(solver, "[]", word_argument(solver->heap, word, 1));
    if (word_is_integer(item)) return push_number(solver, item);
    int32_t code = character_code(solver->symbols, item);
    return code >= 0 ? push_number(solver, cell_integer(code)) : throw_type(solver, "character", item);
}

static bool push_term(Solver *solver, Word word) {
    Cell key = word_key(solver->heap, word);
    if (!key) return throw_unbound(solver);
    if (cell_is_number(key)) return push_number(solver, key);
    if (key == CELL_CONS || cell_is_box(key, BOX_STRING)) return push_character(solver, word);
    if (key == CELL_NIL) return throw_type(solver, "evaluable", key);
    const ArithmeticFunction *function = find_function(solver, key);
    return function && machine_tick(solver) &&
           machine_push(solver, &solver->pending_functions,
                        (PendingFunction){function, word_index(word) + 1, function->arity});
}

static bool apply(Solver *solver, const ArithmeticFunction *function) {
    if (!function->arity && !machine_push(solver, &solver->operands, number_integer(0))) return false;
    Number *operands = &solver->operands.items[solver->operands.count - GREATER(function->arity, 1U)];
    size_t spent = bytes_of(operands) + (function->arity == 2 ? bytes_of(operands + 1) : 0);
    if (spent) budget_hold(&solver->budget, &solver->operand_bytes, solver->operand_bytes - spent);
    if (!accept_fault(solver, arithmetic_apply(function, operands), operands)) return false;
    if (function->arity == 2) number_free(&solver->operands.items[--solver->operands.count]);
    return charge(solver, operands);
}

/* Leaves the value on the stack of operands. */
static bool evaluate(Solver *solver, Word expression) {
    solver->pending_functions.count = 0;
    bool is_sound = push_term(solver, expression);
    while (is_sound && solver->pending_functions.count) {
        PendingFunction *pending = &solver->pending_functions.items[solver->pending_functions.count - 1];
        if (pending->left) {
            pending->left--;
            is_sound = push_term(solver, resolve(solver, solver->heap[pending->at++]));
        } else {
            solver->pending_functions.count--;
            is_sound = apply(solver, pending->function);
        }
    }
    return is_sound;
}

static bool drop_operands(Solver *solver, bool outcome) {
    while (solver->operands.count) number_free(&solver->operands.items[--solver->operands.count]);
    if (solver->operand_bytes) budget_hold(&solver->budget, &solver->operand_bytes, 0);
    return outcome;
}

Word evaluate_to_word(Solver *solver, Word expression) {
    Word result = evaluate(solver, expression) ? word_of_number(solver, solver->operands.items) : NO_WORD;
    drop_operands(solver, true);
    return result;
}

bool native_is(Solver *solver, const Word *arguments) {
    Word result = evaluate_to_word(solver, arguments[1]);
    return result != NO_WORD && unify_constant(solver, arguments[0], result);
}

bool native_compare_numbers(Solver *solver, const Word *arguments) {
    unsigned wanted = native_variant(solver);
    if (cell_tag(arguments[0]) == TAG_FLOAT && cell_tag(arguments[1]) == TAG_FLOAT) {
        double left = cell_float_value(arguments[0]), right = cell_float_value(arguments[1]);
        return order_is_among(ORDER_OF(left, right), wanted);
    }
    int order = 0;
    bool is_compared =
        evaluate(solver, arguments[0]) && evaluate(solver, arguments[1]) &&
        (!number_compare(solver->operands.items, solver->operands.items + 1, &order) || halt_for_memory(solver));
    return drop_operands(solver, is_compared && order_is_among(order, wanted));
}

bool native_between(Solver *solver, const Word *arguments) {
    Word low = arguments[0], high = arguments[1], value = arguments[2];
    int64_t next = cell_integer_value(low) + (int64_t)solver->retry;
    if (!word_is_variable(value)) return low <= value && value <= high;
    if (low > high) return false;
    return (next == cell_integer_value(high) || native_leave_choice(solver, solver->retry + 1)) &&
           unify_constant(solver, value, cell_integer(next));
}
