"""`auto`, on the database that `load` writes, against each method when it is stored and forced."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from jobs import Bench, Job, Trial, measure
from pages import Table, duration, times

METHODS = ["keys", "first-argument", "codewords", "selector", "selector-counts", "paths", "coordinates", "net",
           "automaton", "suffix-tree", "factoring", "scan"]
HEADING = ["Goals", "`auto`", "Best forced", "Its time", "`auto` / best"]
SAMPLED_GOALS, INDEXED_CLAUSES = 50000, 64
HERE = Path(__file__).resolve().parent


def forced_seconds(trial: Trial, predicates: list[str], method: str, patience: float) -> float:
    """Infinite if the method cannot be stored, or is too slow to be the best."""
    copy = replace(trial, facts=trial.facts.with_stem("forced"))
    shutil.copy(trial.database, copy.database)
    expected = trial.counts.read_text()
    try:
        for predicate in predicates if method != "scan" else []:
            subprocess.run([trial.factdex, "index", copy.database, predicate, method], check=True, capture_output=True)
        subprocess.run(copy.query_command("--count", "--index", method), capture_output=True, timeout=patience)
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        return float("inf")
    seconds = copy.count("--index", method)
    if copy.counts.read_text() != expected:
        sys.exit(f"{method} and auto differ on {trial.goals}")
    return seconds


def row_of(name: str, trial: Trial, predicates: list[str]) -> list[str]:
    auto = trial.count()
    best, method = min((forced_seconds(trial, predicates, method, 3 * auto + 0.2), method) for method in METHODS)
    print(f"{name}: done", file=sys.stderr, flush=True)
    if best == float("inf"):
        return [f"`{name}`", duration(auto), "none within three times that", "", ""]
    return [f"`{name}`", duration(auto), f"`{method}`", duration(best), times(auto / best)]


def on_jobs(bench: Bench, jobs: list[Job]) -> Table:
    table = [HEADING]
    for job in jobs:
        trial = bench.trial(job)
        trial.load(repeats=1)
        table.append(row_of(job.name, trial, [job.predicate]))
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
        table.append(row_of(path.name, trial, larger_predicates(trial)))
    return table
