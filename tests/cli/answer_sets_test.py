"""Answer-set programs, beside gringo where it is installed."""

import random
import shutil
import subprocess

from harness import main
from reading import ReadingTest

DEEP = 200000


class Facts(ReadingTest):
    def test_facts_are_grounded_as_a_set(self):
        self.reads("t.lp", 'p(1..n; 2..3). #const n = m-1. #const m = 3. n. q(a, (b; "c\\n"); (1, 2), -f(n)).',
                   'p(1). p(2). p(3). n. q(a,b). q(a,"c\\n"). q((1,2),-f(2)).')
        self.reads("t.lp", "p(2+3*4, 2**3**2, -7/2, -7\\2, |1-4|, 0x10, 6&3). p(3..1).", "p(14,512,-3,-1,3,16,2).")
        self.reads("t.lp", "#const a=1. [default] #const a=2. [override] #program base(). p(|1;-3|; a(); (1,(2,3))).",
                   "p(1). p(3). p(2). p((1,{2,3})).")
        self.reads("t.lp", "p(1..n). q(1/0; 2).", "q(2).", says="t.lp:1:1: warning: an operation here has no value")

    def test_includes_and_inputs_are_one_program(self):
        self.write("size.lp", "#const n = 2. q(m).")
        self.reads("t.lp", 'p(n). #const m = 5. #include "size.lp". #include "size.lp".', "p(2). q(5).")
        self.write("use.lp", "r(n). q(5).")
        self.run_program("load", "use.lp", "t.lp", "size.lp", "-o", "t.fdx")
        self.assertEqual(self.output("dump", "t.fdx"), "r(2).\nq(5).\np(2).\n")
        (self.folder / "in").mkdir()
        self.reads("in/t.lp", '#program step(t). a(t). #include "use.lp". #include "size.lp".', "q(m).",
                   says="left out")
        self.refuses("t.lp", '\n#include "absent.lp".', "t.lp:2:10: error: .*cannot be found")
        self.refuses("t.lp", '#include "t.lp".', "includes itself")

    def test_bad_statements(self):
        for text, says in [("p(X).", "variable"), ("p(1) q(2).", "1:6: .*full stop"), ("p(2**70).", "60 bits"),
                           ("p(1..99999999999).", "too many facts"), ("#const a = b. #const b = a.", "no value"),
                           ("p(1). %* open", "never closed"), ("p(X) :- q(Y), X < Y.", "variable"), ("p(1,).", "term"),
                           ("p :- not q(X).", "variable"), ("p :- a\nq(2).", "2:1: .*full stop"),
                           ("#const a = 1. #const a = 2.", "twice")]:
            self.refuses("t.lp", text, says)
        self.refuses("t.lp", "p(1..1000, 1..1000).", "too many facts", "--memory", "8M")

    def test_depth_is_no_limit(self):
        for opening, closing in [("f(1, (", "))"), ("(1, ", ")")]:
            self.write("t.lp", "p(" + opening * DEEP + "1" + closing * DEEP + ").")
            self.assertEqual(self.output("query", "t.lp", "p(_)", "--count"), "1\n")


