/* The advisor gives `auto` the indexes that a segment lacks. It sees the paths that goals bind and the candidates that
 * they waste, names the index that would have saved that time, and builds it in memory when its account is due. A batch
 * is judged before its goals are answered. Any thread may call it. */
#pragma once

#include "engine/index/account.h"
#include "engine/index/choices.h"

/* What `auto` has for one segment, or for one residue. */
typedef struct {
    const Segment *segment;
    _Atomic(Choices *) choices; /* replaced whenever an index is added */
    _Atomic(struct Ledger *) ledger;
} Advised;

void advised_free(Advised *advised);

/* What a caller lends it. */
typedef struct {
    Opener *opener;
    const IndexOptions *options;
    IndexScratch *scratch;
} Advisor;

/* An index that would have saved time. */
typedef struct {
    uint32_t kind;
    KeyPaths key; /* as in IndexRequest */
    double price; /* nanoseconds to build it */
    uint64_t size_budget;
    const IndexMethod *method; /* only for a kind that is not in the table */
} Remedy;

/* Charges the nanoseconds that a goal wastes for lack of the remedy, and builds it if that is due. `*built`, unless
 * NULL, is the index once it exists. It also joins the choices if its method has an `estimate`. */
fdx_status advisor_charge(const Advisor *advisor, Advised *advised, Remedy remedy, double wasted,
                          const OpenIndex **built, fdx_error *error);

/* Considers a key for `goals` searches like this one, which `chosen` would serve or has served. They are known to have
 * taken at most `most` nanoseconds. */
fdx_status advisor_review(const Advisor *advisor, Advised *advised, const Search *search, const OpenIndex *chosen,
                          double goals, double most, fdx_error *error);

/* Considers an index of whole heads for a search that leaves so many candidates to the matcher. `is_unordered` says
 * that its goal has arguments that match in any order. */
fdx_status advisor_note_candidates(const Advisor *advisor, Advised *advised, fdx_match match, bool is_unordered,
                                   double candidates, fdx_error *error);
