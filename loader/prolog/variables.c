#include "loader/prolog/variables.h"

enum { FIRST_CAPACITY = 256 };

void variables_free(ClauseVariables *variables) {
    array_free(&variables->names);
    memory_free(variables->slots);
}

static inline uint64_t key_of(Text name) {
    uint64_t word;
    if (UNLIKELY(name.size > sizeof word)) return symbol_hash(name) << 8;
    memcpy(&word, name.bytes, sizeof word);
    return word & UINT64_MAX >> (64 - 8 * name.size);
}

static inline VariableSlot *slot_for(const ClauseVariables *variables, Text name, uint64_t key) {
    for (size_t at = hash_fold(key, UINT64_C(0x9e3779b97f4a7c15)) >> 20;; at++) {
        VariableSlot *slot = &variables->slots[at & (variables->capacity - 1)];
        bool is_taken = slot->clause == variables->clause;
        if (UNLIKELY(is_taken & (slot->key != key))) continue;
        if (LIKELY(key & 255) || !is_taken || text_equal(variables->names.items[slot->number], name)) return slot;
    }
}

/* Makes room for as many names as the slots can take. */
static __attribute__((noinline)) bool grow(ClauseVariables *variables) {
    size_t capacity = GREATER(2 * variables->capacity, FIRST_CAPACITY);
    if (!array_reserve(&variables->names, capacity / 2 - variables->names.count)) return false;
    VariableSlot *slots = memory_zeroed(capacity, sizeof(VariableSlot));
    if (!slots) return false;
    memory_free(variables->slots);
    variables->slots = slots;
    variables->capacity = capacity;
    for (uint32_t number = 0; number < variables->names.count; number++) {
        Text name = variables->names.items[number];
        if (name.size)
            *slot_for(variables, name, key_of(name)) = (VariableSlot){key_of(name), variables->clause, number};
    }
    return true;
}

Cell variables_cell(ClauseVariables *variables, const char *name, size_t size) {
    uint32_t number = variables_count(variables);
    if (UNLIKELY(number >= variables->capacity / 2) && !grow(variables)) return NO_CELL;
    Text text = {name, size};
    if (size == 1 && *name == '_') {
        variables->names.items[variables->names.count++] = (Text){name, 0};
        return cell_variable(number);
    }
    /* Whether a variable is new is as good as random, so it decides no branch. */
    uint64_t key = key_of(text);
    VariableSlot *slot = slot_for(variables, text, key);
    uint32_t is_new = slot->clause != variables->clause;
    variables->names.items[number] = text;
    variables->names.count += is_new;
    *slot = (VariableSlot){key, variables->clause, (number & (0 - is_new)) | (slot->number & (is_new - 1))};
    return cell_variable(slot->number);
}
