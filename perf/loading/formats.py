#!/usr/bin/env python3
"""Times the load and the dump of each format beside a peer.

factdex is timed as a whole process; a load builds its indexes and syncs its file. DuckDB is timed on one statement that
fills or copies a table in memory. The other peers are whole processes: SWI-Prolog only reads the terms, and serdi, E
and gringo read the file and print it again. For serdi that counts as both the load and the dump.
A peer that is not installed is left out.
"""

import argparse
import json
import random
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from cpu_time import print_heading, print_row
from timing import REPEATS, Command, add_work_flag, duckdb_seconds, measure

READ_TERMS = "open('{}', read, S), repeat, read(S, T), T == end_of_file, !"
PREFIX = "http://example.org/shop/"


@dataclass
class Sale:
    number: int
    client: str
    price: float
    note: str


def triples(sale: Sale, iri: Callable[[str], str], joint: str) -> str:
    subject = iri(f"sale{sale.number}")
    pairs = [f"{iri('client')} {iri(sale.client)}", f'{iri("note")} "{sale.note}"@en',
             f'{iri("price")} "{sale.price}"^^<http://www.w3.org/2001/XMLSchema#decimal>']
    return f"{subject} {joint.format(subject).join(pairs)} ."


@dataclass
class Format:
    line: Callable[[Sale], str]
    written_as: str
    peer: str
    opening: str = ""


FORMATS = {
    "pl": Format(lambda s: f"sale({s.number}, {s.client}, {s.price}, '{s.note}').", "prolog", "swipl"),
    "csv": Format(lambda s: f'{s.number},{s.client},{s.price},"{s.note}"', "csv", "duckdb", "id,client,price,note\n"),
    "tsv": Format(lambda s: f"{s.number}\t{s.client}\t{s.price}\t{s.note}", "tsv", "duckdb",
                  "id\tclient\tprice\tnote\n"),
    "facts": Format(lambda s: f"{s.number}\t{s.client}\t{s.price}\t{s.note}", "facts", "duckdb"),
    "jsonl": Format(lambda s: json.dumps(vars(s)), "jsonl", "duckdb"),
    "nt": Format(lambda s: triples(s, lambda name: f"<{PREFIX}{name}>", " .\n{} "), "ntriples", "serdi"),
    "ttl": Format(lambda s: triples(s, lambda name: f":{name}", " ;\n  "), "ntriples", "serdi",
                  f"@prefix : <{PREFIX}> .\n"),
    "p": Format(lambda s: f"cnf(c{s.number}, axiom, ~sold(X, {s.client}) | owes(f(X), n{s.number % 999})).", "prolog",
                "eprover"),
    "lp": Format(lambda s: f'sale({s.number}, {s.client}, {int(s.price)}, "{s.note}").', "prolog", "gringo"),
}


def generate(path: Path, rows: int) -> None:
    chance = random.Random(24)
    words = ["".join(chance.choices("etaoinshrdlu", k=chance.randint(3, 9))) for _ in range(300)]
    kind = FORMATS[path.suffix[1:]]
    with path.open("w") as text:
        text.write(kind.opening)
        for number in range(rows):
            sale = Sale(number, f"c{chance.randrange(rows // 10 + 1)}", chance.randrange(100000) / 100,
                        ", ".join(chance.choices(words, k=2)))
            text.write(kind.line(sale) + "\n")


def time_factdex(path: Path, scratch: Path) -> list[float]:
    database, written_as = scratch / "t.fdx", FORMATS[path.suffix[1:]].written_as
    database.unlink(missing_ok=True)
    return [measure(["factdex", "load", path, "-o", database, "--quiet"]).seconds,
            measure(["factdex", "dump", database, "--format", written_as], scratch / "dumped").seconds]


def time_peer(path: Path, scratch: Path, work: Path) -> list[float]:
    """The load, and the dump if the peer has one; nothing if it is not installed."""
    peer = FORMATS[path.suffix[1:]].peer
    if peer == "duckdb" and shutil.which("node"):
        kind = "json" if path.suffix == ".jsonl" else "csv"
        return duckdb_seconds(work, scratch, [f"CREATE TABLE t AS FROM read_{kind}('{path}')",
                                              f"COPY t TO 'copied' (FORMAT {kind})"])
    commands: dict[str, Command] = {
        "swipl": ["swipl", "-g", READ_TERMS.format(path), "-t", "halt"],
        "serdi": ["serdi", "-b", "-i", "turtle" if path.suffix == ".ttl" else "ntriples", "-o", "ntriples", path],
        "eprover": ["eprover", "--cnf", "--no-preprocessing", path],
        "gringo": ["gringo", "--text", path]}
    if peer not in commands or not shutil.which(peer):
        return []
    return [measure(commands[peer], scratch / "copied").seconds] * (2 if peer == "serdi" else 1)


def compare(path: Path, scratch: Path, args: argparse.Namespace) -> None:
    runs = [(time_factdex(path, scratch), time_peer(path, scratch, args.work)) for _ in range(args.runs)]
    ours, theirs = ([min(times) for times in zip(*side)] for side in zip(*runs))
    ratios = [f"{their / our:.1f}" for our, their in zip(ours, theirs)] + ["", ""]
    print_row(path.name, f"{path.stat().st_size / 1e6:.1f}", FORMATS[path.suffix[1:]].peer, f"{ours[0]:.3f}", ratios[0],
              f"{ours[1]:.3f}", ratios[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", default=list(FORMATS), help="files, or the endings of files to generate")
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--runs", type=int, default=REPEATS)
    add_work_flag(parser)
    args = parser.parse_args()
    print_heading("File", "MB", "Peer", "Load, s", "Times as fast", "Dump, s", "Times as fast")
    with tempfile.TemporaryDirectory() as scratch:
        for name in args.inputs:
            path = Path(scratch) / f"sale.{name}" if name in FORMATS else Path(name).resolve()
            if name in FORMATS:
                generate(path, args.rows)
            compare(path, Path(scratch), args)


if __name__ == "__main__":
    main()
