"""Warnings for rules that look like mistakes."""

from harness import ProgramTest, main


class RuleChecks(ProgramTest):
    def said(self, rules, *flags, status=0):
        self.write("r.pl", rules)
        return self.run_program("load", "r.pl", "family.pl", "-o", "t.fdx", "-f", *flags, status=status).stderr

    def test_sound_rules_get_no_warning(self):
        self.assertNotIn("warning", self.said("""
            :- dynamic later/1.
            any(Open, _, Fact).
            elder(X) :- parent(X, _Child), \\+ later(X), findall(Y, born(X, Y), L), maplist(small, L), call(small, 1).
            small(N) :- G = unknown(N), call(G).
            words([W|Ws]) --> [W], words(Ws).
            """))

    def test_a_variable_that_occurs_once(self):
        self.assertRegex(self.said("ok.\ngrand(X, Z) :-\n  parent(X, Mid), parent(Mdi, Z).\n"),
                         "r.pl:3:13: warning: the variable Mid occurs only once.*\n.*\n.*\nhint: .*_Mid")
        self.assertIn("variable W occurs", self.said("word --> [W]."))

    def test_a_call_that_nothing_defines(self):
        self.assertRegex(self.said("p(X) :-\n  born(X, _), \\+ parnt(X, _)."),
                         "r.pl:2:18: warning: this rule calls parnt/2.*\n.*\n.*\nhint: did you mean parent/2")
        self.assertIn("calls born/1", self.said("p(L) :- maplist(born, L)."))
        self.load_family()
        self.write("r.pl", "p(X) :- born(X, _).")
        self.assertNotIn("warning", self.run_program("add", "family.fdx", "r.pl").stderr)

    def test_a_rule_that_is_already_stored(self):
        said = self.said("p(X) :- born(X, _).\np(X) :- born(_, X).\np(Y) :- born(Y, _).\n")
        self.assertEqual((said.count("warning"), said.count("r.pl:3:1: warning: this rule of p/1 is already")), (1, 1))
        self.assertNotIn("warning", self.said("p(X) :- born(X, _).\n" * 2, "--distinct"))
        self.write("r.pl", "p(X) :- born(X, _).\n")
        for flag in ("--distinct", "--replace"):
            self.assertNotIn("warning", self.run_program("add", "t.fdx", "r.pl", flag).stderr)
        self.assertIn("already stored", self.run_program("query", "t.fdx", "--with", "r.pl", "p(_)").stderr)
        self.assertIn("already stored", self.complaint(1, "add", "t.fdx", "r.pl", "--strict"))
        self.assertEqual(self.output("query", "t.fdx", "p(_)", "--count"), "1\n")

    def test_a_file_gets_a_few_on_any_thread_count(self):
        rules = "".join(f"p(X, Lone) :- q{n % 5000}(X).\n" for n in range(30000))
        said = self.said(rules, "-q", "--threads", "1")
        self.assertEqual(said.count("warning"), 9)
        self.assertEqual(self.said(rules, "-q", "--threads", "3"), said)

    def test_a_rule_that_joins_numbers_with_numerals_cannot_be_asked(self):
        for name, text in [("n.facts", "1\n"), ("m.facts", "x\n1\n"), ("r.pl", "both(X) :- n(X), m(X).")]:
            self.write(name, text)
        self.run_program("load", "r.pl", "n.facts", "m.facts", "-o", "t.fdx")
        self.assertIn("--types", self.complaint(1, "query", "t.fdx", "both(_)"))
        self.assertEqual(self.output("query", "t.fdx", "n(_)", "--count"), "1\n")


if __name__ == "__main__":
    main()
