"""NumPy arrays and DataFrames, in and out, and the examples of the manual."""

import doctest
import shutil
import sys
import warnings
from random import Random

import harness

harness.require("numpy", "pandas")

import factdex  # noqa: E402
import numpy  # noqa: E402
import pandas  # noqa: E402
from pandas.testing import assert_frame_equal  # noqa: E402
from samples import random_term  # noqa: E402


def column(values):
    return factdex.load(((value,) for value in values), name="p").query("p(X)").to_numpy()["X"]


class Out(harness.FolderTest):
    def test_a_column_has_the_narrowest_type_that_loses_nothing(self):
        for values, kind in [([1, -2**63], "int64"), ([0.5], "float64"), ([1, 2.5], "float64"), (["a"], "object"),
                             ([2**53 + 1, 2.5], "object"), ([2**63], "object"),
                             ([[1, 2], [3, 4]], "object")]:
            array = column(values)
            self.assertEqual((array.dtype, array.shape, array.tolist()), (kind, (len(values),), values))

    def test_a_frame_is_as_the_constructor_would_make_it(self):
        self.enterContext(warnings.catch_warnings(action="error"))
        for size in 1, 9000:
            rows = [(n, f"a{n % 70}", n / 2, [n]) for n in range(size)]
            answers = factdex.load(rows, name="p").query("p(N, A, F, L)")
            frame, expected = answers.to_pandas(), pandas.DataFrame(rows, columns=list("NAFL"))
            assert_frame_equal(frame, expected, check_index_type=True, check_column_type=True)
            for one in frame, expected:
                one.iloc[0, :3] = [7, "b", 1.5]
                one["G"] = one.N + one.F
                del one["L"]
            assert_frame_equal(frame.groupby("A").sum(), expected.groupby("A").sum())
            answers.to_pandas().columns.values[0] = "changed"
            self.assertEqual(list(answers.to_pandas()), list("NAFL"))
        self.assertEqual(factdex.load(text="p(1). p(2).").query("p(_)").to_pandas().shape, (2, 0))

    def test_columns_agree_with_rows(self):
        random = Random(4)
        rows = [(random_term(random), f"a{random.randrange(5000)}", number) for number in range(3000)]
        db = factdex.load(rows, name="p")
        self.assertEqual(list(db.query("p(T, A, N)").to_pandas().itertuples(index=False)), rows)
        made = db.query("p(_, A, N), N < 100, atom_concat(A, x, B)").to_numpy()
        self.assertEqual(made["B"].tolist(), [f"{atom}x" for _, atom, _ in rows[:100]])

    def test_equal_atoms_are_one_str_with_a_reference_for_each_use(self):
        array = column(["some atom", 1, "other"] * 100)
        self.assertEqual((len(set(map(id, array))), sys.getrefcount(array[0])), (3, 101))

    def test_no_rows_and_no_columns(self):
        db = factdex.load(harness.FAMILY)
        self.assertEqual(db.query("parent(ralph, C)").to_pandas().shape, (0, 1))
        self.assertEqual(db.query("parent(ada, _)").to_pandas().shape, (3, 0))
        self.assertEqual(db.batch("parent(P, C)", P=[]).to_numpy()["goal"].dtype, "int64")

    def test_a_batch_takes_arrays_and_numbers_its_goals(self):
        db = factdex.load([(1, "a"), (2, "b"), (2, "c")], name="p")
        for keys in numpy.array([2, 5, 1], "int16"), pandas.Series([2, 5, 1], [7, 8, 9]), [numpy.uint8(2), 5, 1]:
            assert_frame_equal(db.batch("p(N, A)", N=keys).to_pandas(),
                               pandas.DataFrame({"goal": [0, 0, 2], "A": ["b", "c", "a"]}))

    def test_atoms_that_repeat_come_out_as_those_that_do_not(self):
        frame = pandas.DataFrame({"T": ["b", None, "é"], "O": pandas.Series(["b", None, "a"], dtype=object),
                                  "B": [True, False, True], "D": pandas.to_datetime(["2024-01-02", None, "1999-03-04"]),
                                  "K": pandas.Categorical(["b", None, "a"], ["c", "b", "a"]),
                                  "S": pandas.array(["x", None, ""], "string")})
        for copies in 1, 2, 700:
            repeated = pandas.concat([frame] * copies, ignore_index=True)
            assert_frame_equal(factdex.load(repeated, name="t").query("t(T, O, B, D, K, S)").to_pandas(), repeated)

    def test_only_a_column_that_is_all_atoms_gets_the_dtype_of_text(self):
        for values in ["a", "b"], ["a", "a"], ["a", 1], ["a", factdex.String("b")]:
            db = factdex.load([factdex.Compound("p", value) for value in values])
            assert_frame_equal(db.query("p(X)").to_pandas(), pandas.DataFrame({"X": values}))

    def test_labels_and_text_follow_pandas_options(self):
        if int(pandas.__version__.split(".")[0]) < 3:
            self.skipTest("this pandas has no dtype for text by default")
        answers = factdex.load(text="p(a).").query("p(X)")
        for infers in True, False, True:
            with pandas.option_context("future.infer_string", infers):
                pandas.testing.assert_frame_equal(answers.to_pandas(), pandas.DataFrame({"X": ["a"]}),
                                                  check_column_type=True)


