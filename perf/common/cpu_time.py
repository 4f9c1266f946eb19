"""CPU time of commands, for benchmarks that report ratios within one run."""

import resource
import subprocess
from collections.abc import Sequence
from pathlib import Path


def cpu_seconds(command: Sequence[str | Path]) -> tuple[float, str]:
    """User and system time of one run, and its output."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def least_cpu_seconds(commands: Sequence[Sequence[str | Path]], rounds: int) -> list[float]:
    """The best of several runs of each command. They take turns, so that a busy spell touches all alike."""
    runs = [[cpu_seconds(command)[0] for command in commands] for _ in range(rounds)]
    return [min(times) for times in zip(*runs)]
