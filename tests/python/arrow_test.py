"""Tables through Arrow's C data interface. Those that need pyarrow, Polars or DuckDB skip where it is absent."""

import gc
import importlib.util
import unittest
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from random import Random

import harness

harness.require()

import factdex  # noqa: E402
from factdex import Compound  # noqa: E402

ROWS = [(1, 0.5, True, "é", date(2020, 2, 29), datetime(1969, 12, 31, 23, 59, 59, 10), Decimal("-0.05")),
        (None, None, None, None, None, None, None),
        (-2**63, 2.0, False, "", date(1, 1, 1), datetime(9999, 12, 31), Decimal("12345678901234567890123.00"))]
GOAL = "t(A, B, C, D, E, F, G)"


def needs(*modules):
    return unittest.skipUnless(all(map(importlib.util.find_spec, modules)), f"it needs {' and '.join(modules)}")


class Stream:
    """Shows nothing but the stream."""

    def __init__(self, source):
        self.__arrow_c_stream__ = source.__arrow_c_stream__


def through_arrow(answers):
    return factdex.load(Stream(answers), name="t").query(f"t({', '.join(answers.columns)})")


class OwnStreams(harness.FolderTest):
    def test_typed_columns_come_back(self):
        self.assertEqual(list(through_arrow(factdex.load(ROWS, name="t").query(GOAL))), ROWS)

    def test_random_dates_times_and_decimals_keep_their_terms(self):
        random = Random(3)
        rows = [(date.fromordinal(random.randint(1, date.max.toordinal())),
                 datetime(2000, 1, 1, tzinfo=timezone.utc) + timedelta(random.uniform(-7e5, 2e6)),
                 time(random.randrange(24), 0, random.randrange(60), random.choice([0, 1, 500000])),
                 timedelta(microseconds=random.randint(-2**62, 2**62)),
                 Decimal(random.randint(-10**random.randrange(20), 10**20)).scaleb(-random.randrange(9)))
                for _ in range(1000)]
        answers = factdex.load(rows, name="t").query("t(A, B, C, D, E)")
        self.assertEqual(list(through_arrow(answers).terms()), list(answers.terms()))
        self.assertEqual(list(through_arrow(answers)), rows)

    def test_lists_are_lists_and_other_terms_are_their_text(self):
        rows = [([[1], []], Compound("f", "A b"), 1), ([[2, 3]], Compound("g", [1]), "one")]
        self.assertEqual(list(through_arrow(factdex.load(rows, name="t").query("t(A, B, C)"))),
                         [([[1], []], "f('A b')", "1"), ([[2, 3]], "g([1])", "one")])

    def test_a_stream_outlives_its_database_and_may_go_unread(self):
        with factdex.load(ROWS, name="t") as db:
            capsule, _ = db.query(GOAL).__arrow_c_stream__(), db.query(GOAL).__arrow_c_stream__()
        del db, _
        gc.collect()
        source = type("Held", (), {"__arrow_c_stream__": lambda self: capsule})()
        self.assertEqual(list(factdex.load(source, name="t").query(GOAL)), ROWS)
        self.assertRaisesRegex(ValueError, "already", factdex.load, source, name="t")

    def test_a_batch_numbers_its_goals_and_no_answers_make_an_empty_table(self):
        db = factdex.load(harness.FAMILY)
        copy = factdex.load(Stream(db.batch("parent(P, C)", P=["ralph", "anne"])), name="t")
        self.assertEqual((copy.predicates[0].columns, list(copy.query("t(G, C)"))), (("goal", "C"), [(1, "ada")]))
        self.assertEqual(through_arrow(db.query("parent(ralph, C)")).count(), 0)


def sample_table():
    import pyarrow as pa
    columns = {
        "Small": ([1, None, -128], pa.int8()), "Huge": ([2**64 - 1, 0, None], pa.uint64()),
        "Real": ([1.0, None, float("inf")], pa.float32()), "Flag": ([None, True, False], pa.bool_()),
        "Text": (["", None, "true"], pa.string()), "Large": (["a" * 40, "é", None], pa.large_string()),
        "Day": ([date(1969, 12, 31), None, date(2024, 2, 29)], pa.date32()),
        "Moment": ([-1, 0, None], pa.timestamp("ns")), "Zoned": ([0, None, 10**12], pa.timestamp("ms", "Asia/Tokyo")),
        "Clock": ([time(1, 2, 3), None, time(0)], pa.time64("us")), "Span": ([-1, None, 2000], pa.duration("ms")),
        "Price": ([Decimal("1.10"), None, Decimal("-99999999.99")], pa.decimal128(10, 2)),
        "Lists": ([[["a", None, ""], []], None, []], pa.list_(pa.list_(pa.string()))),
        "Days": ([[date(2020, 1, 1)], [None], None], pa.list_(pa.date32()))}
    table = pa.table({name: pa.array(*column) for name, column in columns.items()})
    return table.append_column("Kind", pa.DictionaryArray.from_arrays(pa.array([2, None, 0], "int8"), ["z", "y", "x"],
                                                                      ordered=True))


