"""Missing values, booleans, dates, decimals, categories and keys, through DataFrames and rows."""

import math
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from random import Random

import harness

harness.require("numpy", "pandas")

import factdex  # noqa: E402
import numpy  # noqa: E402
import pandas  # noqa: E402
from pandas.testing import assert_frame_equal  # noqa: E402


def everything(db, frame, name="t"):
    return db.query(f"{name}({', '.join(frame.columns)})")


def texts(db, frame):
    return [str(term) for term in everything(db, frame).terms()]


def moments(*values):
    return pandas.Series([pandas.Timestamp(value) for value in values], dtype="datetime64[ns]")


def sample():
    return pandas.DataFrame({
        "Float": [0.5, numpy.nan, 2.0], "Key": [1, 2, None], "Whole": [1.0, 2.0, 3.0], "Nothing": [numpy.nan] * 3,
        "Small": numpy.array([1, -2, 3], "int8"), "Huge": numpy.array([2**64 - 1, 0, 1], "uint64"),
        "Single": numpy.array([0.1, numpy.nan, 3], "float32"), "Nullable": pandas.array([2**62 + 1, None, 0], "Int64"),
        "Full": pandas.array([1, 2, 3], "UInt16"), "Real": pandas.array([1.0, None, 2.0], "Float64"),
        "Flag": [True, False, True], "Maybe": pandas.array([True, None, False], "boolean"),
        "Loose": [True, None, False], "Text": ["true", "", None], "Blank": ["", "2020-01-01", "x"],
        "String": pandas.array(["7", None, ""], "string"), "Mixed": [1, "one", None],
        "Moment": moments("2020-02-29", None, "1969-12-31 23:59:59.000000001"),
        "Zoned": moments("2021-10-31 00:30", "2021-10-31 01:30", None).dt.tz_localize("UTC").dt.tz_convert("CET"),
        "Day": [date(1, 1, 1), None, date(9999, 12, 31)], "Clock": [time(0, 0), time(23, 59, 59, 5), None],
        "Span": pandas.to_timedelta([-1500, None, 86400 * 10**9]),
        "Price": [Decimal("19.99"), None, Decimal("-2.00")],
        "Kind": pandas.Categorical(["b", None, "a"], ["c", "b", "a"], ordered=True),
        "Grade": pandas.Categorical([3, 1, 3])})


