"""load, add, remove, index, compact and check."""

import json

from harness import ProgramTest, main


class Load(ProgramTest):
    def test_the_summary_is_on_standard_error_unless_quiet(self):
        result = self.run_program("load", "family.pl", "-o", "a.fdx")
        self.assertEqual(result.stdout, "")
        self.assertRegex(result.stderr, r"^a.fdx: 4 clauses in 2 predicates, .*B from 76 B of text, in .*s\n$")
        self.assertEqual(self.run_program("load", "family.pl", "-o", "b.fdx", "--quiet").stderr, "")
        self.assertEqual(self.files(), ["a.fdx", "b.fdx", "family.pl"])

    def test_a_database_is_replaced_only_by_force(self):
        self.load_family()
        self.assertIn("--force", self.complaint(1, "load", "-", "-o", "family.fdx", input="new(1)."))
        self.assertEqual(self.output("query", "family.fdx", "born(X, Y)", "-c"), "1\n")
        self.run_program("load", "-", "-o", "family.fdx", "--force", input="new(1).")
        self.assertEqual(self.output("dump", "family.fdx"), "new(1).\n")

    def test_errors_are_listed_up_to_twenty_and_nothing_is_written(self):
        self.write("bad.pl", "p(1).\n" + "p(a b).\n" * 30)
        message = self.complaint(1, "load", "family.pl", "bad.pl", "-o", "my.fdx")
        self.assertEqual(message.count("| p(a b)."), 20)
        self.assertIn("--skip-errors", message)
        self.assertEqual(self.files(), ["bad.pl", "family.pl"])

    def test_skipped_clauses_are_counted_even_when_quiet(self):
        self.write("bad.pl", "p(1).\np(a b).\np(2).\n")
        self.assertIn("left out 1 ", self.run_program("load", "bad.pl", "-o", "my.fdx", "--skip-errors", "-q").stderr)
        self.assertEqual(self.output("dump", "my.fdx"), "p(1).\np(2).\n")

    def test_a_missing_file_is_named(self):
        for call in (["load", "absent.pl", "-o", "my.fdx"], ["info", "absent.fdx"], ["add", "absent.fdx", "family.pl"]):
            self.assertRegex(self.complaint(1, *call), r"absent\.\w+.*No such file")
        self.assertEqual(self.files(), ["family.pl"])

    def test_a_database_is_not_read_as_text(self):
        self.load_family()
        self.assertIn("database", self.complaint(1, "load", "family.fdx", "-o", "my.fdx"))

    def test_table_flags_reach_the_reader(self):
        self.write("data.txt", b"id\tname\n1\t~caf\xe9\tbar~\n")
        flags = ["--from", "csv", "--name", "place", "--delimiter", "tab", "--quote", "~", "--encoding", "latin1"]
        self.assertEqual(self.output("dump", "data.txt", *flags, "--header"), "place(1,'café\\tbar').\n")
        self.assertIn("place('1',", self.output("dump", "data.txt", *flags, "--types", "atom,atom", "--header"))
        self.assertIn("place(id,name).", self.output("dump", "data.txt", *flags, "--no-header"))


