"""Starts a test of the Python package again, under an interpreter that has what it needs and can load the build.

A test file is run with the program's path as its argument, and calls `require` before it imports factdex.
"""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

BUILD = Path(sys.argv[1]).resolve().parent
ROOT = Path(__file__).resolve().parents[2]
FAMILY = ROOT / "data" / "family.pl"
IS_READY = "FACTDEX_PYTHON_TEST"


def skip(reason):
    print(f"skipped: {reason}")
    sys.exit(77)


def find_interpreter(modules):
    probe = ("import importlib.util, sys;"
             f"sys.exit(sys.version_info < (3, 11) or not all(map(importlib.util.find_spec, {modules!r})))")
    for candidate in sys.executable, "/usr/bin/python3":
        if os.path.exists(candidate) and subprocess.run([candidate, "-c", probe]).returncode == 0:
            return candidate
    skip(f"no Python 3.11 has {', '.join(modules)}")


def sanitizer_environment(module):
    """A sanitizer's runtime must be loaded first. The interpreter never frees all, so leaks are not looked for."""
    libraries = subprocess.run(["ldd", module], capture_output=True, text=True).stdout.split()
    runtimes = [word for word in libraries if word.startswith("/") and ("libasan" in word or "libtsan" in word)]
    if not runtimes:
        return {}
    return {"LD_PRELOAD": runtimes[0], "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=16"}


def require(*modules):
    if os.environ.get(IS_READY):
        return
    module = BUILD / "python" / "factdex" / "_native.abi3.so"
    if not module.exists():
        skip("the Python package was not built")
    interpreter = find_interpreter(modules)
    environment = {**os.environ, **sanitizer_environment(module), IS_READY: "1", "PYTHONPATH": str(BUILD / "python")}
    if "LD_PRELOAD" in environment and not modules:
        # Lets the sanitizer see each object. It is too slow for the tests that import large packages.
        environment["PYTHONMALLOC"] = "malloc"
    os.execve(interpreter, [interpreter, *sys.argv], environment)


class FolderTest(unittest.TestCase):
    """Each test runs in an empty folder."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)


def main():
    unittest.main(argv=[sys.argv[0], *sys.argv[2:]])
