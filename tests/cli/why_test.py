"""Proofs: each step against the rules, and their height against a plain evaluation."""

import itertools
import json
import random
import re

from harness import ProgramTest, main

NODES = "abcde"
GRAPH = "edge(a, b). edge(b, c). edge(c, d). edge(a, c). edge(d, a). shut(b).\n"
PATHS = ":- table path/2.\npath(X, Y) :- edge(X, Y).\npath(X, Z) :- path(X, Y), edge(Y, Z).\n"


def parse_literal(text):
    """(is negated, name, arguments)"""
    negation, name, arguments = re.fullmatch(r"(\\\+ ?|!)?(\w+)\((.*)\)", text.strip()).groups()
    return bool(negation), name, tuple(argument.strip(' "') for argument in arguments.split(","))


def parse_rule(text):
    return [parse_literal(literal) for literal in re.findall(r"(?:\\\+ ?|!)?\w+\([^)]*\)", text)]


def is_variable(argument):
    return argument[0].isupper() or argument == "_"


def canonical(rule):
    names = {}
    terms = [argument for _, _, arguments in rule for argument in arguments]
    return [(negated, name, tuple(argument if not is_variable(argument) else "_" if terms.count(argument) == 1
                                  or argument == "_" else names.setdefault(argument, len(names))
                                  for argument in arguments)) for negated, name, arguments in rule]


def random_program(rng):
    """p and q recurse through each other, and r and s, which may negate them."""
    facts = {("e", (rng.choice(NODES), rng.choice(NODES))) for _ in range(7)}
    facts |= {(name, (rng.choice(NODES), rng.choice(NODES))) for name in ("f", "f", "f", "p", "r")}
    rules = []
    for head, callees, negatable in [("p", "efpq", "f"), ("q", "efpq", "f"), ("r", "epqrs", "pq"), ("s", "eprs", "qf")]:
        for number in range(rng.randint(2, 3)):
            chain = ["X", "Y", "Z", "W"][:rng.randint(2, 4) if number else 2]
            body = [(False, rng.choice(callees if number else callees[:2]), pair[::rng.choice([1, 1, -1])])
                    for pair in zip(chain, chain[1:])]
            if rng.random() < 0.3:
                body.append((True, rng.choice(negatable), (rng.choice(chain), rng.choice([*chain, *NODES[:2]]))))
            if rng.random() < 0.2:
                body.append((False, rng.choice(callees), (rng.choice(chain), rng.choice(["_", "a"]))))
            rules.append([(False, head, (chain[0], rng.choice([chain[-1]] * 5 + ["b"]))), *body])
    return facts, rules


def heights_of(facts, rules, model):
    """Rounds in step. A negation is judged in `model`."""
    heights = dict.fromkeys(facts, 0)
    for height in itertools.count(1):
        found = {}
        for (_, head, wanted), *body in rules:
            bindings = [{}]
            for negated, name, arguments in body:
                rows = [row for other, row in (model if negated else heights) if other == name]
                extended = [[match(arguments, row, binding) for row in rows] for binding in bindings]
                bindings = ([old for old, new in zip(bindings, extended) if new.count(None) == len(new)] if negated
                            else [binding for new in extended for binding in new if binding is not None])
            found |= {(head, tuple(binding.get(term, term) for term in wanted)): height for binding in bindings}
        if found.keys() <= heights.keys():
            return heights
        heights = found | heights


def match(arguments, row, binding):
    binding = dict(binding)
    agrees = all(term == "_" or (binding.setdefault(term, value) if is_variable(term) else term) == value
                 for term, value in zip(arguments, row))
    return binding if agrees else None


def as_prolog(facts, rules, extra=""):
    def literal(negated, name, arguments):
        return "\\+ " * negated + f"{name}({', '.join(arguments)})"
    return (":- table p/2, q/2, r/2, s/2.\n" + "".join(f"{literal(False, *fact)}.\n" for fact in sorted(facts))
            + "".join(f"{literal(*head)} :- {', '.join(literal(*call) for call in body)}{extra}.\n"
                      for head, *body in rules))


def as_souffle(facts, rules):
    def literal(negated, name, arguments):
        terms = (term if is_variable(term) else json.dumps(term) for term in arguments)
        return "!" * negated + f"{name}({', '.join(terms)})"
    return (".decl e, f, p, q, r, s(x: symbol, y: symbol)\n"
            + "".join(f"{literal(False, *fact)}.\n" for fact in sorted(facts))
            + "".join(f"{literal(*head)} :- {', '.join(literal(*call) for call in body)}.\n" for head, *body in rules))


