#!/usr/bin/env python3
"""What a rule learner does: counts the examples that each of many random clause bodies covers.

Usage: ./dev bench learner FOLDER [BODIES [SEED]], where FOLDER is the carcinogenesis set (bk.pl and exs.pl).

SWI-Prolog gets its best case: the bodies are compiled beforehand, and only a second run is timed, with its indexes
built. factdex is timed as a whole process, from opening the database to printing the last count.
"""

import random
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

GROUPS = ["six_ring", "five_ring", "non_ar_6c_ring", "methyl", "ether", "ar_halide", "amine", "alkyl_halide", "ester",
          "ketone", "alcohol", "nitro", "phenol"]

PEER = """
:- style_check(-singleton).
count(Counts) :- findall(N, (body(I), aggregate_all(count, covers(I), N)), Counts).
main(Goals) :-
    read_file_to_terms(Goals, Terms, []),
    forall(nth1(I, Terms, Goal), (assertz(body(I)), assertz((covers(I) :- Goal)))),
    count(_),
    statistics(cputime, Start), count(Counts), statistics(cputime, End),
    Seconds is End - Start,
    forall(member(Line, [Seconds|Counts]), writeln(Line)).
"""


class Body:
    """Grows as under mode declarations: constants come from the data, and most variables are shared."""

    def __init__(self, rng: random.Random, facts: dict[str, list[list[str]]]) -> None:
        self.rng = rng
        self.facts = facts
        self.variables: dict[str, list[str]] = {"Atom": [], "Charge": [], "Ring": []}

    def new(self, kind: str) -> str:
        self.variables[kind].append(f"{kind}{len(self.variables[kind])}")
        return self.variables[kind][-1]

    def old(self, kind: str) -> str:
        return self.rng.choice(self.variables[kind]) if self.variables[kind] else self.new(kind)

    def literal(self) -> str:
        kinds = ["atm"] * 4 + ["bond"] * 3 + ["symbond", "group", "group", "has_property", "ashby_alert", "ind"]
        kinds += ["charge"] * 3 * bool(self.variables["Charge"]) + ["connected"] * 2 * (len(self.variables["Ring"]) > 1)
        kind = self.rng.choice(kinds)
        row = self.rng.choice(self.facts.get(kind, self.facts["atm"]))
        if kind == "atm":
            atom = self.old("Atom") if self.rng.random() < 0.5 else self.new("Atom")
            return f"atm(D,{atom},{row[2]},{row[3]},{self.new('Charge')})"
        if kind in ("bond", "symbond"):
            return f"{kind}(D,{self.old('Atom')},{self.new('Atom')},{self.rng.choice(self.facts['bond'])[3]})"
        if kind == "charge":
            return f"{self.rng.choice(['gteq', 'lteq'])}({self.old('Charge')},{row[4]})"
        if kind == "connected":
            return f"connected({','.join(self.rng.sample(self.variables['Ring'], 2))})"
        if kind == "group":
            return f"{self.rng.choice(GROUPS)}(D,{self.new('Ring')})"
        if kind == "ashby_alert":
            return f"ashby_alert({row[0]},D,{self.new('Ring')})"
        return f"{kind}(D,{row[1]},{row[2]})"


def make_goals(background: str, count: int, seed: int) -> str:
    facts: dict[str, list[list[str]]] = {}
    for name, arguments in re.findall(r"(?m)^(atm|bond|has_property|ashby_alert|ind)\(([a-z].*)\)\.", background):
        facts.setdefault(name, []).append(arguments.split(","))
    rng = random.Random(seed)
    bodies = [Body(rng, facts) for _ in range(count)]
    texts = [", ".join(body.literal() for _ in range(rng.randint(2, 5))) for body in bodies]
    return "".join(f"(pos(active(D)) ; neg(active(D))), once(({text})).\n" for text in texts)


def run(*command: "str | Path") -> tuple[list[str], float, float]:
    """The lines of its output, its CPU seconds and its wall seconds."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"{command[0]} failed:\n{result.stderr}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return result.stdout.split(), seconds, time.monotonic() - start


def main() -> int:
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        print(__doc__, file=sys.stderr)
        return 2
    data = Path(sys.argv[1])
    count, seed = (int(word) for word in sys.argv[2:4] + ["10000", "1"][len(sys.argv[2:]):])
    with tempfile.TemporaryDirectory() as name:
        goals, peer, database = Path(name, "goals.pl"), Path(name, "peer.pl"), Path(name, "facts.fdx")
        goals.write_text(make_goals((data / "bk.pl").read_text(), count, seed))
        peer.write_text(PEER)
        run("factdex", "load", data / "bk.pl", data / "exs.pl", "-o", database, "--quiet")
        counts, cpu, wall = run("factdex", "query", database, "--batch", goals, "--count", "--quiet")
        lines, _, _ = run("swipl", "-O", "-q", "-g", f"main('{goals}'), halt", peer, data / "bk.pl", data / "exs.pl")
    peer_seconds, equal = float(lines[0]), lines[1:] == counts
    print(f"{count} bodies cover {sum(map(int, counts))} examples in all; the counts {'agree' if equal else 'DIFFER'}")
    print(f"SWI-Prolog, warm  {peer_seconds:7.3f} s CPU")
    print(f"factdex           {cpu:7.3f} s CPU  ({peer_seconds / cpu:.1f}x)")
    print(f"factdex           {wall:7.3f} s wall ({peer_seconds / wall:.1f}x)")
    return 0 if equal else 1


if __name__ == "__main__":
    sys.exit(main())
