"""Profiles by predicate and rule, and plans."""

import json
import random
import signal
from pathlib import Path

from harness import ProgramTest, main

CHAIN = "".join(f"edge({n}, {n + 1}).\n" for n in range(300))
PATHS = ":- table path/2.\npath(X, Y) :- edge(X, Y).\npath(X, Z) :- path(X, Y), edge(Y, Z).\n"
ENDLESS = "spin(N) :- between(1, inf, M), step(M), M < N, !.\nstep(M) :- M > 0.\n"


def graph(rng, nodes, edges):
    return "".join(f"e({rng.randrange(nodes)}, {rng.randrange(nodes)}).\n" for _ in range(edges))


class Profiles(ProgramTest):
    def profile(self, text, goal, *flags, status=0):
        self.write("r.pl", text)
        said = self.run_program("query", "r.pl", goal, "--count", "-q", "--profile-format", "json", *flags,
                                status=status)
        return json.loads(said.stderr.splitlines()[0])

    def predicates(self, *arguments, **options):
        return {row["name"]: row for row in self.profile(*arguments, **options)["predicates"]}

    def test_the_solver_counts_calls_and_answers_exactly(self):
        rows = self.predicates("""
            n(1). n(2). n(3).
            odd(X) :- n(X), X mod 2 =:= 1.
            pair(X, Y) :- odd(X), last(Y).
            pair(0, 0) :- \\+ odd(2), !.
            last(Y) :- call(n, Y).
            size([], 0).
            size([_|Xs], M) :- size(Xs, N), M is N + 1.
            """, "findall(X-Y, pair(X, Y), L), size(L, _)")
        self.assertEqual({name: (row["calls"], row["answers"]) for name, row in rows.items()},
                         {"(goal)": (1, 1), "pair": (1, 7), "odd": (2, 2), "n": (4, 10), "last": (2, 6),
                          "size": (8, 8)})
        self.assertEqual({rule["clause"]: (rule["rule"], rule["calls"], rule["answers"])
                          for rule in rows["pair"]["rules"]},
                         {1: ("pair(A,B):-odd(A),last(B)", 1, 6), 2: ("pair(0,0):- \\+odd(2),!", 1, 1)})

    def test_a_table_has_its_rows_derived_and_new(self):
        rules = ":- table p/2.\np(X, Y) :- e(X, Y).\np(X, Z) :- e(X, Y), p(Y, Z).\n"
        small = self.predicates("e(a, b). e(b, c). e(a, c).\n" + rules, "p(a, _)")["p"]
        self.assertEqual((small["derived_rows"], small["new_rows"]), (4, 3))
        large = self.predicates(CHAIN + PATHS, "path(_, _)")["path"]
        self.assertEqual(large["new_rows"], 300 * 301 // 2)
        self.assertIn(large["rounds"], range(2, 302))
        self.assertTrue(1 <= large["derived_rows"] / large["new_rows"] < 4)

    def test_the_slow_rule_of_twenty_comes_first(self):
        rng = random.Random(1)
        facts = graph(rng, 150, 3000)
        for form, slow in [("solver", 7), ("unfolded", 13), ("tabled", 2)]:
            steps = ", e(Y, A), e(A, B), X + Y + A + B > 7" + ", e(B, C), C + A + Y > 900" * (form != "solver")
            rules = "".join(f"r{n}(X) :- e(X, Y){steps if n == slow else ''}, Y > {n}.\nall(X) :- r{n}(X).\n"
                            for n in range(20))
            rules += {"solver": "all(_) :- !, fail.\n", "unfolded": "",
                      "tabled": "".join(f":- table r{n}/1.\n" for n in range(20))}[form]
            with self.subTest(form):
                profile = self.profile(facts + rules, "all(_)")
                first = profile["predicates"][0]
                self.assertEqual(first["name"], f"r{slow}")
                self.assertIn("e(C,D)", first["rules"][0]["rule"])
                self.assertEqual([row["reason"] for row in profile["refusals"]],
                                 ["the solver keeps this goal: all/1 has a cut in its clause 21"] * (form == "solver"))
                rows = {row["name"]: row for row in profile["predicates"]}
                self.assertGreaterEqual(rows["all"]["total_seconds"], first["total_seconds"] * 0.9)
                self.assertAlmostEqual(sum(row["self_seconds"] for row in rows.values()),
                                       rows["(goal)"]["total_seconds"], 6)

    def test_a_souffle_program_is_profiled_when_it_is_run_or_asked(self):
        self.write("edge.facts", "".join(f"{n}\t{n + 1}\n" for n in range(300)))
        self.write("p.dl", ".decl edge, path(x: number, y: number)\n.input edge\n.printsize path\n"
                           "path(x, y) :- edge(x, y).\npath(x, z) :-\n  path(x, y), edge(y, z).\n")
        for command in (["run", "p.dl"], ["query", "edge.facts", "--with", "p.dl", "path(_, _)", "--count"]):
            rows = json.loads(self.run_program(*command, "-q", "--profile-format", "json").stderr)["predicates"]
            (path,) = [row for row in rows if row["name"] == "path"]
            self.assertEqual((path["answers"], path["new_rows"]), (300 * 301 // 2,) * 2)
            self.assertEqual({rule["clause"]: rule["rule"] for rule in path["rules"]}[2],
                             "path(x, z) :- path(x, y), edge(y, z)")

    def test_threads_that_share_a_table_share_its_profile(self):
        self.write("r.pl", CHAIN + PATHS + "near(X, Y) :- path(X, Y), Y < X + 3.\n")
        self.write("goals.pl", "".join(f"near({n % 300}, _).\npath(_, {n % 300}).\n" for n in range(4000)))
        said = self.run_program("query", "r.pl", "--batch", "goals.pl", "--count", "--threads", "3", "-q",
                                "--profile-format", "json").stderr
        rows = {row["name"]: row for row in json.loads(said)["predicates"]}
        self.assertEqual(sorted(rule["clause"] for rule in rows["path"]["rules"]), [1, 2])
        self.assertLessEqual(rows.keys(), {"(goal)", "near", "path", "edge"})

    def test_rules_that_an_index_finds_have_their_numbers(self):
        rules = "".join(f"p({n}, X) :- q(X).\n" for n in range(200)) + "q(1).\n"
        (rule,) = self.predicates(rules, "p(150, _), !")["p"]["rules"]
        self.assertEqual((rule["clause"], rule["rule"]), (151, "p(150,A):-q(A)"))

    def test_a_rule_among_many_facts_is_named(self):
        text = "".join(f"p({n}).\n" for n in range(5000)) + "p(X) :- between(1, 200000, X), X < 0.\n"
        first = self.profile(text, "p(_)")["predicates"][0]
        self.assertEqual((first["name"], first["rules"][0]["clause"], first["rules"][0]["calls"]), ("p", 5001, 1))

    def test_a_loop_stays_in_constant_room(self):
        rules = "even(0) :- !.\neven(N) :- M is N - 1, odd(M).\nodd(N) :- M is N - 1, even(M).\n"
        self.assertEqual(self.predicates(rules, "even(2000000)", "--memory", "20M")["odd"]["calls"], 1000000)

    def test_stacks_are_folded(self):
        self.write("r.pl", "'a;b\\n'(N) :- between(1, N, M), inner(M), fail.\ninner(M) :- M > 0.\n")
        lines = self.run_program("query", "r.pl", "'a;b\\n'(300000)", "--profile-format", "folded").stderr.splitlines()
        stacks = dict(line.rsplit(" ", 1) for line in lines)
        self.assertGreater(int(stacks["(goal);a?b?/1;a?b?/1 clause 1;inner/1;inner/1 clause 1"]), 0)

    def test_a_goal_that_is_stopped_has_a_profile_and_a_plan(self):
        self.assertGreater(self.predicates(ENDLESS, "spin(0)", "--timeout", "0.2", status=1)["step"]["calls"], 0)
        plan = self.output("explain", "r.pl", "spin(0)", "--timeout", "0.2", status=1)
        self.assertRegex(plan, r"(?s)has a cut.*spin/1 clause 1: 1 call.*0 so far.*stopped +.*seconds")
        self.write("t.pl", ":- table n/1.\nn(0).\nn(M) :- n(N), M is N + 1.\n")
        self.assertIn("derive n(-): rows", self.output("explain", "t.pl", "n(_)", "--timeout", "0.2", status=1))

    def test_so_has_one_that_is_interrupted(self):
        self.write("r.pl", ENDLESS + "typo(Once) :- true.\n")
        for command in (["explain"], ["query", "--profile"]):
            process = self.start(*command, "r.pl", "spin(0)", text=True)
            self.assertIn("Once", process.stderr.readline())
            self.wait_until(lambda: int(Path(f"/proc/{process.pid}/stat").read_text().split()[13]) > 30)
            process.send_signal(signal.SIGINT)
            self.assertIn("step/1", process.stdout.read() + process.stderr.read())
            self.assertEqual(process.wait(), -signal.SIGINT)


class Plans(ProgramTest):
    def plan(self, text, goal, *flags):
        self.write("r.pl", text)
        return json.loads(self.output("explain", "r.pl", goal, "--format", "json", *flags))

    def test_each_step_has_its_rows_and_its_time(self):
        plan = self.plan(CHAIN, "edge(A, B), edge(B, C), A + C > 100")
        (join,) = plan["plan"]
        self.assertEqual((plan["answers"], join["rows"]), (249, 249))
        self.assertEqual([step["rows"] for step in join["steps"]][:2], [300, 299])
        self.assertEqual(join["steps"][-1]["rows"], 249)
        self.assertTrue(all({"estimated_rows", "seconds"} <= step.keys() for step in join["steps"]))

    def test_a_recursion_shows_its_largest_join(self):
        derive = self.plan(CHAIN + PATHS, "path(0, _)")["plan"][0]
        self.assertEqual(derive["rows"], 300)
        self.assertIn("its largest join", derive["steps"][0]["step"])
        self.assertIn("estimated_rows", derive["steps"][0]["steps"][0])

    def test_it_need_not_run(self):
        rules = CHAIN + ENDLESS + ":- table n/1.\nn(0).\nn(M) :- n(N), M is N + 1.\n"
        for goal, words in [("spin(0)", "has a cut"), ("n(_)", "derive n(-)"), ("edge(1, _)", "segment 1, 300 rows"),
                            ("edge(A, B), edge(B, _)", "estimated_rows"), ("edge(A, _), A > 5", "pushed down")]:
            plan = self.plan(rules, goal, "--no-run")
            self.assertIn(words, json.dumps(plan))
            self.assertNotRegex(json.dumps(plan), '"(rows|seconds|answers)"')

    def test_the_text_is_short(self):
        self.write("r.pl", CHAIN + "".join(f"p(X) :- edge(X, Y), edge(Y, Z), Z > {n}.\n" for n in range(100)))
        self.assertLess(self.output("explain", "r.pl", "p(_)").count("\n"), 50)
        self.assertRegex(self.output("explain", "r.pl", "p(_)", "--format", "dot"), r"(?s)^digraph .*n0 -> n1;.*}\n$")


if __name__ == "__main__":
    main()
