/* Takes a reader's batches straight into a set, with no database in between. The steps are those of a builder, and each
 * takes the family's lock only for as long as it needs it. */
#pragma once

#include "engine/sets/program_notes.h"
#include "engine/sets/trie/bulk.h"
#include "engine/term/clause_batch.h"

#include <pthread.h>

typedef struct {
    Symbols *symbols;
    pthread_mutex_t *family_lock;
    const SetNode *excluded;
    pthread_mutex_t list_lock; /* taken before the family's */
    Bulk bulk;
    ProgramNotes *notes;  /* may be NULL */
    size_t *symbol_bytes; /* what the store's budget is charged for the symbols */
} SetIntake;

BatchTaker set_intake_interface(SetIntake *intake);
