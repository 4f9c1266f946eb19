#!/usr/bin/env python3
"""Times a join, a group-by and a top ten against pandas, from frames that are loaded to a frame out.

usage: ./dev bench python_pandas [ROWS [SEED]]    (it needs pandas)

Each time is the best of a few, by the clock, and the frames must be equal. There is a customer for every ten sales.
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import factdex
import numpy
import pandas
from pages import print_heading, print_row
from timing import best_call

Work = Callable[[], pandas.DataFrame]


class Job(NamedTuple):
    name: str
    goal: str
    in_pandas: Work


def frames(rows: int, seed: int, has_text_keys: bool) -> tuple[pandas.DataFrame, pandas.DataFrame]:
    random = numpy.random.default_rng(seed)
    keys = random.permutation(rows // 10)
    ids = pandas.Series([f"customer_{key:x}" for key in keys] if has_text_keys else keys)
    regions = pandas.Series([f"region_{number}" for number in range(50)])
    return (pandas.DataFrame({"Id": numpy.arange(rows), "Customer": ids.sample(rows, replace=True, random_state=random)
                              .reset_index(drop=True), "Amount": random.integers(10**7, size=rows) / 100}),
            pandas.DataFrame({"Customer": ids, "Region": regions.sample(len(ids), replace=True, random_state=random)
                              .reset_index(drop=True)}))


def jobs(sales: pandas.DataFrame, customers: pandas.DataFrame) -> list[Job]:
    return [Job("join", "sale(Id, Customer, Amount), customer(Customer, Region)",
                lambda: sales.merge(customers, on="Customer")),
            Job("group-by", "aggregate(sum(_A), _I^sale(_I, Customer, _A), Amount)",
                lambda: sales.groupby("Customer", as_index=False).Amount.sum()),
            Job("top ten", "limit(10, order_by([desc(Amount)], sale(Id, Customer, Amount)))",
                lambda: sales.nlargest(10, "Amount")[["Amount", "Id", "Customer"]])]


def in_order(frame: pandas.DataFrame) -> pandas.DataFrame:
    return frame.sort_values(list(frame.columns), ignore_index=True)


def main(rows: int = 1_000_000, seed: int = 1) -> int:
    print(f"{rows:,} sales; pandas {pandas.__version__}\n")
    print_heading("Job", "Keys", "factdex", "pandas", "Gain")
    gains = []
    for keys in "integers", "text":
        sales, customers = frames(rows, seed, keys == "text")
        db = factdex.load(tables={"sale": sales, "customer": customers})
        for job in jobs(sales, customers):
            (ours, found), (theirs, expected) = best_call(db.query(job.goal).to_pandas), best_call(job.in_pandas)
            pandas.testing.assert_frame_equal(in_order(found), in_order(expected))
            gains.append(theirs / ours)
            print_row(job.name, keys, f"{ours * 1e3:.1f} ms", f"{theirs * 1e3:.1f} ms", f"{gains[-1]:.1f}×")
    return min(gains) < 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