class Update(ProgramTest):
    def setUp(self):
        super().setUp()
        self.load_family()

    def parents(self):
        return self.output("query", "family.fdx", "parent(X, Y)").split()

    def test_add_appends(self):
        self.assertIn("added 1 clause ", self.run_program("add", "family.fdx", "-", input="parent(a, b).").stderr)
        self.assertEqual(self.parents()[2:], ["parent(ada,ralph).", "parent(a,b)."])

    def test_a_key_that_has_changed_between_integer_and_float_is_refused(self):
        for name, stored, added in ("i.fdx", "1", "1.0"), ("f.fdx", "1.0", "1"):
            self.run_program("load", "-", "--name", "t", "-o", name, input=f"id,v\n{stored},a\n")
            self.assertIn("1 is not 1.0", self.complaint(1, "add", name, "-", "--name", "t", "--key", "id",
                                                         input=f"id,v\n{added},z\n,y\n"))
        self.run_program("add", "i.fdx", "-", "--name", "t", "--key", "id", input="id,v\n1.5,z\n")
        self.assertEqual(self.output("query", "i.fdx", "t(_, _)", "-c"), "2\n")

    def test_a_header_is_doubted_after_a_table_that_had_none(self):
        self.run_program("load", "-", "--name", "t", "-o", "t.fdx", input="Bo,3\nCy,4\n")
        self.assertIn("taken as the header", self.complaint(1, "add", "t.fdx", "-", "--name", "t", "--strict",
                                                            input="Ada,tbd\nDi,5\n"))

    def test_a_replacement_says_when_it_leaves_the_old_table(self):
        self.run_program("load", "-", "--name", "t", "-o", "t.fdx", input="id,v\n1,a\n")
        self.write("empty.jsonl", "")
        replace = "add", "t.fdx", "--name", "t", "--replace"
        self.assertIn("nothing was replaced", self.run_program(*replace, "empty.jsonl").stderr)
        self.assertNotIn("warning", self.run_program(*replace, "-", input="id,v\n2,b\n").stderr)
        self.assertIn("t/2 stays", self.run_program(*replace, "-", input="id,v,w\n2,b,c\n").stderr)

    def test_add_is_all_or_nothing(self):
        self.complaint(1, "add", "family.fdx", "family.pl", "-", input="parent(a b).")
        self.assertEqual(len(self.parents()), 3)

    def test_remove_takes_a_head_with_or_without_its_full_stop(self):
        self.assertIn("removed 2 clauses", self.run_program("remove", "family.fdx", "parent(ada, _)").stderr)
        self.assertIn("removed 0 clauses", self.run_program("remove", "family.fdx", "parent(X, X).").stderr)
        self.assertIn("removed 0 clauses", self.run_program("remove", "family.fdx", "parent(X, X) % none").stderr)
        self.assertEqual(self.parents(), ["parent(anne,ada)."])

    def test_remove_takes_a_batch(self):
        self.run_program("remove", "family.fdx", "--batch", "-", input="parent(anne, _). parent(_, ralph).")
        self.assertEqual(self.parents(), ["parent(ada,byron)."])

    def test_a_stored_index_is_listed(self):
        self.run_program("index", "family.fdx", "parent/2", "selector", "--arguments", "2")
        indexes = json.loads(self.output("info", "family.fdx", "--format", "json"))["predicates"][0]["indexes"]
        self.assertIn(("selector", [2]), [(index["method"], index["arguments"]) for index in indexes])
        self.assertIn("selector(2)", self.output("info", "family.fdx"))

    def test_compact_keeps_the_clauses(self):
        self.run_program("remove", "family.fdx", "parent(_, byron)")
        self.assertIn("compacted from", self.run_program("compact", "family.fdx").stderr)
        self.assertEqual(self.parents(), ["parent(anne,ada).", "parent(ada,ralph)."])
        self.assertEqual(self.files(), ["family.fdx", "family.pl"])

    def test_check_tells_whole_from_damaged(self):
        self.assertIn("ok: 4 clauses", self.run_program("check", "family.fdx").stderr)
        whole = (self.folder / "family.fdx").read_bytes()
        for damaged in (whole[:len(whole) // 2], whole.replace(b"ralph", b"ralpf")):
            self.write("family.fdx", damaged)
            self.assertIn("error:", self.complaint(1, "check", "family.fdx"))

    def test_an_emptied_database_is_not_taken_for_empty_text(self):
        self.write("family.fdx", "")
        self.assertIn("family.fdx", self.complaint(1, "dump", "family.fdx"))

    def test_a_second_writer_waits_or_is_told(self):
        first = self.start("add", "family.fdx", "-")
        # Once more than a pipe's capacity has been taken, the first writer is reading, and so has the lock.
        first.stdin.write(b"parent(a, b).\n" + b"% filler\n" * 200_000)
        first.stdin.flush()
        self.assertIn("writ", self.complaint(1, "remove", "family.fdx", "parent(a, _)", "--no-wait"))
        second = self.start("remove", "family.fdx", "parent(a, _)")
        self.assertIn(b"waiting for another writer", second.stderr.readline())
        self.assertEqual(len(self.parents()), 3)
        first.stdin.close()
        self.assertIn(b"removed 1 clause", second.stderr.read())
        self.assertEqual((first.wait(), second.wait()), (0, 0))


if __name__ == "__main__":
    main()
