"""Goals that are asked again, which the C module answers alone, against the same goals asked for the first time."""

import copy
import gc
import inspect
import os
import signal
import sys
import threading
import warnings
import weakref
from datetime import date
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from random import Random

import harness

harness.require()

import factdex  # noqa: E402
from factdex import Compound, String, Variable  # noqa: E402
from samples import random_term  # noqa: E402

USES = [list, lambda answers: list(answers.terms()), bool, lambda answers: answers.first(),
        lambda answers: answers.count(), lambda answers: next(iter(answers), None), lambda answers: answers.columns]


def outcome(use, db, *goal, **keywords):
    with warnings.catch_warnings(action="ignore"):
        try:
            # Unlike ==, repr tells 7 from 7.0.
            return repr(use(db.query(*goal, **keywords)))
        except (factdex.Error, TypeError, ValueError) as error:
            return type(error)


def python_calls(work):
    """The names of the package's Python functions that run."""
    names = []

    def note(frame, event, _):
        if event == "call" and frame.f_globals["__name__"].startswith("factdex"):
            names.append(frame.f_code.co_name)
    sys.setprofile(note)
    try:
        work()
    finally:
        sys.setprofile(None)
    return names


def often(db, goal, **keywords):
    for _ in range(3):
        db.query(goal, **keywords)
    return db.query(goal, **keywords)


