"""Ordinary programs against SWI-Prolog. Each file in programs/ gives its goals on lines that start with `%?-`."""

import re
import sys

from reference import HERE, agree, guarded, require_swipl


def main() -> int:
    require_swipl()
    verdicts = []
    for path in sorted((HERE / "programs").glob("*.pl")):
        goals = re.findall(r"(?m)^%\?- (.*)$", path.read_text(encoding="utf-8"))
        print(path.name, flush=True)
        verdicts.append(agree(sys.argv[1], [path], [guarded(goal) for goal in goals]))
    return 0 if verdicts and all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
