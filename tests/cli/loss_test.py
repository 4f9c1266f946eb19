"""No command loses data in silence, and those that replace data replace just what they say."""

import gzip
import json
import os

from harness import ProgramTest, main


class Removal(ProgramTest):
    def setUp(self):
        super().setUp()
        self.run_program("load", "-", "-o", "my.fdx",
                         input="city('Oslo', 1). city('X', 2). town(rome, 1). town(bern, 2).")

    def test_a_name_that_lacks_its_quotes_removes_nothing(self):
        before = self.output("dump", "my.fdx")
        for head in ("city(Oslo, _)", "city(Bergen, 1)", "city(X, 2)", "town(Rome, 1)", "town(Paris, _).",
                     "city(B747, _)", "city(F, 2)"):
            self.assertRegex(self.complaint(1, "remove", "my.fdx", head), r"write '\w+' for the atom")
            batch = "town(bern, _).\n" + head.rstrip(".") + "."
            self.assertIn(":2:1: error", self.complaint(1, "remove", "my.fdx", "--batch", "-", input=batch))
        self.assertEqual(self.output("dump", "my.fdx"), before)

    def test_a_plain_variable_is_taken_at_its_word(self):
        for head in ("town(Town, 1)", "city(_Oslo, 2)", "city(Y, N)"):
            self.assertIn("removed 1 clause", self.run_program("remove", "my.fdx", head).stderr)


class Outputs(ProgramTest):
    def test_no_input_is_overwritten(self):
        (self.folder / "in").mkdir()
        texts = {"in/t.csv": "id,n\n1,2\n", "main.pl": ":- include(family).\n",
                 "main.lp": '#include "p.lp".', "p.lp": "p."}
        for name, text in texts.items():
            self.write(name, text)
        os.link(self.folder / "in/t.csv", self.folder / "link.fdx")
        for call in (["load", "in", "-o", "in/t.csv", "-f"], ["load", "in", "-o", "link.fdx", "-f"],
                     ["load", "main.pl", "-o", "family.pl", "-f"], ["load", "main.lp", "-o", "p.lp", "-f"],
                     ["union", "in", "family.pl", "-o", "in/t.csv", "-f"],
                     ["dump", "in", "--format", "csv", "-o", "in"],
                     ["dump", "in", "--skip-errors", "--rejects", "in/t.csv"]):
            self.assertIn("is both an input and a file to write", self.complaint(1, *call))
        with open(self.folder / "p.lp") as piped:
            self.complaint(1, "load", "-", "-o", "p.lp", "-f", input=None, stdin=piped)
        self.assertEqual({name: (self.folder / name).read_text() for name in texts}, texts)

    def test_earlier_output_is_still_replaced(self):
        for _ in range(2):
            self.run_program("dump", "family.pl", "-o", "out")

    def test_an_add_to_a_file_that_was_renamed_over_fails(self):
        self.load_family()
        self.run_program("load", "-", "-o", "new.fdx", input="new(1).")
        adding = self.start("add", "family.fdx", "-")
        # More than a pipe holds, so the writer has the file by the time that this is through.
        adding.stdin.write(b"late(1).\n" * 50000)
        os.rename(self.folder / "new.fdx", self.folder / "family.fdx")
        self.assertIn(b"was moved, removed or replaced", adding.communicate()[1])
        self.assertEqual((adding.returncode, self.output("dump", "family.fdx")), (1, "new(1).\n"))


