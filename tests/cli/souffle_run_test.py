"""`factdex run` and `--with PROGRAM.dl`: files, flags and errors."""

import gzip
import os
import shutil
import unittest

from harness import ProgramTest, main

PATHS = """.decl edge, path(from: symbol, to: symbol)
.input edge
.output path
path(x, y) :- edge(x, y).
path(x, z) :- path(x, y), edge(y, z).
"""
HAS_PREPROCESSOR = bool(shutil.which("mcpp") or shutil.which("cpp"))


class RunTest(ProgramTest):
    def setUp(self):
        super().setUp()
        (self.folder / "facts").mkdir()
        self.write("facts/edge.facts", "a\t007\n007\t12\n")
        self.write("paths.dl", PATHS)

    def read(self, name):
        return (self.folder / name).read_text()

    def copy(self, columns, content, reading="", writing=""):
        self.write("r.facts", content)
        self.write("p.dl", ".type P = [n: number, s: symbol, rest: P]\n.type T = A {} | B {f: float, t: T}\n"
                           f".decl r({columns})\n.input r({reading})\n.output r({writing})\n")
        self.run_program("run", "p.dl")
        return self.read("r.csv")


class Files(RunTest):
    def test_folders(self):
        self.assertEqual(self.output("run", "paths.dl", "-F", "facts", "-D", "out/new", "-j", "auto"), "")
        self.assertEqual(self.read("out/new/path.csv"), "007\t12\na\t007\na\t12\n")
        self.write("facts/edge.facts", "")
        self.run_program("run", "paths.dl", "--fact-dir=facts", "--output-dir=out/new", "--jobs=2")
        self.assertEqual(self.read("out/new/path.csv"), "")

    def test_printing(self):
        self.write("paths.dl", PATHS + ".printsize edge\n.decl yes()\nyes().\n.output yes")
        frame = "---------------\n{}\n{}\n===============\n{}===============\n".format
        self.assertEqual(self.output("run", "paths.dl", "-Ffacts", "-D-"),
                         frame("path", "from\tto", "007\t12\na\t007\na\t12\n") + "edge\t2\n" + frame("yes", "", "()\n"))
        self.assertNotIn("path.csv", self.files())

    def test_standard_streams(self):
        self.write("p.dl", ".decl r(x: number)\n.input r(IO=stdin)\n.output r(IO=stdout)")
        self.assertIn("=\n1\n2\n=", self.output("run", "p.dl", input="2\n1\n"))
        self.assertEqual(self.output("run", "-", input='.decl r(x: number)\nr(3).\n.output r(filename="/dev/stdout")'),
                         "3\n")

    def test_values_read_back(self):
        text = "-1\t4294967295\t0.5\t a b \t[1, x y, [2, z, nil]]\t$B(1.5, $A)\n"
        self.assertEqual(self.copy("a: number, b: unsigned, c: float, d: symbol, e: P, f: T", text), text)
        deep = "[0, s, " * 20000 + "nil" + "]" * 20000 + "\n"
        self.assertEqual(self.copy("p: P", deep), deep)

    def test_files_as_people_save_them(self):
        for content in "x\t1\r\ny\t2\r\n", "\ufeffx\t1\ny\t2", "x\t1\n\n \n\t\ny\t2\n", gzip.compress(b"x\t1\ny\t2\n"):
            self.assertEqual(self.copy("a: symbol, b: number", content), "x\t1\ny\t2\n")
        self.write("p.dl", "\ufeff" + PATHS.replace("\n", "\r\n"))
        self.run_program("run", "p.dl", "-F", "facts")
        self.assertEqual(len(self.read("path.csv").splitlines()), 3)

    def test_parameters(self):
        self.assertEqual(self.copy("a: number, p: P", "h\nskip,[1, a, nil],7\n",
                                   'headers=true, delimiter=",", columns="2:1"',
                                   'headers=true, delimiter=" | "'), "a | p\n7 | [1, a, nil]\n")
        quoted = '"a,""b""\nc",1,"[1, ""x,]"", nil]"\n'
        self.assertEqual(self.copy("s: symbol, n: number, p: P", quoted, "rfc4180=true", "rfc4180=true"), quoted)
        self.write("p.dl", '.decl r(x: number)\nr(1).\n.output r(compress=true)\n.output r(filename="sub/one.txt")')
        self.run_program("run", "p.dl")
        self.assertEqual(gzip.decompress((self.folder / "r.csv.gz").read_bytes()), b"1\n")
        self.assertEqual(self.read("sub/one.txt"), "1\n")

    def test_what_would_be_lost_is_warned_of(self):
        self.write("r.facts", "a\n" * 200000 + "b\tc\nd\te\n")
        self.write("p.dl", '.decl r(s: symbol)\n.input r\nr("x\\ty").\n.output r')
        said = self.run_program("run", "p.dl").stderr
        self.assertRegex(said, r"(?s)r.facts:200001:3: warning: this row has more.*p.dl:4:9: warning: a symbol holds")
        self.assertEqual(said.count("warning"), 2)

    def test_a_header_in_another_order_is_warned_of(self):
        self.write("r.facts", "b\ta\nx\ty\n")
        self.write("p.dl", ".decl r(a: symbol, b: symbol)\n.input r(headers=true)\n.output r")
        self.assertIn("r.facts:1:3: warning: a is the relation's column 1", self.run_program("run", "p.dl").stderr)
        self.assertEqual(self.run_program("run", "p.dl", "-w", "-c").stderr, "")

    def test_a_program_with_no_output_is_warned_of(self):
        self.assertIn("no .output", self.run_program("run", "-", input=".decl r(x: number)").stderr)

    def test_a_late_failure_names_no_file(self):
        self.write("r.csv", "old\n")
        self.write("p.dl", '.decl r(x: number)\nr(0).\n.output r\n.output r(filename="/dev/full")')
        self.assertIn("cannot write /dev/full", self.complaint(1, "run", "p.dl"))
        self.assertEqual(self.read("r.csv"), "old\n")

    def test_many_outputs_and_two_to_one_file(self):
        self.write("p.dl", "".join(f".decl r{n}(x: number)\nr{n}({n}).\n.output r{n}\n" for n in range(260))
                   + '.output r0(filename="r259.csv")')
        self.assertIn("replaces that of another relation", self.run_program("run", "p.dl").stderr)
        self.assertEqual([self.read(f"r{n}.csv") for n in range(260)], [f"{n % 259}\n" for n in range(260)])

    def test_a_bad_row_is_named(self):
        good = "".join(f"a\t{n}\n" for n in range(60000))
        self.write("p.dl", ".decl r(s: symbol, n: number)\n.input r\n.output r")
        for row, words in [("a\t1x", ":3: error: expected a whole number"),
                           ("a\t2147483648", ":3: error: expected a whole"),
                           ("a 1", ":4: error: this row ends before its column n")]:
            self.write("r.facts", good + row + "\n" + good)
            self.assertIn("r.facts:60001" + words, self.complaint(1, "run", "p.dl"))
        self.assertRegex(self.complaint(1, "run", "paths.dl"), r"paths.dl:2:8: error: .*edge.facts")

    def test_a_failure_leaves_earlier_output_alone(self):
        self.write("r.csv", "old\n")
        self.write("p.dl", ".decl r, s(x: number)\nr(0).\ns(1 / x) :- r(x).\n.output r, s")
        self.complaint(1, "run", "p.dl")
        self.assertEqual(self.read("r.csv"), "old\n")
        self.assertNotIn("s.csv", self.files())

    def test_an_output_never_replaces_an_input(self):
        for name in "facts/edge.facts", "p.dl":
            self.write("p.dl", PATHS + f'.output path(filename="{name}")')
            self.assertIn("also an input", self.complaint(1, "run", "p.dl", "-F", "facts"))

    def test_limits(self):
        self.write("p.dl",
                   ".decl r(x: number, y: number)\nr(x, y) :- x = range(0, 9000000), y = range(0, 1000000000, 9973).\n"
                   ".output r")
        self.assertIn("memory", self.complaint(1, "run", "p.dl", "--memory", "20M"))
        self.write("p.dl", ".decl r(x: number)\nr(0).\nr(x + 1) :- r(x).\n.output r")
        self.assertIn("program did not finish", self.complaint(1, "run", "p.dl", "--timeout", "0.1"))
        self.assertNotIn("r.csv", self.files())

    def test_a_database_is_converted_to_the_declared_types(self):
        self.write("r.pl", "r(12, '7', 0.1, [1, a, []]). r(a, 8, 2, '[2, b, nil]').")
        self.write("facts/none.facts", "")
        self.run_program("load", "r.pl", "facts", "-o", "r.fdx")
        declaration = ".type P = [n: number, s: symbol, rest: P]\n.decl r(s: {}, n: number, f: float, p: P)\n.input r\n"
        self.write("p.dl", declaration.format("symbol")
                   + ".output r\n.decl none(x: number)\n.input none\n.printsize none")
        self.assertEqual(self.output("run", "p.dl", "-F", "r.fdx"), "none\t0\n")
        self.assertEqual(self.read("r.csv"), "12\t7\t0.100000001\t[1, a, nil]\na\t8\t2\t[2, b, nil]\n")
        self.write("p.dl", declaration.format("number") + ".output r")
        self.assertIn("has a where a whole number", self.complaint(1, "run", "p.dl", "-F", "r.fdx"))
        self.write("p.dl", ".decl other(x: number)\n.input other\n.output other")
        self.assertIn("no predicate other/1", self.complaint(1, "run", "p.dl", "-F", "r.fdx"))


