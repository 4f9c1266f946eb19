/* The heads to be factored, as one text of narrow letters in which a subterm can be skipped in one step. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/term/term.h"

/* A letter numbers a symbol, or with the first flag a variable of its clause. */
#define LETTER_IS_VARIABLE (UINT32_C(1) << 31)
#define LETTER_REPEATS (UINT32_C(1) << 30)

typedef ARRAY(uint32_t) Offsets;

/* All zeros is empty. */
typedef struct {
    ARRAY(uint32_t) letters;
    Offsets ends;   /* by offset: where the subterm there ends */
    Offsets starts; /* by clause */
    Cells symbols;  /* by letter */
    WordMap letter_of_symbol;
    ARRAY(uint32_t) uses; /* scratch, by variable */
    bool repeats;         /* some head is not linear */
} FactoringHeads;

enum { MAX_HEAD_LETTERS = 1 << 29 };

/* All heads have one functor, and at most MAX_HEAD_LETTERS symbols together. False if memory runs out. */
bool heads_add(FactoringHeads *heads, Term head);
bool heads_adopt(FactoringHeads *heads, Budget *budget);
void heads_free(FactoringHeads *heads);

static inline uint32_t heads_arity(const FactoringHeads *heads) { return cell_arity(heads->symbols.items[0]); }
static inline bool letter_is_variable(uint32_t letter) { return letter & LETTER_IS_VARIABLE; }
static inline Cell heads_cell(const FactoringHeads *heads, uint32_t letter) {
    return letter_is_variable(letter) ? cell_variable(letter & (LETTER_REPEATS - 1)) : heads->symbols.items[letter];
}
