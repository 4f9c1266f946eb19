#include "engine/base/sort.h"

#include "engine/base/bits.h"

#include <stdlib.h>
#include <string.h>

static int compare_numbers(const void *left, const void *right) {
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return ORDER_OF(a, b);
}

static int compare_words(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return ORDER_OF(a, b);
}

void sort_numbers(uint32_t *numbers, size_t count) {
    if (count > 1) qsort(numbers, count, sizeof *numbers, compare_numbers);
}

void sort_words(uint64_t *words, size_t count) {
    if (count > 1) qsort(words, count, sizeof *words, compare_words);
}

/* ---- By digits, the most significant first ---- */

enum { FEW_WORDS = 24, MOST_DIGIT_BITS = 11, LEAST_DIGIT_BITS = 5, MOST_DIGITS = 64 / LEAST_DIGIT_BITS + 1 };

/* Words that have been split by the bits from `shift` up, and whose groups from `next` on are yet to be sorted. */
typedef struct {
    size_t next, end;
    unsigned shift;
} SplitWords;

static void sort_by_insertion(uint64_t *words, size_t count, unsigned low_bit) {
    uint64_t ignored = (UINT64_C(1) << low_bit) - 1;
    for (size_t i = 1; i < count; i++) {
        uint64_t word = words[i];
        size_t at = i;
        for (; at > 0 && words[at - 1] > (word | ignored); at--) words[at] = words[at - 1];
        words[at] = word;
    }
}

/* Splits by the highest digit in which the words differ. Returns its place if a large group may be left unsorted, and
 * otherwise `low_bit`. */
static unsigned split(uint64_t *words, uint64_t *spare, size_t count, unsigned low_bit) {
    uint64_t differing = 0;
    for (size_t i = 0; i < count; i++) differing |= words[i] ^ words[0];
    unsigned top = bit_width(differing);
    if (top <= low_bit) return low_bit;
    unsigned bits = LESSER(LESSER(bit_width(count) + 1, (unsigned)MOST_DIGIT_BITS), top - low_bit), shift = top - bits;
    uint32_t starts[1 << MOST_DIGIT_BITS], mask = (1U << bits) - 1, largest = 0;
    memset(starts, 0, sizeof(uint32_t) << bits);
    for (size_t i = 0; i < count; i++) starts[words[i] >> shift & mask]++;
    for (uint32_t digit = 0, start = 0; digit <= mask; digit++) {
        uint32_t size = starts[digit];
        starts[digit] = start;
        start += size;
        largest = GREATER(largest, size);
    }
    for (size_t i = 0; i < count; i++) spare[starts[words[i] >> shift & mask]++] = words[i];
    memcpy(words, spare, count * sizeof *words);
    return largest > FEW_WORDS ? shift : low_bit;
}

/* Small groups are left to one insertion sort at the end, in which no word has far to go. */
void radix_sort(uint64_t *words, uint64_t *spare, size_t count, unsigned low_bit) {
    SplitWords pending[MOST_DIGITS];
    size_t depth = 0;
    for (size_t first = 0, end = count;;) {
        unsigned shift = end - first > FEW_WORDS ? split(words + first, spare, end - first, low_bit) : low_bit;
        if (shift > low_bit) pending[depth++] = (SplitWords){first, end, shift};
        while (depth && pending[depth - 1].next == pending[depth - 1].end) depth--;
        if (!depth) break;
        SplitWords *outer = &pending[depth - 1];
        first = end = outer->next;
        while (end < outer->end && (words[end] ^ words[first]) >> outer->shift == 0) end++;
        outer->next = end;
    }
    sort_by_insertion(words, count, low_bit);
}
