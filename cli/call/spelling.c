#include "cli/call/spelling.h"

#include <stdbool.h>
#include <string.h>

enum { LONGEST_NAME = 255, SHORTEST_PREFIX = 3 };

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

/* The fewest insertions, deletions and replacements that turn `word` into `name`. */
static size_t edit_distance(const char *word, const char *name) {
    size_t length = strnlen(name, LONGEST_NAME);
    size_t costs[LONGEST_NAME + 1];
    for (size_t j = 0; j <= length; j++) costs[j] = j;
    for (; *word; word++) {
        size_t diagonal = costs[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replaced = diagonal + (*word != name[j - 1]);
            diagonal = costs[j];
            costs[j] = smaller(replaced, smaller(costs[j], costs[j - 1]) + 1);
        }
    }
    return costs[length];
}

Spelling spelling_start(const char *word) { return (Spelling){.word = word, .distance = strlen(word) < 4 ? 2 : 3}; }

void spelling_offer(Spelling *spelling, const char *name) {
    size_t distance = edit_distance(spelling->word, name);
    size_t length = strlen(spelling->word);
    bool is_cut_short = length >= SHORTEST_PREFIX && strncmp(spelling->word, name, length) == 0;
    if (is_cut_short) distance = smaller(distance, 1);
    if (distance >= spelling->distance) return;
    spelling->distance = distance;
    spelling->nearest = name;
}
