"""The column of the command. Each time is that of a whole process, which prints to a file."""

import json
import subprocess
from collections.abc import Callable
from pathlib import Path

import factdex
from tasks import Outcome, Task, timed
from through_python import clause_count, keys_of

PRINTED = Path("dumped")
GOAL = "t(S, K, O)"


def write_requests() -> None:
    db = factdex.open("facts.fdx")
    keys = keys_of(db)
    Path("requests.jsonl").write_text("".join(json.dumps({"goal": GOAL, "bind": {"S": key}}) + "\n" for key in keys))
    Path("goals.pl").write_text("".join(f"t({factdex.to_text(key)}, K, O).\n" for key in keys))
    Path("fact.pl").write_text(f"{next(db.query(GOAL).terms())}.\n")


def run(words: list[str], reads: str = "/dev/null") -> int:
    PRINTED.unlink(missing_ok=True)
    with open(reads) as source, open(PRINTED, "w") as out:
        return subprocess.run(["factdex", *words], stdin=source, stdout=out, stderr=subprocess.DEVNULL,
                              check=True).returncode


def lines() -> int:
    return PRINTED.read_bytes().count(b"\n")


def size() -> int:
    return PRINTED.stat().st_size


def outcome_of(task: Task) -> Outcome | None:
    calls: dict[str, tuple[list[str], Callable[[], int]]] = {
        "nothing": (["--version"], lambda: 0),
        "load": (["load", task.argument, "-o", "loaded.fdx", "-f"], lambda: clause_count(factdex.open("loaded.fdx"))),
        "dump": (["dump", "loaded.fdx", "--format", task.argument], size),
        "update": (["add", "changed.fdx", "fact.pl"], lambda: 1),
        "look_up": (["serve", "facts.fdx"], lambda: sum(len(json.loads(line)["answers"]) for line in PRINTED.open())),
        "batch": (["query", "facts.fdx", "--batch", "goals.pl"], lines),
        "read": (["query", "facts.fdx", task.argument], lines),
        "count": (["query", "facts.fdx", task.argument, "--count"], lambda: int(PRINTED.read_text())),
        "difference": (["difference", "parts/0.pl", "parts/1.pl"], lines),
        "factor": (["factor", "parts/0.pl", "--all"], size)}
    if task.operation not in calls:
        return None
    words, result = calls[task.operation]
    reads = "requests.jsonl" if words[0] == "serve" else "/dev/null"
    return Outcome(timed(lambda: run(words, reads)).seconds, result())
