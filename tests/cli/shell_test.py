"""The shell, on a pipe and on a terminal; and the progress bar, which needs a terminal too."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios
import time
from pathlib import Path

from harness import PATIENCE_SECONDS, ProgramTest, allow_interrupts, main


class OnAPipe(ProgramTest):
    def answers(self, typed, *flags):
        result = self.run_program("shell", "family.pl", *flags, input=typed)
        self.assertEqual(result.stderr, "")
        return result.stdout

    def test_goals_may_share_a_line_or_span_several(self):
        typed = "born(X, Y). parent(X,\n\n  ada). % a comment.\n/* and.\nanother. */ parent(X, ralph)"
        self.assertEqual(self.answers(typed), "born(ada,1815).\nparent(anne,ada).\nparent(ada,ralph).\n")

    def test_the_built_ins_are_listed_from_their_table(self):
        rows = (Path(__file__).parents[2] / "engine/builtin/rows.h").read_text().replace("\\\\", "\\")
        expected = [f"{name}/{arity}" for name, arity in re.findall(r'(?m)^ROW\(\w+, "(.+?)", (\d+)', rows)]
        self.assertEqual(self.answers(".builtins\n").split(), expected)

    def test_a_non_blocking_pipe_is_waited_for(self):
        process = self.start("shell", "family.pl", preexec_fn=lambda: os.set_blocking(0, False), bufsize=0)
        process.stdin.write(b"born(ada, _).\nborn(ada, 18")
        self.assertEqual(process.stdout.readline(), b"born(ada,1815).\n")
        time.sleep(0.1)
        self.assertEqual(process.communicate(b"15).\n", PATIENCE_SECONDS), (b"born(ada,1815).\n", b""))

    def test_only_a_full_stop_ends_a_goal(self):
        goals = ["X = 'a. b'", 'X = "a. \\". b"', "X = 'it''s. '", "X = 0'. ", "X = 0''' ", "X = 0'\\' ", "X = 0'% ",
                 "X = '\\x41\\'", "X = 16'ff", "X = 1.5", "f(a) =.. X", "X = `. `", "X = 'a\\\nb. '"]
        typed = "".join(f"{goal}, fail.\nborn(ada, _).\n" for goal in goals)
        self.assertEqual(self.answers(typed), "born(ada,1815).\n" * len(goals))

    def test_a_command_ends_the_goal_before_it_but_not_a_comment(self):
        self.assertEqual(self.answers("born(X, Y)\n.count parent(X, Y)\n"), "born(ada,1815).\n3\n")
        self.assertEqual(self.answers("/* /* nested. */\n.quit\n*/ born(X, Y).\n"), "born(ada,1815).\n")

    def test_a_script_may_start_with_a_byte_order_mark_and_end_with_halt(self):
        self.assertEqual(self.answers("\ufeffborn(X, Y).\r\nhalt.\r\nparent(X, Y).\r\n"), "born(ada,1815).\n")

    def test_an_error_names_its_line_of_the_input(self):
        typed = "\nnobody(\nX).\nborn(X,\na b).\n.timeout 0.01\nrepeat, fail.\n.hlep\nlast"
        message = self.complaint(1, "shell", "family.pl", input=typed)
        self.assertEqual(re.findall(r"<stdin>:(\S+): error", message), ["2", "5:3", "7", "8", "9"])

    def test_settings_last_until_changed(self):
        typed = ".format csv\n.limit 1\nparent(X, Y).\n.limit none\n.count parent(X, Y)\n.format prolog.\n.format\n"
        self.assertEqual(self.answers(typed), "X,Y\nanne,ada\n3\nprolog\n")
        self.assertEqual(self.answers(".match\n.match variants\nborn(X, Y).\n", "--match", "instances"), "instances\n")

    def test_info_explain_help_and_quit(self):
        self.assertIn("parent/2", self.answers(".info\n"))
        self.assertIn("scan", self.answers(".index scan\n.explain parent(X, ada).\n"))
        self.assertIn(".explain GOAL", self.answers(".help\n"))
        self.assertEqual(self.answers(".quit\nborn(X, Y).\n"), "")

    def test_a_database_cut_short_while_it_is_open_is_an_error(self):
        self.load_family()
        shell = self.start("shell", "family.fdx")
        shell.stdin.write(b"born(X, Y).\n")
        shell.stdin.flush()
        self.assertEqual(shell.stdout.readline(), b"born(ada,1815).\n")
        os.truncate(self.folder / "family.fdx", 0)
        answers, messages = shell.communicate(b"parent(X, Y).\n", PATIENCE_SECONDS)
        self.assertEqual((shell.returncode, answers), (1, b""))
        self.assertIn(b"cut short", messages)

    def test_a_goal_that_cannot_be_answered_prints_no_header(self):
        for name in ("table", "csv"):
            self.complaint(1, "shell", "family.pl", "--format", name, input="nobody(X).\n")

    def test_errors_are_reported_and_the_rest_is_answered(self):
        typed = "nobody(X).\nX = 'O'Neill'.\n.hlep\n.format xml\n.match like\nborn(X, Y).\n"
        result = self.run_program("shell", "family.pl", input=typed, status=1)
        self.assertEqual(result.stdout, "born(ada,1815).\n")
        self.assertIn("did you mean .help?", result.stderr)
        self.assertIn("the input had 5 errors", result.stderr)


def take_terminal():
    allow_interrupts()
    os.setsid()
    fcntl.ioctl(2, termios.TIOCSCTTY, 0)


class OnATerminal(ProgramTest):
    def start_on_terminal(self, *arguments, **streams):
        self.keyboard, device = pty.openpty()
        self.addCleanup(os.close, self.keyboard)
        self.addCleanup(os.close, device)
        fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 12, 80, 0, 0))
        self.screen = b""
        environment = {**os.environ, "TERM": "xterm", "HOME": str(self.folder), "LC_ALL": "C"}
        environment.pop("FACTDEX_HISTORY", None)
        streams = {"stdin": device, "stdout": device, "stderr": device, **streams}
        return self.start(*arguments, env=environment, preexec_fn=take_terminal, **streams)

    def shows(self, text):
        if select.select([self.keyboard], [], [], 0)[0]:
            self.screen += os.read(self.keyboard, 1 << 16)
        return text.encode() in self.screen

    def expect(self, text):
        """Waits for `text`, and returns what came before it."""
        self.wait_until(lambda: self.shows(text), lambda: f"{text!r} is not in {self.screen[-2000:]!r}")
        before, _, self.screen = self.screen.partition(text.encode())
        return before.decode()

    def type(self, keys, prompt="?- "):
        self.expect(prompt)
        # Keys that arrive before the editor takes over the terminal would be edited by the kernel.
        self.wait_until(lambda: not termios.tcgetattr(self.keyboard)[3] & termios.ICANON)
        os.write(self.keyboard, keys.encode())

    def test_completion_continuation_timing_and_history(self):
        shell = self.start_on_terminal("shell", "family.pl")
        self.type("par\tX,\n")
        self.type("ada)\n", prompt="|  ")
        self.type("\n", prompt="|  ")
        self.assertIn("parent(anne,ada).", self.expect("% 1 answer in "))
        self.type("\x04")
        self.assertEqual(shell.wait(PATIENCE_SECONDS), 0)
        self.start_on_terminal("shell", "family.pl")
        self.type("\x1b[A.\n")
        self.expect("parent(anne,ada).")

    def test_a_tab_that_lays_out_a_goal_completes_nothing(self):
        self.write("one.pl", "p(1).\n")
        self.start_on_terminal("shell", "one.pl")
        self.type("\tp(X),\tp(Y),\n")
        self.type("\t", prompt="|  ")
        time.sleep(0.1)
        os.write(self.keyboard, b"p(Z).\n")
        self.expect("p(1),p(1),p(1).")

    def test_help_and_quit_are_understood_without_their_dot(self):
        shell = self.start_on_terminal("shell", "family.pl")
        self.type("help\n")
        self.expect(".explain GOAL")
        self.type("exit.\n")
        self.expect(".quit leaves")
        self.type("quit\n")
        self.assertEqual(shell.wait(PATIENCE_SECONDS), 0)

    def test_ctrl_and_an_arrow_move_by_words(self):
        self.start_on_terminal("shell", "family.pl")
        self.type("born(X, 15\x1b[1;5D18\x1b[1;5C).\n")
        self.expect("born(ada,1815).")

    def test_history_is_kept_only_in_a_regular_file(self):
        os.mkfifo(self.folder / ".factdex_history")
        self.start_on_terminal("shell", "family.pl")
        self.type("born(X, Y).\n")
        self.expect("born(ada,1815).")

    def test_text_beyond_ascii_is_kept_in_any_locale(self):
        self.start_on_terminal("shell", "family.pl")
        self.type("atom_length('é日', N).\n")
        self.expect("atom_length(é日,2).")

    def test_answers_come_a_page_at_a_time(self):
        self.start_on_terminal("shell", "family.pl")
        self.type("between(1, inf, X).\n")
        self.assertEqual(self.expect("-- more").count("between(1,inf,"), 10)
        os.write(self.keyboard, b" ")
        self.assertIn("between(1,inf,20).", self.expect("-- more"))
        os.write(self.keyboard, b"q")
        self.assertNotIn("between", self.expect("% stopped"))

    def test_ctrl_c_stops_the_goal_or_the_line_and_not_the_shell(self):
        shell = self.start_on_terminal("shell", "family.pl")
        self.type("born(X, _). between(1, inf, X), X < 0.\n")
        self.expect("% 1 answer")
        os.write(self.keyboard, b"\x03")
        self.type("half a goal")
        self.expect("half a goal")
        os.write(self.keyboard, b"\x03")
        self.type("born(X, Y).\n")
        self.expect("born(ada,1815).")
        self.type("halt.\n")
        self.assertEqual(shell.wait(PATIENCE_SECONDS), 0)

    def test_a_query_says_when_it_has_no_answers(self):
        self.start_on_terminal("query", "family.pl", "born(nobody, _)")
        self.expect("no answers")

    def test_a_slow_load_shows_progress_and_then_erases_it(self):
        load = self.start_on_terminal("load", "-", "-o", "my.fdx", stdin=subprocess.PIPE)

        def feed():
            load.stdin.write(b"% filler\n" * 100_000)
            return self.shows("MB  standard input")
        self.wait_until(feed)
        load.stdin.write(b"p(1).\n")
        load.stdin.close()
        self.assertTrue(self.expect("my.fdx: 1 clause").endswith("\r\x1b[K"))


if __name__ == "__main__":
    main()