class Statements(harness.FolderTest):
    def test_a_repeated_goal_agrees_with_a_new_one(self):
        random = Random(1)
        keys = [random_term(random) for _ in range(20)] + ["", 1, 1.0, 2, "2", String(""), Fraction(1, 2)]
        rows = [(random.choice(["a", "", None]), random.choice([1, 2, None]), random.choice([0.5, 2.0]),
                 random.choice([date(2020, 1, 2), None]), Decimal("0.50")) for _ in range(40)]
        db = factdex.load([Compound("p", random.choice(keys), random.choice(keys)) for _ in range(700)],
                          tables={"t": rows}, text="q(A, B) :- p(A, C), p(C, B), !. r(A, B) :- B is 2 // A.")
        goals = ["p(A, B)", "p(A, A), B = A", "q(A, B)", "r(A, B)", "t(A, B, C, D, E)", "t(C, D, A, B, _)",
                 "t(_, _, _, _, A)"]
        values = [*keys, None, True, "a", 0, 0.5, 2.0, date(2020, 1, 2), Variable("B"), b"no term"]
        options = [{}, {}, {}, {"limit": 1}, {"limit": 9}, {"limit": 0}, {"limit": 1.0}, {"match": "instances"}]
        for _ in range(6000):
            goal, use = random.choice(goals), random.choice(USES)
            keywords = {name: random.choice(values) for name in random.sample("AB", random.randrange(3))}
            keywords.update(random.choice(options) if len(keywords) == 1 else {})
            if random.random() < 0.3:
                choices = [Variable("A"), Variable("B"), Variable(), random.choice(values), random.choice(keys)]
                goal = Compound(random.choice("ppqr"), random.choice(choices), random.choice(choices))
            # A goal that is given by keyword never gets a statement.
            self.assertEqual(outcome(use, db, goal, **keywords), outcome(use, db, goal=goal, **keywords),
                             (goal, keywords))

    def test_no_python_code_runs(self):
        db = factdex.load([(f"a{n % 50}", n) for n in range(200)], name="p").with_rules("q(A) :- p(A, _).")
        goals = [Compound("p", f"a{n}", Variable("N")) for n in range(50)]

        def work():
            for n in range(50):
                self.assertEqual([row.N for row in db.query("p(A, N)", A=f"a{n}")], list(range(n, 200, 50)))
                self.assertEqual(db.query("p(A, N)", N=n, timeout=60.5).first(), (f"a{n}",))
                self.assertEqual((db.query("q(A)", A=f"a{n}").count(), bool(db.query("q(A)", A="b"))), (4, False))
                self.assertEqual(db.query(goals[n]).first(), (n,))
        self.assertIn("_ask_anew", python_calls(work))
        self.assertEqual(python_calls(work), [])

    def test_a_row_hashes_as_its_tuple(self):
        self.assertEqual(hash(often(factdex.load(text="p(1, a)."), "p(K, V)").first()), hash((1, "a")))

    def test_iterators_of_one_goal_are_apart(self):
        db = factdex.load([(n % 10, n) for n in range(1000)], name="p")
        for _ in range(2):
            iterators = [iter(often(db, "p(K, N)", K=key)) for key in range(10)]
            self.assertEqual([row.N for rows in zip(*iterators) for row in rows], list(range(1000)))

    def test_threads_share_a_goal(self):
        db, totals = factdex.load([(n % 100, n) for n in range(1000)], name="p"), []
        threads = [threading.Thread(target=lambda: totals.append(sum(
            row.N for key in range(3000) for row in db.query("p(K, N)", K=key % 100)))) for _ in range(4)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        self.assertEqual(totals, [30 * sum(range(1000))] * 4)

    def test_answers_outlive_their_statement(self):
        db = factdex.load(text="p(1, a). p(2, b).")
        answers = often(db, "p(K, V)", K=2)
        for number in range(1, 600):
            self.assertEqual(db.query("p(K, V)", limit=number).count(), min(number, 2))
        self.assertEqual((list(answers), list(copy.copy(answers))), ([("b",)], [("b",)]))
        self.assertIsInstance(answers, factdex.Answers)
        self.assertEqual(repr(answers), "<factdex.Answers with columns ('V',)>")

    def test_closing_lets_go_of_the_file(self):
        factdex.load([(n,) for n in range(100)], name="p", to="p.fdx").close()
        with factdex.open("p.fdx") as db:
            answers = often(db, "p(X)")
            rows = iter(answers)
            self.assertEqual((next(rows), answers.count(), answers.first()), ((0,), 100, (0,)))
        for use in list, bool, lambda _: db.query("p(X)"):
            self.assertRaisesRegex(ValueError, "closed", use, answers)
        self.assertEqual(len(list(rows)), 99)
        if os.path.exists("/proc/self/maps"):
            self.assertNotIn(str(self.folder), Path("/proc/self/maps").read_text())

    def test_a_database_that_holds_its_answers_is_collected(self):
        db = factdex.load(text="p(1).")
        db.kept = often(db, "p(X)")
        watch = weakref.ref(db)
        del db
        gc.collect()
        self.assertIsNone(watch())

    def test_each_mistake_warns(self):
        db = factdex.load(text="p(a).")
        for _ in range(5):
            with self.assertWarns(factdex.FactdexWarning) as caught:
                list(db.query("p(X)", X=7))
            self.assertEqual(caught.filename, __file__)

    def test_ctrl_c_stops_a_goal_that_was_short_before(self):
        db = factdex.load(text="p(1).")
        for use in list, bool:
            self.assertTrue(use(often(db, "between(1, inf, X), X = N, !", N=1, timeout=60)))
            threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
            self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, lambda *_: None))
            self.assertRaises(InterruptedError, use, db.query("between(1, inf, X), X = N, !", N=0, timeout=60))

    def test_query_has_the_signature_of_every_source(self):
        def defaults(method):
            return [(name, found.default) for name, found in inspect.signature(method).parameters.items()]
        self.assertEqual(defaults(factdex.Database.query), defaults(factdex.ClauseSet.query))
        self.assertEqual(factdex.load(text="p(1).").query(goal="p(X)", limit=1).count(), 1)

    def test_a_cursor_that_has_grown_is_not_kept(self):
        text = "x" * 200_000
        db = factdex.load([("text", text), ("list", [1] * 9000), ("small", 1)], name="p",
                          tables={"long": [(f"{n}{text[:9000]}",) for n in range(40)], "n": list(zip(range(5000)))})

        def is_kept(goal, **keywords):
            answers = often(db, goal, **keywords)
            list(answers)
            return "_prepare" not in python_calls(lambda: list(answers))
        self.assertTrue(is_kept("p(K, V)", K="small") and is_kept("n(N)") and is_kept("p(_, V)", V=1))
        self.assertFalse(is_kept("p(K, V)", K="list"))
        self.assertFalse(is_kept("p(text, _A), atom_concat(_A, y, B)"))
        for value in text, [1] * 9000:
            self.assertFalse(is_kept("p(_, V)", V=value))
        self.assertFalse(is_kept("long(A)"))
        self.assertFalse(is_kept("between(1, 5000, _N), distinct(N, N = _N)"))

    def test_nothing_is_left_behind(self):
        value = Compound("f", "text")

        def work():
            for _ in range(20):
                db = factdex.load([(value, f"a{n}") for n in range(40)], name="p")
                for use in USES:
                    use(often(db, "p(V, A)", V=value))
                    outcome(use, db, "p(V, A)", V=[value, None])
                    use(often(db, Compound("p", Variable("V"), "a1")))
            del db
            gc.collect()
            return len(gc.get_objects()), sys.getrefcount(value)
        work()
        self.assertEqual(work(), work())


harness.main()