class Including(RunTest):
    def test_the_languages_own_include_starts_no_program(self):
        self.write("facts/part.dl", ".once\n.decl r(x: number)\nr(__LINE__).")
        self.write("p.dl", '.include "part.dl"\n.include "facts/part.dl"\n.output r')
        self.run_program("run", "p.dl", "-I", "facts", environment={"PATH": os.devnull})
        self.assertEqual(self.read("r.csv"), "3\n")
        self.assertIn("p.dl:1:10: error: cannot find", self.complaint(1, "run", "p.dl"))
        self.assertIn("mcpp or cpp", self.complaint(1, "run", "p.dl", "-M", "A=1", environment={"PATH": os.devnull}))

    @unittest.skipUnless(HAS_PREPROCESSOR, "there is no preprocessor")
    def test_the_preprocessor(self):
        self.write("facts/part.dl", "#define TWICE(x) (2 * (x))\n.decl r(x: number)\n#ifdef BAD\nr(y).\n#endif\n")
        for start, end in ("", "\r"), ("\ufeff", "\n"), ("", "\n"):
            lines = ['#include "part.dl"', "r(linux) :- linux = TWICE(A + B). // don't", ".output r"]
            self.write("p.dl", start + end.join(lines))
            self.run_program("run", "p.dl", "-Ifacts", "-M", "A=1 B=2")
            self.assertEqual(self.read("r.csv"), "6\n")
        self.assertIn("part.dl:4:3: error", self.complaint(1, "run", "p.dl", "-Ifacts", "-MA=1", "-MB=1", "-MBAD"))
        self.assertRegex(self.complaint(1, "run", "p.dl"), "preprocessor failed.*part.dl")


