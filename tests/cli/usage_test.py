"""Help, the version, and wrong calls, which end with status 2."""

import re
import subprocess

from harness import FAMILY, PROGRAM, ROOT, ProgramTest, main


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
        self.assertEqual(self.output("help", "help"), self.output("-h"))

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


def names_in(listing):
    return sorted(set(re.findall(r"[a-z][a-z-]*", re.sub(r"\(.*?\)", "", listing))) - {"and", "or"})


class Lists(ProgramTest):
    """Help and completion list by hand what the library knows."""

    def known(self, *call):
        hint = self.complaint(2, *call, "nonesuch").partition("hint: ")[2]
        return names_in(hint.partition(" are ")[2])

    def in_help(self, command, before):
        text = " ".join(self.output(command, "--help").split())
        return names_in(re.search(rf"{before}(.*?)(\.| --)", text)[1])

    def completed(self, *words):
        script = 'source "$0"; COMP_WORDS=("$@" ""); COMP_CWORD=$#; _factdex; echo "${COMPREPLY[@]}"'
        call = ["bash", "-c", script, ROOT / "packaging" / "factdex.bash", PROGRAM, *words]
        return names_in(subprocess.check_output(call, encoding="utf-8"))

    def test_index_methods(self):
        methods = self.known("query", "family.pl", "p", "--index")
        self.assertEqual(self.completed("query", "--index"), methods)
        stored = [method for method in methods if method not in ("auto", "scan")]
        listed = self.run_program("query", "--help").stdout.split("Index methods:")[1]
        self.assertEqual(names_in(listed), stored)
        self.assertEqual(self.completed("index", "my.fdx", "p/2"), stored)

    def test_input_formats(self):
        formats = self.known("info", "family.pl", "--from")
        self.assertEqual(self.in_help("load", "--from FORMAT"), formats)
        self.assertEqual(self.completed("load", "--from"), formats)

    def test_output_formats(self):
        formats = self.known("dump", "family.pl", "--format")
        for command in ("dump", "query", "shell"):
            self.assertEqual(self.in_help(command, "--format FORMAT"), formats)
            self.assertEqual(self.completed(command, "--format"), formats)
        self.assertEqual(self.output("query", "family.pl", "born(X, Y)", "--format", "facts"), "ada\t1815\n")


class WrongCalls(ProgramTest):
    def refused(self, words, *arguments):
        self.assertIn(words, self.complaint(2, *arguments))

    def test_a_missing_or_unknown_command(self):
        self.refused("Commands:")
        self.refused("did you mean `factdex query`?", "qeury")
        self.refused("did you mean `factdex dump`?", "export")
        self.refused("factdex info family.pl", "family.pl")

    def test_unknown_flags(self):
        self.refused("did you mean --count?", "query", "family.pl", "p", "--cuont")
        self.refused("`factdex check --help` lists", "check", "my.fdx", "--limit", "1")
        self.refused("write > FILE", "query", "family.pl", "p", "-o", "out.txt")
        self.refused("put -- before", "query", "family.pl", "-p(X)")
        self.refused("`factdex explain --help` lists", "explain", "family.pl", "--batch", "goals.pl")
        self.refused("--from names", "load", "family.pl", "--format", "prolog", "-o", "my.fdx")
        self.refused("`factdex --version`", "-v")
        self.refused("`factdex --version`", "query", "--version")

    def test_a_flag_cannot_be_shortened(self):
        for words in (["--lim", "1"], ["--lim=1"], ["--lim"], ["-limit", "1"]):
            self.refused("did you mean --limit?", "query", "family.pl", "p", *words)

    def test_missing_and_surplus_arguments(self):
        self.refused("factdex load INPUT... -o DB", "load", "family.pl")
        self.refused("either a goal or --batch", "query", "family.pl")
        self.refused("either a goal or --batch", "query", "family.pl", "p", "--batch", "goals.pl")
        self.refused("unexpected argument `Y)`", "query", "family.pl", "parent(X,", "Y)")
        self.refused("one pair of quotes", "query", "family.pl", "p(X)", "q(X)")
        self.refused("--with ./family.pl", "query", "family.pl", "./family.pl", "p(X)")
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
        self.refused("given twice", "index", "my.fdx", "p/2", "keys", "--arguments", "1", "--arguments", "2")
        self.run_program("-j1", "info", "family.pl", "-j2")
        self.refused("contradict", "info", "family.pl", "--header", "--no-header")

    def test_swapped_arguments(self):
        self.load_family()
        self.refused("`family.fdx` must come before", "query", "parent(X, Y)", "family.fdx")
        self.refused("`family.fdx` must come before", "add", "family.pl", "family.fdx")
        self.refused("`family.fdx` must come before", "index", "parent/2", "family.fdx", "keys")
        self.refused("`parent/2` must come before", "index", "family.fdx", "keys", "parent/2")
        self.refused("family.fdx is a database", "query", "--batch", "family.fdx", "family.pl")

    def test_a_file_is_not_taken_for_the_folder_of_a_dump(self):
        self.refused("write > FILE", "dump", "family.pl", "-o", "out.pl")
        self.refused("looks like a file", "dump", "family.pl", "-o", "out.fdx")
        self.run_program("dump", "family.pl", "-o", "out.pl/")

    def test_a_database_under_the_name_of_a_text_gets_a_warning(self):
        self.assertIn("not text", self.run_program("union", "family.pl", "family.pl", "-o", "out.pl").stderr)
        self.assertIn("it is not a database", self.complaint(1, "load", "new.fdx", "-o", "family.pl"))

    def test_an_input_is_never_overwritten_by_its_database(self):
        self.refused("both an input and", "load", "family.pl", "-o", "./family.pl", "--force")
        self.assertEqual((self.folder / "family.pl").read_text(), FAMILY)

    def test_flags_may_stand_anywhere(self):
        for arguments in (["--threads", "1", "query", "family.pl", "born(X, _)", "--memory=1.5GiB"],
                          ["query", "--memory", "500M", "-qj2", "--", "family.pl", "born(X, _)"]):
            self.assertEqual(self.output(*arguments), "born(ada,1815).\n")