class RoundTrips(harness.FolderTest):
    def test_every_type_comes_back_from_a_file(self):
        frame = sample()
        factdex.load(frame, name="t", to="t.fdx")
        factdex.compact("t.fdx")
        assert_frame_equal(everything(factdex.open("t.fdx"), frame).to_pandas(), frame)

    def test_no_rows_still_have_their_types(self):
        frame = sample()
        none = factdex.load(frame, name="t").query(f"t({', '.join(frame.columns)}), fail").to_pandas()
        self.assertEqual(list(none.dtypes), list(frame.dtypes))

    def test_the_terms_are_as_the_manual_says(self):
        frame = sample()[["Key", "Flag", "Text", "Moment", "Zoned", "Clock", "Span", "Price", "Kind"]]
        self.assertEqual(texts(factdex.load(frame, name="t"), frame), [
            "t(1,true,true,'2020-02-29','2021-10-31T00:30:00+00:00','00:00:00',-3r2000000,1999r100,b)",
            "t(2,false,\"\",'','2021-10-31T01:30:00+00:00','23:59:59.000005','','','')",
            "t('',true,'','1969-12-31T23:59:59.000000001','','',86400,-2,a)"])

    def test_rows_are_stored_as_frames_are(self):
        # Rows have no dtype, and without a missing value their text is plain atoms.
        frame = sample().drop(columns=["Real", "Blank"])
        rows = list(zip(*(frame[name].array for name in frame)))
        expected = texts(factdex.load(frame, name="t"), frame)
        for source in rows, iter(rows), frame.itertuples(index=False), frame.astype(object).values:
            self.assertEqual(texts(factdex.load(source, name="t"), frame), expected)

    def test_rows_come_back(self):
        rows = [(True, None, "", date(2020, 1, 2), datetime(2020, 1, 2), Decimal("1.50"), timedelta(1, 2, 3)),
                (None, 1.5, None, None, datetime(2020, 1, 2, 3, 4, 5, 60), Decimal("7.00"), None)]
        db = factdex.load(rows, name="t")
        self.assertEqual(repr(list(map(tuple, db.query("t(A, B, C, D, E, F, G)")))), repr(rows))
        copy = factdex.load(db.query("t(A, B, C, D, E, F, G)"), name="u")
        self.assertEqual(list(copy.query("u(A, B, C, D, E, F, G)")), rows)

    def test_decimals_are_exact_and_keep_the_finest_scale(self):
        random = Random(5)
        values = [Decimal(f"{random.randrange(-10**digits, 10**digits)}e{random.randrange(-6, 3)}")
                  for digits in [1, 5, 18, 19, 25] * 60] + [Decimal(-2**63), Decimal(2**63), Decimal("-0.0")]
        db = factdex.load([(value,) for value in [*values, Decimal("NaN")]], name="t")
        self.assertEqual([term.args[0] for term in db.query("t(D)").terms()], [*map(Fraction, values), ""])
        self.assertEqual({row.D.as_tuple().exponent for row in db.query("t(D), number(D)")}, {-6})
        self.assertRaises(TypeError, factdex.load, [(Decimal("Infinity"),)], name="t")

    def test_every_spelling_of_missing_is_alike(self):
        spellings = [None, math.nan, numpy.float32("nan"), pandas.NA, pandas.NaT, numpy.datetime64("NaT", "s"),
                     Decimal("NaN"), numpy.ma.masked]
        db = factdex.load([(value,) for value in spellings], name="t")
        self.assertEqual((db.query("t('')").count(), list(db.query("t(X)"))), (8, [(None,)] * 8))

    def test_arrays_and_objects_give_the_same_text_and_it_sorts_as_time_does(self):
        random = Random(2)
        for unit in "s", "ms", "us":
            first, last = (int(numpy.datetime64(day, unit).astype("int64")) for day in ("1678-01-01", "2262-01-01"))
            values = numpy.array([random.randrange(first, last) // step * step for _ in range(300)
                                  for step in (1, 1000, 86400000)], f"datetime64[{unit}]")
            frame = pandas.DataFrame({"T": values})
            db = factdex.load(frame, name="t")
            for rows in [(value,) for value in values], [(value,) for value in values.tolist()]:
                self.assertEqual(texts(factdex.load(rows, name="t"), frame), texts(db, frame))
            assert_frame_equal(db.query("order_by([asc(T)], t(T))").to_pandas(),
                               frame.sort_values("T", ignore_index=True))

    def test_a_date_is_a_parameter_in_any_spelling(self):
        db = factdex.load(pandas.DataFrame({"T": moments("2020-01-01", "2020-01-01 00:00:00.5", "2019-12-31 12:00")}),
                          name="t")
        for day in date(2020, 1, 1), datetime(2020, 1, 1), numpy.datetime64("2020-01-01"), "2020-01-01":
            self.assertEqual((db.query("t(D)", D=day).count(), db.query("t(T), T @>= D", D=day).count()), (1, 2))
        there = datetime(2020, 1, 1, 1, tzinfo=timezone(timedelta(hours=1)))
        self.assertEqual(factdex.to_text(there), "'2020-01-01T00:00:00+00:00'")

    def test_types_pass_through_rules_and_aggregates(self):
        frame = pandas.DataFrame({"K": [1, 1, 2], "D": [date(2020, 1, day) for day in (3, 9, 4)],
                                  "P": [Decimal("0.10"), Decimal("0.20"), Decimal("5.00")]})
        db = factdex.load(frame, name="t").with_rules(
            ":- table day/1. day(D) :- day(D). day(E) :- t(_, D, _), E = D. any(D) :- day(D). any(never).")
        self.assertEqual(sorted(row.D for row in db.query("day(D)")), sorted(frame.D))
        self.assertEqual([row.D for row in db.derive("day/1").query("day(D)")], sorted(frame.D))
        self.assertEqual({type(row.D) for row in db.query("any(D)")}, {str})
        self.assertEqual(db.query("order_by([desc(D)], t(1, D, _))").first(), (date(2020, 1, 9),))
        self.assertEqual(str(db.query("aggregate_all(sum(_P), t(1, _, _P), Sum)").first().Sum), "0.30")
        self.assertEqual(db.query("findall(_D, t(2, _D, _), All)").first(), ([date(2020, 1, 4)],))

    def test_a_value_that_does_not_fit_its_column_is_not_changed(self):
        frame = pandas.DataFrame({"A": [True], "B": moments("2020-01-01"), "C": numpy.array([1], "int8"),
                                  "D": [Decimal("1.5")], "E": pandas.Categorical(["x"])})
        with factdex.create() as writer:
            writer.add(frame, name="t")
            writer.add(text="t(maybe, '2020-02-30', 300, 1r3, y).")
            answers = everything(writer.commit(), frame)
        self.assertEqual(answers.to_pandas().iloc[1].tolist(), ["maybe", "2020-02-30", 300, Fraction(1, 3), "y"])
        self.assertEqual(list(answers)[1], ("maybe", "2020-02-30", 300, Fraction(1, 3), "y"))

    def test_an_empty_cell_of_a_file_is_missing_among_numbers(self):
        answers = factdex.load(text="n,x,s\n1,0.5,a\n,,\n3,,\n,2,b\n", format="csv", name="t").query("t(N, X, S)")
        assert_frame_equal(answers.to_pandas(), pandas.DataFrame({
            "N": pandas.array([1, 3, None], "Int64"), "X": [0.5, numpy.nan, 2],
            "S": ["a", "", "b"]}))
        self.assertEqual(list(answers), [(1, 0.5, "a"), (3, None, ""), (None, 2, "b")])
        self.assertEqual(answers.to_numpy()["N"].dtype, "float64")