class Errors(RunTest):
    START = ".type A <: symbol\n.type B <: symbol\n.decl a(x: A)\n.decl b(x: B)\n.decl n, m(x: number)\n"

    def test_each_has_its_place(self):
        """The place is marked with a ¦."""
        for text, words in [
            ("n(1) ¦n(2).", "expected `.` or `:-`"), ("n(x) :- m(x)¦", "the program ends here"),
            ('a(¦"x).', "never closed"),
            ("¦/* x", "never closed"), ("a(¦'x').", "double quotes"), ("¦% note", "starts with //"),
            ("n(x) :- ¦mm(x).", "did you mean m?"), ("¦n(1, 2).", "1 column, and has 2"),
            ("n(¦x) :- !m(x).", "x is not grounded"),
            ("n(¦_) :- m(1).", "nothing gives this a value"), ('n(¦"1").', "is a symbol, but must be a number"),
            ("n(¦2147483648).", "32 bits"), ("n(¦1.5).", "cannot be a number"),
            ("a(x) :- a(x), ¦b(x).", "of type A, but must be"),
            ("¦b(x) :- a(x).", "as(value, Type)"), ("n(x) :- m(x), !¦n(x).", "through this negation"),
            ("n(c) :- c = count : ¦n(_).", "through this aggregate"), ("n(x) :- 1 = count : m(¦x).",
                                                                       "only min and max"),
            ("n(¦autoinc()) :- n(_).", "recursive"), ("n(¦@f(1)).", "functor @f is not supported"),
            ("¦.lattice A<> {}", "not supported"), (".input n(¦IO=sqlite)", "IO=sqlite is not supported"),
            (".decl ¦n(y: number)", "already declared"), (".decl k(¦x: C)", "the type C is not declared"),
            (".type ¦U = A | number", "only symbols"), (".type ¦U <: U", "circle"), ("n(¦$No()).", "branch No"),
            (".type R = [x: number] .decl k(r: R) k(¦[1, 2]).", "has 1 fields"),
            (".decl ¦k(x: number) eqrel", "two columns"),
            (".comp C { .init c = ¦C } .init c = C", "without end"), (".init c = ¦C", "component C is not declared"),
            (".decl ¦k(x: number) inline k(x) :- k(x).", "cycle"), ("n(¦strlen(1, 2)).", "takes 1 argument"),
        ]:
            with self.subTest(text):
                self.write("p.dl", self.START + text.replace("¦", ""))
                said = self.complaint(1, "run", "p.dl")
                self.assertIn(f"p.dl:6:{text.index('¦') + 1}: error:", said)
                self.assertIn(words, said)
                self.assertIn("hint:", said)

    def test_several_are_listed(self):
        self.write("p.dl", self.START + "n(x).\nno(1).\na(1).\n")
        self.assertEqual(self.complaint(1, "run", "p.dl").count("error:"), 3)


