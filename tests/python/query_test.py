"""Terms, queries and batches."""

import gc
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from fractions import Fraction
from itertools import islice
from random import Random

import harness

harness.require()

import factdex  # noqa: E402
from factdex import Compound, String, Variable  # noqa: E402
from samples import prolog, random_term  # noqa: E402

ENDLESS = "between(1, inf, X), X < 0"
family = factdex.load(harness.FAMILY)


class Terms(harness.FolderTest):
    def test_values_and_text_give_the_same_terms(self):
        random = Random(1)
        terms = [random_term(random) for _ in range(400)]
        from_text = factdex.load(text="".join(f"t({prolog(term)}).\n" for term in terms))
        from_values = factdex.load(Compound("t", term) for term in terms)
        for db in from_text, from_values:
            # Unlike ==, repr tells 7 from 7.0.
            self.assertEqual(repr([row.X for row in db.query("t(X)")]), repr(terms))
        self.assertEqual(from_text.batch("t(X)", X=terms).counts(), [list(map(repr, terms)).count(repr(term))
                                                                     for term in terms])
        self.assertEqual(repr([factdex.parse(factdex.to_text(term)) for term in terms]), repr(terms))

    def test_odd_terms_come_back(self):
        for text, term in [("[a|T]", Compound("[|]", "a", Variable("T"))), ("[](a)", Compound([], "a")),
                           ("f(_, X)", Compound("f", Variable(), Variable("X"))), ("[[], [[]]]", [[], [[]]]),
                           ("1.0Inf", float("inf")), ("1" + "0" * 5000, 10**5000)]:
            self.assertEqual(factdex.parse(text), term)
            self.assertTrue(family.query("A =@= B", A=term, B=factdex.parse(text)))

    def test_other_numbers_become_plain(self):
        self.assertEqual(repr(family.query("X = V", V=[True, False, Fraction(4, 2)]).first().X), "['true', 'false', 2]")

    def test_depth_and_length_do_not_use_the_stack(self):
        deep = "end"
        for _ in range(30000):
            deep = Compound("s", deep)
        long = list(range(30000))
        back, same = factdex.load([(deep, long)], name="t").query("t(A, B)").first()
        self.assertEqual(same, long)
        for _ in range(30000):
            back, = back.args
        self.assertEqual(back, "end")

    def test_what_is_not_a_term_is_refused(self):
        loop = []
        loop.append([1, Compound("f", loop)])
        for value, error in [(None, TypeError), (b"a", TypeError), ((1, 2), TypeError), (1j, TypeError),
                             ([{}], TypeError), ("\ud800", UnicodeError), ([[[loop]]], ValueError)]:
            with self.assertRaises(error):
                family.query("parent(P, C)", P=value).count()
        shared = [1]
        self.assertEqual(factdex.to_text([shared, [shared, shared]]), "[[1],[[1],[1]]]")
        self.assertRaises(ValueError, Compound, "f")
        self.assertRaises(TypeError, Compound, 1, 2)

    def test_terms_and_rows_hash_and_pickle(self):
        row = family.query("X = f([1, [a]], \"s\", _)").first()
        self.assertEqual(row.X, Compound("f", [1, ["a"]], String("s"), Variable("_0")))
        self.assertEqual(len({row.X, pickle.loads(pickle.dumps(row)).X}), 1)
        self.assertNotEqual(String("a"), "a")


