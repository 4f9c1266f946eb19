#include "engine/datalog/rewrite/cutoff.h"

#include <stdlib.h>

enum {
    SAMPLED_NUMBERS = 512,
    LEAST_FACTS = 1 << 15,
    LEAST_PASSING = 4, /* of the sample; fewer would say little */
    MOST_PASSING = SAMPLED_NUMBERS / 16,
    SPARE_FACTOR = 8 /* facts for each answer that is wanted, as other literals may drop some */
};

static int by_value(const void *left, const void *right) {
    return cells_rough_order(*(const Cell *)left, *(const Cell *)right);
}

static Cell guess_cutoff(const Workspace *workspace, const Facts *facts, uint32_t argument, const Sequence *sequence) {
    double passing = (double)sequence_end(sequence) * SPARE_FACTOR * SAMPLED_NUMBERS / (double)(facts->count + 1);
    Cell sample[SAMPLED_NUMBERS];
    bool is_miniature = !workspace_scaled(workspace, 1);
    if (facts->count < workspace_scaled(workspace, LEAST_FACTS) || (passing > MOST_PASSING && !is_miniature) ||
        facts_sample_numbers(facts, argument, sample, SAMPLED_NUMBERS) < SAMPLED_NUMBERS)
        return NO_CELL;
    qsort(sample, SAMPLED_NUMBERS, sizeof *sample, by_value);
    size_t place = LEAST_PASSING + (size_t)LESSER(passing, (double)MOST_PASSING);
    return sample[sequence->keys->descends ? SAMPLED_NUMBERS - place : place - 1];
}

static Cell find_cutoff(const Workspace *workspace, const Rule *rule, Cell variable, const Sequence *sequence) {
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++)
        for (uint32_t i = 0; literal->kind == LITERAL_STORED && !literal->is_negated && i < literal->count; i++)
            if (literal->cells[i] == variable) return guess_cutoff(workspace, literal->facts, i, sequence);
    return NO_CELL;
}

bool rule_cut_off(const Workspace *workspace, const Rule *rule, const Sequence *sequence, CutOffRule *cut) {
    /* A fact that is left out could hide an error, or the first answer of a witness. */
    if (!sequence->most || !sequence->key_count || sequence->is_distinct || rule->literal_count == MAX_LITERALS ||
        rule_first_raising(rule) < rule->literal_count)
        return false;
    cut->terms[0] = rule->head.cells[sequence->keys->column];
    if ((cut->terms[1] = find_cutoff(workspace, rule, cut->terms[0], sequence)) == NO_CELL) return false;
    cut->rule = *rule;
    cut->rule.literals = memcpy(cut->literals, rule->literals, rule->literal_count * sizeof(Literal));
    cut->literals[cut->rule.literal_count++] =
        (Literal){LITERAL_ORDER, .accepted = WHEN_EQUAL | (sequence->keys->descends ? WHEN_GREATER : WHEN_LESS),
                  .count = 2, .cells = cut->terms};
    return true;
}
