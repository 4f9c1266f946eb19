"""query, explain, dump and info."""

import json

from harness import FAMILY, ROOT, ProgramTest, main


class Query(ProgramTest):
    def test_any_source_gives_the_same_answers(self):
        self.load_family()
        for source in ("family.fdx", "family.pl", "-"):
            result = self.run_program("query", source, "parent(ada, X).", input=FAMILY)
            self.assertEqual((result.stdout, result.stderr), ("parent(ada,byron).\nparent(ada,ralph).\n", ""))

    def test_no_answers_is_success(self):
        self.assertEqual(self.output("query", "family.pl", "parent(ralph, X)"), "")

    def test_count_and_limit(self):
        self.assertEqual(self.output("query", "family.pl", "parent(X, Y)", "--count"), "3\n")
        self.assertEqual(self.output("query", "family.pl", "parent(X, Y)", "--count", "--limit", "2"), "2\n")
        self.assertEqual(self.output("query", "family.pl", "parent(X, Y)", "-n1"), "parent(anne,ada).\n")

    def test_each_match(self):
        self.write("f.pl", "f(a, b). f(a, _). f(_, _). f(_, c).\n")
        for match, count in {"unifiable": 4, "instances": 2, "generalizations": 2, "variants": 1}.items():
            self.assertEqual(self.output("query", "f.pl", "f(a, X)", "--match", match, "-c"), f"{count}\n")

    def test_every_method_that_help_names_is_served(self):
        for method in self.output("query", "--help").split("Index methods:")[1].split():
            answers = self.output("query", "family.pl", "parent(X, ralph)", "--index", method)
            self.assertEqual(answers, "parent(ada,ralph).\n")

    def test_formats(self):
        self.assertEqual(self.output("query", "family.pl", "born(Who, In)", "--format", "csv"), "Who,In\nada,1815\n")
        line = self.output("query", "family.pl", "born(Who, In)", "--format", "jsonl")
        self.assertEqual(json.loads(line), {"Who": "ada", "In": 1815})

    def test_with_adds_rules_for_one_run(self):
        self.load_family()
        self.write("rules.pl", "grandparent(X, Z) :- parent(X, Y), parent(Y, Z).\n")
        self.write("more.pl", "parent(george, ada).\n")
        for source in ("family.fdx", "family.pl"):
            count = self.output("query", source, "grandparent(X, Y)", "--with", "rules.pl", "--with", "more.pl", "-c")
            self.assertEqual(count, "4\n")
        self.assertEqual(self.output("query", "family.fdx", "parent(X, Y)", "-c"), "3\n")

    def test_the_example_in_data(self):
        answers = self.output("query", ROOT / "data" / "family.pl", "ancestor(X, ralph)").split()
        self.assertEqual(sorted(answers), [f"ancestor({name},ralph)." for name in ("ada", "anne", "george", "william")])

    def test_an_unknown_predicate_suggests_near_ones(self):
        for goal in ("parnet(X, Y)", "parent(X)"):
            self.assertIn("parent/2", self.complaint(1, "query", "family.pl", goal))

    def test_a_file_given_as_the_goal_suggests_batch(self):
        self.assertIn("--batch family.pl", self.complaint(1, "query", "family.pl", "family.pl"))

    def test_endless_goals_end_at_a_limit(self):
        self.write("loop.pl", "loop(X) :- loop(X).\n")
        self.assertIn("loop/1", self.complaint(1, "query", "loop.pl", "loop(a)", "--max-depth", "100"))
        self.assertIn("time", self.complaint(1, "query", "loop.pl", "between(1, inf, X), X < 0", "--timeout", "0.05"))

    def test_the_profile_goes_to_standard_error(self):
        result = self.run_program("query", "family.pl", "born(X, Y)", "--profile")
        self.assertEqual(result.stdout, "born(ada,1815).\n")
        self.assertRegex(result.stderr, r"(?s)stage.*open.*answer.*total.* 16 B.*parse.*searched.*born/2")

    def test_a_profile_counts_the_goals_candidates_and_answers_of_each_index(self):
        self.write("n.pl", "".join(f"n({i}, {i % 7}).\n" for i in range(5000)) + "other(1).\n")
        self.write("goals.pl", "n(X, 3).\nother(X).\nn(12, Y).\nbetween(1, 300000, X), X < 0.\n")
        load = self.run_program("load", "n.pl", "-o", "n.fdx", "--quiet", "--profile-format", "json")
        self.assertIn(("n", 2), [(row["predicate"], row["arity"]) for row in json.loads(load.stderr)["builds"]])
        for count in ([], ["--count"]):
            result = self.run_program("query", "n.fdx", "--batch", "goals.pl", "--index", "scan", *count,
                                      "--profile-format", "json")
            profile = json.loads(result.stderr)
            searches = {row["predicate"]: (row["method"], row["goals"], row["candidates"], row["answers"])
                        for row in profile["searches"]}
            self.assertEqual(searches, {"n": ("scan", 2, 10000, 715), "other": ("scan", 1, 1, 1)})
            goals = {row["number"]: (row["goal"], row["answers"]) for row in profile["slowest_goals"]}
            self.assertEqual((len(goals), goals[1], goals[3]), (4, ("n(_,3)", 714), ("n(12,_)", 1)))
            times = [row["seconds"] for row in profile["slowest_goals"]]
            self.assertEqual(times, sorted(times, reverse=True))

    def test_a_cut_reaches_through_a_module_prefix(self):
        self.write("cut.pl", "m(1). m(2).\np(a) :- user:(m(_), !).\np(b).\nq(X) :- M = user, G = m(X), M:G.\n")
        self.assertEqual(self.output("query", "cut.pl", "p(X)"), "p(a).\n")
        self.assertEqual(self.output("query", "cut.pl", "q(X)"), "q(1).\nq(2).\n")
        self.assertEqual(self.output("query", "cut.pl", "m(X), user:!", "--count"), "1\n")
        self.assertEqual(self.output("query", "cut.pl", "m(X), call(user:!)", "--count"), "2\n")

    def test_a_forced_method_beyond_the_memory_budget_still_answers(self):
        self.write("long.pl", "".join(f"l([{','.join(str(i * j) for j in range(40))}|_]).\n" for i in range(4000)))
        self.run_program("load", "long.pl", "-o", "long.fdx")
        for method in "suffix-tree", "automaton", "factoring", "paths", "net", "selector":
            result = self.run_program("query", "long.fdx", "l([0,7|_])", "--count", "--index", method, "--memory", "1M")
            self.assertEqual(result.stdout, "1\n", method)

    def test_explain_names_the_method(self):
        self.assertIn("scan", self.output("explain", "family.pl", "parent(ada, X)", "--index", "scan"))

    def test_explain_has_the_same_letters_in_the_goal_and_the_plan(self):
        plan = self.output("explain", "family.pl", "parent(X, Y), parent(Y, ralph)")
        self.assertIn("goal        parent(A,B),parent(B,ralph)\n", plan)
        self.assertIn(" parent(B,ralph) [", plan)


