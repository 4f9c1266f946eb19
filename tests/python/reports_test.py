"""Proofs, plans and profiles."""

import json
import unittest

import harness

harness.require()

import factdex  # noqa: E402

PATHS = ":- table path/2.\npath(X, Y) :- edge(X, Y).\npath(X, Z) :- path(X, Y), edge(Y, Z).\n"
chain = factdex.load(text="".join(f"edge({n}, {n + 1}).\n" for n in range(3000)) + PATHS)


class Reports(unittest.TestCase):
    def test_a_proof_may_be_taller_than_the_stack(self):
        proof = chain.query("path(0, End)", End=3000).proof()
        self.assertEqual((proof.goal, proof.rule, proof.height),
                         ("path(0,3000)", "path(A,B):-path(A,C),edge(C,B)", 3000))
        self.assertEqual([step.goal for step in proof.premises], ["path(0,2999)", "edge(2999,3000)"])
        self.assertEqual(sum(step.kind == "fact" for step in proof.walk()), 3000)

    def test_a_goal_with_no_answer_has_a_false_proof(self):
        proof = chain.query("path(3, 1)").proof()
        self.assertFalse(proof)
        self.assertEqual(proof.premises[0].premises[0].goal, "edge(3,1)")
        self.assertIn("% fails", chain.query("path(3, 1)").why())

    def test_a_plan_has_forms(self):
        self.assertEqual(json.loads(chain.query("path(2990, _)").explain("json"))["answers"], 10)
        self.assertNotIn("answers", json.loads(chain.query("path(_, _)").explain("json", run=False)))
        self.assertRaises(ValueError, chain.query("path(1, _)").explain, "csv")

    def test_a_goal_a_batch_and_a_program_have_profiles(self):
        program = factdex.Program(text=""".decl edge, path(x: number, y: number) .input edge .printsize path
            path(x, y) :- edge(x, y), x = 0. path(x, z) :- path(x, y), edge(y, z).""")
        for profile in (chain.query("path(0, _)").profile(), chain.batch("path(X, _)", X=[0]).profile(),
                        program.profile(chain)):
            (path,) = [row for row in profile.predicates if row.name == "path"]
            self.assertEqual(sorted(rule.clause for rule in path.rules), [1, 2])
            # What the solver derives before the evaluator takes over counts too.
            self.assertIn(path.new_rows, range(3000, 6001))
            self.assertRegex(profile.folded(), r"path/2 clause 2 \d+\n")

    def test_a_profile_outlasts_a_timeout(self):
        profile = chain.query("between(1, inf, _), !, repeat, fail", timeout=0.05).profile()
        self.assertIn("0.05 seconds", profile.stopped)
        self.assertIn("has a cut", profile.refusals[0])


harness.main()
