"""Loading, changing, describing and dumping databases."""

import gzip
import io
import os
import pickle
import warnings
from pathlib import Path

import harness

harness.require()

import factdex  # noqa: E402
from factdex import Compound  # noqa: E402


def facts(db, goal="p(X)"):
    return [str(term) for term in db.query(goal).terms()]


class Loading(harness.FolderTest):
    def test_inputs_of_every_kind_are_added_in_order(self):
        Path("a.pl").write_text("p(1).")
        Path("b.pl.gz").write_bytes(gzip.compress(b"p(2)."))
        db = factdex.load("a.pl", Path("b.pl.gz"), io.StringIO("p(3)."), io.BytesIO(b"p(4)."), Compound("p", 5),
                          iter([Compound("p", 6)]), factdex.parse("p(X) :- X = 7"), text="p(é).")
        self.assertEqual([x for x, in db.query("p(X)")], [1, 2, 3, 4, 5, 6, 7, "é"])

    def test_a_table_takes_its_options_and_reports_its_choices(self):
        Path("city.csv").write_text("name;zip\nOslo;150\n")
        with self.assertLogs("factdex", "INFO"), open("city.csv") as file:
            db = factdex.load(file, types="text,text", header=True, delimiter=";")
        self.assertEqual(list(db.query("city(N, Z)")), [("Oslo", "150")])
        self.assertEqual(db.predicates, (factdex.Predicate("city", 2, 1, False, False, ("name", "zip")),))
        headless = factdex.load("city.csv", name="c", header=False, types="text,text")
        self.assertEqual(headless.query("c(_, _)").count(), 2)

    def test_rows_keep_their_types(self):
        db = factdex.load([("7", 7), [None, 2.5], range(2)], name="p")
        self.assertEqual(facts(db, "p(A, B)"), ["p('7',7)", "p('',2.5)", "p(0,1)"])

    def test_a_list_that_is_filled_anew_gives_each_row(self):
        row = [0]
        self.assertEqual(facts(factdex.load((row for row[0] in (1, 2)), name="p")), ["p(1)", "p(2)"])

    def test_what_would_be_misread_is_refused(self):
        for source, options in [(["a.pl"], {}), ([(1, 2)], {}), (["ab"], {"name": "p"}), ([{"a": 1}], {"name": "p"}),
                                ([1], {"name": "p"}), ({"p": [(1,)]}, {}), (b"p(1).", {}), (7, {}),
                                ([(1,)], {"name": "p", "types": "text"})]:
            self.assertRaises(TypeError, factdex.load, source, **options)
        with self.assertRaisesRegex(factdex.InputError, "row 9000 of p has 1"):
            factdex.load([(1, 2)] * 9000 + [(1,)], name="p")
        self.assertRaises(factdex.InputError, factdex.load, Compound(",", "a", "b"))

    def test_a_load_with_errors_lists_them_and_writes_nothing(self):
        Path("bad.pl").write_text("p(1).\np(2 a).\np(4).\np(5 b).\n")
        with self.assertRaises(factdex.InputError) as caught:
            factdex.load("bad.pl", to="p.fdx")
        error = caught.exception
        self.assertEqual((error.file, error.line, error.column), ("bad.pl", 2, 5))
        self.assertEqual([each.line for each in error.errors], [2, 4])
        self.assertEqual(os.listdir(), ["bad.pl"])
        with warnings.catch_warnings(record=True, action="always") as heard:
            self.assertEqual(facts(factdex.load("bad.pl", skip_errors=True)), ["p(1)", "p(4)"])
        self.assertEqual([str(each.message)[:8] for each in heard], ["bad.pl:2", "bad.pl:4"])

    def test_files_fail_as_they_do_in_python(self):
        self.assertRaises(FileNotFoundError, factdex.open, "none.fdx")
        self.assertRaises(FileNotFoundError, factdex.load, os.fsdecode(b"none\xff.pl"))
        self.assertRaises(factdex.DamagedError, factdex.open, harness.FAMILY)
        factdex.load(text="p(1).", to="p.fdx")
        self.assertRaisesRegex(FileExistsError, "replace=True", factdex.load, text="p(2).", to="p.fdx")
        self.assertEqual(facts(factdex.load(text="p(3).", to="p.fdx", replace=True)), ["p(3)"])

    def test_damage_is_found(self):
        factdex.load(((f"atom{n}",) for n in range(3000)), name="p", to="p.fdx").check()
        Path("q.fdx").write_bytes(Path("p.fdx").read_bytes().replace(b"atom1500", b"atom1501"))
        self.assertRaises(factdex.DamagedError, lambda: factdex.open("q.fdx").check())
        self.assertRaises(factdex.DamagedError, lambda: list(factdex.open("q.fdx").query("p(X)")))

    def test_a_dump_reads_back_and_a_failed_one_loses_nothing(self):
        db = factdex.load(harness.FAMILY)
        db.dump("all.pl")
        self.assertRaises(factdex.GoalError, db.dump, "all.pl", "none/1")
        self.assertCountEqual(factdex.load("all.pl").predicates, db.predicates)
        db.dump("parent.tsv", "parent/2", format="tsv")
        self.assertIn("annabella\tjudith\n", Path("parent.tsv").read_text())
        self.assertEqual(sorted(os.listdir()), ["all.pl", "parent.tsv"])

    def test_a_dump_keeps_a_link_a_pipe_and_a_file_s_mode(self):
        db = factdex.load(text="p(1).")
        Path("private.pl").touch(0o600)
        os.symlink("private.pl", "link.pl")
        db.dump("link.pl")
        self.assertEqual((Path("private.pl").read_text(), os.stat("private.pl").st_mode & 0o777), ("p(1).\n", 0o600))
        os.mkfifo("pipe")
        with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
            db.dump("pipe")
            self.assertEqual(pipe.read(), "p(1).\n")

    def test_an_option_of_the_wrong_type_is_named(self):
        for option, value in ("header", 0), ("header", ["a", "b"]), ("types", ["text", "text"]), ("memory", "2G"):
            with self.assertRaisesRegex(TypeError, f"^{option} must"):
                factdex.load(text="a,b\n1,2\n", format="csv", name="t", **{option: value})

    def test_handles_are_neither_constructed_nor_pickled(self):
        self.assertRaisesRegex(TypeError, "factdex.open", factdex.Database, "p.fdx")
        self.assertRaisesRegex(TypeError, "factdex.create", factdex.Writer, "p.fdx")
        self.assertRaisesRegex(TypeError, "open its file", pickle.dumps, factdex.load())

    def test_a_system_error_keeps_its_class_however_long_the_path(self):
        self.assertRaises(FileNotFoundError, factdex.open, "folder/" * 100 + "p.fdx")


