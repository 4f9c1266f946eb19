"""Builds and runs one benchmark. `./dev bench` calls this.

A benchmark is a program in a subject's folder: NAME.c, or an executable NAME.py or NAME.sh. The first sentence of its
opening comment describes it. It finds the built `factdex` on the PATH, and Python finds the built module and common/.
"""

import argparse
import os
import re
import subprocess
import sys
from pathlib import Path

PERF = Path(__file__).resolve().parent
# These folders hold the parts of one benchmark, or of none.
PARTS = ("common", "comparison", "micro")
DEFAULT = PERF / "comparison/comparison.py"


def benchmarks() -> dict[str, Path]:
    return {path.stem: path for path in sorted(PERF.glob("*/*"))
            if path.parent.name not in PARTS and path.is_file() and (path.suffix == ".c" or os.access(path, os.X_OK))}


def summary(path: Path) -> str:
    comment = re.sub(r'^#!.*|^(/\*| \*|#|""")', "", path.read_text(), flags=re.MULTILINE)
    return re.split(r'\.(?: |"""|$)', " ".join(comment.split()))[0]


def show_help() -> None:
    print("usage: ./dev bench [NAME] [ARGUMENT...]    NAME --help tells more; --build FOLDER picks another build\n")
    for name, path in benchmarks().items():
        print(f"  {name:16}{summary(path)}")
    print(flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--build", type=Path, default=PERF.parent / "build")
    options, words = parser.parse_known_args()
    build = options.build.resolve()
    if words[:1] in (["-h"], ["--help"]):
        show_help()
    program = benchmarks()[words.pop(0)] if words and words[0] in benchmarks() else DEFAULT
    if program.suffix == ".c":
        subprocess.run(["cmake", "--build", build, "--target", f"perf_{program.stem}"], stdout=sys.stderr, check=True)
        program = build / "perf" / f"perf_{program.stem}"
    os.environ.update(PATH=f"{build}:{os.environ['PATH']}", PYTHONPATH=f"{PERF / 'common'}:{build / 'python'}",
                      PYTHONDONTWRITEBYTECODE="1", FACTDEX_BUILD=str(build))
    os.execv(program, [str(program), *words])


if __name__ == "__main__":
    sys.exit(main())
