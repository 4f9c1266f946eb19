#!/usr/bin/env python3
"""Times a million answers into a DataFrame, from factdex and from an indexed sqlite3 table of the same rows.

usage: ./dev bench python_frames [ANSWERS [SEED]]    (it needs pandas)

Both read a warm file. sqlite3 gets a covering index, a large cache and a mapping, and the faster of two ways to make
the frame. Each time is the best of three, in processor time over all threads, and the frames must be equal.
"""

import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import factdex
import numpy
import pandas
from pages import duration, print_heading, print_row, times
from timing import Result, best_call

TARGET = 3


def best(work: Callable[[], Result]) -> tuple[float, Result]:
    return best_call(work, time.process_time)


def tables(answers: int, seed: int) -> dict[str, pandas.DataFrame]:
    """In each, `answers` of twice as many rows have K = 1."""
    random = numpy.random.default_rng(seed)
    rows = 2 * answers

    def words(distinct: int) -> Any:
        return numpy.array([f"name_{n:x}" for n in random.integers(1 << 40, size=distinct)], object)[
            random.integers(distinct, size=rows)]

    def table(*columns: Any) -> pandas.DataFrame:
        return pandas.DataFrame(dict(zip("KABC", [random.permutation(rows) % 2, *columns])))
    return {"numbers": table(*(random.integers(10**9, size=rows) for _ in range(3))),
            "mixed": table(numpy.arange(rows), words(answers // 10), random.integers(10**5, size=rows) / 100),
            "atoms": table(words(answers), words(200), words(answers))}


def in_sqlite(path: Path, frame: pandas.DataFrame) -> sqlite3.Connection:
    connection = sqlite3.connect(path)
    connection.executescript("pragma cache_size = -1000000; pragma mmap_size = 2000000000; pragma synchronous = off")
    frame.to_sql("t", connection, index=False)
    connection.executescript("create index by_key on t (K, A, B, C); analyze")
    return connection


def frame_from_sqlite(connection: sqlite3.Connection) -> tuple[float, pandas.DataFrame]:
    select = "select A, B, C from t where K = ?"
    return min(best(lambda: pandas.read_sql_query(select, connection, params=(1,))),
               best(lambda: pandas.DataFrame(connection.execute(select, (1,)).fetchall(), columns=list("ABC"))),
               key=lambda outcome: outcome[0])


def report(job: str, ours: float, theirs: float) -> float:
    print_row(job, duration(ours), duration(theirs), times(theirs / ours))
    return theirs / ours


def compare_frames(name: str, db: factdex.Database, connection: sqlite3.Connection) -> float:
    ours, our_frame = best(lambda: db.query("t(K, A, B, C)", K=1).to_pandas())
    theirs, their_frame = frame_from_sqlite(connection)
    pandas.testing.assert_frame_equal(our_frame.sort_values(list("ABC"), ignore_index=True), their_frame)
    return report(f"{len(our_frame):,} answers to a DataFrame: {name}", ours, theirs)


def compare_look_ups(db: factdex.Database, connection: sqlite3.Connection, keys: list[int]) -> None:
    connection.execute("create index by_a on t (A, B, C)")
    theirs, expected = best(lambda: [row for key in keys
                                     for row in connection.execute("select B, C from t where A = ?", (key,))])
    ours, rows = best(lambda: [row for key in keys for row in db.query("t(_, A, B, C)", A=key)])
    assert rows == expected
    report(f"{len(keys):,} look-ups, a `query` each", ours, theirs)
    ours, rows = best(lambda: list(db.batch("t(_, A, B, C)", A=keys)))
    assert [row[1:] for row in rows] == expected
    report("the same in one `batch`, against that loop", ours, theirs)


def main(answers: int = 1_000_000, seed: int = 1) -> int:
    print_heading("Job", "factdex", "sqlite3", "Ratio")
    ratios = []
    for name, frame in tables(answers, seed).items():
        with tempfile.TemporaryDirectory() as folder:
            db = factdex.load(frame, name="t", to=Path(folder, "t.fdx"))
            connection = in_sqlite(Path(folder, "t.sqlite"), frame)
            ratios.append(compare_frames(name, db, connection))
            if name == "mixed":
                compare_look_ups(db, connection, frame.A.sample(answers // 20, random_state=seed).tolist())
    print(f"The least ratio for a DataFrame is {min(ratios):.1f}, and the target is {TARGET}.")
    return 0 if min(ratios) >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
