"""The output formats of `query` and `dump`."""

import csv
import io
import json
import os
import pty

from harness import ProgramTest, main

VALUES = r"""
v(1, a). v(2, "a"). v(3, '[]'). v(4, []). v(5, 123456789012345678901234567890). v(6, -1r3). v(7, 1.0Inf).
v(8, f(X, [1, "s"|T], X, T, _)). v(9, [[], [a], {b}]). v(10, 'q"\n\t\\\e\x9b\é'). v(11, 1.0e22). v(12, '7').
v(13, json([string=x])). v(14, [](a)). v(15, '[]'(a)). v(16, -0.0). v(17, 1.5NaN).
v(18, null). v(19, "null"). v(20, true(false)).
"""
TEXTS = ["plain", "a,b", 'say "hi"', "two\nlines\r\n", "tab\there", " padded ", "", "é;|"]


def atom(text):
    return "'" + "".join(f"\\x{ord(letter):x}\\" for letter in text) + "'"


class Json(ProgramTest):
    def test_every_value_survives(self):
        self.write("v.pl", VALUES)
        lines = self.output("dump", "v.pl", "--format", "jsonl")
        self.assertEqual([json.loads(line)["arg2"] for line in lines.splitlines()[1:6]],
                         ["a", {"string": "a"}, "[]", [], 123456789012345678901234567890])
        self.assertEqual(self.output("dump", "-", "--name", "v", input=lines), self.output("dump", "v.pl"))

    def test_several_predicates_and_rules_are_whole_terms(self):
        self.write("p.pl", "p(1). flag. q(X) :- p(X), flag.")
        lines = self.output("dump", "p.pl", "--format", "jsonl")
        self.assertEqual(self.output("dump", "-", input=lines), self.output("dump", "p.pl"))

    def test_a_query_gives_its_named_variables(self):
        self.assertEqual(self.output("query", "family.pl", "born(_, Year)", "--format", "jsonl"), '{"Year":1815}\n')
        self.assertEqual(self.output("query", "family.pl", "--batch", "-", "--format", "jsonl",
                                     input="born(x, _). born(Who, _)."), '{"goal":2,"Who":"ada"}\n')


class Delimited(ProgramTest):
    def test_text_survives_other_readers_and_this_one(self):
        self.write("t.pl", "".join(f"t({n}, {atom(text)}).\n" for n, text in enumerate(TEXTS)))
        for name, delimiter in (("csv", ","), ("tsv", "\t")):
            self.run_program("dump", "t.pl", "--format", name, "-o", name)
            text = (self.folder / name / f"t.{name}").read_bytes().decode()
            rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
            self.assertEqual(rows, [["arg1", "arg2"]] + [[str(n), text] for n, text in enumerate(TEXTS)])
            self.assertEqual(self.output("dump", name), self.output("dump", "t.pl"))

    def test_formulas_are_guarded_unless_raw(self):
        self.write("t.pl", "t('=1+1', -5, '@a', - a, ' +b').")
        call = ["query", "t.pl", "t(A, B, C, D, E)", "--format", "csv"]
        self.assertEqual(self.output(*call), "A,B,C,D,E\n'=1+1,-5,'@a,'-a,\"' +b\"\n")
        self.assertEqual(self.output(*call, "--raw"), "A,B,C,D,E\n=1+1,-5,@a,-a,\" +b\"\n")

    def test_a_batch_repeats_the_header_only_when_it_changes(self):
        goals = "born(ada, Y). born(_, Y). born(ada, 1815)."
        self.assertEqual(self.output("query", "family.pl", "--batch", "-", "--format", "csv", input=goals),
                         "goal,Y\n1,1815\n2,1815\ngoal\n3\n")

    def test_other_matches_show_the_clause(self):
        call = ["query", "family.pl", "born(X, _)", "--format", "tsv", "--match"]
        self.assertEqual(self.output(*call, "instances"), "X\tclause\nada\tborn(ada,1815)\n")
        self.assertEqual(self.output(*call, "variants"), "clause\n")

    def test_what_a_format_cannot_hold_is_an_error(self):
        self.write("t.pl", "t(a). t('b\\tc'). r(X) :- t(X).")
        self.assertIn("tab", self.complaint(1, "dump", "t.pl", "t/1", "--format", "facts", "-o", "out"))
        self.assertEqual(os.listdir(self.folder / "out"), [])
        self.assertIn("has rules", self.complaint(1, "dump", "t.pl", "r/1", "--format", "csv"))
        self.assertIn("-o FOLDER", self.complaint(2, "dump", "t.pl", "--format", "csv"))


