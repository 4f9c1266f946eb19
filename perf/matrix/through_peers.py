"""The peer of each row, and its time. One that is not installed is left out.

DuckDB works in memory, and SWI-Prolog on its own clauses; both are timed warm, inside their process. SWI-Prolog only
reads what is loaded, and only prints again what is factored. sqlite3 syncs its commit, as factdex does. serdi, E and
gringo are whole processes that read a file and print it again; for serdi that counts as the load and as the dump.
"""

import shutil
import sqlite3
import subprocess
from pathlib import Path

from formats import FORMATS
from tasks import Outcome, Task, timed
from timing import REPEATS, Command, duckdb_seconds, measure

HERE = Path(__file__).resolve().parent
NAMES = {"swipl": "SWI-Prolog", "duckdb": "DuckDB", "eprover": "E"}
TABLES = "".join(f"CREATE TABLE {name} AS FROM read_csv('{name}.csv', header = true, all_varchar = true, "
                 f"names = {list(columns)});" for name, columns in (("t", "sko"), ("root", "s")))


def printed_by(*command: str | Path) -> Outcome | None:
    words = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=True).stdout.split()
    return Outcome(float(words[0]), int(words[1]) if words[1:] else None) if words else None


def in_prolog(file: str, task: Task, *flags: str) -> Outcome | None:
    return printed_by("swipl", "-f", "none", "--no-packs", "-O", "-q", "--stack-limit=8g", *flags, "-g", "main",
                      "-t", "halt", HERE / file, "--", task.operation, task.argument)


def in_duckdb(work: Path | None, setup: str, statement: str, result: str = "") -> Outcome | None:
    """`work` is where it is installed, or None to leave it out."""
    if not work:
        return None
    seconds = duckdb_seconds(work, Path(), [setup, *[statement] * REPEATS,
                                            f"COPY (SELECT {result or 'NULL'}) TO 'result.csv' (HEADER false)"])
    return Outcome(min(seconds[1:-1]), int(Path("result.csv").read_text()) if result else None)


def in_sqlite() -> Outcome:
    connection = sqlite3.connect("changed.sqlite", isolation_level=None)
    connection.executescript("pragma journal_mode = wal; pragma synchronous = full; "
                             "create table if not exists t (s, k, o); create index if not exists by_s on t (s)")
    connection.close()

    def commit() -> int:
        connection = sqlite3.connect("changed.sqlite", isolation_level=None)
        added = connection.execute("insert into t values ('s', 'k', 'o')").rowcount
        connection.close()
        return added
    return timed(commit)


def on_file(task: Task, path: Path, work: Path | None) -> tuple[str, Outcome | None]:
    files = [file for file in sorted(path.iterdir() if path.is_dir() else [path]) if file.suffix[1:] in FORMATS]
    peer = FORMATS[files[0].suffix[1:]].peer if files else "swipl"
    if peer == "duckdb":
        kind = "json" if path.suffix == ".jsonl" else "csv"
        loads = "".join(f"CREATE OR REPLACE TABLE t{n} AS FROM read_{kind}('{file}');" for n, file in enumerate(files))
        copies = "".join(f"COPY t{n} TO 'copied' (FORMAT {kind});" for n in range(len(files)))
        return peer, in_duckdb(work, loads, loads if task.operation == "load" else copies)
    if peer == "swipl":
        return peer, in_prolog("prolog_peer.pl", task._replace(argument=str(path)))
    commands: dict[str, Command] = {
        "serdi": ["serdi", "-b", "-i", "turtle" if path.suffix == ".ttl" else "ntriples", "-o", "ntriples", path],
        "eprover": ["eprover", "--cnf", "--no-preprocessing", path],
        "gringo": ["gringo", "--text", path]}
    if not shutil.which(peer) or (task.operation == "dump" and peer != "serdi"):
        return peer, None
    return peer, Outcome(measure(commands[peer], "copied").seconds, None)


def on_triples(task: Task, work: Path | None) -> tuple[str, Outcome | None]:
    if task.sql:
        result = "(FROM r)" if task.operation == "count" else "(SELECT count(*) FROM r)"
        return "duckdb", in_duckdb(work, TABLES, f"CREATE OR REPLACE TABLE r AS {task.sql}", result)
    if task.operation == "update":
        return "sqlite3", in_sqlite()
    return "swipl", in_prolog("prolog_peer.pl", task)
