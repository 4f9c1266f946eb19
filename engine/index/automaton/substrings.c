/* Counts the distinct substrings of a text, roughly. At each of a few lengths, a rolling hash picks a sample by
 * content, so that equal substrings are all in it or all out; the lengths between are interpolated. */
#include "engine/index/automaton/head_text.h"

enum { SAMPLE_BITS = 16 };
#define ROLLING_BASE UINT64_C(0x9e3779b97f4a7c15)

static uint64_t count_with_repeats(const HeadText *text) {
    uint64_t count = 0;
    for (size_t i = 0; i < text->strings.count; i++) {
        uint64_t length = text->strings.items[i].end - text->strings.items[i].start;
        count += length * (length + 1) / 2;
    }
    return count;
}

/* If memory runs out the sample is too small, which only leaves the decision to the builder. */
static uint64_t count_of_length(const HeadText *text, uint32_t length, WordMap *sample) {
    unsigned rate_bits = GREATER(bit_width(text->letters.count), (unsigned)SAMPLE_BITS) - SAMPLE_BITS;
    uint64_t oldest_weight = 1, threshold = UINT64_MAX >> rate_bits;
    for (uint32_t i = 1; i < length; i++) oldest_weight *= ROLLING_BASE;
    word_map_clear(sample);
    for (size_t i = 0; i < text->strings.count; i++) {
        TextString string = text->strings.items[i];
        if (string.end - string.start < length) continue;
        const uint32_t *letters = text->letters.items;
        uint64_t hash = 0;
        for (uint32_t at = string.start; at < string.end; at++) {
            hash = hash * ROLLING_BASE + letters[at];
            if (at + 1 - string.start < length) continue;
            if (hash_fold(hash, ROLLING_BASE) <= threshold) word_map_intern(sample, hash, 0);
            hash -= letters[at + 1 - length] * oldest_weight;
        }
    }
    return (uint64_t)sample->count << rate_bits;
}

bool head_text_has_more_substrings(const HeadText *text, uint64_t limit) {
    if (count_with_repeats(text) <= limit) return false;
    WordMap sample = {0};
    uint64_t total = 0, previous_count = 0;
    for (uint32_t previous = 0; previous <= text->longest_head && total <= limit;) {
        uint32_t length = LESSER(previous + previous / 2 + 1, text->longest_head + 1);
        uint64_t count = count_of_length(text, length, &sample);
        total += (previous_count + count) * (length - previous) / 2;
        previous = length;
        previous_count = count;
    }
    word_map_free(&sample);
    return total > limit;
}
