/* Selects heads by phases. Unless the index is limited to some arguments, the reply is exact. Each call returns false
 * if memory runs out. */
#pragma once

#include "engine/index/automaton/layout.h"

/* Answers a search, from the heads that pass the coarse filter. */
bool automaton_select(const Automaton *automaton, Search *search, IndexScratch *scratch);

/* Keeps those of another index's candidates that match. */
bool automaton_refine(const Automaton *automaton, Search *search, IndexScratch *scratch);
