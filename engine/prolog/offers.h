/* Offers hand work over to the evaluator. The solver always starts by itself, so a small goal never pays for a plan.
 * For the goal, and where all answers of a part of it are wanted, it notes an offer; if that goal is still running some
 * thousand steps later, the evaluator is asked. If it takes the goal, the solver drops what it had found of it, and
 * fails out of it with the whole result in place. If not, the solver goes on, having lost nothing. */
#pragma once

#include "engine/datalog/evaluator.h"
#include "engine/prolog/machine/code.h"

enum { FUEL = 4096 /* steps in one tick of the clock */ };

typedef enum {
    OFFER_NONE,
    /* Of the whole goal: */
    OFFER_GOAL_COUNT,
    OFFER_ANY_ORDER,
    OFFER_IN_ORDER,
    /* Of a part: */
    OFFER_TABLE,
    OFFER_COUNT,
    OFFER_VALUE, /* of a goal that has one number as its answer, or none */
    OFFER_SET,
    OFFER_LIST,
    OFFER_RANKING /* a list whose rows have their places noted */
} OfferKind;

/* Time is counted in refuellings. */
typedef struct {
    OfferKind kind;
    uint32_t width;
    uint64_t made, due;
} Offer;

typedef struct {
    Evaluator *evaluator; /* made when first needed */
    uint64_t clock;
    bool is_due;      /* the next backtracking should look at the offers */
    bool have_failed; /* the evaluator ran short of memory on this goal */
    bool has_met_large_goal;
    Offer goal, table;
    uint32_t table_choice;
    int32_t table_fuel; /* when that call began */
    /* The evaluator keeps what it derives, so the next few calls of a predicate that it has taken are offered at once.
     * So are those of one whose calls, each too short for an offer, have added up to a long one. */
    Cell offered_early;
    unsigned early_offers, renewals;
    int64_t table_steps;
    uint64_t limit, found; /* answers of the goal */
    bool is_taken;         /* the whole goal */

    /* Answers in any order are held back while their offer is open, each after a word with its sizes. */
    Cells held;
    size_t next_held;
    fdx_status held_status;
    fdx_error held_error;

    /* The evaluator's answers. */
    AnswerRows rows;
    Cells instance; /* of the tabled call that is being offered */
    size_t row;
    uint64_t repeats, skipped;
} Offers;

/* Forgets the last goal. */
void offers_reset(Solver *solver);
void offers_free(Offers *offers);

void offer_goal(Solver *solver, OfferKind kind, uint64_t limit);

/* For the table that is first to be filled, whose producer is the newest choice point. */
void offer_table(Solver *solver);

/* The solver is about to complete that call itself. */
void offer_lapses(Solver *solver);

/* Call it only just before backtracking. It may cut choice points, or halt. */
void offers_consider(Solver *solver);
