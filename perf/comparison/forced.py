"""`auto`, on the database that `load` writes, against each method when it is stored and forced."""

import itertools
import json
import math
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from jobs import Bench, Job, Trial
from pages import Table, duration, times
from timing import index_methods, measure

HEADING = ["Goals", "`auto`", "Best forced", "Its time", "`auto` / best"]
SAMPLED_GOALS, INDEXED_CLAUSES = 50000, 64
BUILD_MEMORY, BUILD_SECONDS = "3G", 10
HERE = Path(__file__).resolve().parent


def with_stored(trial: Trial, predicates: list[str], method: str) -> Trial | None:
    """The trial on a copy of its database that has the index; None if that is too large, or too slow to build."""
    copy = replace(trial, facts=trial.facts.with_stem("forced"))
    shutil.copy(trial.database, copy.database)
    try:
        for predicate in predicates if method != "scan" else []:
            subprocess.run([trial.factdex, "index", copy.database, predicate, method, "--memory", BUILD_MEMORY],
                           check=True, capture_output=True, timeout=BUILD_SECONDS)
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        return None
    return copy


def forced_seconds(trial: Trial, method: str, auto_seconds: float, auto_counts: str) -> float:
    """Infinite if the method is too slow to be the best."""
    try:
        subprocess.run(trial.query_command("--count", "--index", method), capture_output=True,
                       timeout=3 * auto_seconds + 0.2)
    except subprocess.TimeoutExpired:
        return math.inf
    seconds = trial.count("--index", method)
    if trial.counts.read_text() != auto_counts:
        sys.exit(f"{method} and auto differ on {trial.goals}")
    return seconds


def rows_of(trials: dict[str, Trial], predicates: list[str]) -> Table:
    """The trials share their facts, so each index is built once."""
    first = next(iter(trials.values()))
    first.load(repeats=1)
    autos = {name: (trial.count(), trial.counts.read_text()) for name, trial in trials.items()}
    best = {name: (math.inf, "") for name in trials}
    for method in [*index_methods(), "scan"]:
        if stored := with_stored(first, predicates, method):
            for name, trial in trials.items():
                seconds = forced_seconds(replace(trial, facts=stored.facts), method, *autos[name])
                best[name] = min(best[name], (seconds, method))
    print(f"{', '.join(trials)}: done", file=sys.stderr, flush=True)
    rows = []
    for name, (seconds, method) in best.items():
        # Timed again, since the machine's speed may have drifted.
        auto = min(autos[name][0], trials[name].count())
        forced = [f"`{method}`", duration(seconds), times(auto / seconds)] if seconds < math.inf else ["none", "", ""]
        rows.append([f"`{name}`", duration(auto), *forced])
    return rows


def on_jobs(bench: Bench, jobs: list[Job]) -> Table:
    table = [HEADING]
    for _, group in itertools.groupby(jobs, lambda job: job.workload):
        alike = list(group)
        table += rows_of({job.name: bench.trial(job) for job in alike}, [alike[0].predicate])
    return table


def larger_predicates(trial: Trial) -> list[str]:
    """A forced method is built in memory for the others, which takes no time to speak of."""
    info = subprocess.run([trial.factdex, "info", trial.database, "--format", "json"], check=True, capture_output=True)
    return [f"{each['name']}/{each['arity']}" for each in json.loads(info.stdout)["predicates"]
            if each["clauses"] >= INDEXED_CLAUSES and each["arity"]]


def on_inputs(bench: Bench, inputs: list[Path]) -> Table:
    """Each input is a file or a folder. The goals are its facts, with random parts made variables."""
    table = [HEADING]
    folder = bench.folder / "sampled"
    folder.mkdir(parents=True, exist_ok=True)
    trial = Trial(bench.factdex, folder / "facts.pl", folder / "goals.pl")
    for path in inputs:
        measure([bench.factdex, "dump", path, "--quiet", "--skip-errors"], trial.facts)
        measure(["swipl", HERE / "sample_goals.pl", "--", trial.facts, str(SAMPLED_GOALS), str(bench.seed)],
                trial.goals)
        trial.load(repeats=1)
        table += rows_of({path.name: trial}, larger_predicates(trial))
    return table