class Queries(harness.FolderTest):
    def test_rows_hold_the_free_named_variables(self):
        answers = family.query("parent(P, C), person(C, _Name, date(Year, _, _)), parent(C, _)", P="ada")
        self.assertEqual(answers.columns, ("C", "Year"))
        self.assertEqual(list(answers), [("annabella", 1837)])
        self.assertEqual((answers.first().Year, answers.count(), bool(answers)), (1837, 1, True))

    def test_a_goal_without_variables_is_true_or_false(self):
        self.assertEqual(list(family.query("parent(ada, _)")), [(), (), ()])
        self.assertFalse(family.query("parent(ralph, _)"))
        self.assertIsNone(family.query("parent(ralph, X)").first())

    def test_a_parameter_is_never_read_as_text(self):
        self.assertEqual(family.query("parent(P, C)", P="X").count(), 0)
        self.assertEqual(family.query("parent(P, C)", P="ada, _) ; parent(_").count(), 0)

    def test_a_parameter_s_variables_are_its_own(self):
        twice = Compound("f", Variable("X"), Variable("X"))
        self.assertEqual(list(family.query("X = 1, P = f(2, Y), Q = f(3, Z)", P=twice, Q=twice)), [(1, 2, 3)])
        self.assertFalse(family.query("P = 1, P = 2", P=Variable()))

    def test_a_goal_may_be_a_term(self):
        answers = family.query(Compound("parent", Variable("P"), Variable("C")), C="ada")
        self.assertEqual(list(answers.terms()), [Compound("parent", name, "ada") for name in ("anne", "george")])

    def test_a_goal_that_changes_is_refused(self):
        items = [Variable("X")]
        answers = family.query(Compound("is_list", items))
        items.clear()
        self.assertRaisesRegex(ValueError, "changed", list, answers)

    def test_goals_use_the_database_s_operators_and_unordered_arguments(self):
        db = factdex.load(text=":- op(700, xfx, likes). :- unordered(pair/2). a likes b. pair(f(1), g(2, 3)).")
        self.assertEqual(list(db.query("a likes X")), [("b",)])
        self.assertEqual(list(db.query("pair(g(A, B), f(C))")), [(2, 3, 1)])

    def test_the_other_matches_give_stored_clauses(self):
        db = factdex.load(text="p(X, X). p(a, b). p(a, Y) :- q(Y).")
        same, rule = factdex.parse("p(_0, _0)"), factdex.parse("p(a, _0) :- q(_0)")
        self.assertEqual([row.answer for row in db.query("p(a, a)", match="generalizations")], [same, rule])
        self.assertEqual(list(db.query("p(A, A)", match="variants").terms()), [same])
        self.assertEqual(db.query("p(A, _)", A="a", match="instances").count(), 2)

    def test_answers_are_lazy(self):
        self.assertEqual(list(islice(family.query("between(1, inf, X)"), 3)), [(1,), (2,), (3,)])
        rows = iter(family.query("member(X, [1, 2, 0]), Y is 2 // X"))
        self.assertEqual([next(rows), next(rows)], [(1, 2), (2, 1)])
        self.assertRaises(factdex.GoalError, next, rows)

    def test_every_number_of_answers_is_read_whole(self):
        db = factdex.load(((n, f"a{n % 1500}") for n in range(9000)), name="p")
        for limit in 1, 7, 8, 9, 72, 73, 9000, 9001:
            self.assertEqual(list(db.query("p(N, A)", limit=limit)), [(n, f"a{n % 1500}") for n in range(9000)][:limit])

    def test_a_few_atoms_of_many_are_read_too(self):
        db = factdex.load(((f"a{n}", n % 500) for n in range(10000)), name="p")
        self.assertEqual([atom for atom, in db.query("p(A, 499)")], [f"a{n}" for n in range(499, 10000, 500)])

    def test_an_iterator_outlives_its_database(self):
        factdex.load(((f"a{n}",) for n in range(100)), name="p", to="p.fdx").close()
        with factdex.open("p.fdx") as db:
            rows = iter(db.query("p(X)"))
            next(rows)
        self.assertRaisesRegex(ValueError, "closed", db.query, "p(X)")
        del db
        gc.collect()
        self.assertEqual(list(rows)[-1], ("a99",))

    def test_errors_have_their_place_and_hint(self):
        with self.assertRaises(factdex.InputError) as caught:
            family.query("parent(ada,\n  X Y)")
        self.assertEqual((caught.exception.line, caught.exception.column), (2, 5))
        self.assertIn("  X Y)\n      ^", str(caught.exception))
        self.assertEqual(str(pickle.loads(pickle.dumps(caught.exception))), str(caught.exception))
        self.assertRaisesRegex(factdex.GoalError, "did you mean parent/2", family.query("parnt(X, Y)").count)
        self.assertRaisesRegex(factdex.LimitError, "timeout=", family.query(ENDLESS, timeout=0.01).count)

    def test_a_batch_names_the_goal_that_cannot_be_read(self):
        with self.assertRaises(factdex.InputError) as caught:
            family.batch(["parent(X, Y)", "parent(X"])
        self.assertEqual(caught.exception.goal, 1)

    def test_a_batch_is_true_if_any_goal_has_an_answer(self):
        self.assertEqual([bool(family.batch("parent(P, _)", P=keys)) for keys in ([], ["ralph"], ["ralph", "ada"])],
                         [False, False, True])

    def test_wrong_options_are_refused(self):
        self.assertRaisesRegex(TypeError, "limt .* P, C", family.query, "parent(P, C)", limt=1)
        for options in {"limit": 0}, {"limit": -1}, {"match": "equal"}, {"timeout": -1}, {"index": "none"}:
            with self.assertRaises(ValueError):
                family.query("parent(P, C)", **options).count()

    def test_a_number_for_text_warns_at_the_caller(self):
        with self.assertWarns(factdex.FactdexWarning) as caught:
            self.assertEqual(list(family.query("parent(7, X)")), [])
        self.assertEqual(caught.filename, __file__)

    def test_explain_describes_the_plan(self):
        self.assertIn("scan", family.query("parent(ada, X)", index="scan").explain())

    def test_nothing_is_left_behind(self):
        value = Compound("f", "some text", [1.5, 10**30, String("s")], Variable("X"))

        def work():
            for _ in range(50):
                db = factdex.load([(value, n) for n in range(20)], name="p")
                list(db.query("p(V, N)")), list(db.batch("p(V, N)", V=[value, 1])), db.batch([value] * 0).counts()
                self.assertRaises(TypeError, db.batch("p(V, N)", V=[value, [[None]]]).counts)
                self.assertRaises(factdex.GoalError, list, db.query(value))
            gc.collect()
            return len(gc.get_objects()), sys.getrefcount(value), sys.getrefcount(value.args[1])
        with warnings.catch_warnings(action="ignore"):
            work()
            self.assertEqual(work(), work())


