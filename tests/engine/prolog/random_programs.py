"""Seeded random programs that always end: untabled rules call only lower layers, and tabled ones make no new terms."""

import random

CONSTANTS = ["a", "b", "c", "0", "1", "2", "3"]
VARIABLES = ["X", "Y", "Z", "W"]


class Rules:
    """Layers of rules with cuts, control, arithmetic and aggregates, over facts that may hold structures."""

    def __init__(self, rng: random.Random, prefix: str) -> None:
        self.rng = rng
        self.prefix = prefix
        self.predicates: list[tuple[str, int]] = []
        self.clauses: list[str] = []

    def term(self, depth: int = 2, variables: float = 0.6) -> str:
        if self.rng.random() < variables:
            return self.rng.choice(VARIABLES + ["_"])
        if depth == 0 or self.rng.random() < 0.7:
            return self.rng.choice(CONSTANTS)
        shape = self.rng.choice(["f({})", "g({},{})", "[{}|{}]", "[{},{}]"])
        return shape.format(self.term(depth - 1, 0.5), self.term(depth - 1, 0.5))

    def literal(self, predicate: tuple[str, int], variables: float, depth: int = 2) -> str:
        return f"{predicate[0]}({','.join(self.term(depth, variables) for _ in range(predicate[1]))})"

    def arithmetic(self) -> str:
        x, y = self.rng.sample(VARIABLES, 2)
        expression = f"{x} {self.rng.choice(['+', '-', '*', '//', 'mod', '/'])} {self.rng.randint(1, 3)}"
        return f"(integer({x}), {self.rng.choice([f'{y} is', '1 <', '2 >=', '1 =:='])} {expression})"

    def simple_goal(self) -> str:
        kind = self.rng.random()
        if kind < 0.6:
            return self.literal(self.rng.choice(self.predicates), 0.85)
        if kind < 0.7:
            return self.arithmetic()
        shape = self.rng.choice(["!", "!", "true", "{} = {}", "{} \\= {}", "{} \\== {}", "nonvar({})", "atomic({})",
                                 "member({},[{},{}])", "copy_term({},{})"])
        return shape.format(self.term(), self.term(), self.term())

    def goal(self, depth: int) -> str:
        if depth == 0 or self.rng.random() < 0.55:
            return self.simple_goal()
        shape = self.rng.choice([
            "({a}, {b})", "({a} ; {b})", "({a} -> {b} ; {c})", "({a} -> {b})", "({a} *-> {b} ; {c})", "(\\+ ({a}))",
            "once(({a}))", "ignore(({a}))", "forall(({a}), ({b}))", "call(({a}, {b}))", "findall({t}, ({a}), {v})",
            "aggregate_all(count, ({a}), {v})", "limit(2, ({a}))",
            "catch(({a}, throw(e({t}))), e(B{n}), (B{n} = {v}, {b}))",
            "catch(({a}), e(_), fail)", "(findall({v}, (({a}), ground({v})), L{n}), sort(L{n}, {t}))"])
        return shape.format(a=self.goal(depth - 1), b=self.goal(depth - 1), c=self.goal(depth - 1), t=self.term(),
                            v=self.rng.choice(VARIABLES), n=self.rng.randrange(10**6))

    def add_facts(self, name: str) -> None:
        predicate = (name, self.rng.randint(1, 3))
        variables, depth = self.rng.choice([(0.0, 0), (0.0, 2), (0.25, 2)])
        count = self.rng.choice([2, 5, 5, 12]) if self.predicates else self.rng.choice([9, 70])
        self.clauses += [self.literal(predicate, variables, depth) + "." for _ in range(count)]
        self.predicates.append(predicate)

    def add_rules(self, name: str) -> None:
        predicate = (name, self.rng.randint(1, 3))
        for _ in range(self.rng.randint(1, 3)):
            body = ", ".join(self.goal(2) for _ in range(self.rng.randint(1, 3)))
            self.clauses.append(f"{self.literal(predicate, 0.8)} :- {body}.")
        self.predicates.append(predicate)


def rule_program(rng: random.Random, prefix: str) -> tuple[list[str], list[str]]:
    rules = Rules(rng, prefix)
    for number in range(3):
        rules.add_facts(f"{prefix}f{number}")
    for number in range(3):
        rules.add_rules(f"{prefix}r{number}")
    goals = [rules.literal(rng.choice(rules.predicates[3:]), 0.75) for _ in range(8)]
    return rules.clauses, goals + [f"{rules.goal(2)}, {rules.goal(2)}" for _ in range(4)]