class Inputs(ProgramTest):
    def test_a_compressed_file_that_is_empty_or_cut_is_refused(self):
        whole = gzip.compress(b"p(1).\n")
        for name, content in [("p.pl.gz", whole[:size]) for size in range(len(whole))] + [("p.pl.zst", b"(")]:
            self.write(name, content)
            self.assertIn("cut short", self.complaint(1, "dump", name))
        self.write("p.pl.gz", gzip.compress(b""))
        self.assertEqual(self.output("dump", "p.pl.gz"), "")

    def test_an_encoding_reaches_included_files(self):
        self.write("part.prolog", "city('Омск').".encode("cp1251"))
        self.write("own.pl", ":- encoding(utf8).\ncity('Köln').")
        self.write("main.pl", ":- include(part).\n:- [own].")
        self.assertRegex(self.complaint(1, "dump", "main.pl"), "(?s)part.prolog:1: error: .*--encoding")
        self.assertEqual(self.output("dump", "main.pl", "--encoding", "CP1251"), "city('Омск').\ncity('Köln').\n")
        self.write("main.pl", ":- encoding(cp1251).\n:- include(part).")
        self.assertEqual(self.output("dump", "main.pl"), "city('Омск').\n")
        self.write("part.lp", 'city("Омск").'.encode("cp1251"))
        self.write("main.lp", '#include "part.lp".')
        self.assertEqual(self.output("dump", "main.lp", "--encoding", "CP1251"), 'city("Омск").\n')

    def test_an_encoding_cannot_change_twice(self):
        self.write("p.pl", ":- encoding(iso_latin_1).\n:- encoding(utf8).\np('é').")
        self.assertRegex(self.complaint(1, "dump", "p.pl"), "(?s)p.pl:2:1: error: .*--encoding")

    def test_a_file_that_another_brings_in_is_loaded_once(self):
        self.write("p.pl", "p(1).")
        for directive in ("ensure_loaded(p)", "include(p)", "[p]"):
            self.write("main.pl", f":- {directive}.")
            for inputs in (["main.pl", "p.pl"], ["p.pl", "main.pl"]):
                self.run_program("load", *inputs, "-o", "my.fdx", "-f")
                self.assertEqual(self.output("dump", "my.fdx"), "p(1).\n")

    def test_strict_makes_every_warning_an_error(self):
        self.write("odd.pl", "p(3_a).")
        self.write("zero.pl", "p('a long atom with a \0 in it').")
        self.write("none.pl", "")
        self.load_family()
        for call in (["load", "odd.pl", "-o", "my.fdx"], ["load", "zero.pl", "-o", "my.fdx"],
                     ["load", "none.pl", "-o", "my.fdx"], ["add", "family.fdx", "odd.pl"], ["query", "odd.pl", "p(_)"],
                     ["union", "odd.pl", "family.pl"], ["dump", "family.fdx", "--header"]):
            self.assertNotIn("warning:", self.complaint(1, *call, "--strict"))
        self.assertNotIn("my.fdx", self.files())
        self.assertEqual(self.output("dump", "family.fdx", "--strict"), self.output("dump", "family.pl", "--strict"))

    def test_rejects_lists_every_row_that_is_left_out(self):
        long = "q(" + "a, " * 200 + "\n b c)."
        self.write("p.pl", "p(1).\n" + "p(2 a).\n" * 30 + long + "\np(4).\n")
        self.assertEqual(self.output("dump", "p.pl", "--skip-errors", "--rejects", "bad.jsonl"), "p(1).\np(4).\n")
        rows = [json.loads(line) for line in (self.folder / "bad.jsonl").read_text().splitlines()]
        self.assertEqual([(row["file"], row["line"], row["text"]) for row in rows],
                         [("p.pl", line, "p(2 a).") for line in range(2, 32)] + [("p.pl", 33, long)])
        self.assertTrue(all(row["message"] for row in rows))
        self.run_program("dump", "family.pl", "--skip-errors", "--rejects", "bad.jsonl")
        self.assertEqual((self.folder / "bad.jsonl").read_text(), "")
        self.complaint(2, "dump", "p.pl", "--rejects", "bad.jsonl")


