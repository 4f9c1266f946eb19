/* Why a goal has its first answer, or why it has none.
 *
 * An interpreter, prolog/library/predicates/proofs.pl, runs the goal as the solver would, and notes its steps down to
 * the tabled calls. Those get proofs of the least height: from the evaluator's ranking where it takes them, from the
 * deriver for a Souffle program, and otherwise by a search. */
#pragma once

#include "engine/context/proof.h"
#include "engine/query/cursor.h"

/* The root is of the kind PROOF_NO_ANSWER if the goal has none. Free the proof even after a failure. */
fdx_status why_prove(Cursor *cursor, Term goal, Proof *proof, fdx_error *error);