def everything(db, table):
    return db.query(f"t({', '.join(table.column_names)})")


@needs("pyarrow")
class PyArrow(harness.FolderTest):
    def test_a_dtype_that_pandas_cannot_name_still_gives_its_values(self):
        import pandas
        import pyarrow
        series = pandas.Series([Decimal("1.5")], dtype=pandas.ArrowDtype(pyarrow.decimal128(5, 2)))
        found = factdex.load(pandas.DataFrame({"x": series}), name="t").query("t(X)").to_pandas()
        self.assertEqual(found.X.tolist(), [Decimal("1.5")])

    def test_every_type_comes_back_whole_sliced_and_in_chunks(self):
        import pyarrow
        whole = sample_table()
        for table in whole, whole.slice(1), whole.slice(0, 0), pyarrow.concat_tables([whole.slice(2), whole] * 9):
            back = everything(factdex.load(table, name="t"), table).to_arrow()
            back.validate(full=True)
            self.assertEqual(back.schema, table.schema)
            self.assertTrue(back.equals(table.combine_chunks()) or len(table) == 0)

    def test_rows_are_what_pyarrow_makes_of_the_table(self):
        table = sample_table().drop_columns("Moment")
        self.assertEqual([row._asdict() for row in everything(factdex.load(table, name="t"), table)], table.to_pylist())

    def test_a_column_that_has_no_term_is_named(self):
        import pyarrow
        self.assertRaisesRegex(TypeError, "'blob'", factdex.load, pyarrow.table({"blob": [b"x"]}), name="t")
        far = pyarrow.table({"far": pyarrow.array([2**31 - 1], "date32")})
        self.assertRaisesRegex(ValueError, "'far'.*9999", factdex.load, far, name="t")
        self.assertRaisesRegex(TypeError, "one column", factdex.load, far["far"], name="t")

    def test_a_stream_that_fails_loads_nothing(self):
        import pyarrow
        table = pyarrow.table({"a": [1]})

        def batches():
            yield from table.to_batches()
            raise RuntimeError("cut short")
        reader = pyarrow.RecordBatchReader.from_batches(table.schema, batches())
        self.assertRaisesRegex(OSError, "cut short", factdex.load, reader, name="t", to="t.fdx")
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_parquet_is_written_and_read(self):
        table = sample_table()
        answers = everything(factdex.load(table, name="t"), table)
        answers.to_parquet("t.parquet")
        self.assertEqual(list(everything(factdex.load("t.parquet"), table).terms()), list(answers.terms()))


class Others(harness.FolderTest):
    @needs("polars")
    def test_polars(self):
        import polars
        frame = polars.DataFrame(ROWS, list("ABCDEFG"), orient="row").with_columns(
            D=polars.col("D") + "more than twelve bytes", H=polars.Series(["x", None, "y"], dtype=polars.Categorical),
            I=polars.Series([["short"], None, []]))
        db = factdex.load(frame, name="t")
        back = db.query(f"t({', '.join(frame.columns)})").to_polars()
        self.assertEqual((back.schema, back.rows()), (frame.schema, frame.rows()))
        self.assertEqual(db.batch("t(A, _, _, _, _, _, _, _, _)", A=frame["A"]).counts(), [1, 1, 1])

    @needs("duckdb")
    def test_duckdb(self):
        import duckdb
        answers = factdex.load(ROWS, name="t").query(GOAL)  # noqa: F841
        self.assertEqual(duckdb.sql("select * from answers").fetchall(), ROWS)
        db = factdex.load(duckdb.sql("select range as n, sum(range) over () as total from range(5000)"), name="u")
        self.assertEqual(db.query("u(4999, Total)").first(), (4999 * 2500,))


harness.main()
