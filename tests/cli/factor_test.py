"""Factored programs give the original's answers, in its order, under SWI-Prolog and GNU Prolog."""

import random
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PROGRAM = sys.argv.pop(1)
CHAT80 = Path(__file__).resolve().parents[3] / "shared" / "data" / "chat80"

# Neither system has an occurs check by default, so a cyclic answer is named rather than printed.
DRIVER = """
show(Goal) :- acyclic_term(Goal), !, numbervars(Goal, 0, _), write(answer(Goal)), nl.
show(_) :- write(answer(cyclic)), nl.
main :- goal(Goal), ( call(Goal), show(Goal) ; write(answer(end)), nl ), fail.
main :- halt.
"""


def factor(text: str, *options: str) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([PROGRAM, "factor", "-", *options], input=text, text=True, capture_output=True, check=True)


def random_term(chance: random.Random, depth: int, variables: list[str]) -> str:
    kind = chance.random()
    if kind < 0.3:
        return chance.choice(variables)
    if kind < 0.7 or depth == 0:
        return chance.choice(["a", "a", "b", "[]", "1"])
    shape = chance.choice(["f({})", "f({})", "[{}|{}]"])
    return shape.format(*(random_term(chance, depth - 1, variables) for _ in range(2)))


def random_clause(chance: random.Random, name: str, number: int) -> str:
    head = ",".join(random_term(chance, 2, ["X", "Y", "_"]) for _ in range(3))
    body = chance.choice(["true"] * 6 + ["two(X)", "two(Y), X = Y", "two(Z), f(Z) = X", "!", "two(X), !", "!, fail",
                                         "( two(Y), ! ; true )", "( X = a -> ! ; true )", "call((two(X), !))",
                                         "\\+ (two(X), !, fail)"])
    return f"{name}({head},N) :- N = {number}, {body}."


def random_program(seed: int) -> tuple[str, list[str]]:
    chance = random.Random(seed)
    clauses, goals = ["two(a).", "two(b)."], []
    for name in (f"p{number}" for number in range(30)):
        clauses += [random_clause(chance, name, number) for number in range(chance.randint(2, 14))]
        goals.append(f"{name}(_,_,_,_)")
        # A linear goal cannot make cyclic terms meet, on which GNU Prolog would never return.
        goals += [f"{name}({','.join(random_term(chance, 1, ['_']) for _ in range(3))},_)" for _ in range(12)]
    return "\n".join(clauses) + "\n", goals


class UnderSwiProlog(unittest.TestCase):
    system = "swipl"

    def command(self, path: Path) -> list[str]:
        return ["swipl", "-q", "-g", "main", str(path)]

    def setUp(self) -> None:
        if not shutil.which(self.system):
            self.skipTest(f"{self.system} is not installed")

    def answers(self, text: str, goals: list[str]) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "program.pl"
            path.write_text(text + DRIVER + "".join(f"goal({goal}).\n" for goal in goals))
            output = subprocess.run(self.command(path), stdin=subprocess.DEVNULL, capture_output=True, text=True,
                                    timeout=300).stdout
        answers = [line for line in output.splitlines() if line.startswith("answer(")]
        self.assertEqual(answers.count("answer(end)"), len(goals), output[-2000:])
        return answers

    def test_a_cut_keeps_its_scope(self) -> None:
        factored = factor("p(a,b) :- !. p(a,c). p(b,d).", "--all").stdout
        self.assertEqual(self.answers(factored, ["p(_,_)"]), ["answer(p(a,b))", "answer(end)"])

    def test_random_programs_with_cuts(self) -> None:
        for seed, options in enumerate([[], ["--cost", "refined", "--all"], ["--mode", "p1(-,+,+,-)"]]):
            text, goals = random_program(seed)
            factored = factor(text, *options).stdout
            self.assertGreater(factored.count("_1("), 15)
            self.assertEqual(self.answers(factored, goals), self.answers(text, goals))

    def test_chat80(self) -> None:
        if not CHAT80.is_dir():
            self.skipTest(f"{CHAT80} is absent")
        text = "".join(path.read_text() for path in sorted(CHAT80.glob("*.pl")))
        goals = ["borders(_,_)", "borders(hungary,_)", "borders(_,mediterranean)", "borders(albania,greece)",
                 "contains(europe,_)", "contains(_,rome)", "contains0(_,_)", "city(_,_,_)", "city(_,india,_)",
                 "country(_,_,_,_,_,_,_,_,_,_)", "country(_,scandinavia,_,_,_,_,_,_,_,_)", "river(_,_)"]
        factored = factor(text).stdout
        self.assertIn("borders_1(", factored)
        expected = self.answers(text.replace(":-mode ", "%"), goals)
        self.assertGreater(len(expected), 1000)
        self.assertEqual(self.answers(factored, goals), expected)


