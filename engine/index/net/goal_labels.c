#include "engine/index/net/goal_labels.h"

static uint32_t hash_subterm(Cell cell, const GoalSymbol *symbols, uint32_t at) {
    uint64_t hash = hash_word(cell);
    for (uint32_t child = at + 1; child < symbols[at].end; child = symbols[child].end)
        hash = (hash ^ hash >> 29 ^ symbols[child].hash) * UINT64_C(0x9e3779b97f4a7c15);
    return (uint32_t)(hash >> 8 & ~0xffU) | (uint32_t)(1 + ((hash >> 32) * 255 >> 32));
}

uint32_t goal_label(const Cell *cells, uint32_t length, bool hashes, GoalSymbol *symbols, uint32_t first,
                    uint32_t *stack) {
    uint32_t end = first + length;
    for (uint32_t at = end; at-- > first; stack++) {
        Cell cell = cells[at - first];
        *stack = at + 1;
        stack -= cell_arity(cell);
        symbols[at] = (GoalSymbol){label_of(cell), *stack, 1};
        if (hashes) symbols[at].hash = hash_subterm(cell, symbols, at);
    }
    for (uint32_t at = end; at < end + GOAL_PADDING; at++) symbols[at] = (GoalSymbol){LABEL_END, end, 1};
    return end + GOAL_PADDING;
}
