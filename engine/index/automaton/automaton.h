/* Automata-driven indexing (Ramesh, Ramakrishnan and Warren, 1990), for long heads that look alike.
 *
 * A head in preorder is a run of strings with variables between them, and so is a goal. Comparing the two alternates
 * between match phases, where neither has a variable, and skip phases, where a variable takes a subterm of the other.
 * A match phase always begins at the start of a head string or of a goal string, so it asks one of two questions:
 *
 *   1. Does this prefix of a head string occur here in the goal?
 *   2. Does this prefix of a goal string occur here in the head?
 *
 * The goal is read once, and then either question is one comparison of preorder numbers. So a head costs as many
 * steps as it and the goal have variables, however long they are.
 *
 * `automaton` answers both with an Aho-Corasick automaton over every suffix of every head string, whose size can be
 * quadratic. `suffix-tree` answers the second with a suffix tree, which leaves to the automaton only the strings that
 * follow a variable: both are then linear, and a ground fact is in the suffix tree alone. */
#pragma once

#include "engine/index/method.h"

extern const IndexMethod automaton_method, suffix_tree_method;
