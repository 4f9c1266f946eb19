/* Builds the automaton, in time that follows its states and its text. */
#include "engine/index/automaton/trie.h"

#include "engine/base/ticks.h"

/* A state that was just made has no children, which saves looking for one. */
static uint32_t follow_or_add(AutomatonTrie *trie, uint32_t state, uint32_t letter) {
    uint32_t next = state + 1 == trie->nodes.count ? NO_NODE : trie_child(trie, state, letter);
    if (next != NO_NODE) return next;
    return trie_add(trie,
                    (AutomatonNode){.parent = state, .letter = letter, .depth = trie->nodes.items[state].depth + 1});
}

static bool add_keyword(AutomatonTrie *trie, const HeadText *text, TextString *string, Numbers *states) {
    if (!array_reserve(states, string->end - string->start)) return false;
    string->prefixes = (uint32_t)states->count;
    uint32_t state = ROOT_NODE;
    for (uint32_t at = string->start; at < string->end; at++) {
        state = follow_or_add(trie, state, text->letters.items[at]);
        if (state == NO_NODE) return false;
        states->items[states->count++] = state;
    }
    return true;
}

/* Each new state fails to its string without the first letter. Where that has no state yet it gets one, which is
 * treated in its turn; so the paths of a keyword's suffixes are added one after another. */
static bool add_suffixes(AutomatonTrie *trie, uint32_t fresh) {
    for (; fresh < trie->nodes.count; fresh++) {
        AutomatonNode state = trie->nodes.items[fresh];
        if (state.parent == ROOT_NODE) continue;
        uint32_t fail = follow_or_add(trie, trie->nodes.items[state.parent].fail, state.letter);
        if (fail == NO_NODE) return false;
        trie->nodes.items[fresh].fail = fail;
    }
    return true;
}

static bool find_fails(AutomatonTrie *trie, const uint32_t *order) {
    AutomatonNode *states = trie->nodes.items;
    for (size_t i = 1; i < trie->nodes.count; i++) {
        AutomatonNode *state = &states[order[i]];
        uint32_t fail = NO_NODE;
        for (uint32_t above = state->parent; fail == NO_NODE && above != ROOT_NODE;) {
            above = states[above].fail;
            fail = trie_child(trie, above, state->letter);
        }
        state->fail = fail == NO_NODE ? ROOT_NODE : fail;
        if (!tick_at(i)) return false;
    }
    return true;
}

bool trie_build_automaton(AutomatonTrie *trie, HeadText *text, bool with_suffixes, Numbers *states) {
    for (size_t i = 0; i < text->strings.count; i++) {
        bool follows_variable = i > 0 && text->strings.items[i - 1].variable != NO_VARIABLE;
        if (!with_suffixes && !follows_variable) continue;
        uint32_t fresh = (uint32_t)trie->nodes.count;
        if (!add_keyword(trie, text, &text->strings.items[i], states)) return false;
        if (with_suffixes && !add_suffixes(trie, fresh)) return false;
        TextString added = text->strings.items[i];
        if (!tick(added.end - added.start + trie->nodes.count - fresh)) return false;
    }
    uint32_t *order = trie_order_by_depth(trie);
    if (!order) return false;
    bool is_numbered = (with_suffixes || find_fails(trie, order)) && trie_number(trie, order, true);
    memory_free(order);
    return is_numbered;
}
