"""Runs clang-tidy, on all cores, over every C file that a build compiles.

usage: tidy.py BUILD-FOLDER
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def commands(build: Path) -> list[dict[str, str]]:
    """One command for each file. The vector layer differs by instruction set, so one kernel is kept for them all."""
    kept: dict[str, dict[str, str]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        file = entry["file"]
        if file.endswith(".c") and not Path(file).is_relative_to(build):
            kept[entry["command"] if file.endswith("simd/kernels/columns.c") else file] = entry
    return list(kept.values())


def is_clean(database: str, file: str) -> bool:
    call = ["clang-tidy", "--quiet", "-p", database, "--extra-arg=-w", file]
    result = subprocess.run(call, capture_output=True, text=True)
    if result.returncode != 0:
        print(result.stdout or result.stderr, end="", flush=True)
    return result.returncode == 0


def main() -> int:
    entries = commands(Path(sys.argv[1]).resolve())
    files = sorted({entry["file"] for entry in entries})
    with tempfile.TemporaryDirectory() as database, ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        Path(database, "compile_commands.json").write_text(json.dumps(entries))
        clean = sum(pool.map(lambda file: is_clean(database, file), files))
    print(f"clang-tidy: {clean} of {len(files)} files are clean")
    return 0 if clean == len(files) else 1


if __name__ == "__main__":
    sys.exit(main())
