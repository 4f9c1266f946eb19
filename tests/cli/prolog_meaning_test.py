"""What a Prolog system does while it loads is either done, or the predicates that it bears on cannot be asked."""

import shutil
import subprocess

from harness import ProgramTest, main


class Meaning(ProgramTest):
    def gives(self, text, goal, expected):
        """SWI-Prolog, where it is installed, has to agree."""
        self.write("t.pl", text)
        self.assertEqual(" ".join(self.output("query", "t.pl", goal).split()), expected, text)
        if shutil.which("swipl"):
            answers = expected.replace(". ", "), (").rstrip(".")
            self.write("check.pl", f"check :- findall(G, (G = ({goal}), G), L), L =@= [{answers and f'({answers})'}].")
            peer = subprocess.run(["swipl", "-q", "-g", "consult(check), consult(t), (check -> halt(0) ; halt(9))"],
                                  cwd=self.folder, capture_output=True, stdin=subprocess.DEVNULL, timeout=60)
            self.assertNotEqual(peer.returncode, 9, text)

    def refuses(self, text, goal, says):
        """Also through a rule, from a database, and from its dump; and another predicate is not affected."""
        self.write("t.pl", f"other(1).\nvia :- {goal}.\n{text}")
        self.assertRegex(self.run_program("load", "t.pl", "-fo", "t.fdx").stderr, "warning: .* cannot be asked")
        self.write("again.pl", self.output("dump", "t.fdx"))
        for source, asked in [("t.pl", goal), ("t.fdx", "via"), ("again.pl", f"once({goal})")]:
            said = self.complaint(1, "query", source, asked)
            self.assertRegex(said, rf"error: .* cannot be asked: .*{says}.*\(\w+\.pl:\d+\)")
        self.assertEqual(self.output("query", "t.fdx", "other(X)"), "other(1).\n")

    def test_a_condition_chooses_its_branch(self):
        for condition, value in [("false", 2), ("true", 1), ("\\+ fail", 1), ("(fail ; 1 < 2, a \\== b)", 1),
                                 ("current_prolog_flag(dialect, swi)", 1), ("current_prolog_flag(bounded, true)", 2),
                                 ("exists_source(library(lists))", 1), ("current_predicate(q/1)", 1),
                                 ("(fail, unknown)", 2), ("3 =:= 4", 2)]:
            self.gives(f"q(0).\n:- if({condition}).\np(1).\n:- else.\np(2).\n:- endif.\np(3).", "p(X)",
                       f"p({value}). p(3).")
        self.gives(":- if(fail).\n:- if(true).\np(1).\n:- else.\np(2).\n:- endif.\n:- include(absent).\nbad ) text.\n"
                   ":- elif(true).\np(3).\n:- elif(true).\np(4).\n:- else.\np(5).\n:- endif.", "p(X)", "p(3).")
        self.gives(":- if(\\+ current_predicate(p/1)).\np(X) :- q(X).\nq(1).\n:- endif.", "p(X)", "p(1).")

    def test_a_condition_that_cannot_be_tested_refuses_its_predicates(self):
        self.refuses(":- if(getenv('A', _)).\np(1).\n:- else.\np(2).\n:- endif.", "p(_)", "condition")
        self.refuses("p(0).\n:- if(x).\n:- if(true).\n:- include(family).\n:- endif.\n:- endif.", "born(_, _)",
                     "condition")
        self.gives("p(1).\n:- if(getenv('A', _)).\nq.\n:- endif.\np(2).", "p(X)", "p(1). p(2).")
        for text in (":- if(true).\np.", "p.\n:- endif.", ":- if(true).\n:- else.\n:- else.\n:- endif."):
            self.write("t.pl", text)
            self.assertRegex(self.complaint(1, "dump", "t.pl"), r"t.pl:\d.*error: .*:- (if|else)")

    def test_a_predicate_of_two_modules_is_refused(self):
        self.write("one.pl", ":- module(one, [a/1, op(700, xfx, ~>)]).\na(X) :- h(X).\nh(1).")
        self.write("two.pl", ":- module(two, [b/1]).\nb(X) :- h(X).\nh(2).")
        self.gives(":- use_module(one).\nc(X ~> 1) :- a(X).", "a(X)", "a(1).")
        for text in (":- use_module(one), use_module(two).", "h(3).\n:- use_module(one).", ":- [one].\nh(3).",
                     "a:h(1).\nb:h(2).", "h(1).\n:- begin_tests(t).\nh(2).\n:- end_tests(t)."):
            self.refuses(text, "h(_)", "two modules")
        self.gives("user:p(1).\np(2).", "p(X)", "p(1). p(2).")
        self.run_program("load", "one.pl", "-o", "one.fdx")
        self.assertIn("two modules", self.complaint(1, "query", "one.fdx", "a(X)", "--with", "-", input="h(3)."))
        self.assertEqual(self.output("query", "one.fdx", "a(X)", "--with", "-", input="a(3)."), "a(1).\na(3).\n")
        self.run_program("add", "one.fdx", "one.pl", "--replace", "--strict")

    def test_what_is_private_to_a_module_reaches_no_other(self):
        self.write("m.pl", ":- module(m, [a/1]).\n:- op(200, xfy, -).\n:- op(700, xfx, ~>).\n:- dynamic d/1.\n"
                           "a(X) :- last(5-2-1, X).\nlast(_-X, X).\nh(1).")
        for text, goal in [(":- dynamic h/1.\n:- use_module(m).", "h(_)"), (":- use_module(m).\nd(1).", "d(_)"),
                           (":- use_module(m).\n:- dynamic h/1.", "h(_)")]:
            self.refuses(text, goal, "two modules")
        self.refuses(":- use_module(m).\np(X) :- maplist(last, [[1]], X).", "p(_)", "library predicate")
        self.gives(":- use_module(m).\np(X) :- X is 5-2-1.\np(X) :- a(Y), X is Y.", "p(X)", "p(2). p(1).")

    def test_a_late_clash_is_seen_on_many_threads(self):
        self.write("t.pl", "h(0).\n" * 100000 + ":- module(m, [p/1]).\n" + "p(1).\n" * 200000 + "h(1).\n" +
                   "p(1).\n" * 100000)
        self.assertIn("t.pl:300002", self.complaint(1, "query", "t.pl", "h(_)", "-j", "4"))
        self.assertEqual(self.output("query", "t.pl", "p(_)", "-c", "-j", "4"), "300000\n")

    def test_expansion_refuses_what_it_takes_and_what_it_makes(self):
        for text, goal in [("term_expansion(p(X), q(X)).\np(a).", "p(_)"),
                           ("q(0).\nuser:term_expansion(p(X), [r(X), (q(X) :- true)]).\np(a).", "q(_)"),
                           ("q(0).\nterm_expansion(p(X), Out) :- Out = q(X).\np(a).", "q(_)"),
                           (":- dynamic q/1.\nterm_expansion(p(X), Out) :- Out =.. [q, X].\np(a).", "q(_)"),
                           ("q(0).\nmake(X, q(X)).\nterm_expansion(p(X), Out) :- make(X, Out).\np(a).", "q(_)"),
                           ("q(0).\nterm_expansion(p(N), Out) :- Out =.. [N, 1].\np(q).", "q(_)"),
                           (":- dynamic q/1.\nterm_expansion(p(X), []) :- assertz(q(X)).\np(a).", "q(_)"),
                           ("term_expansion(T, T) :- fail.\np(a).", "p(_)"),
                           ("goal_expansion(p(X), q(X)).\np(a).", "p(_)"),
                           ("goal_expansion(A = B, A == B).\np(X) :- X = 1.", "p(_)")]:
            self.refuses(text, goal, "_expansion")
        self.gives("p(1).\nq(1).\nterm_expansion(p(X), q(X)).\nr(1).", "p(X), q(X), r(X)", "p(1),q(1),r(1).")
        self.gives("n(1).\nterm_expansion(all, Out) :- findall(q(X), n(X), Out).\nall.", "n(X)", "n(1).")

    def test_asserts_are_clauses_or_refusals(self):
        self.gives(":- dynamic p/1.\n:- retractall(p(_)).\np(1).\n:- assertz(p(2)), assert((p(X) :- X = 3)).\np(4).",
                   "p(X)", "p(1). p(2). p(3). p(4).")
        for text in (":- asserta(p(2)).", ":- retract(p(1)).", ":- retractall(p(_)).", ":- abolish(p/1).",
                     ":- X is 1 + 1, assertz(p(X)).", ":- forall(member(X, [2]), assertz(p(X))).",
                     ":- initialization(main).\nmain :- maplist(add, [2]).\nadd(X) :- assertz(p(X)).",
                     "add(X) :- assertz(X).\n:- add(p(2)).", "s --> [a], {assertz(p(2))}.\n:- phrase(s, [a]).",
                     ":- G = assertz(p(2)), call(G).", ":- clause(p(1), true, R), erase(R)."):
            self.refuses(":- dynamic p/1.\np(1).\n" + text, "p(_)", "assert or retract")
        self.gives(":- dynamic p/1.\np(1).\nmain :- nl.\nadd :- assertz(p(2)).\n:- initialization(main).",
                   "p(X)", "p(1).")

    def test_single_sided_rules_match_and_commit(self):
        text = "size([], S) => S = none.\nsize([_|T], S), T == [] => S = one.\nsize([_|_], S) => S = many.\n"
        self.gives(text, "size([a], S)", "size([a],one).")
        self.gives(text, "size([a,b], S)", "size([a,b],many).")
        self.gives("same(X, X) => true.\nsame(_, _) => fail.", "same(_, a)", "")
        self.write("t.pl", text)
        self.assertIn("no => rule matches size(_,_)", self.complaint(1, "query", "t.pl", "size(_, S)"))

    def test_flags_are_honoured_or_refuse_what_follows(self):
        for flag, value, term, expected in [("back_quotes", "string", "`a`", '"a"'),
                                            ("back_quotes", "chars", "`a`", "[a]"),
                                            ("character_escapes", "false", "'a\\n'", "'a\\\\n'"),
                                            ("var_prefix", "true", "Oslo", "'Oslo'")]:
            self.gives(f":- set_prolog_flag({flag}, {value}).\np({term}).", "p(_x)", f"p({expected}).")
        self.refuses(":- set_prolog_flag(rational_syntax, natural).\np(1/3).", "p(_)", "flag")
        self.refuses(":- set_prolog_flag(prefer_rationals, true).\np(X) :- X is 1/3.", "p(_)", "flag")

    def test_a_directive_that_is_not_run_may_have_changed_the_syntax(self):
        self.refuses(':- catch(set_prolog_flag(double_quotes, codes), _, true).\np("a").', "p(_)", "sets a flag")
        self.refuses(':- V = codes, set_prolog_flag(double_quotes, V).\np("a").', "p(_)", "sets a flag")
        self.refuses(":- forall(member(O, [-]), op(200, xfy, O)).\np(5-2-1).", "p(_)", "changes an operator")
        self.refuses(":- multifile p/1.\np(1).\n:- once(consult(family)).", "p(_)", "not run")
        self.write("t.pl", ":- if(false).\n:- encoding(iso_latin_1).\n:- endif.\np('é').")
        self.assertIn("--encoding", self.complaint(1, "dump", "t.pl"))

    def test_a_table_that_is_not_honoured_is_refused(self):
        for declaration in ("p(_, min, median)", "p/3 as max_answers(1)"):
            self.refuses(f":- table {declaration}.\np(a, 1, 1).", "p(_, _, _)", "table")

    def test_libraries_bring_their_operators(self):
        self.write("t.pl", ":- use_module(library(clp/clpfd)).\n:- use_module(library(semweb/rdf11)).\n"
                           "p(X in 1..2 #\\/ X #= 3, a^^b, -{}).")
        self.assertEqual(self.output("query", "t.pl", "p(#\\/(in(_, ..(1, 2)), _), ^^(a, b), -({}))", "-c", "--strict"),
                         "1\n")

    def test_vowel_signs_are_letters(self):
        for kind, count in [("alpha", "3\n"), ("punct", "1\n")]:
            goal = f"member(C, [0x92d, 0x93e, 0x941, 0x94d]), code_type(C, {kind})"
            self.assertEqual(self.output("query", "family.pl", goal, "-c"), count)

    def test_a_directive_that_swallows_a_clause_is_an_error(self):
        for text in (":- dynamic p/1\np(1).\np(2).", ":- table p/1,, q/1.", ":- assertz(p(1 a))."):
            self.write("t.pl", text)
            self.assertRegex(self.complaint(1, "dump", "t.pl"), r"t.pl:1:\d+: error")

    def test_a_refusal_holds_on_every_route_until_it_is_lifted(self):
        self.refuses("p(1, 2).\n:- retract(p(1, 2)).\n:- table t/2.\nt(X, Y) :- p(X, Y).\nt(X, Z) :- t(X, Y), p(Y, Z).",
                     "p(_, _)", "retract")
        self.run_program("compact", "t.fdx")
        for asked in (["t(X, Y)", "-c"], ["other(X), p(X, Y)", "-c", "--any-order"], ["catch(p(_, _), _, true)"],
                      ["other(X), \\+ p(X, 3)"], ["aggregate_all(count, p(_, _), N)"],
                      ["p(1, _)", "--match", "instances"]):
            with self.subTest(asked):
                self.assertIn("p/2 cannot be asked", self.run_program("query", "t.fdx", *asked, status=1).stderr)
        batch = self.run_program("query", "t.fdx", "--batch", "-", "-c", status=1,
                                 input="p(1, _).\np(_, 2).\nother(_).")
        self.assertEqual(batch.stdout, "error\nerror\n1\n")
        self.complaint(1, "load", "t.pl", "-o", "strict.fdx", "--strict")
        self.assertEqual(self.output("query", "t.pl", "p(X, Y)", "--skip-errors"), "p(1,2).\n")
        self.run_program("add", "t.fdx", "-", "--replace", input="p(3, 4).")
        self.assertEqual(self.output("query", "t.fdx", "t(X, Y)"), "t(3,4).\n")


if __name__ == "__main__":
    main()
