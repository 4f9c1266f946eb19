/* Warnings for rules that load, but are likely not what their author meant. A file gets a few of each kind.
 *
 * What a rule calls, and whether it is stored twice, shows only when every input is in. So a load keeps its first
 * rules, with their text, and checks them against the database that they have become part of. */
#pragma once

#include "loader/reading.h"

enum { WARNINGS_OF_A_KIND = 3, CHECKED_RULES = 20000 };

typedef struct {
    size_t cells, text, file; /* where they start in the checks' `cells` and `texts` */
    uint32_t length, variable_count, text_size;
    uint64_t line, column;
} KeptRule;

/* All zeros is empty. */
struct RuleChecks {
    ARRAY(KeptRule) rules;
    Cells cells;
    Bytes texts;
};

/* Keeps the rules of a batch whose names have just got their symbols. False if memory runs out. */
bool checks_keep(RuleChecks *checks, const ClauseBatch *batch, const Passage *passage);

/* Checks the rules against a snapshot that holds them, and forgets them. */
fdx_status checks_run(RuleChecks *checks, Reading *reading, const Database *database, fdx_error *error);

void checks_free(RuleChecks *checks);
