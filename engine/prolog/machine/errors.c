#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"

/* How far up the continuation to look for something that a user would recognize. */
enum { FRAMES_SEARCHED = 32 };

static bool is_users(const Procedure *procedure) {
    return procedure && (procedure->kind == PROCEDURE_STORED || procedure->kind == PROCEDURE_SOURCED);
}

/* The nearest call that a user wrote. `builtin` becomes the outermost built-in with clauses that lies before it. */
static const Instruction *users_call(const Solver *solver, const Procedure **builtin) {
    const Instruction *site = solver->site, *next = solver->next;
    uint32_t frame = solver->frame;
    for (int i = 0; site && site->owner && !is_users(site->owner); i++) {
        if (site->owner->builtin) *builtin = site->owner;
        if (!frame || i == FRAMES_SEARCHED) return NULL;
        site = next - 1;
        next = frame_return(solver, frame);
        frame = frame_parent(solver, frame);
    }
    return site;
}

const Procedure *running_predicate(const Solver *solver) {
    const Procedure *builtin = NULL;
    const Instruction *site = users_call(solver, &builtin);
    if (site && site->owner) return site->owner;
    if (!site && solver->last_rule) return solver->last_rule;
    return site && is_users(site->procedure) ? site->procedure : builtin;
}

static bool throw_word(Solver *solver, Word ball) {
    solver->ball.count = 0;
    if (solver->state == MACHINE_HALTED || !store_words(solver, &ball, 1, &solver->ball)) return false;
    solver->ball_variables = (uint32_t)solver->variables.count;
    solver->blamed = solver->callee;
    const Instruction *site = users_call(solver, &solver->blamed);
    solver->blamed_caller = site ? site->owner : NULL;
    solver->state = MACHINE_THROWING;
    return false;
}

Word make_named(Solver *solver, const char *name, uint32_t arity, Word first, Word second) {
    Cell functor = symbols_functor(solver->symbols, text_of(name), arity);
    if (functor == NO_CELL || first == NO_WORD || second == NO_WORD) return NO_WORD;
    return make_structure(solver, functor, (Word[]){first, second});
}

static Word make_atom(Solver *solver, const char *name) { return make_named(solver, name, 0, 0, 0); }

static Word make_indicator(Solver *solver, Cell functor) {
    return make_named(solver, "/", 2, cell_atom(cell_symbol(functor)), cell_integer(cell_arity(functor)));
}

static bool throw_error(Solver *solver, Word formal) {
    Word context = load_term(solver, (Term){(Cell[]){cell_variable(0)}, 1, 1});
    Word ball = make_named(solver, "error", 2, formal, context);
    return ball == NO_WORD ? halt_for_memory(solver) : throw_word(solver, ball);
}

bool throw_about(Solver *solver, const char *kind, const char *detail, Word culprit) {
    return throw_error(solver, make_named(solver, kind, 2, make_atom(solver, detail), culprit));
}

bool throw_unbound(Solver *solver) { return throw_error(solver, make_atom(solver, "instantiation_error")); }

bool throw_type(Solver *solver, const char *type, Word culprit) {
    if (word_is_variable(resolve(solver, culprit))) return throw_unbound(solver);
    return throw_about(solver, "type_error", type, culprit);
}

bool throw_domain(Solver *solver, const char *domain, Word culprit) {
    if (word_is_variable(resolve(solver, culprit))) return throw_unbound(solver);
    return throw_about(solver, "domain_error", domain, culprit);
}

bool throw_not_evaluable(Solver *solver, Cell functor) {
    return throw_about(solver, "type_error", "evaluable", make_indicator(solver, functor));
}

bool throw_unknown(Solver *solver, const Procedure *procedure) {
    if (procedure->is_empty) return false;
    return throw_about(solver, "existence_error", "procedure", make_indicator(solver, procedure->functor));
}

bool throw_named(Solver *solver, const char *kind, const char *detail) {
    return throw_error(solver, make_named(solver, kind, 1, make_atom(solver, detail), 0));
}

/* ---- catch/3: its choice point saves the catcher, a variable that leaving binds, and one that catching does ---- */

enum { CATCHER, HAS_LEFT, HAS_CAUGHT, CATCH_ARGUMENTS };

bool native_enter_catch(Solver *solver, const Word *arguments) {
    (void)arguments;
    return choice_push(solver, CHOICE_CATCH, CATCH_ARGUMENTS);
}

static Word left_mark(const Solver *solver, const Choice *choice) {
    return word_argument(solver->heap, word_structure(choice->arguments), HAS_LEFT);
}

bool native_leave_catch(Solver *solver, const Word *arguments) {
    const Choice *choice = choice_top(solver);
    if (choice->kind != CHOICE_CATCH || left_mark(solver, choice) != arguments[0])
        return unify_constant(solver, arguments[0], CELL_TRUE);
    cut_to(solver, solver->choice_count - 1);
    return true;
}

bool native_throw(Solver *solver, const Word *arguments) {
    return word_is_variable(arguments[0]) ? throw_unbound(solver) : throw_word(solver, arguments[0]);
}

static bool try_catcher(Solver *solver) {
    choice_restore_keeping_symbols(solver, choice_top(solver));
    choice_pop(solver);
    Word ball = load_term(solver, (Term){solver->ball.items, (uint32_t)solver->ball.count, solver->ball_variables});
    return ball != NO_WORD && unify(solver, solver->arguments[CATCHER], ball) &&
           unify_constant(solver, solver->arguments[HAS_CAUGHT], CELL_TRUE);
}

bool catch_ball(Solver *solver) {
    solver->state = MACHINE_RUNNING;
    while (solver->choice_count > 1 && solver->state == MACHINE_RUNNING) {
        const Choice *choice = choice_top(solver);
        if (choice->kind == CHOICE_PRODUCER) tables_abandon(&solver->tables, choice->table);
        if (choice->kind != CHOICE_CATCH || !word_is_variable(left_mark(solver, choice)))
            cut_to(solver, solver->choice_count - 1);
        else if (try_catcher(solver))
            return true;
    }
    return solver->state == MACHINE_RUNNING && halt_for_ball(solver);
}
