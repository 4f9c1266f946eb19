#!/usr/bin/env python3
"""Look-ups on facts of random shapes, each beside its twin: plain facts of only the values that the goals bind.

A shape has more values, and wraps them in structures, lists and operators. It may also have a rule or open facts among
its rows, rows of a second shape, or a history of updates. Each side is loaded with no flags, and timed as a whole
process. The counts are checked against the generated rows. Each seed gives new shapes.
"""

import argparse
import itertools
import random
import re
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from pages import duration, print_heading, print_row, times
from timing import best_run, measure, parse_flags

SHAPE_COUNT, GOAL_COUNT = 20, 50_000
WRAPPERS = ["id({})", "go:{}", "[{}]", "[a,b,{}]", "literal(lang(en,{}))", "s(s(s(s({}))))", "k={}",
            "[x|t({})]", "{{{}}}"]
PAIRINGS = ["({})-({})", "at({},{})", "[{},{}]", "({})/({})", "n(l,{},{})"]
SPELLINGS = ["{}", "a{}", "'Item {}'", '"v{}"', "{}.5", "7000000000{}"]
COMPANY = ["alone", "alone", "a rule", "a few open facts", "a second shape", "updates"]
Row = tuple[str, ...]


def pattern(arguments: list[str]) -> str:
    return f"p({','.join(arguments)}).\n".replace("{", "{{").replace("}", "}}").replace("?", "{}")


@dataclass(frozen=True)
class Shape:
    arguments: list[str]
    rows: list[Row]
    company: str
    bound: list[int]

    def key(self, row: Row) -> Row:
        return tuple(row[i] for i in sorted(self.bound))

    def goal(self) -> str:
        """With a {} for each bound value, and _ for each argument that holds none."""
        places, arguments = itertools.count(), []
        for argument in self.arguments:
            text = re.sub(r"\?", lambda _: "?" if next(places) in self.bound else "_", argument)
            arguments.append(text if "?" in text else "_")
        return pattern(arguments)


def template(rng: random.Random, values: int) -> str:
    """A term with a ? for each of so many values."""
    if values > 1:
        left = rng.randrange(1, values)
        term = rng.choice(PAIRINGS).format(template(rng, left), template(rng, values - left))
    else:
        term = "?"
    while rng.random() < 0.35:
        term = rng.choice(WRAPPERS).format(term if term == "?" else f"({term})")
    return term


def column(rng: random.Random, rows: int, distinct: int) -> list[str]:
    spelling = rng.choice(SPELLINGS)
    if distinct >= rows:
        numbers = range(rows) if rng.random() < 0.5 else rng.sample(range(rows * 9), rows)
        return [spelling.format(n) for n in numbers]
    return [spelling.format(rng.randrange(distinct)) for _ in range(rows)]


def make_shape(rng: random.Random, scale: float) -> Shape:
    """The goals bind one value that is selective, or two that are selective only together."""
    rows = int(30_000 * 15 ** rng.random() * scale)
    widths = [rng.choice([1, 1, 1, 2, 3]) for _ in range(rng.choice([1, 2, 2, 3, 3, 4, 8]))]
    bound = rng.sample(range(sum(widths)), 2 if sum(widths) > 1 and rng.random() < 0.25 else 1)
    keyed = int(rows**0.5) if len(bound) == 2 else rng.choice([rows, rows // 4])
    columns = [column(rng, rows, keyed if i in bound else rng.choice([2, 50, rows // 4, rows]))
               for i in range(sum(widths))]
    return Shape([template(rng, width) for width in widths], list(zip(*columns)), rng.choice(COMPANY), bound)


def flat(values: Row) -> str:
    return f"p({','.join(values)}).\n"


def commits(shape: Shape, rng: random.Random) -> tuple[list[str], int]:
    """The text of each commit, and how many answers the company adds to every goal."""
    fact, arity, extra = pattern(shape.arguments), len(shape.arguments), 0
    facts = [fact.format(*row) for row in shape.rows]
    if shape.company == "a rule":
        names, moved = ",".join(f"A{i}" for i in range(arity)), len(facts) // 10
        facts[:moved] = [f"q{text[1:]}" for text in facts[:moved]]
        facts.insert(rng.randrange(moved, len(facts)), f"p({names}) :- q({names}).\n")
    elif shape.company == "a few open facts":
        extra = rng.randint(1, 3)
        open_facts = [flat(("_",) * arity), fact.format(*"_" * len(shape.rows[0]))]
        for _ in range(extra):
            facts.insert(rng.randrange(len(facts)), rng.choice(open_facts))
    elif shape.company == "a second shape":
        facts += [flat((f"other({row[0]})",) * arity) for row in shape.rows[::3]]
        rng.shuffle(facts)
    elif shape.company == "updates":
        cuts = [0, *(len(facts) - len(facts) // 2**k for k in range(1, 9)), len(facts)]
        return ["".join(facts[start:end]) for start, end in zip(cuts, cuts[1:])], 0
    return ["".join(facts)], extra


def time_goals(texts: list[str], goals: list[str], counts: list[int], folder: Path) -> float:
    for n, text in enumerate(texts):
        (folder / "facts.pl").write_text(text)
        command = ["add", "db.fdx", "facts.pl"] if n else ["load", "facts.pl", "-o", "db.fdx", "--force"]
        measure(["factdex", *command, "--quiet"], folder=folder)
    (folder / "goals.pl").write_text("".join(goals))
    cost, lines = best_run(["factdex", "query", "db.fdx", "--batch", "goals.pl", "--count", "--quiet"], folder)
    if list(map(int, lines)) != counts:
        sys.exit(f"the counts are wrong; see {folder}")
    return cost.seconds


def compare(number: str, options: argparse.Namespace) -> None:
    rng, folder = random.Random(f"{options.seed}/{number}"), options.folder / "shapes"
    folder.mkdir(parents=True, exist_ok=True)
    shape = make_shape(rng, options.scale)
    keys, goal = [shape.key(row) for row in shape.rows], shape.goal()
    counts, asked = Counter(keys), rng.choices(keys, k=int(GOAL_COUNT * min(options.scale, 1)))
    texts, extra = commits(shape, rng)
    twin = time_goals(["".join(map(flat, keys))], list(map(flat, asked)), [counts[key] for key in asked], folder)
    seconds = time_goals(texts, [goal.format(*key) for key in asked], [counts[key] + extra for key in asked], folder)
    size_over_text = (folder / "db.fdx").stat().st_size / sum(map(len, texts))
    print_row(number, f"`{goal.format(*asked[0]).strip()[:60]}`".replace("|", "\\|"), shape.company, f"{len(keys):,}",
              duration(seconds), times(seconds / twin), f"{size_over_text:.2f}")


def main() -> None:
    options = parse_flags(__doc__, [str(number) for number in range(SHAPE_COUNT)])
    print_heading("Shape", "A goal", "With", "Facts", "Time", "Over the twin's", "File / text")
    for number in options.jobs:
        compare(number, options)


if __name__ == "__main__":
    main()