def tabled_body(rng: random.Random, usable: list[str], lower: list[str]) -> str:
    """A chain from X to Y, so that both are bound, then perhaps a test."""
    points = ["X"] + ["Z", "W"][:rng.choice([0, 1, 1, 2])] + ["Y"]
    shapes = ["{p}({a},{b})", "{p}({a},{b})", "{p}({b},{a})", "({p}({a},{b}) ; {q}({a},{b}))", "call({p},{a},{b})"]
    links = [rng.choice(shapes[:rng.choice([3, 5])]).format(p=rng.choice(usable), q=rng.choice(usable), a=a, b=b)
             for a, b in zip(points, points[1:])]
    rng.shuffle(links)
    test = rng.choice(["", "", "", ", X \\== Y", ", X < Y", ", \\+ {p}(Y,X)", ", \\+ {p}(X,_)",
                       ", aggregate_all(count, {p}(X,_), N), N mod 2 =:= 0"])
    return ", ".join(links) + test.format(p=rng.choice(lower))


def tabled_program(rng: random.Random, prefix: str) -> tuple[list[str], list[str]]:
    """Strata of mutually recursive predicates. An untabled one takes part in each."""
    nodes = rng.randint(3, 7)
    lower = [f"{prefix}e0", f"{prefix}e1"]
    clauses = [f"{name}({rng.randrange(nodes)},{rng.randrange(nodes)})."
               for name in lower for _ in range(rng.randint(2, 9))]
    for stratum in range(2):
        names = [f"{prefix}t{stratum}_{number}" for number in range(rng.randint(1, 3))]
        clauses.append(f"{prefix}u{stratum}(X,Y) :- {rng.choice(names)}(Y,X).")
        usable = lower + names * 2 + [f"{prefix}u{stratum}"] * rng.randint(0, 1)
        for name in names:
            bodies = [tabled_body(rng, usable, lower) for _ in range(rng.randint(1, 2))] + [f"{rng.choice(lower)}(X,Y)"]
            rng.shuffle(bodies)
            clauses += [f":- table {name}/2."] + [f"{name}(X,Y) :- {body}." for body in bodies]
        lower = lower + names
    patterns = ["X,Y", "X,X", "{a},Y", "X,{b}", "{a},{b}"]
    calls = [f"{rng.choice(lower[2:])}({rng.choice(patterns)})".format(a=rng.randrange(nodes), b=rng.randrange(nodes))
             for _ in range(8)]
    return clauses, [f"sorted({call}, Answers)" for call in calls]


CHAIN_RULES = """
{p}either(X,Y) :- {p}n(X,Y).
{p}either(X,Y) :- {p}m(Y,X).
{p}above(X,Y) :- number(X), number(Y), X > Y.
{p}first(X,Y) :- {p}n(X,Y), !.
{p}fussy(X,Y) :- var(X), {p}m(X,Y).
{p}risky(X,Y) :- {p}m(X,Z), Y is Z + 1.
{p}same(X,X).
{p}checked(X,Y) :- \\+ var(X), not(var(Y)), number(X), number(Y), \\+ X < Y.
{p}absent(X,Y) :- {p}n(X,_), \\+ \\+ {p}n(Y,X).
"""


def chain_body(rng: random.Random, prefix: str) -> str:
    """Loosely linked calls, between which the solver jumps back, with a few that it must not jump over."""
    names = ["n", "n", "n", "n", "m", "m", "s", "either", "above", "first", "fussy", "checked"] * 3
    names += ["risky", "same", "absent"]
    arguments = ["X", "Y", "Z", "W", "V", "U"] * 3 + ["0", "1", "_", "_", "f(X)"]
    goals, seen = [], ["1"]
    for _ in range(rng.randint(3, 6)):
        pair = rng.choices(arguments, k=2)
        goals.append(f"{prefix}{rng.choice(names)}({pair[0]},{pair[1]})")
        seen += [argument for argument in pair if argument.isupper()]
        if rng.random() < 0.25:
            test = rng.choice(["{} < {}", "{} >= {}", "{} \\== {}", "{} \\= {}", "integer({})"])
            goals.append(test.format(*rng.choices(seen, k=2)))
    return ", ".join(goals)


def chain_program(rng: random.Random, prefix: str) -> tuple[list[str], list[str]]:
    values = {"n": ["0", "1", "2", "3"], "m": ["0", "1", "2", "3", "2.5", "a"], "s": ["0", "1", "f(0)", "f(2)"]}
    clauses = [f"{prefix}{name}({rng.choice(pool)},{rng.choice(pool)})."
               for name, pool in values.items() for _ in range(rng.randint(2, 10))]
    clauses += [CHAIN_RULES.format(p=prefix), f"{prefix}rule(X,Y,Z) :- {chain_body(rng, prefix)}."]
    shapes = ["{b}", "aggregate_all(count, ({b}), N)", "{p}n(X,_), once(({b}))", "{p}m(X,Y), \\+ ({b})", "X = Y, {b}",
              "X = f(Y), {b}", "{p}rule(X,Y,Z), {b}", "{p}rule(X,X,_)", "{p}n(X,_), {p}rule(Z,X,Y)", "{b}, !"]
    return clauses, [shape.format(b=chain_body(rng, prefix), p=prefix) for shape in shapes * 2]
