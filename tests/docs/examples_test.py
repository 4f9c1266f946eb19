"""Tries the examples of the README and the manual, and follows their links. A block's language says how it is tried:

console  A page's commands run in order, in a scratch folder with a copy of data/. A line `...` stands for any lines,
         and `...` within a line for any text. What follows a prompt of factdex's shell is typed on a terminal.
c        is compiled and run, as the body of main.
prolog   must read as a program or as one term.
sh       builds, installs or measures, which takes too long here. The scripts that it names must exist.
text     is a diagram or a quotation, and no example.

The tests of the bindings run the blocks that are listed in RUN_ELSEWHERE.
"""

import os
import pty
import re
import select
import shutil
import subprocess
import sys
import tempfile
import termios
import time
import unittest
from pathlib import Path

PROGRAM = Path(sys.argv[1]).resolve()
ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RUN_ELSEWHERE = {("python.md", "pycon"), ("python-tables.md", "pycon"), ("scaling.md", "pycon"),
                 ("swi-prolog.md", "prolog")}
ENVIRONMENT = {**os.environ, "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}", "TERM": "dumb", "FACTDEX_HISTORY": ""}
PROMPTS = ("?- ", "|  ")
PATIENCE_SECONDS = 60
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


def blocks(language, pages=PAGES):
    return [(page, text) for page in pages for tag, text in FENCE.findall(page.read_text())
            if tag == language and (page.name, tag) not in RUN_ELSEWHERE]


def examples(page):
    """Each command, with its continuation lines or its here-document, and what it should print."""
    for _, block in blocks("console", [page]):
        assert block.startswith("$ "), f"{page.name}: a console block starts with a command"
        for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command = re.match(r"(.*<<'?(\w+)'?.*\n(?s:.*?)^\2|(.*\\\n)*.*)\n", example, re.MULTILINE)
            yield command[0], example[command.end():]


def run(command, folder):
    return subprocess.run(["bash", "-c", command], cwd=folder, env=ENVIRONMENT, encoding="utf-8",
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout


def read_to_prompt(keyboard):
    screen = b""
    deadline = time.monotonic() + PATIENCE_SECONDS
    # Keys that arrive before the editor takes over the terminal would be echoed twice.
    while not screen.endswith(tuple(map(str.encode, PROMPTS))) or termios.tcgetattr(keyboard)[3] & termios.ICANON:
        assert time.monotonic() < deadline, f"no prompt follows {screen!r}"
        if select.select([keyboard], [], [], 0.01)[0]:
            screen += os.read(keyboard, 1 << 16)
    return screen.decode().replace("\r", "")


def converse(command, folder, typed):
    """The screen after typing each line at a prompt, without the last prompt."""
    keyboard, device = pty.openpty()
    with subprocess.Popen(["bash", "-c", f"exec {command}"], cwd=folder, env=ENVIRONMENT,
                          stdin=device, stdout=device, stderr=device) as shell:
        try:
            screen = read_to_prompt(keyboard)
            for line in typed:
                os.write(keyboard, f"{line}\n".encode())
                screen += read_to_prompt(keyboard)
        finally:
            shell.kill()
            os.close(keyboard)
            os.close(device)
    return screen.removesuffix(PROMPTS[0])


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def pattern_of(expected):
    lines = [r"(.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\r?\n"
             for line in expected.splitlines()]
    return "".join(lines)


class Manual(unittest.TestCase):
    def test_no_block_escapes(self):
        for page in PAGES:
            for language, text in FENCE.findall(page.read_text()):
                with self.subTest(page=page.name, block=text[:60]):
                    if (page.name, language) not in RUN_ELSEWHERE:
                        self.assertIn(language, ("console", "c", "prolog", "sh", "text"))
                    if language in ("sh", "text"):
                        self.assertNotRegex(text, r"(?m)^(\$ |factdex [a-z]+ )", "make it a console block")

    def test_every_example_prints_what_it_shows(self):
        count = 0
        for page in PAGES:
            with tempfile.TemporaryDirectory() as folder:
                shutil.copytree(ROOT / "data", Path(folder, "data"))
                for command, expected in examples(page):
                    count += 1
                    typed = [line[len(PROMPTS[0]):] for line in expected.splitlines() if line.startswith(PROMPTS)]
                    is_dialogue = typed and command.startswith("factdex shell")
                    printed = converse(command, folder, typed) if is_dialogue else run(command, folder)
                    with self.subTest(page=page.name, command=command):
                        self.assertTrue(re.fullmatch(pattern_of(expected), printed), f"it printed:\n{printed}")
        self.assertGreater(count, 10)

    @unittest.skipIf(os.environ.get("FACTDEX_SANITIZE"), "the library needs the sanitizer's runtime")
    def test_every_piece_of_c_compiles_and_runs(self):
        headers = "".join(f"#include <{name}.h>\n" for name in ("assert", "stdio", "string", "factdex"))
        for page, text in blocks("c"):
            with self.subTest(page=page.name), tempfile.TemporaryDirectory() as folder:
                Path(folder, "main.c").write_text(f"{headers}int main(void) {{\n{text}}}\n")
                subprocess.run(["cc", "-std=c11", "-Wall", "-Werror", "main.c", f"-I{ROOT}/include", "-lfactdex",
                                f"-L{PROGRAM.parent}", f"-Wl,-rpath,{PROGRAM.parent}"], cwd=folder, check=True)
                subprocess.run(["./a.out"], cwd=folder, check=True)

    def test_every_piece_of_prolog_reads(self):
        for page, text in blocks("prolog"):
            readings = [subprocess.run([PROGRAM, "info", "-", "--from", "prolog"], input=program, capture_output=True,
                                       encoding="utf-8") for program in (text, f"goal :- {text}")]
            with self.subTest(page=page.name):
                self.assertIn(0, [reading.returncode for reading in readings], readings[0].stderr)

    def test_every_script_that_is_named_exists(self):
        for page, text in blocks("sh"):
            for path in re.findall(r"(?<![\w/])(?:\./dev|(?:perf|data|examples|bindings|\.ci)/[\w./-]+)", text):
                with self.subTest(page=page.name, path=path):
                    self.assertTrue((ROOT / path).exists())

    def test_every_link_leads_to_a_file_and_a_heading(self):
        for page in PAGES:
            prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
            for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose):
                target = page.parent / name if name else page
                with self.subTest(page=page.name, target=name, anchor=anchor):
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target))


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
