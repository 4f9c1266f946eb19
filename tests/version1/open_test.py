"""The committed databases of format 1 open, answer and take changes, and compact into format 2 unchanged."""

import json
import shutil
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "cli"))
from harness import ProgramTest, main  # noqa: E402
from shapes import clauses  # noqa: E402

METHODS = ["auto", "scan", "keys", "first-argument", "codewords", "selector", "selector-counts", "paths", "coordinates",
           "net", "automaton", "suffix-tree", "factoring"]
NUMBERS = [f"numbers({row % 7},{row * 100},{row * 100000},{row * 10**10},{row % 3 * 10**10}).\n" for row in range(600)]
ANSWERS = {
    "shape(a, X).": 'shape(a,1).\nshape(a,[1.5,"s"]).\nshape(a,b).\n',
    "shape(X, f(g(a), Y)).": "shape(b,f(g(a),g(a))).\nshape(c,f(g(a),1r3)).\n",
    "shape(pair(b, a), 2).": "shape(pair(b,a),2).\n",
    "numbers(_, 300, _, _, _).": NUMBERS[3],
    "numbers(5, _, 500000, _, 20000000000).": NUMBERS[5],
    "value(added, later).": "value(added,later).\n",
    "value(long_atom, a_name_of_more_than_sixteen_bytes).": "value(long_atom,a_name_of_more_than_sixteen_bytes).\n",
    "value(removed, _).": "",
    "empty(_).": "",
    "reaches(a, c).": "reaches(a,c).\n",
}


class Version1Test(ProgramTest):
    def setUp(self):
        super().setUp()
        shutil.copy(HERE / "every_kind.fdx", self.folder / "old.fdx")
        self.write("goals.pl", "\n".join(ANSWERS))

    def assert_answers(self, *methods):
        for method in methods:
            answers = self.output("query", "old.fdx", "--batch", "goals.pl", "--index", method)
            self.assertEqual(answers, "".join(ANSWERS.values()), method)

    def test_it_is_of_version_one_and_whole(self):
        self.assertEqual((self.folder / "old.fdx").read_bytes()[:12], b"\x89FDX\r\n\x1a\n\1\0\0\0")
        self.run_program("check", "old.fdx")

    def test_it_holds_what_its_sources_say(self):
        clauses = (HERE / "clauses.pl").read_text(encoding="utf-8").replace("value(removed, 0)", "value(added, later)")
        self.write("sources.pl", clauses + "".join(NUMBERS) + "numbers(1,2,3,4,5).\n")
        self.assertEqual(self.output("dump", "old.fdx"), self.output("dump", "sources.pl"))
        self.assertIn("small,medium,large,vast,label", self.output("dump", "old.fdx", "numbers/5", "--format", "csv"))

    def test_every_method_answers(self):
        self.assert_answers(*METHODS)

    def test_it_takes_changes_and_compaction_gives_it_every_index(self):
        self.run_program("add", "old.fdx", "-", input="shape(d, 4). edge(c, d).")
        self.run_program("remove", "old.fdx", "numbers(6, _, _, _, _)")
        self.assert_answers("auto")
        dump = self.output("dump", "old.fdx")
        self.run_program("compact", "old.fdx")
        self.assertEqual(self.output("dump", "old.fdx"), dump)
        self.run_program("check", "old.fdx")
        self.assert_answers("auto")
        predicates = json.loads(self.output("info", "old.fdx", "--format", "json"))["predicates"]
        shape = next(predicate for predicate in predicates if predicate["name"] == "shape")
        self.assertEqual({index["method"] for index in shape["indexes"]}, set(METHODS[2:]))


class ShapesTest(ProgramTest):
    GOALS = "p(a,_). p(_,f(g(b),_)). p(_,at(48)). p(X,f(_,X)). p(b,f(Z,Z)). p(_,f(_,900)). e(_,id(69)). e(X,X). p(_,_)."

    def setUp(self):
        super().setUp()
        shutil.copy(HERE / "shapes.fdx", self.folder / "old.fdx")
        self.write("goals.pl", self.GOALS)
        # The rule's head unifies with what was removed, too.
        self.clauses = [clause for clause in clauses() if "at(48)" not in clause and not clause.startswith("p(X,Y)")]

    def assert_holds_the_clauses(self, version):
        self.assertEqual((self.folder / "old.fdx").read_bytes()[8], version)
        self.run_program("check", "old.fdx")
        self.write("sources.pl", "\n".join(self.clauses))
        self.assertEqual(self.output("dump", "old.fdx"), self.output("dump", "sources.pl"))
        for match in "unifiable", "instances", "generalizations", "variants":
            asking = ["--batch", "goals.pl", "--match", match, "--index"]
            expected = self.output("query", "sources.pl", *asking, "scan")
            for method in "auto", "keys", "net":
                self.assertEqual(self.output("query", "old.fdx", *asking, method), expected, (match, method))

    def test_it_stays_of_format_one_until_it_is_compacted(self):
        self.assert_holds_the_clauses(1)
        added = [f"p(new,f(g(b),{row}))." for row in range(300)]
        self.run_program("add", "old.fdx", "-", input="\n".join(added))
        self.run_program("remove", "old.fdx", "e(_, id(7))")
        self.clauses = [clause for clause in self.clauses + added if clause not in ("e(b,id(7)).", "e(X,X).")]
        self.assert_holds_the_clauses(1)
        self.assertNotIn("columns for the paths", self.output("explain", "old.fdx", "e(_, id(9))"))
        self.run_program("compact", "old.fdx")
        self.assert_holds_the_clauses(2)
        plan = self.output("explain", "old.fdx", "p(_, f(_, 900))", "--match", "instances")
        self.assertIn("columns for the paths", plan)
        self.assertIn("a residue of", plan)


if __name__ == "__main__":
    main()
