"""The example programs, against what the paper on clause sets prints and against plain Python."""

import random
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

EXAMPLES = Path(sys.argv[1]).resolve().parent / "examples"


def run(name, *arguments):
    return subprocess.run([EXAMPLES / name, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def listing(edges, pairs):
    return "".join(f"{name}({a},{b}).\n" for name, rows in (("e", edges), ("p", pairs)) for a, b in sorted(rows))


class Examples(unittest.TestCase):
    def test_four_edges_give_twelve_tuples(self):
        pairs = [(to, start) for to in (1, 2, 3, 4) for start in (1, 2, 3)]
        self.assertEqual(run("closure"), listing([(1, 2), (2, 3), (3, 4), (3, 1)], pairs))

    def test_the_closure_of_a_random_graph(self):
        numbers = random.Random(1)
        edges = {(numbers.randrange(120), numbers.randrange(120)) for _ in range(160)}
        pairs, fresh = set(), {(b, a) for a, b in edges}
        while fresh:
            pairs |= fresh
            fresh = {(c, a) for b, a in fresh for start, c in edges if start == b} - pairs
        with tempfile.NamedTemporaryFile("w", suffix=".pl") as file:
            print(listing(edges, []), file=file, flush=True)
            self.assertEqual(run("closure", file.name), listing(edges, pairs))

    def test_the_planner_meets_125_states_and_its_plan_reaches_the_target(self):
        output = run("planner")
        self.assertIn("125 distinct states", output)
        below, held = {"a": None, "b": "c", "c": None, "d": None}, None
        steps = re.findall(r"^  (\w+)\((\w)(?:,(\w))?\)$", output, re.MULTILINE)
        for action, block, other in steps:
            if action in ("pickup", "unstack"):
                self.assertTrue(held is None and block not in below.values())
                self.assertEqual(below.pop(block), other or None)
                held = block
            else:
                self.assertTrue(held == block and other not in below.values())
                below[block], held = other or None, None
        self.assertEqual(below, {"b": None, "c": "b", "a": "c", "d": "a"})
        self.assertEqual(len(steps), 8)

    def test_ask_binds_its_arguments_as_atoms(self):
        family = Path(__file__).resolve().parents[2] / "data/family.pl"
        self.assertEqual(run("ask", family, "parent(P, Child), person(Child, _, Born)", "anne"),
                         "Child = ada  Born = date(1815,12,10)\n")
        self.assertEqual(run("ask", family, "person(Id, Name, _)", "ada"), "Name = 'Ada Lovelace'\n")
        failed = subprocess.run([EXAMPLES / "ask", family, "parnt(X, Y)"], capture_output=True, text=True)
        self.assertEqual(failed.returncode, 1)
        self.assertIn("parent/2", failed.stderr)


if __name__ == "__main__":
    if not EXAMPLES.is_dir():
        print("skipped: the examples are not built")
        sys.exit(77)
    unittest.main(argv=sys.argv[:1])
