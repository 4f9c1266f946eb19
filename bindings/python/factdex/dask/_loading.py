"""Loading in two rounds. A task for each input deals its clauses into a spill file, by shard, without storing more than
the reader needs. Then a task for each shard reads its pieces of those files, in the order of the inputs, and writes a
database."""

from __future__ import annotations

import errno
import os
import shutil
import struct
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace as changed
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from .. import _native
from .._database import Database, Predicate, most_general
from .._errors import InputError, diverted_reports
from .._inputs import Reading
from .._requests import positive
from .._terms import Compound, to_text
from .._writer import create
from ._layout import MANIFEST, Indicator, Layout, indicator_text
from ._shards import Shards
from ._tasks import check_client, memory_for_task, run

if TYPE_CHECKING:
    from distributed import Client

_SPILL_BYTES = 8 << 20
_ALL_SHARDS = -1

Piece = tuple[int, int]  # an offset in a spill file, and a size
Columns = list[tuple[str | None, str | None]]  # names and types, if the predicate is a table


@dataclass(frozen=True)
class _Plan:
    work: Path
    shards: int
    keys: dict[Indicator, int]
    replicated: frozenset[Indicator]
    reading: Reading
    skip_errors: bool

    def key(self, predicate: Predicate) -> int | None:
        indicator = predicate.name, predicate.arity
        if predicate.has_rules or predicate.is_tabled or predicate.arity == 0 or indicator in self.replicated:
            return None
        return self.keys.get(indicator, 0)


@dataclass
class _Spill:
    """What the first round made of one input."""

    source: str
    path: str
    pieces: list[list[Piece]]  # by shard
    declarations: str = ""
    keys: dict[Indicator, int | None] = field(default_factory=dict)
    columns: dict[Indicator, Columns] = field(default_factory=dict)
    dealt: set[Indicator] = field(default_factory=set)  # by their keys


def _fault(spill: _Spill, message: str, hint: str) -> InputError:
    error = InputError(message)
    error.file, error.hint = spill.source, hint
    return error


# ---- On the workers ----

def _declarations(db: Database, scratch: Path) -> str:
    """What is left of a dump when every clause is gone."""
    writer = db.extend(threads=1)
    for predicate in db.predicates:
        writer.remove(most_general(predicate.name, predicate.arity))
    writer.commit().dump(scratch)
    return scratch.read_text("utf-8")


def _deal_stored(db: Database, plan: _Plan, dealer: _native.Dealer, spill: _Spill) -> None:
    for predicate, row in zip(db.predicates, db._rows):
        indicator, key = (predicate.name, predicate.arity), plan.key(predicate)
        spill.keys[indicator], spill.columns[indicator] = key, [one[:2] for one in row[5]]
        spill.dealt |= set() if key is None else {indicator}
        cursor = db._prepare(db.query(most_general(*indicator), match="instances")._request)
        open_fact = _native.deal_answers(dealer, cursor, _ALL_SHARDS if key is None else key)
        if open_fact is not None:
            raise _fault(spill, f"the key of {to_text(open_fact):.200} has a variable, so no one shard can own it",
                         "choose another argument with keys=, or use replicate=")


def _split_input(source: str, plan: _Plan) -> _Spill:
    reports = diverted_reports.get()
    assert reports is not None
    try:
        spill = _deal_input(source, plan, True)
    except ValueError:
        # Its directives may need its facts. Any other such error comes again.
        reports.clear()
        spill = _deal_input(source, plan, False)
    # Another input may define it.
    reports[:] = [report for report in reports if b"which nothing defines" not in report[2]]
    return spill


def _deal_input(source: str, plan: _Plan, while_reading: bool) -> _Spill:
    # A name of its own keeps a second attempt apart from what a dead worker left.
    folder = Path(tempfile.mkdtemp(dir=plan.work))
    spill = _Spill(source, str(folder / "spill"), [[] for _ in range(plan.shards)])
    keys = {**plan.keys, **dict.fromkeys(plan.replicated, _ALL_SHARDS)}
    with open(spill.path, "wb") as file:
        dealer = _native.dealer_create(file.fileno(), plan.shards, _SPILL_BYTES)
        with create(skip_errors=plan.skip_errors, threads=1, memory=memory_for_task()) as writer:
            if while_reading:
                _native.deal_while_reading(dealer, writer._handle, [(*name, keys[name]) for name in keys])
            writer.add(source, **plan.reading._asdict())
            db = writer.commit()
        later, taken = _native.dealer_flush(dealer)
        _deal_stored(db, plan, dealer, spill)
        # Of a predicate that was dealt in both ways, only the first fact was stored.
        for shard, offset, size in struct.iter_unpack("=3q", _native.dealer_flush(dealer)[0] + later):
            for pieces in spill.pieces if shard == _ALL_SHARDS else [spill.pieces[shard]]:
                pieces.append((offset, size))
    spill.dealt.update(taken)
    spill.declarations = _declarations(db, folder / "declarations.pl")
    return spill


def _build_shard(path: Path, spills: list[tuple[str, list[Piece]]], declarations: list[str]) -> None:
    with create(path, replace=True, threads=1, memory=memory_for_task()) as writer:
        for text in declarations:
            writer.add(text=text, format="prolog")
        for spill_path, pieces in spills:
            with open(spill_path, "rb") as file:
                for offset, size in pieces:
                    file.seek(offset)
                    facts = file.read(size)
                    if len(facts) < size:
                        raise OSError(errno.EIO, "a spill file is cut short", spill_path)
                    _native.add_packed(writer._handle, facts)


# ---- On the client ----

def _indicator(text: str) -> Indicator:
    name, slash, arity = text.rpartition("/")
    if not slash or not arity.isdecimal():
        raise ValueError(f"a predicate is named as in edge/2, not {text!r}")
    return name, int(arity)


