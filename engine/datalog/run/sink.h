/* Where the answers of a planned join go. `variables` has one for each column. */
#pragma once

#include "engine/datalog/run/join.h"

/* It is for the caller to commit. */
bool join_into_table(Join *join, const uint8_t *variables, Table *table);

/* The same for a table whose last column is MERGE_ORDERED_SUM. */
bool join_into_ordered_sums(Join *join, const uint8_t *variables, Table *table);

/* In no fixed order. The relation gets weights if some answer needs one. */
bool join_into_relation(Join *join, const uint8_t *variables, Relation *relation);

/* Adds the number of answers to `*count`, stopping once that reaches `limit`. */
bool join_count(Join *join, uint64_t limit, uint64_t *count);

/* Lists the sets that a binding brings, as bit_sets_combine takes them, and returns how many they are. */
uint32_t binding_sets(const Plan *plan, const Bindings *bindings, size_t at, const BitSet **sets);

/* The variables of a head in normal form. */
static inline void head_variables(const Rule *rule, uint8_t *variables) {
    for (uint32_t i = 0; i < rule->head.count; i++) variables[i] = (uint8_t)rule->head.cells[i];
}
