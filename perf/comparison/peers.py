"""factdex beside SWI-Prolog, DuckDB and a discrimination tree: equal counts, and the ratios of the times."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Collection

from jobs import Bench, Job, Trial
from pages import Table, duration, times
from timing import Command, install_duckdb, measure

HERE = Path(__file__).resolve().parent
PEER_NAMES = {"swi": "SWI-Prolog", "duckdb": "DuckDB", "tree": "tree"}


@dataclass(frozen=True)
class Times:
    name: str
    load: float
    batch: float


@dataclass(frozen=True)
class Result:
    job: Job
    ours: Times
    peers: list[Times]
    size_over_text: float

    @property
    def batch_peer(self) -> Times:
        return min(self.peers, key=lambda peer: peer.batch)

    @property
    def load_peer(self) -> Times:
        return min(self.peers, key=lambda peer: peer.load)

    @property
    def batch_ratio(self) -> float:
        return self.batch_peer.batch / self.ours.batch

    @property
    def load_ratio(self) -> float | None:
        return self.load_peer.load / self.ours.load if self.job.compares_load else None


def peer_command(peer: str, bench: Bench, job: Job, trial: Trial, counts: Path) -> Command:
    if peer == "swi":
        return ["swipl", "-O", HERE / "swi_peer.pl", "--", trial.facts, trial.goals, counts, job.match]
    if peer == "tree":
        return [bench.build / "perf/perf_tree_peer", trial.facts, trial.goals, counts, job.match]
    install_duckdb(bench.work)
    return ["node", HERE / "duckdb_peer.mjs", bench.work, job.workload, counts]


def run_peer(peer: str, bench: Bench, job: Job, trial: Trial) -> Times:
    folder = trial.facts.parent
    measure(peer_command(peer, bench, job, trial, folder / "peer.counts"), folder / "peer.json", folder)
    if (folder / "peer.counts").read_text() != trial.counts.read_text():
        sys.exit(f"{job.name}: the counts differ from {PEER_NAMES[peer]}'s; see {folder}")
    figures = json.loads((folder / "peer.json").read_text())
    return Times(PEER_NAMES[peer], figures["load"], min(figures["cold"], figures["warm"]))


def compare(bench: Bench, job: Job, skipped: Collection[str]) -> Result:
    trial = bench.trial(job)
    ours = Times("factdex", trial.load().seconds, trial.count())
    peers = [run_peer(peer, bench, job, trial) for peer in job.peers if peer not in skipped]
    if not peers:
        sys.exit(f"{job.name}: every peer is skipped")
    print(f"{job.name}: the counts agree", file=sys.stderr, flush=True)
    return Result(job, ours, peers, trial.database.stat().st_size / trial.facts.stat().st_size)


def row_of(result: Result) -> list[str]:
    row = [f"`{result.job.name}`", duration(result.ours.batch),
           f"{result.batch_peer.name} {duration(result.batch_peer.batch)}", f"**{times(result.batch_ratio)}**"]
    if result.load_ratio is None:
        return row + [""] * 4
    return row + [duration(result.ours.load), f"{result.load_peer.name} {duration(result.load_peer.load)}",
                  f"**{times(result.load_ratio)}**", f"{result.size_over_text:.2f}"]


def table_of(results: list[Result]) -> Table:
    heading = ["Job", "Batch", "Fastest peer", "Ratio", "Load", "Fastest peer", "Ratio", "File / text"]
    return [heading, *map(row_of, results)]
