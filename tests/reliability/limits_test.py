"""Both sides of each limit of docs/limits.md, and large terms, in 4 GB of address space."""

import gzip
import json
import os
import resource
import subprocess
import sys
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "cli"))
from harness import ProgramTest, main  # noqa: E402

MIB = 1 << 20
ADDRESS_SPACE = 4_000_000_000
IS_SANITIZED = bool(os.environ.get("FACTDEX_SANITIZE"))
METHODS = ["auto", "scan", "keys", "first-argument", "codewords", "selector", "selector-counts", "paths", "coordinates",
           "net", "automaton", "suffix-tree", "factoring"]

large = unittest.skipIf(IS_SANITIZED, "too slow under a sanitizer")
vast = unittest.skipUnless(os.environ.get("FACTDEX_THOROUGH") and not IS_SANITIZED, "set FACTDEX_THOROUGH to run it")


def confine():
    """The stack is small too, so that recursion on input would show. A sanitizer needs more of both."""
    if not IS_SANITIZED:
        resource.setrlimit(resource.RLIMIT_STACK, (MIB, MIB))
        resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))


def nested(depth, opening="f(", middle="a", closing=")"):
    return opening * depth + middle + closing * depth


class ConfinedTest(ProgramTest):
    def run_program(self, *arguments, **options):
        return super().run_program(*arguments, preexec_fn=confine, **options)

    def assert_same_text(self, found, expected):
        self.assertTrue(found == expected, f"{len(found)} characters for {len(expected)}: {found[:200]}")

    def load(self, name, content, *flags):
        """The predicates of what was loaded."""
        self.write(name, content)
        self.run_program("load", name, "-o", "db.fdx", "--force", *flags)
        return json.loads(self.output("info", "db.fdx", "--format", "json"))["predicates"]

    def assert_refused(self, name, content, message, *flags):
        self.write(name, content)
        self.assertRegex(self.complaint(1, "load", name, "-o", "refused.fdx", *flags), message)
        self.assertNotIn("refused.fdx", self.files())

    def assert_limit(self, name, text_of, greatest, message, *flags, slack=0):
        self.assertEqual(len(self.load(name, text_of(greatest), *flags)), 1)
        self.assert_refused(name, text_of(greatest + 1 + slack), message, *flags)


class LargeTermTest(ConfinedTest):
    def assert_loads_matches_and_prints(self, term, other, methods):
        """`other` differs from `term` only at its far end."""
        fact = f"p({term}).\n"
        self.load("facts.pl", f"{fact}p({other}).\n")
        self.write("goals.pl", fact)
        for method in methods:
            self.assert_same_text(self.output("query", "db.fdx", "--batch", "goals.pl", "--index", method), fact)
        for match in ["instances", "generalizations", "variants"]:
            self.assertEqual(self.output("query", "db.fdx", "--batch", "goals.pl", "--count", "--match", match), "1\n")
        goal = "p(X), p(Y), X @< Y, X \\= Y, copy_term(X, X)"
        self.assertEqual(self.output("query", "db.fdx", goal, "--count"), "1\n")
        self.run_program("remove", "db.fdx", "--batch", "goals.pl")
        self.run_program("compact", "db.fdx")
        self.run_program("check", "db.fdx")
        self.assert_same_text(self.output("dump", "db.fdx"), f"p({other}).\n")

    @large
    def test_a_list_of_a_million_elements(self):
        start = ",".join(map(str, range(999_999)))
        self.assert_loads_matches_and_prints(f"[{start},a]", f"[{start},b]", ["auto", "scan"])
        self.assertEqual(self.output("query", "db.fdx", "p(L), length(L, 1000000), msort(L, L)", "--count"), "1\n")

    @vast
    def test_every_method_takes_a_list_of_a_million_elements(self):
        start = ",".join(map(str, range(999_999)))
        self.assert_loads_matches_and_prints(f"[{start},a]", f"[{start},b]", METHODS)

    def test_a_term_100000_deep(self):
        methods = METHODS[:1] if IS_SANITIZED else METHODS
        self.assert_loads_matches_and_prints(nested(100_000), nested(100_000, middle="b"), methods)

    @large
    def test_every_way_to_nest_prints_in_every_format(self):
        shapes = [("[", "]"), ("{", "}"), ("f(", ",b)"), ("", "+b"), ("b^", ""), ("b-(", "+b)"), ("\\+ ", "")]
        text = "".join(f"p({nested(100_000, opening, 'a', closing)}).\n" for opening, closing in shapes)
        self.load("facts.pl", text)
        dump = self.output("dump", "db.fdx")
        self.assert_same_text(dump.replace(" ", ""), text.replace(" ", ""))
        for name in ["csv", "tsv", "table"]:
            self.assertGreaterEqual(self.output("query", "db.fdx", "p(X)", "--format", name).count("\n"), len(shapes))
        self.write("p.jsonl", self.output("dump", "db.fdx", "--format", "jsonl"))
        self.assertEqual(self.output("query", "p.jsonl", "p(_)", "--count"), f"{len(shapes)}\n")

    @large
    def test_deep_goals_bodies_and_sums_are_solved(self):
        self.load("rules.pl", f"q. and :- {nested(100_000, 'q, ', 'q', '')}."
                              f" or :- {nested(100_000, '(', 'q', ';fail)')}."
                              f" sum(X) :- X is {nested(100_000, '', '0', '+1')}.")
        self.assertEqual(self.output("query", "db.fdx", "and, or, sum(X)"), "and,or,sum(100000).\n")

    def test_every_reader_of_terms_takes_one_100000_deep(self):
        texts = {"p.lp": f"p({nested(100_000)}).", "p.p": f"fof(name, axiom, {nested(100_000, '~(', 'p', ')')}).",
                 "p.jsonl": f'{{"a": {nested(100_000, "[", "1", "]")}}}'}
        for name, text in texts.items():
            self.write(name, text)
            self.assertGreater(len(self.output("dump", name)), 100_000)

    @large
    def test_input_larger_than_the_budget_loads(self):
        rows = [f"t(subject_{row},{row},value_{row % 1000}).\n" for row in range(400_000)]
        self.assertGreater(self.load("facts.pl", "".join(rows), "--memory", "4M")[0]["segments"], 2)
        self.assertEqual(self.output("query", "db.fdx", "t(subject_399999, _, _)"), rows[-1])
        self.run_program("compact", "db.fdx", "--memory", "4M")
        self.assert_same_text(self.output("dump", "db.fdx"), "".join(rows))


