#!/usr/bin/env python3
"""Times the load of a TSV without a header by factdex and by DuckDB, in turns, and prints the ratio of the best times.

factdex is timed as a whole process that builds its indexes and syncs its file. DuckDB is timed on one statement that
fills a table in memory. It needs node, and `npm install --prefix FOLDER @duckdb/node-api`.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

DUCKDB = r"""
const [folder, table] = process.argv.slice(1);
const duckdb = require("node:module").createRequire(folder + "/")("@duckdb/node-api");
duckdb.DuckDBInstance.create(":memory:").then(async (instance) => {
  const connection = await instance.connect();
  const start = performance.now();
  await connection.run("CREATE TABLE t AS FROM read_csv($1, delim = '\t', header = false)", [table]);
  const seconds = (performance.now() - start) / 1000;
  const counted = await connection.runAndReadAll("SELECT count(*) FROM t");
  console.log(`${seconds} ${counted.getRows()[0][0]}`);
});
"""


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def time_duckdb(folder: Path, table: Path) -> tuple[float, int]:
    seconds, rows = output("node", "--eval", DUCKDB, folder.resolve(), table).split()
    return float(seconds), int(rows)


def time_factdex(table: Path) -> tuple[float, int]:
    with table.open("rb") as text:
        goal = "t(" + ",".join("_" for _ in text.readline().split(b"\t")) + ")"
    with tempfile.TemporaryDirectory() as scratch:
        database = Path(scratch) / "t.fdx"
        start = time.perf_counter()
        output("factdex", "load", table, "--no-header", "--name", "t", "-o", database)
        seconds = time.perf_counter() - start
        return seconds, int(output("factdex", "query", database, goal, "--count"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("--duckdb", type=Path, required=True, metavar="FOLDER", help="the one that has node_modules")
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    runs = [(time_factdex(args.table), time_duckdb(args.duckdb, args.table)) for _ in range(args.runs)]
    (ours, rows), (theirs, their_rows) = min(run[0] for run in runs), min(run[1] for run in runs)
    if rows != their_rows:
        raise SystemExit(f"factdex has {rows} rows, but DuckDB has {their_rows}")
    print(f"{rows:,} rows: factdex {ours:.3f} s, DuckDB {theirs:.3f} s, {theirs / ours:.2f} times as fast")


if __name__ == "__main__":
    main()
