"""Random Souffle programs, run and asked, beside a naive evaluation in Python."""

import operator
import os
import random
from collections import namedtuple

from harness import ProgramTest, main

SEEDS = range(*map(int, os.environ.get("FACTDEX_SEEDS", "0:30").split(":")))
TYPES = {"n": "number", "s": "symbol", "p": "Pair"}
TESTS = {"<": operator.lt, "<=": operator.le, "!=": operator.ne, "=": operator.eq, ">": operator.gt, ">=": operator.ge}
OPERATORS = {"+": operator.add, "*": operator.mul, "bxor": operator.xor}
AGGREGATES = {"count": len, "sum": sum, "min": min, "max": max}

# A variable is a str that starts with its type's letter and an underscore, and a record is a tuple. A literal has its
# text, and a function from a binding and the rows of all relations to the bindings that extend it.
Literal = namedtuple("Literal", "text solve")
Relation = namedtuple("Relation", "name types kind")


def is_variable(term):
    return isinstance(term, str) and "_" in term


def spell(term, quote='"', space=" "):
    if isinstance(term, tuple):
        return f"[{spell(term[0], quote)},{space}{spell(term[1], quote)}]"
    return f"{quote}{term}{quote}" if isinstance(term, str) and not is_variable(term) else str(term)


def line(row):
    return "\t".join(spell(value, "") for value in row) or "()"


def value_of(term, binding):
    return tuple(value_of(part, binding) for part in term) if isinstance(term, tuple) else binding.get(term, term)


def match(term, value, binding):
    if isinstance(term, tuple):
        return all(match(*pair, binding) for pair in zip(term, value))
    return term == "_" or (binding.setdefault(term, value) if is_variable(term) else term) == value


def solve(body, binding, rows):
    bindings = [binding]
    for literal in body:
        bindings = [more for binding in bindings for more in literal.solve(binding, rows)]
    return bindings