class Asking(RunTest):
    def ask(self, source, goal, *flags, program="paths.dl"):
        return self.output("query", source, "--with", program, goal, *flags).split()

    def test_a_folder_or_a_database(self):
        self.run_program("load", "facts", "family.pl", "-o", "edge.fdx")
        for source in "facts", "edge.fdx":
            self.assertEqual(self.ask(source, "path(X, '12')"), ["path('007','12').", "path(a,'12')."])
            self.assertEqual(self.ask(source, "edge(a, Y), path(Y, Z), \\+ path(Z, _)", "--count"), ["1"])
            self.assertEqual(self.ask(source, "path(a, 12) ; path(f(x), _)"), [])
        self.assertEqual(self.ask("edge.fdx", "born(ada, _), path(a, _)", "--count"), ["2"])
        self.assertNotIn("path.csv", self.files())

    def test_batches_and_prolog_rules_share_it(self):
        self.write("goals.pl", "far(a, _).\nfar('12', _).\n" * 300)
        self.write("rules.dl", "far(X, Y) :- path(X, Y), \\+ edge(X, Y).\n")
        self.assertEqual(self.ask("facts", "--batch=goals.pl", "--with", "rules.dl", "--count"), ["1", "0"] * 300)

    def test_values_are_terms(self):
        self.write("p.dl", '.type P = [f: float, rest: P]\n.type T = A {} | B {p: P, s: symbol}\n.decl r(t: T)\n'
                           'r($A()). r($B([0.1, [2, nil]], "$A")).')
        self.assertEqual(self.ask("facts", "r(T)", program="p.dl"), ["r('A').", "r('B'([0.1,[2.0,[]]],'$A'))."])
        self.assertEqual(self.ask("facts", "r('B'([0.1, [2.0, []]], '$A')), r('B'([F, _], _))", "-c", program="p.dl"),
                         ["1"])

    def test_only_what_the_goal_needs_is_derived(self):
        self.write("facts/edge.facts", "".join(f"n{n}\tn{n * 7919 % 50021}\nn{n}\tn{n + 1}\n" for n in range(50000))
                   + "a\tb\n")
        self.assertEqual(self.ask("facts", "path(a, Y)", "--memory", "50M"), ["path(a,b)."])
        plan = self.output("explain", "facts", "--with", "paths.dl", "path(a, Y), path(Y, _)")
        self.assertIn("path(+,-)", plan)
        self.assertNotIn("$derived", plan)

    def test_loading_a_program_says_how_to_run_it(self):
        self.assertIn("factdex run", self.complaint(1, "load", "paths.dl", "-o", "x.fdx"))


if __name__ == "__main__":
    main()