class RandomProofs(ProgramTest):
    def check(self, step, facts, rules, model):
        """Returns the height."""
        negated, *goal = parse_literal(step["goal"])
        if "rule" not in step:
            self.assertEqual(step["from"], [])
            self.assertTrue(tuple(goal) not in model if negated else tuple(goal) in facts, step)
            return 0
        rule = parse_rule(step["rule"].replace(",is_list([])", ""))
        premises = [premise for premise in step["from"] if premise["goal"] != "is_list([])"]
        self.assertIn(canonical(rule), list(map(canonical, rules)))
        self.assertEqual(len(rule), 1 + len(premises), step)
        binding = {}
        for pattern, shown in zip(rule, [step, *premises]):
            instance = parse_literal(shown["goal"])
            self.assertEqual(pattern[:2], instance[:2], step)
            binding = match(pattern[2], instance[2], binding)
            self.assertIsNotNone(binding, step)
        return 1 + max(self.check(premise, facts, rules, model) for premise in premises)

    def check_programs(self, write, *source):
        for seed in range(16):
            rng = random.Random(seed)
            facts, rules = random_program(rng)
            model = heights_of(facts, [rule for rule in rules if rule[0][1] in "pq"], facts)
            heights = heights_of(facts, rules, model)
            self.write(source[-1], write(facts, rules))
            by_height = sorted(heights, key=lambda goal: (heights[goal], goal))
            for name, row in [by_height[-1], *rng.sample(by_height[len(facts) - 1:], 2)]:
                with self.subTest(seed=seed, goal=(name, row)):
                    proof = json.loads(self.output("why", *source, f"{name}({','.join(row)})", "--format", "json"))
                    self.assertEqual(parse_literal(proof["goal"]), (False, name, row))
                    self.assertEqual(self.check(proof, facts, rules, heights), heights[name, row])

    def test_tabled_rules_that_the_evaluator_takes(self):
        self.check_programs(as_prolog, "program.pl")

    def test_tabled_rules_that_the_solver_keeps(self):
        self.check_programs(lambda facts, rules: as_prolog(facts, rules, ", is_list([])"), "program.pl")

    def test_souffle_rules(self):
        self.write("none.pl", "")
        self.check_programs(as_souffle, "none.pl", "--with", "program.dl")


