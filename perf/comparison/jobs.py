"""The jobs of the comparison, their generated data, and timed runs of factdex on them."""

import itertools
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Mapping

from timing import REPEATS, Command, Cost, measure


@dataclass(frozen=True)
class Job:
    name: str
    workload: str
    predicate: str
    peers: tuple[str, ...]
    match: str = "ground"  # as "unifiable", on data where the peers need no occurs check
    goal_count: int | None = None
    compares_load: bool = True


JOBS = {job.name: job for job in [
    Job("triples", "triples", "t/3", ("swi", "duckdb")),
    Job("wide", "wide", "rec/9", ("swi", "duckdb")),
    Job("sums", "sums", "sum/3", ("swi", "duckdb")),
    Job("nested", "nested", "event/4", ("swi",)),
    Job("deep", "deep", "route/1", ("tree",), "unifiable"),
    Job("unifiable", "terms", "eq/2", ("swi", "tree"), "unifiable", 2000),
    Job("instances", "terms", "eq/2", ("tree",), "instances", 2000, compares_load=False),
    Job("generalizations", "terms", "eq/2", ("tree",), "generalizations", 20000, compares_load=False),
    Job("variants", "terms", "eq/2", ("tree",), "variants", compares_load=False),
    Job("triangles", "triangles", "edge/2", ("swi", "duckdb")),
    Job("closure", "closure", "edge/2", ("swi", "duckdb")),
]}


@dataclass(frozen=True)
class Trial:
    """factdex on some facts and goals. Each time is the best of a few runs."""

    factdex: Path
    facts: Path
    goals: Path
    match: str = "ground"
    flags: tuple[str, ...] = ()
    variables: Mapping[str, str] = field(default_factory=dict)

    @property
    def database(self) -> Path:
        return self.facts.with_suffix(".fdx")

    @property
    def counts(self) -> Path:
        return self.facts.with_name("factdex.counts")

    def load_command(self) -> Command:
        return [self.factdex, "load", self.facts, "-o", self.database, "--quiet", *self.flags]

    def query_command(self, *more: str) -> Command:
        match = [] if self.match == "ground" else ["--match", self.match]
        return [self.factdex, "query", self.database, "--batch", self.goals, "--quiet", *match, *self.flags, *more]

    def load(self, repeats: int = REPEATS) -> Cost:
        costs = []
        for _ in range(repeats):
            self.database.unlink(missing_ok=True)
            costs.append(measure(self.load_command(), variables=self.variables))
        return min(costs)

    def count(self, *more: str, repeats: int = REPEATS) -> float:
        command = self.query_command("--count", *more)
        return min(measure(command, self.counts, variables=self.variables).seconds for _ in range(repeats))

    def print_all(self) -> float:
        return min(measure(self.query_command(), variables=self.variables).seconds for _ in range(REPEATS))

    def printed_bytes(self) -> int:
        size = 0
        with subprocess.Popen(self.query_command(), stdout=subprocess.PIPE) as child:
            while child.stdout and (block := child.stdout.read(1 << 20)):
                size += len(block)
        return size


@dataclass(frozen=True)
class Bench:
    """Where the programs and the generated data are."""

    build: Path
    work: Path
    scale: float
    seed: int

    @property
    def factdex(self) -> Path:
        return self.build / "factdex"

    @property
    def folder(self) -> Path:
        return self.work / f"scale-{self.scale:g}-seed-{self.seed}"

    def generate(self, workload: str) -> Path:
        folder = self.folder / workload
        if not (folder / "complete").exists():
            folder.mkdir(parents=True, exist_ok=True)
            measure([self.build / "perf/perf_workloads", workload, str(self.scale), str(self.seed)], folder=folder)
            (folder / "complete").touch()
        return folder

    def trial(self, job: Job) -> Trial:
        folder = self.generate(job.workload)
        goals = folder / "goals.pl"
        if job.goal_count:
            with open(goals) as lines:
                goals = folder / f"goals-{job.goal_count}.pl"
                goals.write_text("".join(itertools.islice(lines, job.goal_count)))
        return Trial(self.factdex, folder / "facts.pl", goals, job.match)
