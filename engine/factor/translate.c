#include "engine/factor/translate.h"

#include "engine/factor/edge_clause.h"

/* The least that Prolog systems allow. A wider branch point gets no predicate: its edges extend the one into it. */
enum { MAX_PORTABLE_ARITY = 255 };

/* A new predicate whose clauses are still to be written. */
typedef struct {
    Cell functor;
    uint32_t state;
    size_t first_argument; /* in `arguments` */
} Callee;

typedef struct {
    Symbols *symbols;
    const PlanOptions *options;
    FactorTranslation *translation;
    FactoredProgram callees_program;
    Cell functor;
    uint64_t names_tried;
    size_t runs;
    /* The current run: */
    ARRAY(Clause) clauses;
    FactoringPlan plan;
    ARRAY(Callee) callees;
    Offsets arguments; /* the top predicate's, then the callees' */
    /* Scratch: */
    EdgeClause edge;
    Offsets current_arguments, states;
    Bytes name;
    size_t unpolled_steps;
} FactorTranslator;

/* ---- Programs ---- */

/* A variable is new where its number is the next one, and otherwise joins two positions. */
static uint64_t head_cost(Term head, const CostModel *costs) {
    uint64_t cost = 0;
    for (uint32_t at = 1, variables = 0; at < head.length; at++) {
        bool is_new = head.cells[at] == cell_variable(variables);
        variables += is_new;
        cost += step_cost(costs, (FactoringStep){head.cells[at], 0, is_new ? NO_POSITION : 0});
    }
    return cost;
}

bool program_add(FactoredProgram *program, Clause clause, const CostModel *costs) {
    if (costs) program->cost += head_cost(clause_head(clause), costs);
    program->clause_count++;
    return clause_append_as_term(clause, &program->cells);
}

static bool passes_cut_on(const Symbols *symbols, Cell cell) {
    static const char *const controls[] = {",", ";", "|", "->", "*->", ":"};
    return cell_arity(cell) == 2 && text_is_among(cell_text(symbols, cell), controls, COUNT_OF(controls));
}

/* In SWI-Prolog, $ is a cut too. */
static bool has_cut(const Symbols *symbols, Clause clause) {
    for (const Cell *goal = clause.cells + clause.head_length; goal < clause.cells + clause.length;) {
        if (cell_has_name(symbols, *goal, "!", 0) || cell_has_name(symbols, *goal, "$", 0)) return true;
        goal = passes_cut_on(symbols, *goal) ? goal + 1 : term_end(goal);
    }
    return false;
}

/* ---- One run of clauses ---- */

/* A name that the symbol table lacks occurs nowhere in the program. NO_CELL if memory runs out. */
static Cell new_functor(FactorTranslator *translator, uint32_t arity) {
    Text stem = cell_text(translator->symbols, translator->functor);
    Bytes *name = &translator->name;
    do {
        name->count = 0;
        if (!bytes_append(name, stem.bytes, stem.size) || !bytes_append_text(name, "_") ||
            !bytes_append_integer(name, (int64_t)++translator->names_tried))
            return NO_CELL;
    } while (symbols_find(translator->symbols, (Text){name->items, name->count}) != NO_SYMBOL);
    return symbols_functor(translator->symbols, (Text){name->items, name->count}, arity);
}

static bool add_call(FactorTranslator *translator, EdgeProcedure procedure, uint32_t state) {
    EdgeClause *edge = &translator->edge;
    if (!edge_arrange_call(edge, procedure, translator->plan.states.items[state].position)) return false;
    Callee callee = {new_functor(translator, (uint32_t)edge->call.count), state, translator->arguments.count};
    return callee.functor != NO_CELL && array_push(&translator->callees, callee) &&
           array_append(&translator->arguments, edge->call.items, edge->call.count) &&
           edge_add_call(edge, callee.functor);
}

static uint64_t path_cost(const FactorTranslator *translator, uint32_t from, uint32_t to) {
    const FactoringPlan *plan = &translator->plan;
    uint64_t cost = 0;
    for (uint32_t at = to; at != from; at = plan->states.items[at].parent)
        for (uint32_t i = 0; i < plan->states.items[at].step_count; i++)
            cost += step_cost(translator->options->costs, plan->steps.items[plan->states.items[at].first_step + i]);
    return cost;
}

static bool add_edge(FactorTranslator *translator, EdgeProcedure procedure, uint32_t number, FactoredProgram *program) {
    EdgeClause *edge = &translator->edge;
    FactorState state = translator->plan.states.items[number];
    if (!budget_step(translator->options->budget, &translator->unpolled_steps, 1) ||
        !edge_start(edge, &translator->plan, procedure, number))
        return false;
    Clause clause = {.head_length = (uint32_t)edge->cells.count};
    bool has_body = state.child_count ? add_call(translator, procedure, number)
                                      : edge_add_body(edge, translator->clauses.items[state.clause]);
    if (!has_body || !term_renumber(edge->cells.items, edge->cells.count, &clause.variable_count)) return false;
    clause.cells = edge->cells.items;
    clause.length = (uint32_t)edge->cells.count;
    translator->translation->program.cost += path_cost(translator, procedure.state, number);
    if (state.child_count)
        translator->translation->program.cost += choice_cost(translator->options->costs, state.is_input);
    return program_add(program, clause, NULL);
}

