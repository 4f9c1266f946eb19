"""JSON Lines, TPTP and answer-set programs, and how a format is told."""

import json

from harness import PROGRAM, main
from reading import ReadingTest

DEEP = 100000


class JsonLines(ReadingTest):
    def test_an_object_is_a_fact_with_an_argument_for_every_key(self):
        self.reads("t.jsonl", '{"a": 1, "b": "x"}\r\n\n{"c": [true, {"k": 2.5}], "a": 18446744073709551616}',
                   "t(1,x,null). t(18446744073709551616,null,[true,json([k=2.5])]).", says="a: number, b: text")
        self.reads("t.ndjson", r'{"s": "\u00e9\ud83d\ude00\n\"", "e": {}, "l": []}', "t('é😀\\n\"',json([]),[]).")

    def test_a_key_that_first_appears_late_still_counts(self):
        text = '{"a": 1}\n' * 60000 + '{"b": 2}\n'
        self.assertEqual(self.output("query", "-", "t(A, 2)", "--name", "t", input=text), "t(null,2).\n")

    def test_a_later_file_is_matched_by_key(self):
        self.write("a.csv", "x,y,z\n1,a,b\n")
        self.write("b.jsonl", '{"y": "c", "x": 2}\n')
        self.run_program("load", "a.csv", "b.jsonl", "--name", "t", "-o", "t.fdx")
        self.assertEqual(self.output("dump", "t.fdx"), "t(1,a,b).\nt(2,c,null).\n")
        self.write("b.jsonl", '{"x": "2"}\n')
        self.assertIn("earlier table", self.complaint(1, "add", "t.fdx", "b.jsonl", "--name", "t"))

    def test_objects_may_span_lines_or_stand_in_an_array(self):
        rows = [{"a": n, "b": ['}]"\\', {"c": []}]} for n in range(9000)]
        self.write("t.jsonl", "".join(json.dumps(row) + "\n" for row in rows))
        expected = self.output("dump", "t.jsonl")
        for text in (json.dumps(rows), json.dumps(rows, indent=2), "\r\n".join(json.dumps(r, indent=1) for r in rows)):
            self.write("t.json", text)
            self.assertTrue(self.output("dump", "t.json", "--threads", "3") == expected)
        self.reads("t.jsonl", "[]", "")
        self.refuses("t.json", '[{"a": 1},\n{"a": 2}', "t.json:2:9: error: the array is never closed")
        self.refuses("t.json", '[{"a": 1},\n{"a":\n x}]', "t.json:3:2: error")
        self.refuses("t.json", '[{"a": 1}, 2]', "t.json:1:12: error: a JSON object")
        self.reads("t.jsonl", '{"a": \n{"a": 2}\n', "t(2).", "--skip-errors")

    def test_bad_lines(self):
        for line, says in [('{"a": 1,}', ":2:9: .*key"), ('{"a": 1, "a": 2}', "twice"), ('[{"a": 1}]', "jq -c"),
                           ('{"a": "\\ud800"}', "surrogate"), ('{"a": 01}', "value"), ("{", "jq -c"),
                           ('{"a": 1} {"a": 2}', "more text"), ('{"$factdex": "terms"}', "after plain data")]:
            self.refuses("t.jsonl", '{"a": 0}\n' + line + "\n", says)
        self.refuses("t.jsonl", '{"functor": ",", "args": [1, 2]}', "head", "--from", "jsonl-terms")

    def test_data_is_data_unless_the_file_or_the_user_says_otherwise(self):
        lines = '{"a": {"$var": "x"}}\n{"a": {"string": "s"}}\n'
        self.reads("t.jsonl", lines, "t(json(['$var'=x])). t(json([string=s])).", says="--from jsonl-terms")
        self.reads("t.jsonl", '{"functor": "admin", "args": ["eve"]}', "t(admin,[eve]).")
        self.reads("t.jsonl", lines, 't(_). t("s").', "--from", "jsonl-terms")
        self.reads("t.jsonl", ('{"$factdex":"terms"}\n' + lines) * 2, 't(_). t("s"). t(_). t("s").')

    def test_words_and_their_strings_stay_apart(self):
        lines = '{"null":null,"b":true}\n{"null":"null","b":["true","false",false]}\n'
        self.reads("t.jsonl", lines, 't(null,true). t("null",["true","false",false]).')
        self.assertEqual(self.output("dump", "t.jsonl", "--format", "jsonl"), lines)

    def test_depth_is_no_limit(self):
        self.write("t.jsonl", '{"a": ' + '{"functor": "f", "args": [[' * DEEP + "1" + "]]}" * DEEP + "}")
        self.assertEqual(self.output("dump", "t.jsonl", "--from", "jsonl-terms", "--format", "jsonl").count("functor"),
                         DEEP)


