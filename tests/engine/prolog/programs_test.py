"""Seeded random programs against SWI-Prolog. A second argument gives the first seed, and a third their number."""

import random
import sys

from random_programs import chain_program, rule_program, tabled_program
from reference import agree, guarded, require_swipl

SORTED = "sorted(Goal, Answers) :- findall(Goal, Goal, All), msort(All, Answers)."

KINDS = [tabled_program, rule_program, rule_program, chain_program]

# The methods differ in how clauses reach the solver: resident, or through an index.
METHODS = ["auto", "scan", "selector"]


def main() -> int:
    require_swipl()
    first, count = (int(word) for word in (sys.argv[2:] or ["1", "3"]))
    failures = 0
    for seed in range(first, first + count):
        rng = random.Random(seed)
        clauses, goals = [SORTED], []
        for number in range(60):
            more_clauses, more_goals = KINDS[number % len(KINDS)](rng, f"p{number}_")
            clauses += more_clauses
            goals += [guarded(goal) for goal in more_goals]
        if not agree(sys.argv[1], "\n".join(clauses) + "\n", goals, options=["--index", METHODS[seed % len(METHODS)]]):
            print(f"seed {seed} differs")
            failures += 1
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
