/* While a goal runs, its terms are words on a heap. A constant is its cell. A structure points to a functor word, which
 * its arguments follow. A variable points to a word, which is the variable itself until it is bound.
 *
 * A local variable lives in a clause's frame, and no structure ever refers to it: on its way into one it is bound to a
 * fresh variable there. So binding a local variable needs no occurs check. */
#pragma once

#include "engine/term/term.h"

typedef Cell Word;

/* Its meaning is private to whoever makes it. */
enum { TAG_STRUCTURE = 6, TAG_MARK = 7 };

/* In a variable. It makes local variables greater than all others, and the greater of two is the one that is bound. */
#define WORD_LOCAL (UINT64_C(1) << 32)

/* Above that, a variable that dif/2 watches has one more than the number of its first watch. */
enum { WATCH_SHIFT = 33, MAX_WATCHES = (1 << (TAG_SHIFT - WATCH_SHIFT)) - 1 };

/* In a box: it has a place on the heap, and no symbol. See held.h. */
#define WORD_HELD (UINT64_C(1) << 40)

/* The machine's loop keeps its state in the processor's registers only if all of these become part of it. */
#define IN_HOT_LOOP inline __attribute__((always_inline))

/* In a functor word: the structure is known to hold no variable; the current walk has been here. */
#define FUNCTOR_GROUND (UINT64_C(1) << 60)
#define FUNCTOR_VISITED (UINT64_C(1) << 59)

#define NO_WORD NO_CELL

static inline bool word_is_variable(Word word) { return word >> TAG_SHIFT == TAG_VARIABLE; }
static inline bool word_is_structure(Word word) { return word >> TAG_SHIFT == TAG_STRUCTURE; }
static inline bool word_is_mark(Word word) { return word >> TAG_SHIFT == TAG_MARK; }
static inline bool word_is_constant(Word word) { return (word >> TAG_SHIFT) - TAG_INTEGER <= TAG_BOXED - TAG_INTEGER; }
static inline bool word_is_integer(Word word) { return cell_tag(word) == TAG_INTEGER; }
static inline bool word_is_local(Word word) { return word >> 32 == 1; }
static inline bool word_is_watched(Word word) { return word_is_variable(word) && word >> WATCH_SHIFT; }
static inline bool word_is_held(Word word) { return word >> 40 == ((Word)TAG_BOXED << TAG_SHIFT | WORD_HELD) >> 40; }

static inline Word word_watched(uint32_t index, uint32_t watch) { return (Word)(watch + 1) << WATCH_SHIFT | index; }
static inline uint32_t word_watch(Word word) { return (uint32_t)(word >> WATCH_SHIFT) - 1; }

static inline uint32_t word_index(Word word) { return (uint32_t)word; }
static inline Word word_structure(uint32_t index) { return (Word)TAG_STRUCTURE << TAG_SHIFT | index; }
static inline Word word_mark(uint32_t number) { return (Word)TAG_MARK << TAG_SHIFT | number; }

/* The machine's own numbers and addresses pass for integers, so that frames are copied and collected as terms are. */
static inline Word word_of_raw(uint64_t raw) { return (Word)TAG_INTEGER << TAG_SHIFT | raw; }
static inline uint64_t word_raw(Word word) { return word & CELL_PAYLOAD; }

/* Follows bound variables. */
static inline Word word_resolve(const Word *heap, Word word) {
    while (word_is_variable(word)) {
        Word value = heap[word_index(word)];
        if (value == word) break;
        word = value;
    }
    return word;
}

/* Of a functor word, whatever its flags. */
static inline uint32_t functor_arity(Word functor) { return (uint32_t)(functor >> 32) & MAX_ARITY; }

static inline Cell word_functor(const Word *heap, Word structure) {
    return heap[word_index(structure)] & ~FUNCTOR_GROUND;
}

/* The first cell of a resolved word, or 0 for a variable. */
static inline Cell word_key(const Word *heap, Word word) {
    if (word_is_variable(word)) return 0;
    return word_is_structure(word) ? word_functor(heap, word) : word;
}

/* Resolved; the first is number 0. */
static inline Word word_argument(const Word *heap, Word structure, uint32_t number) {
    return word_resolve(heap, heap[word_index(structure) + 1 + number]);
}

static inline bool word_is_pair(const Word *heap, Word word) { return word_key(heap, word) == CELL_CONS; }