class Batch(ProgramTest):
    def test_goals_are_answered_in_order(self):
        goals = "born(X, Y). parent(ralph, X).\nparent(X, ada).\n"
        answers = self.output("query", "family.pl", "--batch", "-", "--number-goals", input=goals)
        self.assertEqual(answers, "% goal 1\nborn(ada,1815).\n% goal 2\n% goal 3\nparent(anne,ada).\n")

    def test_a_bad_goal_is_reported_once_and_the_others_are_answered(self):
        self.write("goals.pl", "parent(X, Y).\nparent(X Y).\nnobody(X).\nborn(X, Y).\n")
        result = self.run_program("query", "family.pl", "--batch", "goals.pl", "--count", status=1)
        self.assertEqual(result.stdout, "3\nerror\nerror\n1\n")
        self.assertEqual([result.stderr.count(f"goals.pl:{line}:") for line in (2, 3)], [1, 1])


class Dump(ProgramTest):
    def test_all_predicates_or_the_named_ones(self):
        self.assertEqual(self.output("dump", "family.pl").split(), FAMILY.replace(" ", "").split())
        self.assertEqual(self.output("dump", "family.pl", "born/2"), "born(ada,1815).\n")

    def test_a_folder_gets_a_file_for_each_predicate(self):
        self.assertEqual(self.output("dump", "family.pl", "--format", "facts", "-o", "out"), "")
        self.assertEqual((self.folder / "out" / "born.facts").read_text(), "ada\t1815\n")


class Info(ProgramTest):
    def test_the_table_has_a_row_for_each_predicate(self):
        self.write("more.pl", FAMILY + ":- dynamic 'Odd name'/1.\nrule(X) :- born(X, _).\n")
        table = self.output("info", "more.pl")
        self.assertRegex(table, r"\nparent/2 +3 .* atom, atom\nborn/2 +1 .* atom, integer\n")
        self.assertRegex(table, r"\n'Odd name'/1 dynamic +0 ")
        self.assertRegex(table, r"\nrule/1 rules +1 ")
        self.assertIn("5 clauses in 4 predicates", table)

    def test_json_holds_names_exactly(self):
        self.write("odd.pl", r"""'a"b\\c\e\0\é'(1, x). 'a"b\\c\e\0\é'(2.5, x).""" + "\n")
        (predicate,) = json.loads(self.output("info", "odd.pl", "--format", "json"))["predicates"]
        self.assertEqual((predicate["name"], predicate["arity"], predicate["clauses"]), ('a"b\\c\x1b\0é', 2, 2))
        self.assertEqual([column["types"] for column in predicate["columns"]], [["integer", "float"], ["atom"]])

    def test_a_table_keeps_its_column_names(self):
        self.write("price.csv", "item,cost\nnail,3\n")
        self.assertIn("item: atom, cost: integer", self.output("info", "price.csv"))


if __name__ == "__main__":
    main()
