#!/usr/bin/env python3
"""What a rule learner does: counts the examples that each of many random clauses covers.

usage: ./dev bench learner FOLDER [CLAUSES [SEED]]

FOLDER is the carcinogenesis or the mutagenesis set (bk.pl and exs.pl). Each time is the best of three, by the clock.
SWI-Prolog's own calls get their best case: the clauses are compiled and the indexes built beforehand. The batch call is
timed with handing over the clauses, and the command as a whole process.
"""

import os
import random
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pages import print_heading, print_row

HERE = Path(__file__).resolve().parent
GROUPS = ["six_ring", "five_ring", "non_ar_6c_ring", "methyl", "ether", "ar_halide", "amine", "alkyl_halide", "ester",
          "ketone", "alcohol", "nitro", "phenol"]
# How often each kind of literal is drawn, if the data has it.
WEIGHTS = {"atm": 4, "bond": 3, "symbond": 1, "bondd": 1, "has_property": 1, "ashby_alert": 1, "ind": 1, "lumo": 1,
           "logp": 1}

Facts = dict[str, list[list[str]]]


class Body:
    """Grows as under mode declarations: constants come from the data, and most variables are shared."""

    def __init__(self, rng: random.Random, facts: Facts) -> None:
        self.rng = rng
        self.facts = facts
        self.variables: dict[str, list[str]] = {"Atom": [], "Charge": [], "Ring": [], "Lumo": [], "Logp": []}

    def new(self, kind: str) -> str:
        self.variables[kind].append(f"{kind}{len(self.variables[kind])}")
        return self.variables[kind][-1]

    def old(self, kind: str) -> str:
        return self.rng.choice(self.variables[kind]) if self.variables[kind] else self.new(kind)

    def literal(self) -> str:
        kinds = [kind for kind, weight in WEIGHTS.items() if kind in self.facts for _ in range(weight)]
        kinds += ["group"] * 2 * all(group in self.facts for group in GROUPS)
        kinds += ["charge"] * 3 * bool(self.variables["Charge"])
        kinds += ["connected"] * 2 * (len(self.variables["Ring"]) > 1)
        kind = self.rng.choice(kinds)
        row = self.rng.choice(self.facts[kind if kind in WEIGHTS else "atm"])
        test = self.rng.choice(["gteq", "lteq"])
        if kind == "atm":
            atom = self.old("Atom") if self.rng.random() < 0.5 else self.new("Atom")
            return f"atm(D,{atom},{row[2]},{row[3]},{self.new('Charge')})"
        if kind in ("bond", "symbond", "bondd"):
            return f"{kind}(D,{self.old('Atom')},{self.new('Atom')},{self.rng.choice(self.facts['bond'])[3]})"
        if kind == "charge":
            return f"{test}({self.old('Charge')},{row[4]})"
        if kind in ("lumo", "logp"):
            value = self.new(kind.title())
            return f"{kind}(D,{value}), {test}({value},{row[1]})"
        if kind == "connected":
            return f"connected({','.join(self.rng.sample(self.variables['Ring'], 2))})"
        if kind == "group":
            return f"{self.rng.choice(GROUPS)}(D,{self.new('Ring')})"
        if kind == "ashby_alert":
            return f"ashby_alert({row[0]},D,{self.new('Ring')})"
        return f"{kind}(D,{row[1]},{row[2]})"


def make_bodies(background: str, count: int, seed: int) -> list[str]:
    facts: Facts = {}
    for name, arguments in re.findall(r"(?m)^(\w+)\((.*)\) *(?:\.|:-)", background):
        facts.setdefault(name, []).append(arguments.split(","))
    rng = random.Random(seed)
    bodies = [Body(rng, facts) for _ in range(count)]
    return [", ".join(body.literal() for _ in range(rng.randint(2, 4))) for body in bodies]


def run(*command: str | Path) -> list[str]:
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"{command[0]} failed:\n{result.stderr}")
    return result.stdout.split()


def in_prolog(goal: str) -> tuple[float, list[str]]:
    seconds, *counts = run("swipl", "-f", "none", "--no-packs", "-O", "-q",
                           "-p", f"library={HERE.parents[1]}/bindings/swipl/prolog",
                           "-p", f"foreign={os.environ['FACTDEX_BUILD']}/bindings/swipl",
                           "-g", goal, "-g", "halt(0)", HERE / "learner.pl")
    return float(seconds), counts


def by_command(database: Path, goals: Path) -> tuple[float, list[str]]:
    start = time.monotonic()
    counts = run("factdex", "query", database, "--batch", goals, "--count", "--quiet")
    return time.monotonic() - start, counts


def main() -> int:
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        print(__doc__, file=sys.stderr)
        return 2
    files = [str(Path(sys.argv[1], name)) for name in ("bk.pl", "exs.pl")]
    count, seed = (int(word) for word in sys.argv[2:4] + ["1500", "1"][len(sys.argv[2:]):])
    bodies = make_bodies(Path(files[0]).read_text(), count, seed)
    with tempfile.TemporaryDirectory() as folder:
        goals, clauses, database = (Path(folder, name) for name in ("goals.pl", "clauses.pl", "facts.fdx"))
        goals.write_text("".join(f"(pos(active(D)) ; neg(active(D))), once(({body})).\n" for body in bodies))
        clauses.write_text("".join(f"covers({number}, D) :- {body}.\n" for number, body in enumerate(bodies)))
        run("factdex", "load", *files, "-o", database, "--quiet")
        ways = {"SWI-Prolog, consulted": in_prolog(f"consulted({files}, '{clauses}')"),
                "SWI-Prolog, attached": in_prolog(f"attached('{database}', '{clauses}')"),
                "SWI-Prolog, `factdex_batch_count/4`": in_prolog(f"batch('{database}', '{clauses}')"),
                "`factdex query --batch`": min(by_command(database, goals) for _ in range(3))}
    peer_seconds, expected = ways["SWI-Prolog, consulted"]
    print(f"{count} clauses cover {sum(map(int, expected))} examples in all\n")
    print_heading("Way", "Time", "Gain")
    for way, (seconds, counts) in ways.items():
        print_row(way, f"{seconds:.3f} s", f"{peer_seconds / seconds:.1f}×" if counts == expected else "OTHER COUNTS")
    return any(counts != expected for _, counts in ways.values())


if __name__ == "__main__":
    sys.exit(main())