def _keys_of(keys: Mapping[str, int]) -> dict[Indicator, int]:
    for text, argument in keys.items():
        if argument not in range(1, _indicator(text)[1] + 1):
            raise ValueError(f"{text} has no argument {argument!r}: they are numbered from 1")
    return {_indicator(text): int(argument) - 1 for text, argument in keys.items()}


def _column_traits(spill: _Spill) -> Iterator[tuple[str, str, str]]:
    for indicator, columns in spill.columns.items():
        for number, (name, kind) in enumerate(columns, 1):
            column = f"column {number} of {indicator_text(indicator)}"
            if name:
                yield column, "name", name
            if kind and kind != "empty":
                yield column, "type", kind


def _check_tables(spills: list[_Spill]) -> None:
    """Each input was judged alone, so 7 in one could be '7' in another, or their columns could be in other orders."""
    seen: dict[tuple[str, str], tuple[str, str]] = {}
    for spill in spills:
        for column, trait, value in _column_traits(spill):
            first, source = seen.setdefault((column, trait), (value, spill.source))
            if value != first:
                raise _fault(spill, f"{column} has the {trait} {value}, but in {source} it has the {trait} {first}",
                             "give all of the tables the same header, or set header= and types=")


def _check_declarations(spills: list[_Spill]) -> None:
    for spill in spills:
        if any(line.startswith((":- unordered(", ":-(unordered(")) for line in spill.declarations.splitlines()):
            raise _fault(spill, "terms with unordered arguments cannot be sharded, since equal keys may differ",
                         "store their arguments in one order, and drop the declaration")


def _split_inputs(client: Client, sources: list[str], plan: _Plan) -> list[_Spill]:
    spills = list(run(client, "split", [partial(_split_input, source, plan) for source in sources]))
    # A predicate's rules may come after its facts, or in another input.
    replicated = frozenset(indicator for spill in spills for indicator, key in spill.keys.items() if key is None)
    stale = [number for number, spill in enumerate(spills) if spill.dealt & replicated]
    jobs = [partial(_split_input, sources[number], changed(plan, replicated=replicated)) for number in stale]
    for number, spill in zip(stale, list(run(client, "split", jobs, announces=False))):
        spills[number] = spill
    return spills


def _final_keys(spills: list[_Spill], plan: _Plan) -> dict[Indicator, int | None]:
    keys = {indicator: key for spill in spills for indicator, key in spill.keys.items()}
    for indicator in [*plan.keys, *plan.replicated]:
        if indicator not in keys:
            raise ValueError(f"no input has {indicator_text(indicator)}")
        if indicator in plan.keys and keys[indicator] is None:
            raise ValueError(f"{indicator_text(indicator)} takes no key: it is replicated, is tabled or has rules")
    return keys


def _fill(client: Client, sources: list[str], plan: _Plan, layout: Layout) -> Layout:
    spills = _split_inputs(client, sources, plan)
    _check_tables(spills)
    _check_declarations(spills)
    keys = _final_keys(spills, plan)
    # A shard that gets no fact of a predicate must still know it.
    known = "".join(f":- dynamic({to_text(Compound('/', *indicator))}).\n" for indicator in keys)
    declarations = list(dict.fromkeys([known, *(spill.declarations for spill in spills)]))
    list(run(client, "build", [
        partial(_build_shard, layout.path(shard), [(spill.path, spill.pieces[shard]) for spill in spills], declarations)
        for shard in range(layout.shards)]))
    return changed(layout, keys={indicator: key for indicator, key in keys.items() if key is not None})


def load(client: Client, *inputs: str | os.PathLike[str], to: str | os.PathLike[str], shards: int | None = None,
         keys: Mapping[str, int] | None = None, replicate: Iterable[str] = (), replace: bool = False,
         name: str | None = None, format: str | None = None, encoding: str | None = None, delimiter: str | None = None,
         quote: str | None = None, types: str | None = None, header: bool | None = None,
         missing: str | Iterable[str] | None = None, base: str | None = None,
         skip_errors: bool = False) -> Shards:
    """Loads files or folders, a task for each, into shards in the folder `to`. Every machine must see these paths.

    A fact goes to the shard that its key picks: its first argument, or the one (from 1) that `keys` gives for its
    "name/arity". The predicates in `replicate`, and those that are tabled or have rules, go to every shard.
    `shards` defaults to the number of threads in the cluster. The other options are those of `factdex.load`.
    """
    check_client(client)
    folder, sources = Path(to).absolute(), [os.path.abspath(source) for source in inputs]
    if isinstance(replicate, str):
        raise TypeError(f"replicate takes a list, as in [{replicate!r}]")
    old = Layout.read(folder) if (folder / MANIFEST).exists() else None
    if old and not replace:
        raise FileExistsError(errno.EEXIST, "there are shards already; replace=True would replace them", str(folder))
    shards = positive("shards", shards, 20) or sum(client.nthreads().values())
    if not shards:
        raise ValueError("the cluster has no workers yet, so say how many shards to make")
    layout = Layout(folder, Layout.new_generation(), shards, {})
    reading = Reading(format, encoding, name, delimiter, quote, types, header, missing, base).checked()
    plan = _Plan(folder / layout.generation / "work", shards, _keys_of(keys or {}),
                 frozenset(map(_indicator, replicate)), reading, skip_errors)
    plan.work.mkdir(parents=True)
    try:
        layout = _fill(client, sources, plan, layout)
        shutil.rmtree(plan.work, ignore_errors=True)
    except BaseException:
        shutil.rmtree(folder / layout.generation, ignore_errors=True)
        raise
    layout.publish()
    if old:
        shutil.rmtree(folder / old.generation, ignore_errors=True)
    return Shards(client, layout)
