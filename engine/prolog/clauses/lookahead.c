#include "engine/prolog/clauses/lookahead.h"

#include "engine/index/access/tested_call.h"
#include "engine/prolog/machine/backjump.h"
#include "engine/prolog/machine/templates.h"

enum { LEAST_CLAUSES = 512, MOST_GOALS = 16, MOST_INSTRUCTIONS = 48, MOST_CELLS = 512 };

typedef struct {
    const Instruction *instruction;
    uint32_t frame;
} CodePlace;

typedef struct {
    CodePlace at;
    uint32_t committing_slot; /* of a condition that starts ahead, and has no other branch; 0 for none */
    bool has_met_chain;       /* in this frame */
    uint32_t goal_count, useful_count, link_count;
    CodePlace goals[MOST_GOALS], links[MOST_INSTRUCTIONS];
} Lookahead;

static bool add_goal(Solver *solver, Lookahead *ahead, CodePlace goal) {
    const Procedure *procedure = goal.instruction->procedure;
    bool is_stored = procedure->kind == PROCEDURE_STORED;
    if (ahead->goal_count == MOST_GOALS) return false;
    /* The library calls a built-in even where a user's predicate has its name. */
    if (!is_stored && (!procedure->builtin || !builtin_may_be_access_test(procedure->builtin) ||
                       procedure_named(solver, procedure->functor) != procedure))
        return false;
    ahead->goals[ahead->goal_count++] = goal;
    if (!is_stored || (procedure->predicate->clause_count == 1 && procedure->predicate->has_rules))
        ahead->useful_count = ahead->goal_count;
    return true;
}

static bool leave_frame(const Solver *solver, Lookahead *ahead) {
    ahead->at = (CodePlace){frame_return(solver, ahead->at.frame), frame_parent(solver, ahead->at.frame)};
    ahead->committing_slot = 0;
    ahead->has_met_chain = false;
    return true;
}

static bool only_fails_otherwise(const Instruction *instruction) {
    return !instruction->jump || instruction[instruction->jump].operation == DO_FAIL;
}

/* False at whatever could tell that a row was left out. */
static bool pass_instruction(Solver *solver, Lookahead *ahead) {
    CodePlace place = ahead->at;
    const Instruction *instruction = ahead->at.instruction++;
    switch (instruction->operation) {
    case DO_CALL: return add_goal(solver, ahead, place);
    case DO_LAST_CALL: return add_goal(solver, ahead, place) && leave_frame(solver, ahead);
    case DO_RETURN: return leave_frame(solver, ahead);
    case DO_JUMP: ahead->at.instruction = instruction + instruction->jump; return true;
    case DO_TRY: ahead->committing_slot = instruction->slot; return only_fails_otherwise(instruction);
    case DO_CUT: return instruction->slot == ahead->committing_slot;
    case DO_CHAIN:
    case DO_LINK:
    case DO_UNCHAIN:
        if (!ahead->has_met_chain && instruction->operation != DO_CHAIN) ahead->links[ahead->link_count++] = place;
        return ahead->has_met_chain = true;
    default:
        return instruction->operation >= DO_NATIVE && instruction->operation <= DO_COMPARE_EXPRESSIONS &&
               only_fails_otherwise(instruction) && add_goal(solver, ahead, place);
    }
}

static Word build_goal(Solver *solver, CodePlace goal) {
    if (!heap_reserve(solver, goal.instruction->size)) return NO_WORD;
    template_put_arguments(solver, solver->heap + goal.frame, goal.instruction);
    return make_structure(solver, goal.instruction->procedure->functor, solver->spare);
}

/* Leaves the call and the conjunction in the solver's cells, and returns the count of their variables. */
static uint32_t store_goals(Solver *solver, const Procedure *procedure, const Lookahead *ahead) {
    Word terms[] = {make_structure(solver, procedure->functor, solver->arguments), CELL_TRUE};
    for (uint32_t i = ahead->useful_count; terms[1] != NO_WORD && i-- > 0;) {
        Word both[] = {build_goal(solver, ahead->goals[i]), terms[1]};
        terms[1] = both[0] == NO_WORD ? NO_WORD : make_structure(solver, CELL_COMMA, both);
    }
    solver->cells.count = 0;
    return terms[0] == NO_WORD || terms[1] == NO_WORD ? NO_VARIABLES
                                                      : store_outline(solver, terms, 2, &solver->cells, MOST_CELLS);
}

static bool read_tests(Solver *solver, const Procedure *procedure, const Lookahead *ahead) {
    if (!solver->tested && !(solver->tested = memory_zeroed(1, sizeof *solver->tested))) return halt_for_memory(solver);
    solver->tested->database = solver->context->searcher.database;
    solver->tested->symbols = solver->symbols;
    if (!trial_begin(solver)) return false;
    Symbol known = symbols_count(solver->symbols);
    uint32_t variables = store_goals(solver, procedure, ahead);
    /* The trial's end would take back the symbols that storing has made. */
    if (symbols_count(solver->symbols) != known) transients_keep_all(solver);
    Term goals = {solver->cells.items, (uint32_t)solver->cells.count, variables};
    bool is_read = trial_end(solver, variables != NO_VARIABLES && goals.length < MOST_CELLS) &&
                   tested_call_read_start(solver->tested, goals);
    /* Backtracking may give a transient functor's number to another. */
    if (transients_are_among(solver, goals.cells, goals.length)) word_map_clear(&solver->tested->meanings);
    return is_read;
}

/* Each access is shown once. */
static bool explain_tests(Solver *solver) {
    Bytes *plan = solver->context->plan;
    return !plan || (plan->count && memmem(plan->items, plan->count, "pushed down", strlen("pushed down"))) ||
           tested_call_describe(solver->tested, plan) || halt_for_memory(solver);
}

const AccessTests *lookahead_find_tests(Solver *solver, const Procedure *procedure) {
    if (procedure->kind != PROCEDURE_STORED || procedure->predicate->clause_count < LEAST_CLAUSES ||
        !context_pushes_tests(solver->context))
        return NULL;
    Lookahead ahead;
    memset(&ahead, 0, offsetof(Lookahead, goals));
    ahead.at = (CodePlace){solver->next, solver->frame};
    for (unsigned i = 0; i < MOST_INSTRUCTIONS && pass_instruction(solver, &ahead);) i++;
    if (!ahead.useful_count || !read_tests(solver, procedure, &ahead) || !explain_tests(solver)) return NULL;
    /* The call may now fail for a value that only a test has. */
    for (const CodePlace *link = ahead.links; link < ahead.links + ahead.link_count; link++)
        chain_blame_all(solver, solver->heap + link->frame, link->instruction);
    return &solver->tested->access;
}

void lookahead_free(Solver *solver) {
    if (solver->tested) tested_call_free(solver->tested);
    memory_free(solver->tested);
}
