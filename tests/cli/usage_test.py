"""Help, the version, and wrong calls, which end with status 2."""

import re

from harness import FAMILY, ROOT, ProgramTest, main


class Help(ProgramTest):
    def commands(self):
        listing = self.output("--help").split("Commands:\n")[1].split("\n\n")[0]
        return [line.split()[0] for line in listing.splitlines()]

    def test_every_command_has_help_that_fits_a_terminal(self):
        self.assertLessEqual({"load", "query", "dump", "info", "shell", "check"}, set(self.commands()))
        for command in self.commands():
            text = self.output(command, "--help")
            self.assertTrue(text.startswith(f"usage: factdex {command} "))
            self.assertLessEqual(max(map(len, text.splitlines())), 80, command)

    def test_help_is_also_a_command(self):
        self.assertEqual(self.output("help", "load"), self.output("load", "-h"))

    def test_the_manual_names_every_command_and_flag(self):
        manual = (ROOT / "docs" / "cli.md").read_text()
        for command in self.commands():
            self.assertTrue(re.search(rf"\b{command}\b", manual), command)
            for flag in re.findall(r"--[a-z][a-z-]+", self.output(command, "--help")):
                self.assertTrue(flag in manual, flag)

    def test_the_version_names_the_instruction_set(self):
        self.assertRegex(self.output("--version"), r"^factdex \d+\.\d+\.\d+ \((avx512|avx2|sse2|neon|portable)\)\n$")
        self.assertIn("(portable)", self.output("--version", environment={"FACTDEX_SIMD": "portable"}))

    def test_an_instruction_set_that_cannot_be_had_is_refused(self):
        foreign = "avx2" if "neon" in self.output("--version") else "neon"
        for name in ("mmx", foreign):
            message = self.complaint(2, "info", "family.pl", environment={"FACTDEX_SIMD": name})
            self.assertIn(f"FACTDEX_SIMD is `{name}`", message)


class WrongCalls(ProgramTest):
    def refused(self, words, *arguments):
        self.assertIn(words, self.complaint(2, *arguments))

    def test_a_missing_or_unknown_command(self):
        self.refused("Commands:")
        self.refused("did you mean `factdex query`?", "qeury")
        self.refused("factdex info family.pl", "family.pl")

    def test_unknown_flags(self):
        self.refused("did you mean --count?", "query", "family.pl", "p", "--cuont")
        self.refused("`factdex check --help` lists", "check", "my.fdx", "--limit", "1")
        self.refused("put -- before", "query", "family.pl", "-p(X)")

    def test_missing_and_surplus_arguments(self):
        self.refused("factdex load INPUT... -o DB", "load", "family.pl")
        self.refused("either a goal or --batch", "query", "family.pl")
        self.refused("either a goal or --batch", "query", "family.pl", "p", "--batch", "goals.pl")
        self.refused("unexpected argument `Y)`", "query", "family.pl", "parent(X,", "Y)")
        self.refused("either a head or --batch", "remove", "my.fdx")
        self.refused("--batch needs a value", "query", "family.pl", "--batch")
        self.refused("--count takes no value", "query", "family.pl", "p", "--count=1")

    def test_bad_values(self):
        for flag, values in {"--limit": ["0", "-1", "1x", "", "99999999999999999999"], "--threads": ["0", "1025"],
                             "--memory": ["lots", "0", "1X", "nan", "-1G", "0x10"], "--timeout": ["0", "inf", "1m"],
                             "--match": ["similar"]}.items():
            for value in values:
                self.refused(f"{flag} must be", "query", "family.pl", "p", flag, value)
        for value in ("0", "1,", "65", "1;2"):
            self.refused("--arguments must be", "index", "my.fdx", "p/1", "keys", "--arguments", value)

    def test_unknown_names_are_answered_with_the_known_ones(self):
        self.refused("codewords", "query", "family.pl", "parent(X, Y)", "--index", "btree")
        self.refused("jsonl", "query", "family.pl", "parent(X, Y)", "--format", "xml")
        self.refused("csv", "info", "family.pl", "--from", "xml")

    def test_contradictions(self):
        self.refused("only once", "query", "-", "--batch", "-")
        self.refused("given twice", "query", "family.pl", "--batch", "a.pl", "--batch", "b.pl")
        self.refused("contradict", "info", "family.pl", "--header", "--no-header")

    def test_swapped_arguments(self):
        self.load_family()
        self.refused("`family.fdx` must come before", "query", "parent(X, Y)", "family.fdx")
        self.refused("`family.fdx` must come before", "add", "family.pl", "family.fdx")

    def test_an_input_is_never_overwritten_by_its_database(self):
        self.refused("both an input and", "load", "family.pl", "-o", "./family.pl", "--force")
        self.assertEqual((self.folder / "family.pl").read_text(), FAMILY)

    def test_flags_may_stand_anywhere(self):
        for arguments in (["--threads", "1", "query", "family.pl", "born(X, _)", "--memory=1.5GiB"],
                          ["query", "--memory", "500M", "-qj2", "--", "family.pl", "born(X, _)"]):
            self.assertEqual(self.output(*arguments), "born(ada,1815).\n")


if __name__ == "__main__":
    main()
