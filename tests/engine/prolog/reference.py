"""Runs goals in factdex and in SWI-Prolog, which must give the same answers in the same order."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Sequence

HERE = Path(__file__).resolve().parent
SKIPPED = 77
ATTEMPT = """
attempt(Goal, Error) :- catch(Goal, Ball, gist(Ball, Error)).
gist(error(existence_error(Kind, _:Name), _), existence_error(Kind, Name)) :- !.
gist(error(Error, _), Error) :- !.
gist(Ball, Ball).
"""


def require_swipl() -> None:
    if not shutil.which("swipl"):
        print("skipped: swipl is not installed")
        sys.exit(SKIPPED)


def guarded(goal: str) -> str:
    """Makes an error one more answer, so that errors are compared too."""
    return f"attempt(({goal}), Error)"


def agree(factdex: str, program: "str | Sequence[Path]", goals: Sequence[str], limit: int = 50,
          options: Sequence[str] = ()) -> bool:
    """The program is its text, or its files."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        own = folder / "program.pl"
        own.write_text(ATTEMPT + (program if isinstance(program, str) else ""), encoding="utf-8")
        files = [str(path) for path in ([] if isinstance(program, str) else program)] + [str(own)]
        goal_file, answer_file = folder / "goals.pl", folder / "answers.pl"
        goal_file.write_text("".join(f"{goal} .\n" for goal in goals), encoding="utf-8")
        extras = [word for file in files[1:] for word in ("--with", file)]
        command = [factdex, "query", files[0], *extras, "--batch", str(goal_file), "--number-goals", "--quiet"]
        limits = ["--limit", str(limit), "--memory", "256M", "--timeout", "60"]
        output = subprocess.run([*command, *limits, *options], stdout=subprocess.PIPE, encoding="utf-8")
        answer_file.write_text(re.sub(r"(?m)^% goal \d+$", "next_goal.", output.stdout), encoding="utf-8")
        compare = ["swipl", str(HERE / "compare.pl"), "--", str(limit), str(goal_file), str(answer_file), *files]
        verdict = subprocess.run(compare, stdin=subprocess.DEVNULL, env={"LC_ALL": "C.UTF-8", "PATH": path_of("swipl")})
        return verdict.returncode == 0 and output.returncode == 0


def path_of(program: str) -> str:
    return str(Path(shutil.which(program) or ".").parent)