class Keys(harness.FolderTest):
    def test_floats_find_their_integers(self):
        keys = pandas.Series([1, 2, None])
        for db in (factdex.load(text="p(1, a). p(2, b)."), factdex.load([(1, "a"), (2, "b")], name="p"),
                   factdex.load(text="q(1, a). q(2, b). p(K, V) :- q(K, V).")):
            for given in keys, keys.to_numpy(), keys.tolist(), keys.astype("Int64"), keys.astype("float32"):
                self.assertEqual(db.batch("p(K, V)", K=given).counts(), [1, 1, 0])
            self.assertEqual(db.batch("p(K, V)", K=keys.dropna()).counts(), [1, 1])
            self.assertEqual((db.query("p(K, V)", K=keys[1]).first(), db.query("p(K, V)", K=1.5).first()),
                             (("b",), None))

    def test_floats_still_find_floats(self):
        db = factdex.load(text="f(1.0). f(2.5). both(1, integer). both(1.0, float).")
        self.assertEqual(db.batch("f(K)", K=pandas.Series([1, None])).counts(), [1, 0])
        self.assertEqual([db.query("both(K, V)", K=key).first().V for key in (1, 1.0)], ["integer", "float"])

    def test_a_number_finds_a_code_in_a_column_of_text(self):
        db = factdex.load(text="zip,n\n02134,1\n90210,2\n", format="csv", name="t")
        self.assertEqual(db.query("t(Zip, N)", Zip=90210).first(), (2,))

    def test_a_frame_whose_keys_became_floats_joins_and_is_removed(self):
        factdex.load(pandas.DataFrame({"id": [1, 2], "name": ["a", "b"]}), name="customer", to="shop.fdx")
        with factdex.update("shop.fdx") as writer:
            writer.add(pandas.DataFrame({"id": [2, None]}), name="sale")
            writer.add(pandas.DataFrame({"id": [3.0]}), name="sale")
            writer.add(pandas.DataFrame({"id": [3.0], "name": ["c"]}), name="customer")
            self.assertEqual(writer.remove("customer(Id, _)", Id=numpy.float64(1)), 1)
        self.assertEqual(list(factdex.open("shop.fdx").query("sale(Id), customer(Id, Name)")), [(2, "b"), (3, "c")])


class Names(harness.FolderTest):
    def test_a_frame_is_matched_by_name_with_a_frame_or_a_file(self):
        with open("t.csv", "w") as file:
            file.write("cust,reg\n1,north\n")
        for first in "t.csv", pandas.DataFrame({"cust": [1], "reg": ["north"]}):
            factdex.load(first, name="t", to="t.fdx", replace=True)
            with factdex.update("t.fdx") as writer:
                writer.add(pandas.DataFrame({"reg": ["south"], "cust": [2]}), name="t")
                writer.add(text="reg,cust\neast,3\n", format="csv", name="t")
            db = factdex.open("t.fdx")
            self.assertEqual(list(db.query("t(C, R)")), [(1, "north"), (2, "south"), (3, "east")])
            self.assertEqual(db.predicates[0].columns, ("cust", "reg"))

    def test_columns_that_do_not_agree_are_refused(self):
        first = pandas.DataFrame({"cust": [1], "reg": ["north"]})
        for other, cause in [(first.rename(columns={"reg": "zone"}), "zone"), (first[["cust"]], "1 column"),
                             (first.assign(cust="x"), "type text")]:
            self.assertRaisesRegex(factdex.InputError, cause, factdex.load, first, other, name="t")

    def test_an_upsert_goes_by_name_and_a_replacement_has_its_own_columns(self):
        factdex.load(pandas.DataFrame({"id": [1, 2], "ok": [True, True]}), name="t", to="t.fdx")
        with factdex.update("t.fdx") as writer:
            writer.add(pandas.DataFrame({"ok": [False, None], "id": [2.0, 3.0]}), name="t", key="id")
        self.assertEqual(list(factdex.open("t.fdx").query("t(I, O)")), [(1, True), (2, False), (3, None)])
        frame = pandas.DataFrame({"Ok": ["true", ""], "Other": [0.5, 1.0]})
        with factdex.update("t.fdx") as writer:
            writer.add(frame[:1], frame[1:], name="t", replace=True)
        assert_frame_equal(everything(factdex.open("t.fdx"), frame).to_pandas(), frame)

    def test_rows_and_unnamed_columns_go_by_position(self):
        first = pandas.DataFrame({"b": [1], "a": [2]})
        db = factdex.load(first, pandas.DataFrame([[3, 4]]), [(5, None)], name="t")
        self.assertEqual((list(db.query("t(B, A)")), db.predicates[0].columns),
                         ([(1, 2), (3, 4), (5, None)], ("b", "a")))


harness.main()
