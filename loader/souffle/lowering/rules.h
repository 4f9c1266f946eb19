/* The state of lowering one clause. Each of its blocks becomes a rule, and each slot a variable or a constant. */
#pragma once

#include "loader/souffle/lowering/lowering.h"

typedef struct {
    DlLowering *lowering;
    const DlClause *clause;
    uint32_t compared;       /* the definition whose rows a subsumption compares */
    Cell *terms;             /* of each slot */
    const DlStep **definers; /* of each slot, or NULL */
    bool *is_fused;          /* for each slot: it is computed inside another's expression */
    uint32_t *aggregates;    /* the definition of each block but the first */
    uint32_t variable_count;
    ARRAY(Literal) literals;
} DlRuleMaker;

static inline Cell dl_new_variable(DlRuleMaker *maker) { return cell_variable(maker->variable_count++); }
static inline Literal dl_call_of(uint32_t definition) {
    return (Literal){.kind = LITERAL_DERIVED, .definition = definition};
}

/* With a copy of the terms. */
bool dl_add_literal(DlRuleMaker *maker, Literal literal, const Cell *terms, uint32_t count);

/* Makes a rule of the literals so far, which are then forgotten. */
bool dl_add_rule(DlRuleMaker *maker, uint32_t definition, const Cell *head, uint32_t width);

/* Adds the literals of a block. With `counts`, no call may repeat a row. */
bool dl_lower_block(DlRuleMaker *maker, uint32_t block, bool counts);

/* functions.c */
bool dl_changes_nothing(const DlClause *clause, const DlStep *step);
bool dl_lower_operation(DlRuleMaker *maker, const DlStep *step);

/* One instruction on terms that are all of one kind, but for the index of DL_RANGE_AT. */
bool dl_add_instruction(DlRuleMaker *maker, DlInstruction instruction, Cell result, const Cell *operands);

/* A test that two rows differ. */
bool dl_add_difference(DlRuleMaker *maker, const DlStep *a, const DlStep *b);

/* groups.c */
bool dl_define_aggregate(DlRuleMaker *maker, const DlStep *step);
bool dl_call_aggregate(DlRuleMaker *maker, const DlStep *step);

/* The ordinal of a value that rules may have made. */
bool dl_call_ordinal(DlRuleMaker *maker, const DlStep *step);

/* Numbers the bindings of the literals so far, for the clause's uses of autoinc. */
bool dl_lower_counters(DlRuleMaker *maker);

/* faults.c */
bool dl_note_suspects(DlLowering *lowering, const Rule *rule);

/* Finds the literals that can run without the one numbered `left_out`, and the variables that they give values. Both
 * arrays last as long as the lowering. */
bool dl_find_runnable(DlLowering *lowering, const Rule *rule, uint32_t left_out, bool **runs, uint64_t **is_bound);
