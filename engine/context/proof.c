#include "engine/context/proof.h"

uint32_t proof_add(Proof *proof, ProofKind kind, const Cell *goal) {
    size_t length = (size_t)(term_end(goal) - goal), first = proof->cells.count;
    uint32_t variable_count;
    bool is_added = proof->steps.count < NO_STEP && budget_reserve(proof->budget, &proof->cells, length) &&
                    array_append(&proof->cells, goal, length) &&
                    term_renumber(proof->cells.items + first, length, &variable_count) &&
                    budget_push(proof->budget, &proof->steps, (ProofStep){kind, .goal = first});
    return is_added ? (uint32_t)proof->steps.count - 1 : NO_STEP;
}

uint32_t proof_add_tabled(Proof *proof, const Cell *goal) {
    uint32_t added = proof_add(proof, PROOF_TABLED, goal);
    if (added == NO_STEP) return NO_STEP;
    Term term = proof_goal(proof, added);
    for (uint64_t key = term_hash(term.cells, term.length);; key++) {
        uint32_t known = word_map_intern(&proof->tabled, key, added);
        if (known == WORD_MAP_ABSENT || known == added) return known;
        if (!terms_equal(proof_goal(proof, known), term)) continue;
        proof->cells.count -= term.length;
        proof->steps.count--;
        return known;
    }
}

bool proof_set_premises(Proof *proof, uint32_t step, const uint32_t *premises, size_t count) {
    if (proof->premises.count + count >= UINT32_MAX || !budget_reserve(proof->budget, &proof->premises, count))
        return false;
    proof_step(proof, step)->first_premise = (uint32_t)proof->premises.count;
    proof_step(proof, step)->premise_count = (uint32_t)count;
    return array_append(&proof->premises, premises, count);
}

void proof_free(Proof *proof) {
    array_free(&proof->cells);
    array_free(&proof->steps);
    array_free(&proof->premises);
    word_map_free(&proof->tabled);
}