class Rules(ReadingTest):
    def answers(self, text, goal):
        self.write("t.lp", text)
        return " ".join(sorted(self.output("query", "t.lp", goal).split()))

    def test_rules_give_what_grounding_would(self):
        for text, expected in [("e(1, 2; 2, 3). e(X, Y) :- e(Y, X). p(X) :- X != Z, e(X, Y), e(Y, Z).", "p(1). p(3)."),
                               ("b(1..3). q(2). p(X) :- not q(X), b(X), not r(X, _).", "p(1). p(3)."),
                               ("p(0). p(X+2) :- p(X), X < 3.", "p(0). p(2). p(4)."),
                               ("v(0; 2; a). p(6/X) :- v(X).", "p(3)."), ("v(3; 4; a). p(X) :- v(2*X+1).", "p(1)."),
                               ("v(1). v(a). p(X) :- v(X), number(X).", ""),
                               ("integer(a). between(1,1,1). v(2; a). p(1..X) :- v(X).", "p(1). p(2)."),
                               ("c((1,2,3); (4,5); (6,(7,8))). p(X) :- c((X,Y)).", "p(4). p(6)."),
                               ('v(red; "Blue"). p(X) :- v(X), v(Y), X < Y.', "p(red).")]:
            self.assertEqual(self.answers(text, "p(X)"), expected, text)

    def test_rules_see_a_database_and_tables(self):
        self.run_program("load", "-", "-o", "t.fdx", input='v(red). v("Blue").')
        self.write("t.lp", "p(X) :- v(X), v(Y), X < Y.")
        self.assertEqual(self.output("query", "t.fdx", "--with", "t.lp", "p(X)"), "p(red).\n")

    def test_what_only_a_solver_settles_cannot_be_asked(self):
        for text in ("{ p(X) : v(X) }.", "1 { q; p(1) } n :- v(1).", "p(1); q.", "p(1) | q :- v(1).",
                     "p(N) :- N = #count { X : v(X) }.", "p(1) :- v(X) : v(X).", "p(@f(1)).", "p(1). :- p(1).",
                     "#sum { 1,X : p(X) : v(X) } = 1.", "{ q }. p(1) :- not q.", "p(1) :- not q. q :- not p(1).",
                     "#external p(1..2).", "#include <incmode>. #program step(t). p(t)."):
            self.write("t.lp", "v(1).\n" + text)
            self.run_program("load", "t.lp", "-fo", "t.fdx")
            self.assertRegex(self.complaint(1, "query", "t.fdx", "p(X)"), "cannot be asked|negation through", text)
            self.assertEqual(self.output("query", "t.fdx", "v(X)"), "v(1).\n", text)

    def test_a_constraint_on_choices_spares_the_instance(self):
        for choice in ("{ in(X) } :- v(X).", "in(X) :- v(X), not out(X). out(X) :- v(X), not in(X)."):
            text = f"v(1). {choice} on(X) :- in(X). :- v(X), not on(X). :~ in(X). [1,X] #minimize {{ 1 : in(1) }}."
            self.assertEqual(self.answers(text, "v(X)"), "v(1).")

    def test_random_stratified_programs_agree_with_gringo(self):
        if not shutil.which("gringo"):
            self.skipTest("gringo is not installed")
        chance = random.Random(15)
        odd = ["a", "b", '"a"', "-a", "f(1)", "(1,2)", "(1,(2,3))", "(1,2,3)", "()", "(1,)", "#inf", "#sup",
               "-f(a)", "g(a,1)"]

        def term(names):
            one, two = chance.choice(names), chance.choice(names + ["2", "-1"])
            operator = chance.choice(["+", "-", "*", "/", "\\", "&", "?", "^", ".."])
            return chance.choice([one, one, f"({one} {operator} {two})", f"-{one}", f"|{one}|", f"({one},{two})",
                                  f"({one}**2)", f"f({one})"])

        def rule(level):
            def atom(argument):
                return f"p{chance.randrange(level)}({argument})"
            body = [atom(chance.choice(["X", "X", "X+1", "2*X", "1-X", "(X,Z)"])), atom("Y")]
            for _ in range(chance.randrange(3)):
                sign = chance.choice(["<", "<=", ">", ">=", "!=", "="])
                literal = chance.choice([atom(term(["X", "Y"])), f"{term(['X'])} {sign} {term(['Y'])}"])
                body.append(chance.choice(["", "", "not ", "not not "]) + literal)
            chance.shuffle(body)
            return f"p{level}({term(['X', 'Y'])}) :- {', '.join(body)}."

        for case in range(60):
            values = ["-2..3"] + chance.sample(odd, 6) * (case % 2)
            text = f"p0({';'.join(values)}).\n" + "\n".join(rule(level) for level in (1, 1, 2, 2))
            self.write("t.lp", text)
            peer = subprocess.run(["gringo", "--text"], input=text, capture_output=True, text=True, check=True)
            self.write("peer.lp", peer.stdout + "p1(X) :- none(X). p2(X) :- none(X).")
            found, expected = (sorted(self.output("query", name, "--batch", "-", input="p1(_). p2(_).").split("\n"))
                               for name in ("t.lp", "peer.lp"))
            self.assertEqual(found, expected, text)


if __name__ == "__main__":
    main()
