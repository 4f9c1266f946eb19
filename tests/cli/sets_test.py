"""union, intersect, difference and symdiff."""

import random
import shutil
import subprocess
import unittest

from harness import ProgramTest, main

OLD = "b(1). b(1). a(X, _, X).\nc :- d(Y, Y).\n:- dynamic e/1.\n"
NEW = "a(Q, R, Q). 'b'( 0x1 ).\nb(1.0). c :- d(_, _).\n"


class Sets(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("old.pl", OLD)
        self.write("new.pl", NEW)

    def test_order_repeats_spelling_and_variable_names_do_not_count(self):
        self.assertEqual(self.output("intersect", "old.pl", "new.pl"), "b(1).\na(A,_,A).\n")
        self.assertEqual(self.output("difference", "old.pl", "new.pl"), "c:-d(A,A).\n")
        self.assertEqual(self.output("symdiff", "old.pl", "new.pl"), "b(1.0).\nc:-d(A,A).\nc:-d(_,_).\n")
        self.assertEqual(self.output("union", "old.pl", "new.pl").count("\n"), 5)
        self.assertEqual(self.output("symdiff", "old.pl", "old.pl"), "")

    def test_a_source_may_be_a_database_a_table_or_standard_input(self):
        self.load_family()
        self.run_program("remove", "family.fdx", "parent(anne, _)")
        self.assertEqual(self.output("difference", "family.pl", "family.fdx"), "parent(anne,ada).\n")
        self.write("born.csv", "name,year\nada,1815\nbyron,1836\n")
        self.assertEqual(self.output("difference", "born.csv", "family.fdx"), "born(byron,1836).\n")
        self.assertEqual(self.output("intersect", "born.csv", "-", input="born(ada, 1815). x."), "born(ada,1815).\n")
        self.assertIn("standard input", self.complaint(2, "union", "-", "-"))

    def test_each_source_is_read_with_its_own_operators(self):
        self.run_program("union", "-", "old.pl", "-o", "x.fdx", input=":- op(700, xfx, likes). a likes b.")
        self.assertEqual(self.output("difference", "x.fdx", "old.pl"), "likes(a,b).\n")

    def test_the_result_can_be_a_database_which_only_force_replaces(self):
        result = self.run_program("union", "old.pl", "new.pl", "-o", "all.fdx")
        self.assertRegex(result.stderr, "^all.fdx: 5 clauses")
        self.run_program("check", "all.fdx")
        self.assertEqual(self.output("query", "all.fdx", "b(X)"), "b(1.0).\nb(1).\n")
        self.assertIn("--force", self.complaint(1, "difference", "all.fdx", "old.pl", "-o", "all.fdx"))
        self.run_program("difference", "all.fdx", "old.pl", "-o", "all.fdx", "--force")
        self.assertEqual(self.output("dump", "all.fdx"), "b(1.0).\nc:-d(_,_).\n")
        self.assertIn("both an input", self.complaint(2, "union", "old.pl", "new.pl", "-o", "old.pl", "--force"))
        self.complaint(2, "union", "old.pl", "new.pl", "-o", "-")

    def test_bad_input_prints_and_writes_nothing_unless_it_is_skipped(self):
        self.write("bad.pl", "p(1).\np(a b).\n")
        before = self.files()
        self.assertIn("bad.pl:2:", self.complaint(1, "union", "old.pl", "bad.pl", "-o", "x.fdx"))
        self.assertIn("absent.pl", self.complaint(1, "union", "old.pl", "absent.pl"))
        self.complaint(2, "union", "old.pl")
        self.assertEqual(self.files(), before)
        result = self.run_program("difference", "bad.pl", "old.pl", "--skip-errors")
        self.assertEqual(result.stdout, "p(1).\n")
        self.assertIn("left out 1 bad clause", result.stderr)

    def test_large_sources_give_the_same_whatever_the_threads_and_memory(self):
        numbers = random.Random(7)
        sides = [[(f"n{numbers.randrange(300)}", numbers.randrange(-200, 200)) for _ in range(40000)] for _ in "ab"]
        for name, rows in zip("ab", sides):
            self.write(f"{name}.pl", "".join(f"e({atom},{number}).\n" for atom, number in rows))
        self.run_program("load", "b.pl", "-o", "b.fdx")
        expected = "".join(f"e({atom},{number}).\n" for atom, number in sorted(set(sides[0]) ^ set(sides[1])))
        for flags in (["-j", "3"], ["-j", "2", "--memory", "12M"]):
            self.assertTrue(self.output("symdiff", "a.pl", "b.fdx", *flags) == expected, flags)

    @unittest.skipUnless(shutil.which("swipl"), "SWI-Prolog is not installed")
    def test_the_order_is_the_standard_order_of_swi_prolog(self):
        values = ["[]", "'[]'", "a", "'B'", "''", "é", '"a"', '""', "1", "1.0", "-1", "1r3", "0.5", "-0.0", "0.0",
                  "0", "1.0Inf", "1e300", str(2**70), str(-2**61), "f(a)", "g(a)", "a(b,c)", "[a]", "{a}", "f([])"]
        for count in (len(values), 400):
            pairs = [(a, b) for b in values for a in values][:count]
            self.write("mixed.pl", "".join(f"p({a},{b}).\n" for a, b in pairs))
            self.write("printed.pl", self.output("union", "mixed.pl", "mixed.pl"))
            goal = ("read_file_to_terms('mixed.pl', A, [encoding(utf8)]), sort(A, Sorted), "
                    "read_file_to_terms('printed.pl', B, [encoding(utf8)]), B == Sorted")
            subprocess.run(["swipl", "-g", goal, "-t", "halt"], cwd=self.folder, check=True)


if __name__ == "__main__":
    main()
