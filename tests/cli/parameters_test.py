"""query --params: a goal for each row of a table."""

import random

from harness import ProgramTest, main

FACTS = """place('90210', hills). place('007', bond). place('1.50', price). place('a), halt, (b', odd).
size(7, seven). size(90210, large). weight(2.0, two). label("12", twelve). at(zip('90210'), inside). at(n(7), number).
named(Z, N) :- Y = Z, place(Y, N).
"""


class Parameters(ProgramTest):
    def ask(self, goal, table, *flags, name="t.csv", **options):
        self.write("facts.pl", FACTS)
        self.write(name, table)
        return self.run_program("query", "facts.pl", goal, "--params", name, *flags, **options)

    def test_a_cell_is_read_by_the_column_that_it_meets(self):
        cases = [("place(K, _)", "90210", "'90210'"), ("place(K, _)", "007", "'007'"),
                 ("place(K, _)", "1.50", "'1.50'"),
                 ("place(K, _)", '"a), halt, (b"', "'a), halt, (b'"), ("size(K, _)", "90210", "90210"),
                 ("size(K, _)", "007", "7"), ("weight(K, _)", "2", "2.0"), ("label(K, _)", "12", '"12"'),
                 ("at(zip(K), _)", "90210", "'90210'"), ("at(n(K), _)", "7", "7"), ("named(K, _)", "90210", "'90210'"),
                 ("size(S, _), S > K", "8", ">8"), ("place(P, _), sub_atom(P, _, _, _, K)", "1.50", ",'1.50')"),
                 ("atom(K)", "Oslo", "'Oslo'")]
        for goal, cell, written in cases:
            with self.subTest(goal=goal, cell=cell):
                answers = self.ask(goal, f"K\n{cell}\n").stdout.splitlines()
                self.assertEqual(len(answers), 1)
                self.assertIn(written, answers[0])

    def test_json_values_keep_their_types(self):
        table = '{"K": "90210"}\n{"K": 90210}\n'
        self.assertEqual(self.ask("place(K, _)", table, "--count", name="t.jsonl").stdout, "1\n0\n")

    def test_many_rows_agree_with_a_batch_of_goals(self):
        choose = random.Random(1).randrange
        self.write("e.pl", "".join(f"e(n{choose(300)}, {choose(4)}, n{choose(300)}).\n" for _ in range(2000)))
        rows = [(choose(5), f"n{choose(320)}") for _ in range(6000)]
        self.write("t.tsv", "L\tA\n" + "".join(f"{label}\t{node}\n" for label, node in rows))
        self.write("goals.pl", "".join(f"e({node}, {label}, B).\n" for label, node in rows))
        asked = ("query", "e.pl", "e(A, L, B)", "--params", "t.tsv")
        for flags in ([], ["--count"], ["--limit", "1", "--number-goals"]):
            self.assertEqual(self.output(*asked, "-j3", *flags),
                             self.output("query", "e.pl", "--batch", "goals.pl", *flags))
        for form in ("csv", "table", "jsonl"):
            self.assertEqual(self.output(*asked, "-j3", "--format", form), self.output(*asked, "-j1", "--format", form))
        self.assertEqual(self.output(*asked, "-j3", "--format", "csv").count("goal,A,L,B\n"), 1)

    def test_a_bad_row_is_named_and_the_others_are_answered(self):
        result = self.ask("size(S, _), S > K", 'K\n8\nzz\n"1,234"\n1\n', "--count", status=1)
        self.assertEqual(result.stdout, "1\nerror\nerror\n2\n")
        self.assertRegex(result.stderr, "(?s)row 2 of t.csv.*row 3 of t.csv")

    def test_the_header_must_name_variables(self):
        self.assertRegex(self.ask("place(Zip, Name)", "zip\n1\n", status=1).stderr, "(?s)t.csv:1.*'zip'.*Zip, Name")
        self.assertIn("named columns", self.ask("place(K, _)", "k(1).\n", name="t.pl", status=1).stderr)
        self.assertEqual(self.ask("place(K, _)", "K\n").stdout, "")
        self.assertIn("--batch", self.complaint(2, "query", "family.pl", "--batch", "t.csv", "--params", "t.csv"))

    def test_a_table_from_a_pipe(self):
        self.load_family()
        result = self.run_program("query", "family.fdx", "born(P, Y)", "--params", "-", input="\ufeffP\r\nada\r\n")
        self.assertEqual((result.stdout, result.stderr), ("born(ada,1815).\n", ""))


if __name__ == "__main__":
    main()
