"""The options of a load, and the changes beyond adding: replace, key, distinct, drop and derive."""

import warnings
from pathlib import Path

import harness

harness.require()

import factdex  # noqa: E402


def facts(db, goal):
    return list(map(tuple, db.query(goal)))


class Reading(harness.FolderTest):
    def test_missing_cells_have_the_spellings_that_are_given(self):
        def load(missing):
            with warnings.catch_warnings(action="ignore"):
                db = factdex.load(text="k,n\na,?\nb,NA\nc,1\n", format="csv", name="t", missing=missing)
            return facts(db, "t(_, N)")
        self.assertEqual((load(["?"]), load("?")), ([(None,), (None,), (1,)],) * 2)
        self.assertEqual(load([]), [("?",), ("NA",), ("1",)])
        self.assertRaisesRegex(ValueError, "comma", load, ["a,b"])

    def test_relative_iris_take_the_base(self):
        db = factdex.load(text="<a> <b> <c> .", format="turtle", base="http://example.org/")
        self.assertEqual(facts(db, "rdf(S, _, _)"), [("http://example.org/a",)])

    def test_tables_have_their_own_names_and_are_typed_together(self):
        Path("parts/2020").mkdir(parents=True)
        Path("parts/a.csv").write_text("zip,n\n90210,1\n")
        Path("parts/2020/b.csv").write_text("n,zip\n2,10001\n")
        Path("other.csv").write_text("zip,city,n\n02134,Boston,1\n90210,Beverly Hills,2\n")
        db = factdex.load(tables={"sale": "parts", "place": "other.csv", "wanted": [(1,), (2,)]})
        self.assertEqual(facts(db, "wanted(N), sale(_Zip, N), place(_Zip, City, _)"), [(1, "Beverly Hills")])

    def test_strict_makes_a_warning_an_error(self):
        text = "p(1). :- initialization(main). p(Singleton)."
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            factdex.load(text=text)
        self.assertTrue(heard)
        self.assertRaises(factdex.InputError, factdex.load, text=text, strict=True, to="p.fdx")
        self.assertFalse(Path("p.fdx").exists())

    def test_every_reject_is_listed(self):
        Path("t.csv").write_text("a,b\n" + "1,2\n" * 500 + "1,2,é\n" * 30)
        rejects = []
        with warnings.catch_warnings(action="ignore"):
            db = factdex.load("t.csv", skip_errors=True, rejects=rejects)
        self.assertEqual((db.query("t(_, _)").count(), [(one.file, one.line, one.text.strip()) for one in rejects]),
                         (500, [("t.csv", line, "1,2,é") for line in range(502, 532)]))
        self.assertRaisesRegex(ValueError, "skip_errors", factdex.load, "t.csv", rejects=[])

    def test_no_output_replaces_its_own_input(self):
        Path("p.pl").write_text("p(1). % kept")
        self.assertRaises(FileExistsError, factdex.load("p.pl").dump, "p.pl")
        self.assertRaises(FileExistsError, factdex.load("p.pl").derive, "p/1", to="p.pl", replace=True)
        with open("p.pl") as file:
            for source in "p.pl", file:
                self.assertRaises(FileExistsError, factdex.load, source, to="p.pl", replace=True)
        self.assertEqual(Path("p.pl").read_text(), "p(1). % kept")


class Changing(harness.FolderTest):
    def change(self, make):
        factdex.load(text="p(1, a). p(2, b). q(x).", to="p.fdx", replace=True)
        with factdex.update("p.fdx") as writer:
            make(writer)
            changes = writer.changes
        return facts(factdex.open("p.fdx"), "p(K, V)"), changes

    def test_replace_key_and_distinct(self):
        rows = [(2, "b"), (3, "c"), (3, "d")]
        self.assertEqual(self.change(lambda writer: writer.add(rows, name="p", replace=True)), (rows, (3, 2, 0, 0)))
        self.assertEqual(self.change(lambda writer: writer.add(rows, name="p", key=1))[0],
                         [(1, "a"), (2, "b"), (3, "d")])
        self.assertEqual(self.change(lambda writer: writer.add(rows, name="p", distinct=True)),
                         ([(1, "a"), *rows], (2, 0, 0, 1)))
        self.assertEqual(facts(factdex.load(rows * 2, name="p", key=[1, 2]), "p(K, V)"), rows)

    def test_drop(self):
        self.change(lambda writer: writer.drop("q/1"))
        self.assertEqual([found.name for found in factdex.open("p.fdx").predicates], ["p"])
        self.assertRaises(factdex.GoalError, self.change, lambda writer: writer.drop("r/1"))

    def test_a_value_without_its_quotes_removes_nothing(self):
        factdex.load(text="flight('Oslo', a). flight('Rome', b).", to="f.fdx")
        self.assertRaisesRegex(factdex.InputError, "Oslo", factdex.update("f.fdx").remove, "flight(Oslo, _)")
        with factdex.update("f.fdx") as writer:
            self.assertEqual((writer.remove("flight('Oslo', _)."), writer.remove("flight(_, _) % all")), (1, 1))

    def test_derive_stores_sorted_distinct_answers(self):
        db = factdex.load(text="e(2, 1). e(1, 2).").with_rules("n(X) :- e(X, _) ; e(_, X). 'no one' :- e(X, X).")
        self.assertEqual(facts(db.derive("n/1", "'no one'/0", to="n.fdx"), "n(X)"), [(1,), (2,)])
        self.assertRaises(FileExistsError, db.derive, "n/1", to="n.fdx")
        self.assertRaises(factdex.GoalError, db.derive, "m/1")


harness.main()