static bool push_children(FactorTranslator *translator, FactorState state) {
    for (uint32_t i = state.child_count; i-- > 0;)
        if (!array_push(&translator->states, state.first_child + i)) return false;
    return true;
}

static bool add_procedure(FactorTranslator *translator, Callee callee, FactoredProgram *program) {
    const FactorState *states = translator->plan.states.items;
    Offsets *arguments = &translator->current_arguments;
    arguments->count = 0;
    /* A copy, since new callees may move the array. */
    if (!array_append(arguments, translator->arguments.items + callee.first_argument, cell_arity(callee.functor)) ||
        !(callee.state == NO_STATE ? array_push(&translator->states, 0)
                                   : push_children(translator, states[callee.state])))
        return false;
    EdgeProcedure procedure = {callee.functor, arguments->items, callee.state};
    while (translator->states.count) {
        uint32_t number = translator->states.items[--translator->states.count];
        FactorState state = states[number];
        bool is_passed = state.child_count && (!state.step_count || state.width > MAX_PORTABLE_ARITY);
        if (!(is_passed ? push_children(translator, state) : add_edge(translator, procedure, number, program)))
            return false;
    }
    return true;
}

static bool plan_run(FactorTranslator *translator) {
    FactoringHeads heads = {0};
    bool done = heads_adopt(&heads, translator->options->budget);
    for (size_t i = 0; done && i < translator->clauses.count; i++)
        done = heads_add(&heads, clause_head(translator->clauses.items[i]));
    plan_free(&translator->plan);
    done = done && plan_make(&translator->plan, &heads, translator->options);
    heads_free(&heads);
    return done;
}

static void note_plan(FactorTranslator *translator) {
    FactorTranslation *translation = translator->translation;
    FactorState root = translator->plan.states.items[0];
    translation->is_optimal &= translator->plan.is_optimal;
    if (!root.child_count) return;
    uint32_t argument = root.position < cell_arity(translator->functor) ? root.position + 1 : 0;
    translation->root_argument = !translator->runs++ || translation->root_argument == argument ? argument : 0;
}

static bool translate_run(FactorTranslator *translator) {
    if (!translator->clauses.count) return true;
    if (!plan_run(translator)) return false;
    note_plan(translator);
    translator->callees.count = 0;
    translator->arguments.count = cell_arity(translator->functor);
    if (!add_procedure(translator, (Callee){translator->functor, NO_STATE, 0}, &translator->translation->program))
        return false;
    for (size_t i = 0; i < translator->callees.count; i++)
        if (!add_procedure(translator, translator->callees.items[i], &translator->callees_program)) return false;
    translator->clauses.count = 0;
    return true;
}

/* ---- A predicate ---- */

static bool translate_clauses(FactorTranslator *translator, const FactoredProgram *predicate) {
    FactoredProgram *program = &translator->translation->program;
    for (uint32_t i = 0; i < cell_arity(translator->functor); i++)
        if (!array_push(&translator->arguments, i)) return false;
    for (size_t at = 0; at < predicate->cells.count;) {
        Term term = term_at(predicate->cells.items + at);
        Clause clause = clause_of_term(term);
        at += term.length;
        bool added = has_cut(translator->symbols, clause)
                         ? translate_run(translator) && program_add(program, clause, translator->options->costs)
                         : array_push(&translator->clauses, clause);
        if (!added) return false;
    }
    if (!translate_run(translator)) return false;
    program->clause_count += translator->callees_program.clause_count;
    return array_append(&program->cells, translator->callees_program.cells.items,
                        translator->callees_program.cells.count);
}

bool translate(const FactoredProgram *predicate, Symbols *symbols, const PlanOptions *options,
               FactorTranslation *translation) {
    *translation = (FactorTranslation){.is_optimal = true};
    FactorTranslator translator = {.symbols = symbols, .options = options, .translation = translation};
    translator.functor = clause_of_term(term_at(predicate->cells.items)).cells[0];
    Budget *budget = options->budget;
    bool done = budget_adopt(budget, &translation->program.cells) &&
                budget_adopt(budget, &translator.callees_program.cells) && budget_adopt(budget, &translator.clauses) &&
                budget_adopt(budget, &translator.callees) && budget_adopt(budget, &translator.arguments) &&
                translate_clauses(&translator, predicate);
    array_free(&translator.callees_program.cells);
    array_free(&translator.clauses);
    plan_free(&translator.plan);
    array_free(&translator.callees);
    array_free(&translator.arguments);
    edge_clause_free(&translator.edge);
    array_free(&translator.current_arguments);
    array_free(&translator.states);
    array_free(&translator.name);
    return done;
}
