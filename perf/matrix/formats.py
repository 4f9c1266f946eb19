"""The same sales in each format, with the format that they are dumped in and the peer that reads them."""

import json
import random
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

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


def generate(path: Path, rows: int, seed: int) -> None:
    chance = random.Random(seed)
    words = ["".join(chance.choices("etaoinshrdlu", k=chance.randint(3, 9))) for _ in range(300)]
    kind = FORMATS[path.suffix[1:]]
    with path.open("w") as text:
        text.write(kind.opening)
        for number in range(rows):
            sale = Sale(number, f"c{chance.randrange(rows // 10 + 1)}", chance.randrange(100000) / 100,
                        ", ".join(chance.choices(words, k=2)))
            text.write(kind.line(sale) + "\n")