class Tptp(ReadingTest):
    def has(self, formula, term):
        self.write("t.p", f"fof(n, axiom, {formula}).")
        self.assertEqual(self.output("query", "t.p", f"fof(n, axiom, {term})", "--match", "variants", "--count"), "1\n")

    def test_formulas_follow_the_grammar(self):
        self.has("p(X) | ~ q(X, Y) | X != f(Y)", "'|'(p(X), '|'(~q(X, Y), ~(X = f(Y))))")
        self.has("~ a = b & ! [X] : p(X) & q", "~(a = b) & !([X], p(X)) & q")
        self.has("! [X, Y] : (p(X) => (? [X] : q(X, Y) <~> r(X)))", "!([X, Y], '=>'(p(X), <~>(?([Z], q(Z, Y)), r(X))))")
        self.has("p(\"An \\\"object\\\"\", 'It\\'s', $true, -2, +2/4, 1.5E3)",
                 "p(\"An \\\"object\\\"\", 'It\\'s', '$true', -2, 1r2, 1500.0)")

    def test_annotations_are_passed_over_with_a_note(self):
        self.reads("t.p", "% a\n/* b */ cnf(1, plain, p, inference(r, [status(thm)], [c, 'x)']), [a:b]).",
                   "cnf(1,plain,p).", says="annotations are not kept")

    def test_includes(self):
        (self.folder / "Axioms").mkdir()
        (self.folder / "Problems" / "SET").mkdir(parents=True)
        self.write("Axioms/a.ax", "cnf(a, axiom, p). cnf(b, axiom, q).")
        self.reads("Problems/SET/t.p", "cnf(c, axiom, r). include('Axioms/a.ax', [b]). cnf(d, axiom, s).",
                   "cnf(c,axiom,r). cnf(b,axiom,q). cnf(d,axiom,s).")
        self.refuses("t.p", "\ninclude('absent.ax').", "t.p:2:9: error: .*absent.ax cannot be found")
        self.write("other.ax", "\n\ninclude('t.p').")
        self.refuses("t.p", "include('other.ax').", "other.ax:3:9: error: .*includes itself")

    def test_bad_statements(self):
        for text, says in [("fof(a, axiom, p & q | r).", "1:21: .*precedence"), ("tff(a, type, a: $i).", "typed"),
                           ("cnf(a, axiom, p)", "ends inside"), ("cnf(a, axiom, 'p).", "never closed")]:
            self.refuses("t.p", text, says)

    def test_depth_is_no_limit(self):
        self.write("t.p", "fof(a, axiom, " + "~(" * DEEP + "f(" * DEEP + "X" + ")" * 2 * DEEP + ").")
        self.assertEqual(self.output("query", "t.p", "fof(_, _, _)", "--count"), "1\n")


