#!/usr/bin/env python3
"""What a profile and a proof cost, beside counting the same relation of a recursive program.

The proofs are of the relation's first answer, which takes deriving it whole, and the slowest of five answers that are
given as ground goals. Each is a whole process on a loaded database.
"""

import argparse

import program_facts
from pages import duration, print_heading, print_row, times
from programs import PROGRAMS, result_arities
from timing import Command, best_run, measure, parse_flags

SAMPLES = 5


def compare(name: str, options: argparse.Namespace) -> None:
    folder, source = options.folder / name, PROGRAMS / f"{name}.dl"
    program_facts.write(name, folder / "facts", options.seed, options.scale)
    measure(["factdex", "load", "facts", "-o", "facts.fdx", "--force", "--quiet"], folder=folder)
    relation, arity = list(result_arities(source).items())[-1]
    goal = f"{relation}({','.join('_' * arity)})"
    asked: Command = ["facts.fdx", "--with", source.with_suffix(".pl"), "--quiet"]

    def seconds(command: str, *arguments: str) -> float:
        # The shell drops the profile.
        return best_run(["sh", "-c", 'exec "$@" 2>/dev/null', "sh", "factdex", command, *asked, *arguments],
                        folder)[0].seconds

    measure(["factdex", "query", *asked, goal, "--limit", "500000"], folder / "answers.pl", folder)
    answers = (folder / "answers.pl").read_text().splitlines()
    plain = seconds("query", goal, "--count")
    ground = max(seconds("why", answers[len(answers) * (2 * i + 1) // (2 * SAMPLES)]) for i in range(SAMPLES))
    print_row(f"`{name}`", duration(plain), times(seconds("query", goal, "--count", "--profile") / plain),
              times(seconds("why", goal) / plain), times(ground / plain))


def main() -> None:
    options = parse_flags(__doc__, program_facts.GENERATORS)
    print_heading("Program", "Count", "With `--profile`", "`why`, first answer", "`why`, ground goal")
    for name in options.jobs:
        compare(name, options)


if __name__ == "__main__":
    main()
