"""What the end-to-end tests share. A test file is run with the program's path as its argument."""

import os
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

PROGRAM = str(Path(sys.argv[1]).resolve())
ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 120
FAMILY = "parent(anne, ada).\nparent(ada, byron).\nparent(ada, ralph).\nborn(ada, 1815).\n"


def allow_interrupts():
    """A test runner in the background hands down an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


class ProgramTest(unittest.TestCase):
    """Each test runs in an empty folder, but for family.pl."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.write("family.pl", FAMILY)

    def write(self, name, content):
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())

    def files(self):
        return sorted(path.name for path in self.folder.iterdir())

    def run_program(self, *arguments, status=0, input="", environment=None, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        result = subprocess.run([PROGRAM, *arguments], cwd=self.folder, input=input, encoding="utf-8",
                                env={**os.environ, **(environment or {})}, timeout=PATIENCE_SECONDS, **options)
        self.assertEqual(result.returncode, status, result.stderr)
        # A sanitizer also exits with 1.
        self.assertNotRegex(result.stderr, "Sanitizer|runtime error")
        return result

    def output(self, *arguments, **options):
        return self.run_program(*arguments, **options).stdout

    def complaint(self, status, *arguments, **options):
        """Standard error of a call that must fail with `status` and print no results."""
        result = self.run_program(*arguments, status=status, **options)
        self.assertEqual(result.stdout, "")
        return result.stderr

    def load_family(self):
        self.run_program("load", "family.pl", "-o", "family.fdx")

    def start(self, *arguments, **options):
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE,
                   "preexec_fn": allow_interrupts, **options}
        process = subprocess.Popen([PROGRAM, *arguments], cwd=self.folder, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def wait_until(self, condition, describe=lambda: ""):
        deadline = time.monotonic() + PATIENCE_SECONDS / 4
        while not condition():
            self.assertLess(time.monotonic(), deadline, describe())
            time.sleep(0.01)


def main():
    unittest.main(argv=[sys.argv[0], *sys.argv[2:]])
