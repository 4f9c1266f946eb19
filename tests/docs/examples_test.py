"""Runs the `console` blocks of the README and the manual, and compares their output. Also follows their links.

A page's commands run in order, in a scratch folder with a copy of data/. A line `...` stands for any lines, and `...`
within a line for any text.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PROGRAM = Path(sys.argv[1]).resolve()
ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    """Each command, with its continuation lines or its here-document, and what it should print."""
    for block in re.findall(r"^```console\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL):
        for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command = re.match(r"(.*<<'?(\w+)'?.*\n(?s:.*?)^\2|(.*\\\n)*.*)\n", example, re.MULTILINE)
            yield command[0], example[command.end():]


def pattern_of(expected):
    lines = [r"(.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\r?\n"
             for line in expected.splitlines()]
    return "".join(lines)


class Manual(unittest.TestCase):
    def test_every_example_prints_what_it_shows(self):
        environment = {**os.environ, "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
        count = 0
        for page in PAGES:
            with tempfile.TemporaryDirectory() as folder:
                shutil.copytree(ROOT / "data", Path(folder, "data"))
                for command, expected in examples(page):
                    count += 1
                    printed = subprocess.run(["bash", "-c", command], cwd=folder, env=environment, encoding="utf-8",
                                             stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                             stderr=subprocess.STDOUT).stdout
                    with self.subTest(page=page.name, command=command):
                        self.assertTrue(re.fullmatch(pattern_of(expected), printed), f"it printed:\n{printed}")
        self.assertGreater(count, 10)

    def test_every_link_leads_to_a_file(self):
        for page in PAGES:
            prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
            for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", prose):
                with self.subTest(page=page.name, target=target):
                    self.assertTrue((page.parent / target).exists())


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