class Mistakes(ProgramTest):
    def setUp(self):
        super().setUp()
        self.load_family()

    def hinted(self, words, *arguments):
        self.assertIn(words, self.complaint(1, *arguments).partition("hint: ")[2])

    def test_a_mistyped_file(self):
        self.hinted("did you mean family.fdx?", "info", "family")
        self.hinted("did you mean ./family.pl?", "query", "family.fdx", "p", "--with", "./famliy.pl")
        self.hinted("`factdex load` makes", "add", "new.fdx", "family.pl")

    def test_a_file_for_a_term_and_the_reverse(self):
        for command in ("query", "remove"):
            self.hinted("write --batch family.pl", command, "family.fdx", "family.pl")
            self.hinted("pipe it in", command, "family.fdx", "--batch", "born(X, Y).")
        self.hinted("pipe it in", "add", "family.fdx", "born(byron, 1836).")

    def test_what_is_not_a_goal(self):
        for goal, words in {"parent/2": "p(X, Y)", "p(X) :- born(X, _)": "--with", "[rules]": "--with",
                            "listing(born)": "factdex dump"}.items():
            self.hinted(words, "query", "family.fdx", goal)
        self.hinted("p(_, _)", "remove", "family.fdx", "parent/2")
        self.hinted("--batch", "remove", "family.fdx", "born(_, Year), Year < 1900")

    def test_a_conjunction_for_a_match_of_heads(self):
        self.hinted("give one head", "query", "family.fdx", "parent(X, Y), born(Y, _)", "--match", "instances")

    def test_a_database_as_an_input(self):
        self.hinted("write - here", "query", "family.pl", "p", "--with", "family.fdx")

    def test_the_syntax_of_other_languages(self):
        for goal, words in {"X != Y": "\\=", "X <= 3": "=<", "p and q": "a comma for", "p or q": "semicolon",
                            "p, not q(X)": "\\+", "p, !q(X)": "\\+", "p(?x)": "capital", "select * from p": "SQL",
                            "knot q": "add it", "p order": "add it"}.items():
            self.hinted(words, "query", "family.fdx", goal)
        for text, words in {"# a b": "%", "// a b": "%", ".decl p(x: number)": "Souffle"}.items():
            self.write("other.pl", f"{text}\np(1).\n")
            self.hinted(words, "info", "other.pl")

    def test_flags_for_reading_text_do_not_pass_unnoticed_on_a_database(self):
        self.assertIn("--no-header has no effect", self.run_program("info", "family.fdx", "--no-header").stderr)

    def test_the_encoding_of_a_batch_can_be_named(self):
        self.write("goals.pl", "atom_length('日本', N).".encode("shift_jis"))
        result = self.run_program("query", "family.fdx", "--batch", "goals.pl", "--encoding", "shift_jis")
        self.assertEqual((result.stdout, result.stderr), ("atom_length(日本,2).\n", ""))


if __name__ == "__main__":
    main()