class LimitTest(ConfinedTest):
    @vast
    def test_nesting(self):
        self.assert_limit("p.pl", lambda depth: f"{nested(depth)}.", (1 << 24) - 1, "more than 16,777,215 deep")
        self.assert_refused("p.pl", f"p({'a^' * 50_000_000}a).", "more than 16,777,215 deep")

    @vast
    def test_symbols_of_a_clause(self):
        self.assert_limit("p.pl", lambda count: f"p([{'1,' * (count - 1)}1]).", (1 << 24) - 1, "33,554,432 symbols")
        self.assert_limit("p.jsonl", lambda count: f'{{"a": [{"1," * (count - 1)}1]}}', (1 << 24) - 1,
                          "33554432 symbols")

    @large
    def test_symbols_of_an_answer(self):
        def doubled(times):
            return ", ".join(f"X{i} = f(X{i + 1}, X{i + 1})" for i in range(times))
        self.assertGreater(len(self.output("query", "family.pl", doubled(16))), 1 << 16)
        self.assertRegex(self.complaint(1, "query", "family.pl", doubled(40)), r"over \d+ symbols")

    @vast
    def test_arguments(self):
        self.assert_limit("p.pl", lambda count: f"p({'a,' * (count - 1)}a).", (1 << 22) - 1, "4,194,303 arguments")

    @vast
    def test_bytes_of_an_atom(self):
        self.assert_limit("p.pl", lambda size: f"p({'a' * size}).", 128 * MIB, "longer than 128 MiB")

    @vast
    def test_text_of_a_clause(self):
        self.assert_limit("p.pl", lambda size: f"p({' ' * (size - 6)}a).\n", 256 * MIB, "256 MiB", slack=32 * MIB)

    @vast
    def test_text_of_a_row(self):
        lines = {"p.csv": "1,2\n3,4\n5,{}\n", "p.jsonl": '{{"a": "{}"}}\n', "p.nt": '<urn:a> <urn:b> "{}" .\n'}
        for name, line in lines.items():
            self.assert_limit(name, lambda size: line.format("a" * (size - 32)), 64 * MIB, "64 MiB", slack=72 * MIB)

    @vast
    def test_text_of_a_turtle_statement(self):
        self.assert_limit("p.ttl", lambda size: "<x:s> <x:p>" + " " * (size - 32) + "1 .", 256 * MIB, "256 MiB",
                          slack=64)

    @large
    def test_quads_are_not_kept_in_memory(self):
        process = self.start("load", "-", "--from", "nquads", "-o", "db.fdx", "--threads", "1", "--quiet")
        for _ in range(200):
            process.stdin.write(b"<x:%s> <x:p> <x:o> <x:g> .\n" % (b"s" * 1000) * 1000)
        status = Path(f"/proc/{process.pid}/status").read_text()
        self.assertLess(int(status.split("VmHWM:")[1].split()[0]) * 1024, 100 * MIB)

    def test_digits_of_a_number(self):
        self.assert_limit("p.pl", lambda digits: f"p(0x{'f' * digits}).", 50_000, "more than 50,000 digits")
        self.assert_limit("p.pl", lambda digits: f"p(1r{'7' * (digits - 1)}).", 50_000, "more than 50,000 digits")
        self.assert_refused("p.pl", f"p(0x{'f' * MIB}).", "more than 50,000 digits")
        self.load("p.pl", f"p({'7' * MIB}).")
        self.assert_same_text(self.output("dump", "db.fdx"), f"p({'7' * MIB}).\n")

    def test_columns(self):
        self.assert_limit("p.csv", lambda count: ",".join("1" * count) + "\n", 16384, "over 16384 columns")
        self.assert_limit("p.jsonl", lambda count: json.dumps({f"k{key}": 1 for key in range(count)}), 16384,
                          "over 16384 different keys")

    @vast
    def test_rows_beyond_a_segment_start_another(self):
        self.assertEqual(self.load("p.pl", "p(a).\n" * (1 << 24))[0]["segments"], 1)
        self.assertEqual(self.load("p.pl", "p(a).\n" * (1 << 24) + "p(b).\n")[0]["segments"], 2)
        counts = self.output("query", "db.fdx", "--batch", "-", "--count", input="p(a). p(b).")
        self.assertEqual(counts, "16777216\n1\n")

    def test_an_interval(self):
        self.assert_limit("p.lp", lambda count: f"p(1..{count}).", 10_000, "too many facts", "--memory", "1M",
                          slack=10_000)
        self.assert_refused("p.lp", "p(1..1000000000).", "too many facts")
        self.assert_refused("p.lp", "p(1..10000, 1..10000, 1..10000).", "too many facts")

    @vast
    def test_the_largest_interval(self):
        self.assert_limit("p.lp", lambda count: f"p(1..{count}).", 10_000_000, "too many facts", slack=7_000_000)

    def test_a_file_that_is_read_whole(self):
        self.assert_limit("p.lp", "p(1).".ljust, MIB, "memory budget", "--memory", "1M")

    def test_depth_of_includes(self):
        languages = {"pl": (":- include('{}').", "p."), "lp": ('#include "{}".', "p."),
                     "p": ("include('{}').", "cnf(name, axiom, p).")}
        for ending, (include, fact) in languages.items():
            self.write(f"0.{ending}", fact)
            for depth in range(1, 33):
                self.write(f"{depth}.{ending}", include.format(f"{depth - 1}.{ending}"))
            self.assert_limit(f"top.{ending}", lambda depth: include.format(f"{depth - 1}.{ending}"), 32, "nested")

    @vast
    def test_includes_of_a_problem(self):
        self.write("axiom.p", "cnf(name, axiom, p).")
        self.assert_limit("p.p", lambda count: "include('axiom.p').\n" * count, 16384, "too many includes")

    def test_depth_of_turtle(self):
        self.write("p.ttl", f"<urn:a> <urn:p> {nested(100_000, '[ <urn:p> ', '1', ' ]')} .")
        self.assertEqual(self.run_program("query", "p.ttl", "rdf(_, _, _)", "--count").stdout, "100001\n")

    def compress(self, text, *flags):
        return subprocess.run(["zstd", "--stdout", "-1", *flags], input=text, capture_output=True, check=True).stdout

    def test_a_zstd_window(self):
        self.assert_limit("p.pl.zst", lambda bits: self.compress(b"p.", f"--long={bits}"), 27, "window is over 128 MiB")

    @vast
    def test_expansion(self):
        lines = (b"p." + b" " * 1021 + b"\n") * 1024
        self.assert_limit("p.pl.zst", lambda size: self.compress(lines) * size, 256, "expands over 1000 times", slack=1)
        self.assertEqual(self.load("p.pl.gz", gzip.compress(lines, 1) * 300)[0]["clauses"], 300 * 1024)

    @large
    def test_a_compression_bomb_is_refused(self):
        self.assert_refused("p.csv.zst", self.compress(b"\n" * (64 * MIB)) * 1000, "expands over 1000 times|64 MiB")

    def test_bits_of_a_computed_integer(self):
        self.assertEqual(self.output("query", "family.pl", "1 << 1048575 > 0", "--count"), "1\n")
        self.assertIn("300,000 digits", self.complaint(1, "query", "family.pl", "1 << 1048576 > 0"))
        self.assertIn("300,000 digits", self.complaint(1, "query", "family.pl", "X is 9 ** (9 ** 9)"))

    def test_depth_of_calls(self):
        self.write("down.pl", "down(0) :- !. down(N) :- M is N - 1, down(M).")
        self.assertEqual(self.output("query", "down.pl", "down(990)", "--max-depth", "1000"), "down(990).\n")
        self.assertIn("--max-depth", self.complaint(1, "query", "down.pl", "down(1010)", "--max-depth", "1000"))

    @large
    def test_endless_goals_end(self):
        self.write("endless.pl", "loop :- loop. grow(X) :- grow(f(X)), grow(X). "
                                 "all(L) :- findall(X, between(1, inf, X), L).")
        self.assertIn("--max-depth", self.complaint(1, "query", "endless.pl", "loop"))
        for goal in ["grow(a)", "all(L)"]:
            self.assertIn("--memory", self.complaint(1, "query", "endless.pl", goal, "--memory", "32M"))


if __name__ == "__main__":
    main()
