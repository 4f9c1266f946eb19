"""How messages look, and what happens when a stream breaks or a signal comes."""

import os
import resource
import signal

from harness import PATIENCE_SECONDS, ProgramTest, main

ENDLESS = "between(1, inf, X)"


class Messages(ProgramTest):
    def test_an_error_shows_its_place_and_a_fix(self):
        self.write("people.pl", "\n" * 811 + "born(p71, 'O'Neill', 1931).\n")
        place, excerpt, caret, hint = self.complaint(1, "info", "people.pl").splitlines()[:4]
        self.assertRegex(place, r"^people\.pl:812:\d+: error: \w")
        self.assertEqual(excerpt, "  812 | born(p71, 'O'Neill', 1931).")
        self.assertEqual(caret, "      | " + " " * (int(place.split(":")[2]) - 1) + "^")
        self.assertRegex(hint, r"^hint: \w")

    def test_the_caret_allows_for_wide_characters_and_escapes(self):
        self.write("wide.pl", "p('日本\x1b',\ta b).\n")
        excerpt, caret = self.complaint(1, "info", "wide.pl").splitlines()[1:3]
        self.assertEqual(excerpt, "  1 | p('日本\\x1B', a b).")
        self.assertEqual(caret.index("^"), excerpt.index("b)") + len("日本"))

    def test_control_characters_are_escaped_wherever_they_come_from(self):
        name = "a\x1b[2J\x07\x9b\u202e\r"
        self.write(name + ".csv", f"x{name[:-1]},y\nb,1\n")
        calls = [(0, "load", name + ".csv", "-o", name), (0, "info", name), (0, "info", name, "--format", "json"),
                 (1, "info", name + ".pl"), (1, "query", "family.pl", f"'{name}'(X)"), (2, name),
                 (2, "info", "--" + name), (2, "info", b"--\xff")]
        for status, *call in calls:
            result = self.run_program(*call, status=status)
            self.assertNotRegex(result.stdout + result.stderr, "[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]")


class BrokenStreams(ProgramTest):
    def test_a_closed_pipe_ends_the_program_quietly(self):
        process = self.start("query", "family.pl", ENDLESS)
        self.assertEqual(process.stdout.readline(), b"between(1,inf,1).\n")
        process.stdout.close()
        self.assertEqual((process.wait(PATIENCE_SECONDS), process.stderr.read()), (0, b""))

    def test_a_failed_write_is_an_error(self):
        calls = (["--help"], ["info", "family.pl"], ["dump", "family.pl"], ["query", "family.pl", ENDLESS],
                 ["query", "family.pl", "--batch", "-"], ["shell", "family.pl"])
        for call in calls:
            with open("/dev/full", "w") as full:
                result = self.run_program(*call, status=1, stdout=full, input="born(X, Y).")
            self.assertIn("cannot write to standard output: No space left", result.stderr)

    def test_closed_streams_never_become_the_database(self):
        self.load_family()
        self.run_program("add", "family.fdx", "-", "--skip-errors", input="p(a b). p(1).",
                         preexec_fn=lambda: (os.close(1), os.close(2)))
        self.run_program("check", "family.fdx")
        self.assertIn("standard output", self.complaint(1, "dump", "family.fdx", preexec_fn=lambda: os.close(1)))

    def test_a_file_size_limit_is_an_error_that_leaves_nothing(self):
        self.write("big.pl", "".join(f"p(atom{number}).\n" for number in range(20_000)))
        message = self.complaint(1, "load", "big.pl", "-o", "my.fdx",
                                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)))
        self.assertIn("too large", message)
        self.assertEqual(self.files(), ["big.pl", "family.pl"])


class Signals(ProgramTest):
    def test_ctrl_c_ends_a_goal(self):
        process = self.start("query", "family.pl", ENDLESS)
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=PATIENCE_SECONDS)
        self.assertEqual(process.returncode, -signal.SIGINT)

    def interrupt_load(self, number, then_close):
        self.load_family()
        process = self.start("load", "-", "-o", "family.fdx", "--force")
        process.stdin.write(b"p(1).\n" * 200_000)
        process.stdin.flush()
        process.send_signal(number)
        if then_close:
            process.stdin.close()
        self.assertEqual(process.wait(PATIENCE_SECONDS), -number)
        self.assertEqual(self.files(), ["family.fdx", "family.pl"])
        self.assertEqual(self.output("query", "family.fdx", "born(X, Y)", "-c"), "1\n")

    def test_an_interrupted_load_keeps_the_old_database_and_leaves_no_litter(self):
        self.interrupt_load(signal.SIGINT, then_close=True)

    def test_a_load_that_waits_for_input_can_be_ended(self):
        self.interrupt_load(signal.SIGTERM, then_close=False)


if __name__ == "__main__":
    main()
