"""Souffle programs."""

import harness

harness.require()

import factdex  # noqa: E402

PATHS = """.decl edge, path(a: symbol, b: symbol)
.input edge
.output path
.printsize path
path(a, c) :- edge(a, c) ; path(a, b), edge(b, c).
"""


def facts(db, goal, **values):
    return list(map(tuple, db.query(goal, **values)))


class Programs(harness.FolderTest):
    def setUp(self):
        super().setUp()
        (self.folder / "edge.facts").write_text("a\t007\n007\té\n", encoding="ISO-8859-1")
        (self.folder / "lib").mkdir()
        (self.folder / "lib" / "paths.dl").write_text(PATHS)

    def test_results_are_a_database_or_files(self):
        program = factdex.Program(text='.include "paths.dl"', include=self.folder / "lib")
        results = program.run(self.folder, encoding="ISO-8859-1")
        self.assertEqual(facts(results, "path(X, Y)"), [("007", "é"), ("a", "007"), ("a", "é")])
        self.assertFalse((self.folder / "path.csv").exists())
        self.assertEqual(program.write(to="out", encoding="ISO-8859-1"), "path\t3\n")
        self.assertEqual((self.folder / "out" / "path.csv").read_text("utf-8"), "007\té\na\t007\na\té\n")

    def test_an_open_program_outlasts_its_facts(self):
        with factdex.load([("x", "y"), ("y", "z")], name="edge") as edges:
            db = factdex.Program("lib/paths.dl").open(edges)
        self.assertEqual(facts(db, "path(X, Y)", X="x"), [("y",), ("z",)])
        self.assertEqual(facts(db.with_rules("far(Y) :- path(x, Y), \\+ edge(x, Y)."), "far(Y)"), [("z",)])

    def test_records_are_lists(self):
        db = factdex.Program(text='.type P = [n: unsigned, s: symbol]\n.decl r(p: P)\n.output r\nr([1, "a"]).').run()
        self.assertEqual(facts(db, "r(P)"), [([1, "a"],)])

    def test_errors(self):
        with self.assertRaises(factdex.InputError) as caught:
            factdex.Program(text=".decl r(x: number)\nr(y).").run()
        self.assertEqual((caught.exception.line, caught.exception.column), (2, 3))
        endless = factdex.Program(text=".decl r(x: number)\n.output r\nr(0). r(x + 1) :- r(x).")
        self.assertRaises(factdex.LimitError, endless.run, timeout=0.02)
        self.assertRaises(FileNotFoundError, factdex.Program("none.dl").run)
        self.assertRaises(TypeError, factdex.Program)


if __name__ == "__main__":
    harness.main()