class Changes(harness.FolderTest):
    def setUp(self):
        super().setUp()
        self.db = factdex.load(text=":- op(700, xfx, likes). p(1). p(2). a likes b.", to="p.fdx")

    def test_a_block_commits_and_readers_keep_their_snapshot(self):
        with factdex.update("p.fdx") as writer:
            writer.add([(3,)], name="p")
            self.assertEqual([writer.remove("p(X)", X=1), writer.remove("p(1)"), writer.remove("a likes _")], [1, 0, 1])
            writer.add_index("p/1", "net", [1])
            self.assertRaises(factdex.BusyError, factdex.update, "p.fdx", wait=False)
        factdex.compact("p.fdx")
        self.assertEqual((facts(self.db), facts(factdex.open("p.fdx"))), (["p(1)", "p(2)"], ["p(2)", "p(3)"]))
        self.assertRaisesRegex(ValueError, "ended", writer.add, text="p(4).")

    def test_an_exception_aborts(self):
        with self.assertRaises(ZeroDivisionError), factdex.update("p.fdx") as writer:
            writer.add(((1 // (9000 - n),) for n in range(9001)), name="p")
        self.assertEqual(factdex.update("p.fdx", wait=False).commit().query("p(_)").count(), 2)

    def test_a_failed_change_cannot_be_committed_in_part(self):
        with self.assertRaisesRegex(ValueError, "earlier change failed"), factdex.update("p.fdx") as writer:
            self.assertRaises(TypeError, writer.add, [(3,)] * 9000 + [(object(),)], name="p")
        self.assertEqual(factdex.open("p.fdx").query("p(_)").count(), 2)

    def test_a_writer_takes_one_call_at_a_time(self):
        writer = factdex.create()
        self.assertRaises(RuntimeError, writer.add, (writer.abort() for _ in range(1)))

    def test_an_extension_lives_in_memory(self):
        writer = self.db.extend()
        writer.add(text="p(3).")
        self.assertEqual(facts(writer.commit()), ["p(1)", "p(2)", "p(3)"])
        self.assertEqual(facts(factdex.open("p.fdx")), ["p(1)", "p(2)"])

    def test_a_forgotten_writer_lets_go(self):
        factdex.update("p.fdx").add(text="p(3).")
        self.assertEqual(facts(factdex.update("p.fdx", wait=False).commit()), ["p(1)", "p(2)"])


harness.main()
