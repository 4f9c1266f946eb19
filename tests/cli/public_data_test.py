"""Public files against readers that share no code with factdex. A test skips where either is absent."""

import csv
import json
import re
import shutil
import subprocess
from itertools import zip_longest

from harness import ROOT, ProgramTest, main

DATA = ROOT.parent / "shared" / "data"
NOTICE = re.compile("SOURCE|LICEN|COPYING|README")


def formula_words(text):
    """For each formula, its name, role, predicates and functions. E orders literals and names variables its own way."""
    lines = re.findall(r"^(?:cnf|fof)\((.*)", text, re.MULTILINE)
    return sorted(sorted(re.findall(r"\b[a-z]\w*", line)) for line in lines)


class PublicData(ProgramTest):
    def paths(self, pattern, tool=None):
        found = sorted(DATA.glob(pattern))
        if not found:
            self.skipTest(f"{DATA / pattern} is absent")
        if tool and not shutil.which(tool):
            self.skipTest(f"{tool} is not installed")
        return found

    def objects(self, *arguments):
        return [json.loads(line) for line in self.output("dump", *arguments, "--format", "jsonl").split("\n") if line]

    def assert_same_rows(self, found, expected, path):
        """assertEqual would spend minutes on the difference of two long lists."""
        for row, expected_row in zip_longest(found, expected):
            self.assertEqual(row, expected_row, path)

    def test_csv_spectrum(self):
        for path in self.paths("csv-spectrum/csvs/*.csv"):
            if path.stem == "location_coordinates":  # its JSON is of other data
                continue
            expected = json.loads((path.parent.parent / "json" / f"{path.stem}.json").read_text())
            self.assertEqual([{key: str(value) for key, value in row.items()} for row in self.objects(path)], expected)

    def test_schema_org(self):
        for path in self.paths("schemaorg/*.csv"):
            with open(path, newline="", encoding="utf-8") as text:
                self.assert_same_rows(self.objects(path, "--header"), csv.DictReader(text), path)
        path = self.paths("schemaorg/*.nt")[0]
        triples = sum(line.endswith(b".") for line in path.read_bytes().split(b"\n"))
        for name in ("ntriples", "turtle"):
            self.assertEqual(self.output("query", path, "rdf(_, _, _)", "--count", "--from", name), f"{triples}\n")

    def test_the_w3c_suite(self):
        listing = self.paths("ntriples-w3c/EXPECTED.tsv")[0]
        cases = [line.split("\t") for line in listing.read_text().splitlines() if ".nt" in line]
        self.assertGreater(len(cases), 60)
        for case in cases:
            path = listing.parent / next(cell for cell in case if cell.endswith(".nt"))
            with self.subTest(path.name):
                self.run_program("dump", path, status=int("negative" in case))
        self.run_program("dump", listing.parent / "manifest.ttl")

    def test_folders_of_facts_come_back_as_they_were(self):
        for number, folder in enumerate(self.paths("souffle-big/*/facts") + self.paths("polonius/*/*{*")):
            self.run_program("dump", folder, "--format", "facts", "-o", str(number))
            for path in folder.glob("?*.facts"):
                if path.stat().st_size:
                    written = self.folder / str(number) / path.name
                    self.assert_same_rows(written.read_bytes().splitlines(), path.read_bytes().splitlines(), path)

    def souffle_flags(self, columns, options):
        names = {"number": "integer", "unsigned": "unsigned", "float": "float", "symbol": "symbol"}
        types = [names.get(column.split(":")[1].strip(), "term") for column in columns.split(",")]
        is_quoted = re.search('rfc4180="?true', options)
        delimiter = re.search('delimiter="(.*?)"', options)
        return ["--from", "facts", "--name", "r", "--types", ",".join(types), "--quote", '"' if is_quoted else "",
                "--delimiter", delimiter[1] if delimiter else "," if is_quoted else "tab",
                "--header" if "headers=true" in options else "--no-header"]

    def test_souffles_own_tests(self):
        listing = self.paths("souffle-io/OPTIONS.txt")[0]
        rows = [line.split("\t") for line in listing.read_text().splitlines()[1:]]
        flags = {(test, way, name): self.souffle_flags(columns, options) for test, way, name, columns, options in rows}

        def facts(test, way, name):
            path = listing.parent / test / (f"facts/{name}.facts" if way == "input" else f"{name}.csv")
            return set(self.output("dump", path, *flags[test, way, name]).splitlines())

        for test, given, written in [("input_directive3", "A", "B"), ("load6", "A", "B"), ("load7", "A", "B"),
                                     ("load8", "A", "B"), ("load9", "HexUnsigned", "oHexUnsigned"),
                                     ("load9", "BinUnsigned", "oBinUnsigned"), ("load11", "A", "A"),
                                     ("load12", "A", "A"), ("load13", "A", "A"), ("load_adt", "R", "Rout"),
                                     ("load_adt2", "NumToNat", "O"), ("load_adt3", "R", "RO"),
                                     ("load_adt3", "TreeHeight", "TO"), ("load_record_large", "I", "O"),
                                     ("load_record_large2", "I", "O"), ("load_simple_record", "A", "B")]:
            self.assertEqual(facts(test, "input", given), facts(test, "output", written), test)
        test = "input_directive_rfc4180"
        self.assertEqual(facts(test, "input", "InRFC4180") | facts(test, "input", "InTab"),
                         facts(test, "output", "OutRFC4180"))
        for name in "ABC":
            self.assertEqual(len(facts("load_record_delimiter", "input", name)), 4)
        for test, name, line in [("load3", "A", 2), ("load4", "B", 3), ("load10", "Float", 3),
                                 ("load_record_invalid_parenthesis", "I", 1)]:
            path = listing.parent / test / "facts" / f"{name}.facts"
            self.assertIn(f"{name}.facts:{line}:", self.complaint(1, "dump", path, *flags[test, "input", name]))

    def test_answer_set_facts_against_gringo(self):
        for path in self.paths("asp-*/**/*.lp", "gringo"):
            result = self.run_program("dump", path)
            if "cannot be asked" in result.stderr:
                continue
            found = result.stdout.splitlines()
            for name, arity in re.findall(r":- table\W(\w+)/(\d+)", result.stdout):
                goal = f"{name}({','.join('_' * int(arity))})"
                found = [line for line in found if not line.startswith(name + "(") and ":-" not in line]
                found += self.output("query", path, goal).splitlines()
            expected = subprocess.run(["gringo", "--text", path], capture_output=True, text=True, check=True).stdout
            self.assert_same_rows(sorted(found), sorted(expected.splitlines()), path)

    def test_tptp_against_e(self):
        for path in self.paths("tptp-eprover/*/*.p", "eprover"):
            by_e = subprocess.run(["eprover", "--prune", path.name], cwd=path.parent, capture_output=True,
                                  text=True)
            if "No such file" in by_e.stderr:
                self.assertIn("cannot be found", self.complaint(1, "dump", path))
                continue
            expected = formula_words(re.sub(r", file\('.*", "", by_e.stdout))
            self.assertTrue(expected, path)
            self.assert_same_rows(formula_words(self.output("dump", path)), expected, path)

    def test_every_file_of_prolog_loads(self):
        for name in ("ape-acetexts", "blipkit", "chat80", "ilp-oxford", "ilp-srlearn", "ilp-tilde", "wordnet"):
            files = [path for path in self.paths(name + "/**/*.*") if path.is_file() and not NOTICE.match(path.name)]
            self.assertNotIn("split at", self.run_program("load", *files, "-o", name).stderr)


if __name__ == "__main__":
    main()