class RandomProgram:
    def __init__(self, seed, spread=5, most_facts=14):
        self.random, self.spread, self.count = random.Random(seed), spread, 0
        self.relations, self.strata, self.facts, self.orders = [], [], {}, {}
        self.lines = [".type Pair = [n: number, s: symbol]", '.pragma "magic-transform" "*"' * self.chance(0.3)]
        for _ in range(4):
            name, types, _ = self.declare("input", 1)
            self.facts[name] = [tuple(map(self.constant, types)) for _ in range(self.random.randint(3, most_facts))]
        for _ in range(4):
            self.add_stratum()

    def chance(self, share):
        return self.random.random() < share

    def constant(self, kind):
        number = min(self.random.randrange(self.spread), self.random.randrange(self.spread))
        return number if kind == "n" else f"c{number}" if kind == "s" else (number % 2, self.constant("s"))

    def declare(self, kind, fewest=0):
        types = self.random.choices("nsp", [6, 3, 1], k=max(fewest, self.random.choice([0, 1, 2, 2, 2, 2, 3, 3, 4])))
        types = {"eqrel": types[:1] * 2 or ["n", "n"], "subsumed": [*types[:3], "n"]}.get(kind, types)
        relation = Relation(f"r{len(self.relations)}", types, kind)
        self.relations.append(relation)
        columns = ", ".join(f"c{at}: {TYPES[letter]}" for at, letter in enumerate(types))
        qualifier = {"eqrel": "eqrel", "inline": "inline", "subsumed": "btree_delete"}.get(kind, "")
        self.lines.append(f".decl {relation.name}({columns}) {qualifier}")
        if kind != "inline":
            self.lines.append(f".{'input' if kind == 'input' else 'output'} {relation.name}")
        return relation

    def known(self, kind, bound):
        variables = [variable for variable in bound if variable[0] == kind]
        if kind == "p" and (not variables or self.chance(0.3)):
            return self.known("n", bound), self.known("s", bound)
        return self.random.choice(variables) if variables and self.chance(0.93) else self.constant(kind)

    def fresh(self, kind, bound):
        self.count += 1
        bound.append(f"{kind}_{self.count}")
        return bound[-1]

    def argument(self, kind, bound, blanks):
        if kind == "p" and self.chance(0.4):
            return self.argument("n", bound, blanks), self.argument("s", bound, blanks)
        if self.chance(0.4 if any(variable[0] == kind for variable in bound) else 0.05):
            return self.known(kind, bound)
        return "_" if self.chance(blanks) else self.fresh(kind, bound)

    def atom(self, relation, bound, blanks=0.15):
        terms = tuple(self.argument(kind, bound, blanks) for kind in relation.types)
        return Literal(f"{relation.name}({', '.join(map(spell, terms))})", lambda binding, rows: [
            more for row in rows[relation.name] if match(terms, row, more := dict(binding))])

    def negation(self, relation, bound):
        terms = tuple("_" if self.chance(0.2) else self.known(kind, bound) for kind in relation.types)
        return Literal(f"!{relation.name}({', '.join(map(spell, terms))})", lambda binding, rows: (
            [] if any(match(terms, row, dict(binding)) for row in rows[relation.name]) else [binding]))

    def test(self, bound):
        kind, sign = self.random.choice("nns"), self.random.choice(list(TESTS))
        a, b = self.known(kind, bound), self.known(kind, bound)
        return Literal(f"{spell(a)} {sign} {spell(b)}",
                       lambda binding, _: [binding] * TESTS[sign](value_of(a, binding), value_of(b, binding)))

    def arithmetic(self, bound):
        a, b, sign = self.known("n", bound), self.known("n", bound), self.random.choice(list(OPERATORS))
        result = self.fresh("n", bound)
        return Literal(f"{result} = ({a} {sign} {b}) % {self.spread}", lambda binding, _: [
            {**binding, result: OPERATORS[sign](value_of(a, binding), value_of(b, binding)) % self.spread}])

    def neighbour(self, bound):
        """An equation between values that atoms may have given."""
        a, b, c = self.known("n", bound), self.known("n", bound), self.known("n", bound[:1])
        sign = self.random.choice([1, -1])
        return Literal(f"{a} = {b} {'+' if sign > 0 else '-'} {c}", lambda binding, _: [binding] * (
            value_of(a, binding) == value_of(b, binding) + sign * value_of(c, binding)))

    def aggregate(self, lower, bound):
        inner, name = list(bound), self.random.choice(list(AGGREGATES))
        body = [self.atom(self.random.choice(lower), inner, 0) for _ in range(self.random.randint(1, 2))]
        body += [self.test(inner)] * self.chance(0.4) + [self.negation(self.random.choice(lower),
                                                                       inner)] * self.chance(0.2)
        target = self.known("n", inner[len(bound):])
        result = self.fresh("n", bound)

        def combine(binding, rows):
            values = [value_of(target, more) for more in solve(body, binding, rows)]
            return [{**binding, result: AGGREGATES[name](values)}] if values or name[0] != "m" else []
        return Literal(f"{result} = {name} {target if name != 'count' else ''} : "
                       f"{{ {', '.join(literal.text for literal in body)} }}", combine)

    def add_rule(self, head, lower, callable):
        bound, body = [], []
        stored = [relation for relation in lower if relation.kind != "inline"]
        for _ in range(self.random.choice([1, 2, 2, 3])):
            body.append(self.atom(self.random.choice(callable), bound))
        for share, make in [(0.3, self.arithmetic), (0.2, lambda bound: self.aggregate(stored, bound)),
                            (0.3, self.test),
                            (0.2, self.test), (0.1, self.neighbour),
                            (0.3, lambda bound: self.negation(self.random.choice(stored), bound))]:
            if self.chance(share):
                body.append(make(bound))
        terms = tuple(self.known(kind, bound) for kind in head.types)
        texts = [literal.text for literal in self.random.sample(body, len(body))]
        self.lines.append(f"{head.name}({', '.join(map(spell, terms))}) :- {', '.join(texts)}.")
        return head, terms, body

    def add_stratum(self):
        lower, kind = list(self.relations), self.random.choice(["plain"] * 5 + ["eqrel", "inline", "subsumed",
                                                                                "subsumed"])
        members = [self.declare(kind)]
        recurses = kind in ("plain", "eqrel")
        members += [self.declare("plain") for _ in range(recurses * self.random.randrange(3))]
        self.strata.append([self.add_rule(head, lower, lower + members * 3 * (recurses and number > 0))
                            for head in members for number in range(self.random.randint(1, 3))])
        if kind == "subsumed":
            self.add_subsumption(members[0])

    def add_subsumption(self, relation):
        """Columns are keys, free or compared. It is always a strict order, and half of the time in a disguise."""
        signs = [self.random.choice(["=", "=", "", "<", "<=", ">="]) for _ in relation.types]
        signs = ["=" if kind == "p" and sign else sign for kind, sign in zip(relation.types, signs)]
        signs[-1] = self.random.choice("<>" if "" in signs else ["<", "<=", ">="])
        tests = [f"b{at} {sign} a{at}" for at, sign in enumerate(signs) if sign] + ["1 = 1"] * self.chance(0.5)
        worse, better = (", ".join(f"{side}{at}" for at in range(len(signs))) for side in "ab")
        self.lines.append(f"{relation.name}({worse}) <= {relation.name}({better}) :- {', '.join(tests)}.")
        self.orders[relation.name] = lambda a, b: a != b and all(
            TESTS[sign](y, x) for sign, x, y in zip(signs, a, b) if sign)

    def evaluate(self):
        rows = {relation.name: set(self.facts.get(relation.name, ())) for relation in self.relations}
        for rules in self.strata:
            first, size = rules[0][0], None
            own = rows[first.name]
            while size != (size := sum(map(len, rows.values()))):
                for head, terms, body in rules:
                    rows[head.name] |= {value_of(terms, binding) for binding in solve(body, {}, rows)}
                if first.kind == "eqrel":
                    own |= {(b, a) for a, b in own} | {(a, d) for a, b in own for c, d in own if b == c}
            if order := self.orders.get(first.name):
                own -= {a for a in own for b in own if order(a, b)}
        return rows

    def write(self, folder):
        (folder / "p.dl").write_text("\n".join(self.lines) + "\n")
        for name, rows in self.facts.items():
            (folder / f"{name}.facts").write_text("".join(line(row) + "\n" for row in rows))

    def goals(self, rows):
        """Each relation's name, with a pattern. The most bound come first, so that they find nothing derived."""
        for share in 0.9, 0.5, 0:
            for name, types, kind in reversed(self.relations):
                like = self.random.choice([tuple(map(self.constant, types)), *sorted(rows[name])[:3]])
                yield name, tuple(value if self.chance(share) else "_" for value in like)


class RandomPrograms(ProgramTest):
    def test_they_mean_what_naive_evaluation_gives(self):
        derived = 0
        for seed in SEEDS:
            program = RandomProgram(seed)
            program.write(self.folder)
            rows = program.evaluate()
            with self.subTest(seed=seed):
                self.run_program("run", "p.dl")
                for name, _, kind in program.relations:
                    if kind not in ("input", "inline"):
                        found = (self.folder / f"{name}.csv").read_text().splitlines()
                        self.assertEqual(found, list(map(line, sorted(rows[name]))), name)
                        derived += len(found)
                goals = list(program.goals(rows))
                texts = (f"{name}({', '.join(spell(term, '') for term in terms)}).\n" for name, terms in goals)
                self.write("goals.pl", "".join(texts).replace("()", ""))
                counts = self.output("query", ".", "--with", "p.dl", "--batch", "goals.pl", "--count", "--threads", "1")
                self.assertEqual(list(zip(goals, map(int, counts.split()))),
                                 [((name, terms), sum(match(terms, row, {}) for row in rows[name])) for name,
                                  terms in goals])
        self.assertGreater(derived, 10 * len(SEEDS))


if __name__ == "__main__":
    main()