class TellingByContent(ReadingTest):
    def test_each_language_shows(self):
        for text, expected in [("% a, b\np(a, b).\np(c, d).\n", "p(a,b). p(c,d)."), ("p(a,\n  b).", "p(a,b)."),
                               ("a.\nb.\n", "a. b."), ("cnf(a, b).\n", "cnf(a,b)."), ("1\t2\n", "t(1,2)."),
                               ("Size (m),n\n1,2\n", "t(1,2)."), ('{"a": 1}\n', "t(1)."),
                               ("# c\n<x:s> <x:p> <x:o> .\n", "rdf('x:s','x:p','x:o')."),
                               ("@prefix : <x:> .\n:s :p :o .\n", "rdf('x:s','x:p','x:o')."),
                               ("% c\ncnf(a, axiom, X != b).\n", "cnf(a,axiom,~_=b)."),
                               ("p(1..n).\n#const n = 2.\n", "p(1). p(2)."), ("p(1..2).\n", "p(1). p(2)."),
                               ("1\tHello.\n2\tBye.\n", "t(1,'Hello.'). t(2,'Bye.').")]:
            self.reads("t.txt", text, expected)

    def test_facts_under_a_foreign_line_are_no_table(self):
        for line in ("// facts", "My facts", ".decl e(x: number, y: number)"):
            self.refuses("t.dl", line + "\ne(1,2).\ne(2,3).\ne(3,4).\n", "taken to be prolog, by the content")

    def test_in_a_folder_only_text_of_clauses_is_read(self):
        (self.folder / "in").mkdir()
        for name, text in [("a.txt", "% c\np(1).\n"), ("b.b", ":- modeh(1, p(+a)).\np(2).\n"), ("c.bak", "p(3).\n"),
                           ("README.txt", "Some facts (a few).\n")]:
            self.write("in/" + name, text)
        result = self.run_program("dump", "in")
        self.assertEqual(result.stdout, "p(1).\np(2).\n")
        self.assertIn("not read: README.txt, c.bak", result.stderr)

    def test_what_is_no_data_is_named(self):
        for text, says in [("<!DOCTYPE html>\n<p>\n", "a web page"), ('<?xml version="1.0"?>\n', "XML"),
                           ("version https://git-lfs.github.com/spec/v1\nsize 1\n", "LFS pointer")]:
            self.refuses("t.csv", text, says)
        self.assertRegex(self.complaint(1, "info", PROGRAM), r"\A.*error: .*it is not text.*\nhint: .*\n\Z")

    def test_an_ending_or_the_user_decides(self):
        self.reads("t.csv", "1.\n", "t('1.').", "--no-header")
        self.reads("t.csv", "p(1).\n", "p(1).", "--from", "prolog")
        self.refuses("t.pl", "a,b\n1,2\n", "t.pl:")
        self.refuses("t.pl", "p.", "unknown input format", "--from", "xml", status=2)


class JoinedFiles(ReadingTest):
    def test_their_marks_are_not_data(self):
        for name, line in [("t.pl", "t(a,1)."), ("t.csv", "a,1"), ("t.facts", "a\t1"), ("t.jsonl", '{"x":"a","y":1}')]:
            self.reads(name, f"\ufeff{line}\r\n" * 3 + "\x1a", "t(a,1). t(a,1). t(a,1).")
        self.assertEqual(self.output("query", "-", "t(a, _)", "--count", "--name", "t", input="\ufeffa,1\n" * 99999),
                         "99999\n")
        self.reads("t.csv", "1,\ufeff\x1a\n", "t(1,'\ufeff\\x1A\\').")

    def test_a_nul_is_warned_of(self):
        self.reads("t.csv", "1,x\n2,y\0", "t(1,x). t(2,'y\\x0\\').", says="t.csv:2: warning: .*NUL")

    def test_a_folder_does_not_repeat_what_is_included(self):
        (self.folder / "in").mkdir()
        self.write("in/a.pl", ":- ensure_loaded(b).\n")
        self.write("in/b.pl", "p(1).\n")
        self.assertEqual(self.output("dump", "in"), "p(1).\n")

    def test_each_of_many_files_is_remembered(self):
        for i in range(300):
            self.write(f"f{i}.pl", f":- ensure_loaded(f{i // 2}).\np({i}).\n")
        self.write("all.pl", "".join(f":- ensure_loaded(f{i % 300}).\n" for i in range(600)))
        self.assertEqual(self.output("dump", "all.pl"), "".join(f"p({i}).\n" for i in range(300)))


if __name__ == "__main__":
    main()