class Batches(harness.FolderTest):
    def test_a_batch_agrees_with_a_plain_search(self):
        random = Random(2)
        edges = [(f"n{random.randrange(500)}", random.randrange(50)) for _ in range(400)]
        # More than the C module encodes at once.
        keys = [f"n{random.randrange(600)}" for _ in range(17000)]
        ends = {}
        for start, end in edges:
            ends.setdefault(start, []).append(end)
        batch = factdex.load(edges, name="edge").batch("edge(A, B)", A=keys)
        self.assertEqual(batch.counts(), [len(ends.get(key, ())) for key in keys])
        self.assertEqual(list(batch), [(goal, end) for goal, key in enumerate(keys) for end in ends.get(key, ())])

    def test_a_single_value_serves_every_goal(self):
        batch = family.batch("parent(P, C)", P="ada", C=iter(["ralph", "anne"]))
        self.assertEqual((batch.columns, list(batch), batch.counts()), (("goal",), [(0,)], [1, 0]))

    def test_goals_may_differ(self):
        batch = family.batch(["parent(X, judith)", Compound("grandparent", "anne", Variable())], limit=1)
        self.assertEqual([(row.goal, str(row.answer)) for row in batch],
                         [(0, "parent(annabella,judith)"), (1, "grandparent(anne,byron)")])
        self.assertEqual((list(family.batch([])), family.batch("parent(P, C)", P=[]).counts()), ([], []))

    def test_a_bad_goal_is_named_by_its_number(self):
        with self.assertRaises(factdex.GoalError) as caught:
            family.batch("X is 1 // N", N=[1] * 17000 + [0, 1, 0]).counts()
        self.assertEqual([error.goal for error in (caught.exception, *caught.exception.errors)], [17000, 17000, 17002])

    def test_wrong_parameters_are_refused(self):
        self.assertRaisesRegex(ValueError, "P has 1, C has 2", family.batch, "parent(P, C)", P=[1], C=[1, 2])
        for goals, parameters in ("parent(P, C)", {"P": "ada"}), ("parent(P, C)", {"P": {1}}), (["true"], {"P": [1]}):
            self.assertRaises(TypeError, family.batch, goals, **parameters)


class Threads(harness.FolderTest):
    def interrupt(self, call, handler=signal.default_int_handler):
        """The timer's thread runs only if the call has released the GIL."""
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, handler))
        is_calling, is_over = threading.Event(), threading.Event()

        def send():
            is_calling.wait()
            if not is_over.wait(0.2):
                os.kill(os.getpid(), signal.SIGINT)
        timer = threading.Thread(target=send, daemon=True)
        timer.start()
        try:
            is_calling.set()
            call()
        finally:
            is_over.set()

    def test_ctrl_c_stops_the_engine(self):
        factdex.load(text="p(1).", to="p.fdx")
        endless = family.query(ENDLESS, timeout=60)
        batch = family.batch(f"N > 0 -> {ENDLESS} ; true", N=[0] * 99 + [1], threads=2, timeout=60)
        with factdex.update("p.fdx"):
            for call in endless.count, endless.first, batch.counts, lambda: factdex.update("p.fdx"):
                start = time.monotonic()
                self.assertRaises(KeyboardInterrupt, self.interrupt, call)
                self.assertLess(time.monotonic() - start, 50)
        self.assertEqual(family.query("parent(ada, X)").count(), 3)

    def test_a_handler_of_one_s_own_runs(self):
        heard = []
        with self.assertRaises(InterruptedError):
            self.interrupt(family.query(ENDLESS, timeout=60).count, lambda *_: heard.append(1))
        self.assertEqual(heard, [1])

    def test_threads_share_a_database(self):
        expected, results = sorted(family.query("ancestor(X, Y)")), []
        threads = [threading.Thread(target=lambda: results.extend(sorted(family.query("ancestor(X, Y)"))
                                                                  for _ in range(10))) for _ in range(4)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        self.assertEqual(results, [expected] * 40)


harness.main()
