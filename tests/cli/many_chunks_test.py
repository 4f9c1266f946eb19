"""Inputs of many chunks, on one thread and on several, against what Python makes of the same rows."""

import csv
import io
import json
import random
import re
from collections import Counter

from harness import main
from reading import ReadingTest

THREADS = ("1", "3")


def random_number(chance: random.Random) -> str:
    whole = str(chance.randrange(10 ** chance.randint(1, 21)))
    fraction = "." + "".join(chance.choices("0123456789", k=chance.randint(1, 20)))
    return chance.choice(["", "-"]) + whole + chance.choice(["", "", fraction, fraction, fraction + "e-3"])


def random_text(chance: random.Random) -> str:
    return "w" + "".join(chance.choices(["a", "bc", "a longer stretch", ", ", "é", '"', "\n"], [9, 9, 3, 3, 1, .2, .2],
                                        k=chance.randrange(5))) + "z"


class ManyChunks(ReadingTest):
    def assert_rows(self, name: str, expected: list[dict[str, object]]) -> None:
        for threads in THREADS:
            lines = self.output("dump", name, "--format", "jsonl", "--threads", threads).splitlines()
            self.assertEqual(len(lines), len(expected))
            for line, row in zip(lines, expected):
                self.assertEqual(repr(json.loads(line)), repr(row))

    def test_a_table_of_numbers_and_quoted_text(self) -> None:
        chance = random.Random(1)
        rows = [[random_text(chance), random_number(chance), random_text(chance)] for _ in range(15000)]
        for quoting, ending in [(csv.QUOTE_MINIMAL, "\n"), (csv.QUOTE_ALL, "\r\n")]:
            text = io.StringIO()
            csv.writer(text, quoting=quoting, lineterminator=ending).writerows([["a", "b", "c"], *rows])
            self.write("t.csv", text.getvalue().encode())
            self.assert_rows("t.csv", [{"a": a, "b": json.loads(b), "c": c} for a, b, c in rows])

    def test_one_late_cell_decides_a_column(self) -> None:
        for cell, kind in [("1.50", "number"), ('"-2"', "number"), ("01", "text"), ("1.", "text"), ("1.2.3", "text")]:
            self.write("t.csv", "a,b\n" + '"x",1.5\n' * 50000 + f'"x",{cell}\n' + '"x",2\n' * 50000)
            self.assertIn(f"b: {kind}", self.run_program("load", "t.csv", "-o", "t.fdx", "--force").stderr)

    def test_lines_of_json_whose_keys_mostly_repeat(self) -> None:
        chance = random.Random(2)
        keys, lines = ["a", "ab", "a key that is longer than two words", 'q"'], []
        present, colon = keys, ": "
        for _ in range(12000):
            values = [random_number(chance), json.dumps(random_text(chance)), "true", '"null"', "[1, [2.5]]"]
            lines.append("{" + ",".join(json.dumps(key) + colon + chance.choice(values) for key in present) + "}")
            if chance.random() < 0.2:
                present = chance.choice([keys, keys[:chance.randrange(4)], chance.sample(keys, 3)])
                colon = chance.choice([":", ": ", " :  "])
        self.write("t.jsonl", "\n".join(lines))
        self.assert_rows("t.jsonl", [{key: json.loads(line).get(key) for key in keys} for line in lines])

    def test_a_fault_in_a_line_that_repeats_its_keys_has_its_place(self) -> None:
        self.refuses("t.jsonl", '{"a": 1, "b": 2}\n{"a": 100, "b": 2x}\n', ":2:17: .*value is expected")
        self.refuses("t.jsonl", '{"a": 1, "a": 2}\n{"a": 100, "a": 2}\n', "(?s):1:10: .*:2:12: .*twice")

    def test_a_problem_with_includes_faults_and_annotations(self) -> None:
        chance = random.Random(3)
        self.write("a.ax", "".join(f"cnf(i{n}, axiom, p, file(x)).\n" for n in range(20000)))
        parts, names, faults, annotations = [], [], [], 0
        for n in range(20000):
            if n % 7000 == 50:
                parts.append("include('a.ax', [i7, i19999]).\n")
                names += ["i7", "i19999"]
                annotations += 20000
            elif n % 5000 == 4000:
                faults.append("".join(parts).count("\n") + 1)
                parts.append("cnf(bad, axiom, p q).\n")
            else:
                layout = chance.choice([" ", "\n% Not the end.\n", "/* Nor this.\ncnf(no, axiom, p).\n*/"])
                annotation = chance.choice(["", ", file('a.\\'')"])
                parts.append(f"cnf(c{n}, axiom, p(X) |{layout}~ q(X, 1.5){annotation})." + chance.choice(" \n\n"))
                names.append(f"c{n}")
                annotations += annotation != ""
        self.write("t.p", "".join(parts))
        for threads in THREADS:
            result = self.run_program("dump", "t.p", "--skip-errors", "--threads", threads)
            found = [line[4:line.index(",")] for line in result.stdout.splitlines() if line.startswith("cnf(")]
            self.assertTrue(found == names)
            self.assertIn(f"{annotations} of the formulas", result.stderr)
            self.assertEqual([int(line.split(":")[1]) for line in result.stderr.splitlines() if "expected" in line],
                             faults)

    def test_a_problem_on_one_line_is_read_in_chunks(self) -> None:
        chance = random.Random(7)
        self.write("a.ax", "cnf(i, axiom, p).")
        good = ["cnf(c, axiom, p('a). b', 1.5)).", "cnf(c, axiom, /* p). */ p).", "include('a.ax')."]
        bad = "cnf(bad, axiom, p q('a). b', \"c). d\", 1.5))."
        parts = chance.choices([*good, bad], [900, 900, 1, 1], k=8000) + [good[0].replace("a)", "a" * 3000)] * 6000
        self.write("t.p", " ".join(parts + [bad]))
        columns = [match.start() + 1 for match in re.finditer(r"q\(", " ".join(parts + [bad]))]
        for threads in THREADS:
            result = self.run_program("load", "t.p", "-o", "t.fdx", "--force", "--skip-errors", "--memory", "8M",
                                      "--threads", threads)
            self.assertEqual(list(map(int, re.findall(r"t.p:1:(\d+): warning", result.stderr))), columns)
            self.assertEqual(int(self.output("query", "t.fdx", "cnf(_, _, _)", "--count")),
                             len(parts) - parts.count(bad))

    def test_an_answer_set_program_with_many_constants(self) -> None:
        facts = "".join(f'p{n // 400}(c{n}, "s{n}", k).\n' + ("q(X) :- p1(X, _, 3).\n" if n == 900 else "")
                        for n in range(2000))
        self.write("t.lp", facts + "#const k = 3.\n")
        self.assertEqual(self.output("query", "t.lp", "q(X)", "--count"), "400\n")
        self.assertEqual(self.output("query", "t.lp", "p4(c1999, S, K)"), 'p4(c1999,"s1999",3).\n')

    def test_interleaved_predicates_keep_their_order_and_that_of_their_clauses(self) -> None:
        chance = random.Random(4)
        clauses: dict[str, list[str]] = {}
        lines = []
        for n in range(90000):
            name = "p7" if 30000 < n < 70000 else f"p{chance.randrange(3000)}"
            lines.append(name + chance.choice([f"({n},a).", f"(f({n}),_).", f"({n},A):-p7(A,b)."]))
            clauses.setdefault(name, []).append(lines[-1])
        self.write("t.pl", "\n".join(lines))
        for threads in THREADS:
            dump = "".join(self.output("dump", "t.pl", "--threads", threads).split())
            self.assertTrue(dump == "".join(line for group in clauses.values() for line in group))

    def test_repeated_statements_are_stored_once(self) -> None:
        chance = random.Random(5)
        objects = [":o{}", '"{}"', '"{}"@en', "{}"]
        lines = [f":s{chance.randrange(90)} :p {chance.choice(objects).format(chance.randrange(90))} .\n"
                 for _ in range(40000)]
        self.write("t.ttl", "@prefix : <x:> .\n" + "".join(lines))
        for threads in THREADS:
            self.run_program("load", "t.ttl", "-o", "t.fdx", "--force", "--threads", threads)
            self.assertEqual(self.output("query", "t.fdx", "rdf(_, _, _)", "--count"), f"{len(set(lines))}\n")

    def test_keys_and_symbols_that_outgrow_the_cache(self) -> None:
        chance = random.Random(6)
        rows = [(f"a{chance.choice([0, chance.randrange(150000)])}", str(chance.randrange(9000) << 40),
                 str(chance.randrange(200))) for _ in range(300000)]
        self.write("t.pl", "".join(f"t({','.join(row)}).\n" for row in rows))
        goals = [(column, row[column]) for row in rows[::997] for column in range(3)]
        self.write("goals.pl", "".join("t({}).\n".format(",".join(value if i == column else "_" for i in range(3)))
                                       for column, value in goals))
        counts = Counter(cell for row in rows for cell in enumerate(row))
        for threads in THREADS:
            self.run_program("load", "t.pl", "-o", "t.fdx", "--force", "--threads", threads)
            self.run_program("check", "t.fdx")
            found = self.output("query", "t.fdx", "--batch", "goals.pl", "--count", "--index", "keys")
            self.assertEqual(list(map(int, found.split())), [counts[goal] for goal in goals])
            listed = self.output("query", "t.fdx", f"t(A, {rows[0][1]}, C)", "--index", "keys")
            self.assertEqual(listed, "".join(f"t({','.join(row)}).\n" for row in rows if row[1] == rows[0][1]))


if __name__ == "__main__":
    main()
