#!/usr/bin/env python3
"""Runs a study of factdex's speed, and prints its table.

A full run of a study (every job, at scale 1) also replaces its table in docs/performance.md.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from typing import Callable

import attached
import forced
import peers
import studies
from chart import chart_of
from jobs import JOBS, Bench, Job
from pages import Table, markdown, replace_table
from timing import add_work_flag

ROOT = Path(__file__).resolve().parents[2]
STUDIES: dict[str, Callable[[Bench, list[Job]], Table]] = {
    "threads": studies.threads, "simd": studies.simd, "printing": studies.printing, "scale": studies.scale,
    "skew": studies.skew, "auto": forced.on_jobs}
OTHER_TASKS = ["peers", "swipl", "sampled", "micro", "profile"]
USAGE = f"""./dev bench [peers] [JOB...]     beside SWI-Prolog, DuckDB and a discrimination tree
       ./dev bench STUDY [JOB...]       one of: {', '.join(STUDIES)}
       ./dev bench swipl                SWI-Prolog on an attached database, and on its own clauses
       ./dev bench sampled INPUT...     as `auto`, on goals drawn from your own files or folders
       ./dev bench micro [FLAG...]      the microbenchmarks; flags are Google Benchmark's
       ./dev profile JOB [load|count|print]"""


def parse() -> tuple[str, list[str], argparse.Namespace]:
    parser = argparse.ArgumentParser(usage=USAGE, epilog=f"The jobs: {', '.join(JOBS)}.", allow_abbrev=False)
    parser.add_argument("--scale", type=float, help="of the data (default: 1, and 0.1 for micro)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--skip", action="append", default=[], choices=list(peers.PEER_NAMES), help="leave a peer out")
    add_work_flag(parser)
    options, words = parser.parse_known_args()
    task = words.pop(0) if words and words[0] in [*STUDIES, *OTHER_TASKS] else "peers"
    names = words[:1] if task == "profile" else [] if task in ("sampled", "micro") else words
    if unknown := [name for name in names if name not in JOBS]:
        parser.error(f"there is no job {unknown[0]}; the jobs are {', '.join(JOBS)}")
    if task in ("profile", "sampled") and not words:
        parser.error(f"{task} needs to know on what")
    return task, words, options


def run_micro(bench: Bench, flags: list[str]) -> int:
    for job in JOBS.values():
        bench.generate(job.workload)
    return subprocess.call([bench.build / "perf/perf_micro", bench.folder, *flags])


def run_profile(bench: Bench, job: Job, step: str) -> int:
    trial = bench.trial(job)
    commands = {"load": [*trial.load_command(), "--force"], "count": trial.query_command("--count"),
                "print": trial.query_command()}
    if step not in commands:
        sys.exit(f"there is no step {step}; the steps are {', '.join(commands)}")
    trial.load(repeats=1)
    return subprocess.call([ROOT / "perf/common/record.sh", bench.build / "perf.data", *commands[step]])


def main() -> int:
    task, words, options = parse()
    scale = options.scale or (0.1 if task == "micro" else 1)
    bench = Bench(Path(os.environ["FACTDEX_BUILD"]), options.work, scale, options.seed)
    if task == "micro":
        return run_micro(bench, words)
    if task == "profile":
        return run_profile(bench, JOBS[words[0]], words[1] if words[1:] else "count")
    is_full = not words and scale == 1 and not options.skip
    if task == "sampled":
        table = forced.on_inputs(bench, [Path(word) for word in words])
    elif task == "swipl":
        table = attached.study(bench)
    elif task == "peers":
        results = [peers.compare(bench, JOBS[name], options.skip) for name in words or JOBS]
        table = peers.table_of(results)
        if is_full:
            (ROOT / "docs/performance.svg").write_text(chart_of(results))
    else:
        table = STUDIES[task](bench, [JOBS[name] for name in words or JOBS])
    print(markdown(table), end="")
    if is_full:
        replace_table(ROOT / "docs" / ("swi-prolog.md" if task == "swipl" else "performance.md"), task, table)
    return 0


if __name__ == "__main__":
    sys.exit(main())
