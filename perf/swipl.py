#!/usr/bin/env python3
"""An attached database against SWI-Prolog's own clauses: starting, memory, and warm look-ups.

Each workload is a folder with facts.pl and goals.pl. Compiling its .qlf file takes minutes, so CACHE keeps it.
"""

import argparse
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str


@dataclass
class Workload:
    goals: str
    native: list[str]
    attached: list[str]


def quoted(path: Path) -> str:
    return "'" + str(path.resolve()).replace("\\", "\\\\").replace("'", "\\'") + "'"


def prolog(setup: list[str], goal: str) -> Run:
    call = ["swipl", "-f", "none", "--no-packs", "-O", *setup, "-g", goal, "-t", "halt", str(HERE / "swipl.pl")]
    start = time.perf_counter()
    with subprocess.Popen(call, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(call)}")
    return Run(time.perf_counter() - start, usage.ru_maxrss / 1024, output)


def prepare(build: Path, folder: Path, cache: Path) -> Workload:
    source = cache / f"{folder.resolve().name}.pl"
    compiled, database = source.with_suffix(".qlf"), source.with_suffix(".fdx")
    if not compiled.exists():
        source.unlink(missing_ok=True)
        source.symlink_to((folder / "facts.pl").resolve())
        prolog([], f"qcompile({quoted(source)})")
    subprocess.run([build / "factdex", "load", folder / "facts.pl", "-o", database, "--force", "--quiet"], check=True)
    paths = ["-p", f"library={HERE.parent}/bindings/swipl/prolog", "-p", f"foreign={build}/bindings/swipl"]
    return Workload(quoted(folder / "goals.pl"), ["-g", f"load_files({quoted(compiled)}, [])"],
                    [*paths, "-g", f"use_module(library(factdex)), factdex_attach({quoted(database)})"])


def report(name: str, unit: str, native: float, attached: float, target: float) -> bool:
    is_met = native / attached >= target
    print(f"{name:32}{native:12.2f}{attached:12.2f} {unit:3}{native / attached:10.2f}{target:8g}"
          f"{'' if is_met else '  missed'}", flush=True)
    return is_met


def compare_start(workload: Workload) -> list[bool]:
    goal = f"first_answer({workload.goals})"
    native = prolog(workload.native, goal)
    attached = sorted((prolog(workload.attached, goal) for _ in range(5)), key=lambda run: run.seconds)[2]
    return [report("triples: to the first answer", "ms", native.seconds * 1e3, attached.seconds * 1e3, 30),
            report("triples: peak memory by then", "MB", native.megabytes, attached.megabytes, 5)]


def compare_goals(name: str, workload: Workload, count: int, target: float) -> bool:
    goal = f"time_goals({workload.goals}, {count})"
    native, attached = (prolog(setup, goal).output.split() for setup in (workload.native, workload.attached))
    if native[:2] != attached[:2]:
        sys.exit(f"{name}: SWI-Prolog has {native[1]} answers, and factdex {attached[1]}")
    each = 1e6 / int(native[0])
    return report(f"{name}: a warm goal", "us", float(native[2]) * each, float(attached[2]) * each, target)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("build", "triples", "wide", "cache"):
        parser.add_argument(name, type=Path, metavar=name.upper())
    parser.add_argument("--triples-goals", type=int, default=1_000_000)
    parser.add_argument("--wide-goals", type=int, default=1_000)
    given = parser.parse_args()
    given.cache.mkdir(parents=True, exist_ok=True)
    triples, wide = (prepare(given.build.resolve(), folder, given.cache) for folder in (given.triples, given.wide))
    print(f"{'':32}{'native':>12}{'attached':>12}{'ratio':>14}{'target':>8}")
    results = [*compare_start(triples), compare_goals("triples", triples, given.triples_goals, 0.5),
               compare_goals("wide", wide, given.wide_goals, 10)]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