class Screens(ProgramTest):
    def test_a_table_is_aligned_by_display_width(self):
        self.write("t.pl", "t('漢字', 1, x). t('a\\nb', 1234, '').")
        self.assertEqual(self.output("query", "t.pl", "t(Name, N, Z)", "--format", "table"),
                         "Name  N     Z\n----  ----  -\n漢字     1  x\na\\nb  1234\n")

    def test_no_control_character_reaches_a_terminal(self):
        self.write("t.csv", "n,\x1b[2J\n1,\x1b[31m\x9b\x07\u202e\n")
        for name in ("prolog", "csv", "tsv", "facts", "jsonl", "table"):
            reader, writer = pty.openpty()
            said = self.run_program("dump", "t.csv", "--format", name, stdout=writer).stderr
            shown = said + os.read(reader, 10000).decode()
            os.close(reader)
            os.close(writer)
            self.assertIn("31m", shown)
            self.assertNotRegex(shown, "[\x1b\x9b\x07\u202e]")


class Folders(ProgramTest):
    def test_a_name_never_leads_outside_and_reads_back(self):
        self.write("t.pl", "'../up'(1). '/abs'(2). '..'(3). ''(4). p(5). p(6, 7). 'a%2F@1'(8). '-x\\n'(9). flag.")
        for name in ("facts", "jsonl", "prolog"):
            self.run_program("dump", "t.pl", "--format", name, "-o", name)
            self.assertEqual(len(os.listdir(self.folder / name)), 9)
            self.assertEqual(sorted(self.output("dump", name).split()), sorted(self.output("dump", "t.pl").split()))
        self.assertEqual(self.files(), ["facts", "family.pl", "jsonl", "prolog", "t.pl"])

    def test_a_file_is_replaced_but_a_link_is_not_followed(self):
        for _ in range(2):
            self.run_program("dump", "family.pl", "born/2", "-o", "out")
        (self.folder / "out" / "parent.pl").symlink_to(self.folder / "elsewhere")
        self.assertIn("not a plain file", self.complaint(1, "dump", "family.pl", "-o", "out"))
        self.assertEqual(self.files(), ["family.pl", "out"])


class LargeDumps(ProgramTest):
    def test_threads_give_the_same_text(self):
        long = "x" * 3000
        rows = [(n, long if 9000 < n < 9900 else f"a, b{n % 7}", n / 4) for n in range(120000)]
        self.write("t.pl", "".join(f"t({n},'{text}',at({value})).\n" for n, text, value in rows[:70000]))
        self.run_program("load", "t.pl", "-o", "t.fdx")
        self.run_program("add", "t.fdx", "-",
                         input="".join(f"t({n},'{text}',{value}).\n" for n, text, value in rows[70000:]))
        self.run_program("remove", "t.fdx", "t(_, 'a, b3', _)")
        expected = [[str(n), text, f"at({value})" if n < 70000 else str(value)]
                    for n, text, value in rows if text != "a, b3"]
        found = self.output("dump", "t.fdx", "--format", "csv", "-j", "3")
        self.assertTrue(list(csv.reader(io.StringIO(found)))[1:] == expected)
        for name in ("prolog", "jsonl", "facts"):
            one, many = (self.output("dump", "t.fdx", "--format", name, "-j", threads) for threads in "14")
            self.assertTrue(one == many, name)

    def test_many_files_appear_and_are_replaced(self):
        for value in "ab":
            self.write("t.pl", "".join(f"p{n}({value}).\n" for n in range(200)))
            self.run_program("dump", "t.pl", "-o", "out")
            found = {path.name: path.read_text() for path in (self.folder / "out").iterdir()}
            self.assertEqual(found, {f"p{n}.pl": f"p{n}({value}).\n" for n in range(200)})
            (self.folder / "out/p1.pl").unlink()
            os.link(self.folder / "out/p0.pl", self.folder / "out/p1.pl")

    def test_the_first_error_is_the_one_reported(self):
        self.write("t.pl", "".join(f"t('{n}\\t')." if n in (30000, 33000) else f"t({n}). " for n in range(50000))
                   .replace(".t", ". t"))
        said = self.run_program("dump", "t.pl", "--format", "facts", "-j", "4", status=1).stderr
        self.assertIn("'30000\\t'", said)

    def test_a_sign_is_found_at_every_place_of_a_text(self):
        texts = ["a" * at + sign + "b" * (size - 1 - at)
                 for sign in ',"\\\n\t\x7f é' for size in range(1, 19) for at in range(size)]
        self.write("t.jsonl", "".join(json.dumps({"s": "x:s", "p": "x:p", "o": text}) + "\n" for text in texts))
        found = self.output("dump", "t.jsonl", "--format", "jsonl")
        self.assertEqual([json.loads(line)["o"] for line in found.split("\n")[:-1]], texts)
        self.assertNotIn("\x7f", found)
        for name, delimiter in (("csv", ","), ("tsv", "\t")):
            found = self.output("dump", "t.jsonl", "--format", name, "--raw")
            self.assertEqual([row[2] for row in csv.reader(io.StringIO(found), delimiter=delimiter)][1:], texts)
        self.write("r.pl", "rdf(S, P, literal(O)) :- t(S, P, O).")
        found = self.output("query", "t.jsonl", "--with", "r.pl", "rdf(_, _, _)", "--format", "ntriples")
        self.assertEqual([json.loads(line[12:-2]) for line in found.split("\n")[:-1]], texts)


if __name__ == "__main__":
    main()
