#!/usr/bin/env python3
"""Questions on a shop's tables beside DuckDB: ranges, text, small joins, groups and rankings.

factdex is a whole process, on a database that `load` made with no flags. DuckDB is timed warm and in process, with a
batch's goals as a table. The answers must agree. A ratio is DuckDB's time over factdex's.
"""

import argparse
import random
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from pages import PERFORMANCE, duration, print_table, replace_table, times
from timing import best_run, duckdb_seconds, measure, parse_flags

START_MS, YEAR_MS = 1_700_000_000_000, 31_536_000_000
SPRING_MS = START_MS + YEAR_MS // 4
COLUMNS = {"customer": "id email country", "product": "sku title category cents",
           "purchase": "id customer time state", "item": "purchase sku quantity"}
Row = tuple[object, ...]
Shop = dict[str, list[Row]]


@dataclass(frozen=True)
class Question:
    """With `draw`, a batch of counted goals, whose parameters are DuckDB's table g(n, a, b). Otherwise one goal."""

    goal: str
    sql: str
    goal_count: int = 1
    draw: Callable[[random.Random, Shop], Row] | None = None


def period(chance: random.Random, _: Shop) -> Row:
    start = START_MS + chance.randrange(YEAR_MS)
    return start, start + chance.randrange(YEAR_MS // 2000)


def prefix(chance: random.Random, shop: Shop) -> Row:
    start = str(chance.choice(shop["customer"])[1])[:chance.randint(4, 7)]
    return start, start + "~"


def word(chance: random.Random, shop: Shop) -> Row:
    return max(str(chance.choice(shop["product"])[1]).split(), key=len)[:7], 0


def shopper(chance: random.Random, shop: Shop) -> Row:
    return chance.choice(shop["customer"])[1], chance.randrange(500, 9000)


QUESTIONS = {
    "ranges": Question("purchase(_, _, T, _), T >= {}, T < {}", "g JOIN purchase ON time >= a AND time < b",
                       5000, period),
    "prefixes": Question("customer(_, E, _), sub_atom(E, 0, _, _, '{}')", "g JOIN customer ON email >= a AND email < b",
                         5000, prefix),
    "words": Question("product(_, T, _, _), once(sub_atom(T, _, _, _, '{}'))", "g JOIN product ON contains(title, a)",
                      2000, word),
    "baskets": Question(
        "customer(C, '{}', _), purchase(P, C, _, paid), item(P, S, _), product(S, _, _, Cents), Cents > {}",
        "g JOIN customer c ON email = a JOIN purchase p ON p.customer = c.id AND state = 'paid' "
        "JOIN item ON item.purchase = p.id JOIN product r ON r.sku = item.sku AND cents > b", 200_000, shopper),
    "revenue": Question(
        "aggregate(sum(_Q * _Cents), _C^_E^_P^_T^_S^_N^(customer(_C, _E, Country), purchase(_P, _C, _T, paid), "
        "item(_P, _S, _Q), product(_S, _N, Category, _Cents)), Sum)",
        "SELECT country, category, sum(quantity * cents) FROM customer c JOIN purchase p ON p.customer = c.id "
        "JOIN item ON item.purchase = p.id JOIN product USING (sku) WHERE state = 'paid' GROUP BY ALL"),
    "ranking": Question("limit(20, order_by([desc(N), asc(S)], aggregate(sum(_Q), _P^item(_P, S, _Q), N)))",
                        "SELECT sum(quantity) AS n, sku FROM item GROUP BY sku ORDER BY n DESC, sku LIMIT 20"),
    "buyers": Question(
        "product('SKU-000000', _, Category, _), "
        "aggregate_all(count, _C, (product(_K, _, Category, _), item(_P, _K, _), purchase(_P, _C, _, _)), N)",
        "SELECT category, count(DISTINCT customer) FROM product JOIN item USING (sku) JOIN purchase ON purchase = id "
        "WHERE category = (SELECT category FROM product WHERE sku = 'SKU-000000') GROUP BY ALL"),
    "lapsed": Question(
        f"customer(C, _, _), \\+ (purchase(_, C, _T, _), _T > {SPRING_MS})",
        f"SELECT id FROM customer c WHERE NOT EXISTS (FROM purchase WHERE customer = c.id AND time > {SPRING_MS})"),
}


def write_rows(path: Path, rows: Iterable[Row]) -> None:
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def make_shop(chance: random.Random, scale: float) -> Shop:
    """Keys are sparse, and a few customers and products are most of the trade."""
    syllables = [start + vowel + end for start in "bcdfglmnprstv" for vowel in "aeiou" for end in ("", "n", "r", "s")]
    words = ["".join(chance.choices(syllables, k=chance.randint(2, 4))) for _ in range(8000)]
    ids = chance.sample(range(10**8, 10**9), int(200_000 * scale))
    shop: Shop = {
        "customer": [(number, f"{chance.choice(words)}.{chance.choice(words)}{n}@example.org",
                      f"land{int(40 ** chance.random())}") for n, number in enumerate(ids)],
        "product": [(f"SKU-{n:06}", " ".join(chance.choices(words, k=chance.randint(3, 9))),
                     f"aisle{chance.randrange(25)}", chance.randint(99, 9999)) for n in range(len(ids))],
        "purchase": [(n * 7 + 5_000_000_000, ids[int(len(ids) * chance.random() ** 2)],
                      START_MS + chance.randrange(YEAR_MS), chance.choice(["paid"] * 8 + ["open", "returned"]))
                     for n in range(5 * len(ids))]}
    shop["item"] = [(purchase[0], shop["product"][int(len(ids) * chance.random() ** 3)][0], chance.randint(1, 9))
                    for purchase in shop["purchase"] for _ in range(chance.randint(1, 5))]
    return shop


def ask_duckdb(question: Question, work: Path, folder: Path) -> tuple[float, list[str]]:
    files, sql = {table: (f"facts/{table}.facts", names) for table, names in COLUMNS.items()}, question.sql
    if question.draw:
        files["g"] = ("parameters.tsv", "n a b")
        sql = f"SELECT coalesce(k, 0) FROM g LEFT JOIN (SELECT n, count(*) k FROM {sql} GROUP BY n) USING (n) " \
              "ORDER BY n"
    loads = "".join(f"CREATE TABLE {table} AS FROM read_csv('{path}', delim = '\t', header = false, "
                    f"names = {names.split()});" for table, (path, names) in files.items())
    seconds = duckdb_seconds(work, folder, [loads, *[f"CREATE OR REPLACE TABLE result AS {sql}"] * 2,
                                            "COPY result TO 'result.tsv' (DELIMITER '\t', HEADER false)"])
    return min(seconds[1:3]), (folder / "result.tsv").read_text().splitlines()


def named_columns(lines: list[str]) -> list[str]:
    """The rows below the header, without the columns whose names start with an underscore."""
    kept = [i for i, name in enumerate(lines[0].split("\t")) if not name.startswith("_")]
    return ["\t".join(line.split("\t")[i] for i in kept) for line in lines[1:]]


def compare(name: str, shop: Shop, folder: Path, options: argparse.Namespace) -> list[str]:
    question, chance = QUESTIONS[name], random.Random(options.seed)
    asking, count = [question.goal, "--format", "tsv"], max(1, int(question.goal_count * min(options.scale, 1)))
    if question.draw:
        drawn = [question.draw(chance, shop) for _ in range(count)]
        write_rows(folder / "parameters.tsv", ((n, *row) for n, row in enumerate(drawn)))
        (folder / "goals.pl").write_text("".join(question.goal.format(*row) + ".\n" for row in drawn))
        asking = ["--batch", "goals.pl", "--count"]
    cost, lines = best_run(["factdex", "query", "shop.fdx", "--quiet", *asking], folder)
    row = [f"`{name}`", f"{count:,}", duration(cost.seconds)]
    if not options.skip:
        seconds, wanted = ask_duckdb(question, options.work, folder)
        if lines != wanted if question.draw else sorted(named_columns(lines)) != sorted(wanted):
            sys.exit(f"{name}: the answers differ from DuckDB's; see {folder}")
        row += [duration(seconds), times(seconds / cost.seconds)]
    return row


def main() -> None:
    options = parse_flags(__doc__, QUESTIONS, "duckdb")
    folder, shop = options.folder / "shop", make_shop(random.Random(options.seed), options.scale)
    (folder / "facts").mkdir(parents=True, exist_ok=True)
    for name, rows in shop.items():
        write_rows(folder / f"facts/{name}.facts", rows)
    measure(["factdex", "load", "facts", "-o", "shop.fdx", "--force", "--quiet"], folder=folder)
    heading = ["Question", "Goals", "factdex", *["DuckDB", "Ratio"] * (not options.skip)]
    table = print_table(heading, (compare(name, shop, folder, options) for name in options.jobs))
    if not options.skip and options.is_whole:
        replace_table(PERFORMANCE, "questions", table)


if __name__ == "__main__":
    main()
