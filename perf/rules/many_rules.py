#!/usr/bin/env python3
"""The time of a whole `factdex run` on a Souffle program of many rules and few facts, which is mostly its start."""

import random

from pages import duration, print_heading, print_row
from timing import best_run, parse_flags

INPUTS, RULES_OF_A_RELATION = 200, 4


def program(rule_count: int, generator: random.Random) -> str:
    lines = []
    for number in range(INPUTS + rule_count // RULES_OF_A_RELATION):
        is_input = number < INPUTS
        lines += [f".decl r{number}(a: symbol, b: symbol, n: number)",
                  f".{'input' if is_input else 'printsize'} r{number}"]
        for _ in range(0 if is_input else RULES_OF_A_RELATION):
            a, b, c = (generator.randrange(number + 1) for _ in range(3))
            lines.append(f"r{number}(x, w, n) :- r{a}(x, y, n), r{b}(y, z, m), r{c}(z, w, _), "
                         f"!r{generator.randrange(INPUTS)}(x, w, _), n + 1 > m.")
    return "\n".join(lines)


def main() -> None:
    options = parse_flags(__doc__, ["1000", "10000"])
    generator, folder = random.Random(options.seed), options.folder / "many_rules"
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(INPUTS):
        (folder / f"r{number}.facts").write_text("".join(
            f"a{generator.randrange(30)}\ta{generator.randrange(30)}\t{generator.randrange(9)}\n" for _ in range(15)))
    print_heading("Rules", "Whole run")
    for job in options.jobs:
        rule_count = int(int(job) * options.scale)
        (folder / "rules.dl").write_text(program(rule_count, generator))
        print_row(f"{rule_count:,}", duration(best_run(["factdex", "run", "rules.dl"], folder)[0].seconds))


if __name__ == "__main__":
    main()
