"""derive: distinct answers in the standard order, in files or a database."""

import random

from harness import ProgramTest, main

RULES = """:- table path/2.
path(X, Y) :- edge(X, Y).
path(X, Z) :- path(X, Y), edge(Y, Z).
source(X) :- edge(X, _).
none(X) :- edge(X, nowhere).
some :- edge(_, _).
"""


class Derive(ProgramTest):
    def setUp(self):
        super().setUp()
        choose = random.Random(2).randrange
        self.edges = [(choose(60), choose(60)) for _ in range(90)]
        self.write("edge.csv", "from,to\n" + "".join(f"{a},{b}\n" for a, b in self.edges))
        self.write("rules.pl", RULES)

    def derive(self, *arguments, **options):
        return self.run_program("derive", "edge.csv", "--with", "rules.pl", *arguments, **options)

    def closure(self):
        paths = set(self.edges)
        while more := {(a, c) for a, b in paths for d, c in self.edges if b == d} - paths:
            paths |= more
        return sorted(paths)

    def test_a_folder_has_a_sorted_file_for_each_predicate(self):
        self.derive("path/2", "source/1", "none/1", "path/2", "-o", "out", "--format", "facts")
        self.assertEqual({path.name: path.read_text() for path in (self.folder / "out").iterdir()},
                         {"path.facts": "".join(f"{a}\t{b}\n" for a, b in self.closure()), "none.facts": "",
                          "source.facts": "".join(f"{a}\n" for a in sorted({a for a, _ in self.edges}))})

    def test_a_database_is_the_same_on_any_number_of_threads(self):
        for threads in "13":
            self.derive("path/2", "none/1", "some/0", "-o", f"{threads}.fdx", "-j", threads)
        self.assertEqual(self.output("dump", "1.fdx"), self.output("dump", "3.fdx"))
        self.assertEqual(self.output("query", "1.fdx", "path(X, Y)"),
                         "".join(f"path({a},{b}).\n" for a, b in self.closure()))
        self.assertEqual(self.output("query", "1.fdx", "some, \\+ none(_)", "-c"), "1\n")
        self.assertIn("--force", self.derive("path/2", "-o", "1.fdx", status=1).stderr)

    def test_every_kind_of_term_is_in_the_standard_order(self):
        terms = 'f(b), "s", 2, 1.0, 1, [], b, \'B\', f(a), g(a, b), [1], -3, 100000000000000000000, f(a), 0.5, z(z)'
        self.write("t.pl", f"t(X, Y) :- member(X, [{terms}]), member(Y, [b, 1, b]).\nopen(X, X).\nopen(Y, Y).\n")
        is_sorted = "findall(X-Y, t(X, Y), L), sort(L, L), length(L, 30)"
        self.run_program("derive", "t.pl", "t/2", "open/2", "-o", "t.fdx")
        self.assertEqual(self.output("query", "t.fdx", is_sorted, "-c"), "1\n")
        self.assertEqual(self.output("dump", "t.fdx", "open/2"), "open(A,A).\n")

    def test_any_predicate_that_is_named_can_be_rdf(self):
        self.write("graph.nt", "<a:s> <a:p> <a:o> .\n")
        self.write("turn.pl", "back(S, P, O) :- rdf(O, P, S).\n")
        self.run_program("derive", "graph.nt", "back/3", "rdf/3", "back/3", "--with", "turn.pl", "-o", "turned",
                         "--format", "ntriples")
        self.assertEqual((self.folder / "turned/back.nt").read_text(), "<a:o> <a:p> <a:s> .\n")

    def test_repeats_take_no_memory(self):
        self.write("r.pl", "r(Y, Z) :- between(1, 4000000, X), Y is X mod 3, Z = a.\n")
        self.run_program("derive", "r.pl", "r/2", "-o", "r.fdx", "--memory", "24M")
        self.assertEqual(self.output("dump", "r.fdx"), "r(0,a).\nr(1,a).\nr(2,a).\n")

    def test_a_failure_writes_nothing(self):
        self.write("bad.pl", "bad(Y) :- member(X, [1, a]), Y is X + 1.\nall(X) :- between(1, inf, X).\n")
        before = self.files()
        for target in ("out", "out.fdx"):
            self.derive("path/2", "bad/1", "--with", "bad.pl", "-o", target, status=1)
            endless = self.derive("all/1", "--with", "bad.pl", "-o", target, "--memory", "8M", status=1)
            self.assertIn("memory limit", endless.stderr)
            self.assertIn("path/2", self.derive("pth/2", "-o", target, status=1).stderr)
        for flags in ([], ["-o", "out.csv"], ["-o", "out.fdx", "--format", "csv"], ["-o", "out", "--format", "xml"]):
            self.derive("path/2", *flags, status=2)
        self.assertEqual(self.files(), before)

    def test_an_input_is_never_replaced(self):
        self.load_family()
        self.assertIn("both an input", self.complaint(2, "derive", "family.fdx", "born/2", "-o", "family.fdx", "-f"))
        self.assertIn("both an input", self.derive("edge/2", "-o", ".", "--format", "csv", status=1).stderr)


if __name__ == "__main__":
    main()