class Combining(ProgramTest):
    RULES = "size(1,one).\nsize(0,none).\nsize(A,small):-A<10,!.\nsize(A,big):-A<100,!.\nsize(_,huge).\n"

    def test_rules_keep_their_order(self):
        self.write("a.pl", self.RULES.replace("size(A,big):-A<100,!.\n", ""))
        self.write("b.pl", "z(2).\n" + self.RULES + "z(1).\n")
        self.run_program("load", "b.pl", "-o", "b.fdx")
        for sources in (["a.pl", "b.pl"], ["b.pl", "a.pl"], ["a.pl", "b.fdx"]):
            self.assertEqual(self.output("union", *sources), "z(1).\nz(2).\n" + self.RULES)
            self.run_program("union", *sources, "-fo", "u.fdx")
            self.assertEqual(self.output("dump", "u.fdx", "size/2"), self.RULES)

    def test_facts_keep_their_order_for_a_cut(self):
        self.write("a.pl", "c(z).\nc(a).\nd(z).\nd(a).\nfirst(X) :- c(X), !.")
        self.assertEqual(self.output("union", "a.pl", "a.pl"), "d(a).\nd(z).\nfirst(A):-c(A),!.\nc(z).\nc(a).\n")

    def test_a_rule_follows_any_number_of_facts(self):
        self.write("a.pl", "".join(f"p({i}).\n" for i in range(100000)) + "p(_) :- !.\np(-1).\n")
        self.assertEqual(self.output("union", "a.pl", "a.pl", "-j", "4").split()[-2:], ["p(_):-!.", "p(-1)."])

    def test_orders_that_contradict_are_not_chosen_between(self):
        self.write("a.pl", "p(1) :- !.\np(2) :- !.")
        self.write("b.pl", "p(2) :- !.\np(1) :- !.")
        self.run_program("intersect", "a.pl", "b.pl", "-o", "u.fdx")
        self.assertIn("differ on the order", self.complaint(1, "query", "u.fdx", "p(X)"))

    def test_declarations_go_with_the_clauses_that_need_them(self):
        self.write("a.pl", ":- table t(_,min).\n:- dynamic no/1, unused/1.\nt(a,2).\nt(X,1) :- t(X,_), \\+ no(X).")
        self.run_program("union", "a.pl", "family.pl", "-o", "u.fdx")
        self.write("u.pl", self.output("union", "a.pl", "family.pl"))
        for source in ("u.fdx", "u.pl"):
            self.assertEqual(self.output("query", source, "t(X, N)"), "t(a,1).\n")
        self.assertNotIn(":-", self.output("difference", "u.fdx", "a.pl"))

    def test_the_sets_are_held_to_the_budget(self):
        self.write("a.pl", "".join(f"p({i * i}, n{i}).\n" for i in range(100000)))
        self.assertIn("--memory", self.complaint(1, "union", "a.pl", "family.pl", "--memory", "2M"))


class Replacing(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("price.csv", "id,cost\n1,10\n2,20\n")
        self.write("stock.csv", "id,count\n1,5\n")
        self.run_program("load", "price.csv", "stock.csv", "-o", "my.fdx")

    def add(self, text, *flags, status=0):
        self.write("price.csv", text)
        return self.run_program("add", "my.fdx", "price.csv", *flags, status=status).stderr

    def test_replace_forgets_the_rows_and_types_of_its_own_tables(self):
        self.assertIn("added 1 clause in place of 2", self.add("code,euros\nx1,7\n", "--replace"))
        self.assertEqual(self.output("dump", "my.fdx", "price/2", "--format", "csv"), "code,euros\nx1,7\n")
        self.assertEqual(self.output("dump", "my.fdx", "stock/2", "--format", "csv"), "id,count\n1,5\n")
        self.add("code,euros\n", "--replace", "--header")
        self.assertEqual(self.output("query", "my.fdx", "price(_, _)", "--count"), "0\n")

    def test_a_key_is_named_by_the_stored_columns(self):
        self.add("cost,id\n11,1\n30,3\n12,1\n", "--key", "id")
        after = "price(2,20).\nprice(3,30).\nprice(1,12).\n"
        self.assertEqual(self.output("dump", "my.fdx", "price/2"), after)
        for key in ("code", "3", "0", "id,"):
            self.assertIn("price/2 has no column", self.add("id,cost\n1,13\n", "--key", key, status=1))
        self.assertEqual(self.output("dump", "my.fdx", "price/2"), after)

    def test_load_can_leave_out_repeats(self):
        self.run_program("load", "-", "-o", "my.fdx", "-f", "--distinct", input="p(1). p(X). p(1). p(Y). p(2).")
        self.assertEqual(self.output("dump", "my.fdx"), "p(1).\np(_).\np(2).\n")

    def test_drop_is_all_or_nothing(self):
        self.run_program("index", "my.fdx", "price/2", "codewords")
        self.assertIn("stock/2", self.complaint(1, "drop", "my.fdx", "price/2", "stok/2"))
        self.assertIn("dropped 1 predicate with 2 clauses", self.run_program("drop", "my.fdx", "price/2").stderr)
        self.assertIn("price/2", self.complaint(1, "query", "my.fdx", "price(_, _)"))
        self.add("code,euros\nx1,7\n")
        self.assertNotIn("codewords", self.output("info", "my.fdx"))
        self.run_program("check", "my.fdx")


if __name__ == "__main__":
    main()
