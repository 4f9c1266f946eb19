/* Exceptions. A goal's error is thrown as the term error(Formal, _), as in ISO Prolog, so that catch/3 can take it. If
 * nothing does, it is put into words. Limits, cancellation and damage halt the machine instead, and cannot be caught.
 *
 * Everything that throws returns false. */
#pragma once

#include "engine/prolog/machine/machine.h"
#include "engine/term/indicator.h"

bool throw_unbound(Solver *solver);

/* Throws that instead if the culprit is a variable. */
bool throw_type(Solver *solver, const char *type, Word culprit);
bool throw_domain(Solver *solver, const char *domain, Word culprit);
bool throw_not_evaluable(Solver *solver, Cell functor);
bool throw_unknown(Solver *solver, const Procedure *procedure);

/* As in evaluation_error(zero_divisor), and existence_error(type, Culprit). */
bool throw_named(Solver *solver, const char *kind, const char *detail);
bool throw_about(Solver *solver, const char *kind, const char *detail, Word culprit);

/* A term of up to two arguments. NO_WORD if memory runs out, or any argument is. */
Word make_named(Solver *solver, const char *name, uint32_t arity, Word first, Word second);

/* Unwinds to a catch/3 that takes the ball, and returns true; or halts. */
bool catch_ball(Solver *solver);

/* Halts with the ball in words. */
bool halt_for_ball(Solver *solver);

/* The user's predicate that is nearest to the current call; NULL if there is none. */
const Procedure *running_predicate(const Solver *solver);

/* As in edge/2; for NULL, "the goal". */
Indicator indicator_of(const Solver *solver, const Procedure *procedure);
