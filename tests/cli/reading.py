"""What the tests of the input formats share."""

from harness import ProgramTest


class ReadingTest(ProgramTest):
    def reads(self, name, content, expected, *flags, says=None):
        """The file dumps as `expected`, with a space between clauses. Returns standard error."""
        self.write(name, content)
        result = self.run_program("dump", name, *flags)
        clauses = [line for line in result.stdout.split("\n") if line and not line.startswith(":- op(")]
        self.assertEqual(" ".join(clauses), expected, result.stderr)
        if says:
            self.assertRegex(result.stderr, says)
        return result.stderr

    def refuses(self, name, content, says, *flags, status=1):
        self.write(name, content)
        self.assertRegex(self.complaint(status, "load", name, "-o", "refused.fdx", *flags), says)
        self.assertNotIn("refused.fdx", self.files())