class Why(ProgramTest):
    def why(self, rules, goal, *flags, status=0):
        self.write("r.pl", GRAPH + rules)
        return self.output("why", "r.pl", goal, *flags, status=status)

    def test_a_tabled_answer_has_its_lowest_proof(self):
        self.assertEqual(self.why(PATHS, "path(a, d)"), """\
path(a,d)  % path(A,B):-path(A,C),edge(C,B)
  path(a,c)  % path(A,B):-edge(A,B)
    edge(a,c)
  edge(c,d)
""")

    def test_other_rules_have_the_proof_that_prolog_finds_first(self):
        rules = "go(X, X, []) :- !.\ngo(X, Z, [Y|Ys]) :- edge(X, Y), (shut(Y) -> Y \\== Z ; true), go(Y, Z, Ys).\n"
        self.assertEqual(re.sub("  %.*", "", self.why(rules, "go(a, c, Way)")), """\
go(a,c,[b,c])
  edge(a,b)
  shut(b)
  b\\==c
  go(b,c,[c])
    edge(b,c)
    \\+shut(c)
    go(c,c,[])
""")

    def test_the_proof_is_of_the_answer_that_a_query_gives_first(self):
        rules = PATHS + """
            first(X) :- edge(X, _), X \\== a, !.
            first(z).
            far(X, N) :- once(path(X, d)), call(first, Y), catch(edge(Y, _), _, fail), aggregate_all(count, shut(_), N).
            s --> [x], s.
            s --> [].
            same(X, X).
            """
        for goal in ["first(X)", "far(b, N)", "edge(X, d)", "phrase(s, [x, x]), same(A, B)", "X is 1 + 2",
                     "path(c, X)", "X = 1 ; X = 2", "edge(b, X), !"]:
            answer = json.loads(self.why(rules, goal, "--format", "json"))["goal"]
            self.assertEqual(answer + ".\n", self.output("query", "r.pl", goal, "--limit", "1"))

    def test_rules_between_tables_and_best_values_are_shown(self):
        rules = """:- table cost(_, min).
            step(X, Y, 1) :- edge(X, Y), \\+ shut(Y).
            cost(a, 0).
            cost(Y, M) :- cost(X, N), step(X, Y, W), M is N + W."""
        self.assertEqual(re.sub("  %.*", "", self.why(rules, "cost(d, N)")).split(),
                         ["cost(d,2)", "cost(c,1)", "cost(a,0)", "step(a,c,1)", "edge(a,c)", "\\+shut(c)", "1", "is",
                          "0+1", "step(c,d,1)", "edge(c,d)", "\\+shut(d)", "2", "is", "1+1"])

    def test_a_goal_with_no_answer_shows_how_far_each_rule_gets(self):
        rules = "p(x) :- fail.\np(X) :- edge(X, Y), \\+ shut(Y), shut(X).\n" \
                "p(X) :- edge(X, _), !, fail.\np(_) :- fail.\n"
        self.assertEqual(self.why(rules, "p(a)", status=1), """\
p(a)  % has no answer
  p(A):-edge(A,B),\\+shut(B),shut(A)
    edge(a,c)
    \\+shut(c)
    shut(a)  % fails
  p(A):-edge(A,_),!,fail
    edge(a,b)
    !
    fail  % fails
""")
        attempts = json.loads(self.why(PATHS, "path(a, z)", "--format", "json", status=1))["from"]
        self.assertEqual([re.sub(r"\(.,", "(_,", attempt["from"][-1]["goal"]) for attempt in attempts],
                         ["edge(_,z)"] * 2)
        self.assertIn("shut(d)  % fails", self.why("", "edge(c, X), shut(X)", status=1))

    def test_a_step_that_is_used_twice_is_written_once(self):
        rules = ":- table fib/2.\nfib(0, 1).\nfib(1, 1).\n" \
                "fib(N, F) :- N > 1, A is N - 1, B is N - 2, fib(A, G), fib(B, H), F is G + H.\n"
        for format in ("text", "dot", "jsonl"):
            self.assertLess(self.why(rules, "fib(100, F)", "--format", format).count("\n"), 1200)
        self.assertIn("same_as", self.why(rules, "fib(100, F)", "--format", "json"))
        self.assertNotIn("same_as", self.why(rules, "fib(10, F)", "--format", "json"))

    def test_a_tall_proof_takes_room_in_proportion(self):
        chain = "".join(f"edge({n}, {n + 1}).\n" for n in range(5000))
        proof = self.why(chain + PATHS, "path(0, 5000)")
        self.assertIn("[5000] edge(0,1)\n", proof)
        self.assertLess(len(proof), 1_500_000)

    def test_a_goal_keeps_its_proof_when_a_later_one_needs_the_whole_relation(self):
        self.write("edge.pl", "".join(f"edge({n}, {n + 1}).\n" for n in range(3000)))
        self.write("p.dl", ".decl edge(x: number, y: number)\n.input edge\n.decl r(x: number)\n"
                           "r(3000).\nr(x) :- edge(x, y), r(y).\n")
        proof = self.output("why", "edge.pl", "--with", "p.dl", "r(2990), r(0)")
        self.assertEqual((proof.count("edge("), proof.count("in its table")), (2 * 3000, 0))

    def test_names_stay_text(self):
        rules = "p(X) :- q(X).\nq('a\"\\\\\\e<&').\n"
        self.assertEqual(json.loads(self.why(rules, "p(_)", "--format", "json"))["goal"] + ".\n",
                         self.output("query", "r.pl", "p(_)"))
        self.assertIn(r'''label="q('a\"\\\\\\''', self.why(rules, "p(_)", "--format", "dot"))

    def test_mistakes_and_limits(self):
        self.write("r.pl", ":- table n/1.\nn(0).\nn(M) :- n(N), M is N + 1.\n")
        self.assertIn("did you mean parent/2", self.complaint(1, "why", "family.pl", "parnt(a, b)"))
        self.assertIn("text, json", self.complaint(2, "why", "family.pl", "parent(_, _)", "--format", "csv"))
        self.assertIn("time", self.complaint(1, "why", "r.pl", "n(-1)", "--timeout", "0.1"))

    def test_a_souffle_program(self):
        self.write("p.dl", """
            .type Pair = [a: symbol, n: number]
            .decl parent, same(x: symbol, y: symbol)
            .decl born(x: symbol, year: number)
            .input parent, born
            .decl kin(x: symbol, y: symbol) eqrel
            .decl heir(x: symbol, y: symbol) choice-domain x
            .decl elder(p: Pair)
            .decl age(x: symbol, n: number)
            kin(x, y) :- parent(x, y).
            heir(x, y) :- parent(x, y), y != "byron".
            age(x, 1900 - y) :- born(x, y).
            age(x, n + 30) :- parent(x, y), age(y, n).
            age(x, m) <= age(x, n) :- n < m.
            elder([x, n]) :- age(x, n), /* so */ n > 90,
                heir(x, _), kin(x, "ralph"), !born(x, _), count : { parent(x, _) } < 2.
            """)
        ask = ("why", "family.pl", "--with", "p.dl")
        self.assertEqual(re.sub("  %.*", "", self.output(*ask, "elder(_)")), """\
elder([anne,115])
  age(anne,115)
    parent(anne,ada)
    age(ada,85)
      born(ada,1815)
  115>90
  heir(anne,ada)
    parent(anne,ada)
    ada\\=byron
  kin(anne,ralph)
  \\+born(anne,_)
  1<2
  total=1
""")
        self.assertEqual(self.output(*ask, "heir(ada, byron)", status=1), """\
heir(ada,byron)  % has no answer
  heir(x, y) :- parent(x, y), y != "byron"
    parent(ada,byron)
    byron\\=byron  % fails
""")
        self.assertIn("85>90  % fails", self.output(*ask, "elder([ada, 85])", status=1))
        self.assertIn("% age(x, 1900 - y) :- born(x, y)", self.output(*ask, "parent(anne, X), age(X, _)"))

    def test_the_shell_has_it(self):
        self.write("r.pl", GRAPH + PATHS)
        self.assertRegex(self.output("shell", "r.pl", input=".why path(b, d).\n.why shut(a).\n"),
                         r"^path\(b,d\)  %.*\n(  .*\n){3}shut\(a\)  % has no answer\n$")


if __name__ == "__main__":
    main()