class UnderGnuProlog(UnderSwiProlog):
    system = "gprolog"

    def command(self, path: Path) -> list[str]:
        return ["gprolog", "--consult-file", str(path), "--entry-goal", "main"]


class Command(unittest.TestCase):
    def test_the_report_goes_to_standard_error(self) -> None:
        result = factor("p(a,b,c). p(a,b,d). p(a,c,c). p(b,a,c).")
        self.assertIn("cost 12 -> 9", result.stderr)
        self.assertNotIn("cost", result.stdout)

    def test_a_hundred_thousand_clauses_fall_back_to_the_heuristic(self) -> None:
        text = "".join(f"p({','.join(str(row // (size * size + 1) % 3) for size in range(12))}).\n"
                       for row in range(100000))
        self.assertIn("too large for the dynamic program", factor(text).stderr)

    def test_a_rule_has_a_line_for_each_goal(self) -> None:
        self.assertEqual(factor("p(X):-X>1+2,(q(X),r;X= -1),s((a,b)). q(X):-r(X).").stdout,
                         "p(A) :-\n    A > 1+2,\n    (q(A), r ; A = -1),\n    s((a, b)).\n\nq(A) :- r(A).\n\n")

    def test_a_directive_that_cannot_be_kept_stops_it(self) -> None:
        self.assertEqual(factor(":- nl.\n" * 1000 + "p(a).").stdout.count(":- nl."), 1000)
        with self.assertRaises(subprocess.CalledProcessError) as caught:
            factor(":- nl.\n" * 1001 + "p(a).")
        self.assertIn("too many or too long", caught.exception.stderr)

    def assert_refused(self, source: Path, reason: str) -> None:
        result = subprocess.run([PROGRAM, "factor", str(source)], text=True, capture_output=True)
        self.assertEqual((result.returncode, result.stdout), (1, ""))
        self.assertRegex(result.stderr, f"would change this program's meaning: .*{reason}")

    def test_a_program_that_loading_changed_is_refused(self) -> None:
        cases = {":- if(fail). p(a). :- else. p(b). :- endif.": ":- if",
                 "term_expansion(p(X), q(X)). p(a).": "term_expansion",
                 "user:goal_expansion(a, b, c, d).": "goal_expansion",
                 "other:p(a).": "prefix", "other:p(a) :- q.": "prefix", "other:(p(a) :- q).": "prefix",
                 "other:p --> [a].": "prefix", ":- dynamic other:p/1.": "prefix",
                 ":- ensure_loaded(modules/a).": "module",
                 ":- begin_tests(t). test(a). :- end_tests(t).": "begin_tests",
                 ":- table p/1 as incremental.": "options", ":- dynamic([p/1], [incremental(true)]).": "options",
                 ":- table p(_,min,median).": "modes",
                 ":- set_prolog_flag(character_escapes, false).": "syntax"}
        with tempfile.TemporaryDirectory() as folder:
            source, database, modules = Path(folder, "p.pl"), Path(folder, "p.fdx"), Path(folder, "modules")
            modules.mkdir()
            for name in "ab":
                Path(modules, f"{name}.pl").write_text(f":- module({name}, []). own({name}).")
            self.assert_refused(modules, "modules")
            for text, reason in cases.items():
                with self.subTest(text=text):
                    source.write_text(text)
                    self.assert_refused(source, reason)
                    subprocess.run([PROGRAM, "load", str(source), "-qfo", str(database)], capture_output=True)
                    self.assert_refused(database, reason)

    def test_a_late_condition_in_a_large_file_is_seen(self) -> None:
        with self.assertRaises(subprocess.CalledProcessError) as caught:
            factor("p(a).\n" * 200000 + ":- if(true). q. :- endif.\n" + "p(b).\n" * 200000, "-j", "4")
        self.assertIn("would change", caught.exception.stderr)

    def test_a_module_prefix_in_a_body_is_kept(self) -> None:
        self.assertIn("lists:", factor("p(X) :- lists:member(X, [a]).").stdout)

    def test_a_refused_program_can_be_drawn(self) -> None:
        self.assertIn("digraph", factor(":- if(true). p(a). :- endif.", "--format", "dot").stdout)

    def test_a_wrong_mode_is_a_wrong_call(self) -> None:
        with self.assertRaises(subprocess.CalledProcessError) as caught:
            factor("p(a).", "--mode", "p(in)")
        self.assertEqual(caught.exception.returncode, 2)


if __name__ == "__main__":
    unittest.main(verbosity=2)
