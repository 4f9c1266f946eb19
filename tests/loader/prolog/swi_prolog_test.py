"""Compares the reader and the writer with SWI-Prolog's, on seeded random terms and token soup.

Each case is one numbered clause. Both must refuse it, or SWI-Prolog must read the same term from
the case and from factdex's dump. Then factdex must read SWI-Prolog's own writing of those terms.
"""

import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

SKIPPED = 77
CASES = 12000
OPERATORS = """:- op(200, xf, post), op(200, yf, again), op(700, xfx, both), op(300, xf, both).
:- op(200, fy, pre), op(200, yfx, yy), op(400, xfy, ∀).
"""
NAMES = """a 'A' [] '[]' {} - + * ^ ** = \\+ :- -> : dynamic mod ',' '|' ; ! $ \\ post again both pre yy ∀ é '' '/*'
'a\\nb' '$VAR' '[|]'""".split()
CONSTANTS = '1 -1 0 1.5 -0.0 1e22 1r3 -1.0Inf -99999999999999999999 X Y _ "s"'.split()
TOKENS = NAMES + CONSTANTS + ", , , | ( ( ) ) f( -( [ ] { } - -".split()
NUMBER_PIECES = "0 1 7 9 12 _ 1.5 e e- E+ r 0x 0b 0o f - Inf".split() + [" ", "0'a", " 16'f"]
QUOTED_PIECES = "a x u U c e s z 0 4 8 00e9 a'' é \" % \\x \\u \\0 \\c \\e \\z \\' \\\\".split() + [" "]


def term(rng: random.Random, depth: int = 3) -> str:
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(NAMES + CONSTANTS)
    return f"{rng.choice(NAMES)}({','.join(term(rng, depth - 1) for _ in range(rng.choice([1, 2, 2, 3])))})"


def soup(rng: random.Random) -> str:
    return " ".join(rng.choices(TOKENS, k=rng.randint(1, 6)))


def number(rng: random.Random) -> str:
    return "".join(rng.choices(NUMBER_PIECES, k=rng.randint(1, 4)))


def quoted(rng: random.Random) -> str:
    return "'" + "".join(rng.choices(QUOTED_PIECES, k=rng.randint(1, 4))) + "g'"


def dump(program: str, source: Path) -> Path:
    target = source.with_suffix(".dump")
    with target.open("wb") as output:
        subprocess.run([program, "dump", "--skip-errors", source], stdout=output, stderr=subprocess.DEVNULL, check=True)
    return target


def reference(*arguments: str | Path) -> None:
    subprocess.run(["swipl", Path(__file__).with_name("compare.pl"), "--", *arguments], check=True)


def main() -> int:
    if not shutil.which("swipl"):
        print("skipped: swipl is not installed")
        return SKIPPED
    rng = random.Random(1)
    makers: list[Callable[[random.Random], str]] = [term, soup, soup, soup, number, quoted]
    cases = "".join(f"case({index}, ( {rng.choice(makers)(rng)} )).\n" for index in range(CASES))
    with tempfile.TemporaryDirectory() as folder:
        original, rewritten = Path(folder, "cases.pl"), Path(folder, "rewritten.pl")
        original.write_text(OPERATORS + cases, encoding="utf-8")
        reference("same", original, dump(sys.argv[1], original))
        reference("rewrite", original, rewritten)
        reference("same", rewritten, dump(sys.argv[1], rewritten))
    return 0


if __name__ == "__main__":
    sys.exit(main())