class In(harness.FolderTest):
    def test_a_frame_comes_back(self):
        numbers = numpy.arange(70000)
        frame = pandas.DataFrame({"N": numbers, "F": numbers / 4, "S": (numbers % 999).astype(str).astype(object)})
        assert_frame_equal(factdex.load(frame, name="t").query("t(N, F, S)").to_pandas(), frame)

    def test_every_type_of_column_is_stored_and_what_is_missing_is_empty(self):
        frame = pandas.DataFrame({"a": pandas.array([2**62 + 1, None], "Int64"), "b": [0.5, numpy.nan],
                                  "c": [True, False], "d": pandas.Categorical(["x", None]),
                                  "e": pandas.array(["7", None], "string"), "f": numpy.array([2**64 - 1, 0], "uint64"),
                                  "g": [numpy.float32(1), [numpy.True_]]})
        self.assertEqual([str(term) for term in factdex.load(frame, name="t").query("t(_, _, _, _, _, _, _)").terms()],
                         [f"t({2**62 + 1},0.5,true,x,'7',{2**64 - 1},1.0)", "t('','',false,'','',0,[true])"])

    def test_an_empty_frame_makes_its_predicate_known(self):
        frame = pandas.DataFrame({"A": [1], "B": ["x"]})
        self.assertEqual(factdex.load(frame[:0], name="t").query("t(A, B)").count(), 0)
        self.assertEqual(list(factdex.load(frame[:0], frame, frame[:0], name="t").query("t(A, B)")), [(1, "x")])

    def test_empty_text_meets_empty_text_whether_or_not_a_table_has_missing_values(self):
        db = factdex.load(tables={"a": pandas.DataFrame({"x": ["", "k"]}),
                                  "b": pandas.DataFrame({"x": ["", None], "y": ["empty", "missing"]})})
        self.assertEqual(list(db.query("a(X), b(X, Y)")), [("", "empty")])
        self.assertEqual(list(db.query("a(X)", X="")), [()])

    def test_a_number_never_becomes_a_duration(self):
        spans, numbers = pandas.DataFrame({"x": pandas.to_timedelta([1], "s")}), pandas.DataFrame({"x": [7]})
        db = factdex.load(tables={"span": spans, "plain": numbers}, text="n(X) :- span(X) ; plain(X).")
        self.assertEqual(list(db.query("n(X)")), [(1,), (7,)])
        for first, second in (spans, numbers), (numbers, spans):
            self.assertRaisesRegex(factdex.InputError, "durations", factdex.load, first, second, name="t")

    def test_an_array_is_rows(self):
        self.assertEqual(list(factdex.load(numpy.eye(2, dtype=int), name="t").query("t(A, B)")), [(1, 0), (0, 1)])

    def test_a_frame_that_cannot_be_stored_says_why(self):
        frame = pandas.DataFrame({"when": [1j]})
        self.assertRaisesRegex(TypeError, "'when'", factdex.load, frame, name="t")
        self.assertRaisesRegex(TypeError, "'when': a bytes", factdex.load, frame.assign(when=b"x"), name="t")
        self.assertRaisesRegex(TypeError, "name=", factdex.load, frame)


class Manual(harness.FolderTest):
    def test_the_examples_hold(self):
        shutil.copytree(harness.ROOT / "data", "data")
        for page in "python.md", "python-tables.md":
            failed, tried = doctest.testfile(str(harness.ROOT / "docs" / page), module_relative=False, encoding="utf-8")
            self.assertEqual((failed, tried > 5), (0, True))


harness.main()
