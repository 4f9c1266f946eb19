"""The inputs and the commands of the sweep."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from timing import index_methods


def mix(number: int, limit: int) -> int:
    return (number * 2654435761 >> 7) % (limit + 1)


def triple(i: int, n: int) -> tuple[str, str, int]:
    return f"s{mix(i, n // 4)}", f"p{i % 50}", mix(i + n, n)


def lines(form: str, head: str = "") -> Callable[[int], Iterable[str]]:
    """`form` is given the three parts of a triple, and the line's number."""
    return lambda n: (("" if i else head) + form.format(*triple(i, n), i) for i in range(n))


def fewer(times: int, make: Callable[[int], Iterable[str]]) -> Callable[[int], Iterable[str]]:
    return lambda n: make(max(n // times, 1))


RULES = """:- table reach/2.
reach(X, Y) :- hop(X, Y).
reach(X, Z) :- reach(X, Y), hop(Y, Z).
hop(S, O) :- t(S, p1, O).
copy(S, P, O) :- t(S, P, O).
wrapped(f(S, [P, O])) :- t(S, P, O)."""
PROGRAM = """.decl t(s: symbol, p: symbol, o: number)
.input t
.decl pair(o: number, q: number)
.output pair
pair(o, q) :- t(s, "p1", o), t(s, _, q).
pair(q, o) :- pair(o, q)."""

# NAME.fdx is the database of NAME.pl.
INPUTS: dict[str, Callable[[int], Iterable[str]]] = {
    "facts.pl": lines("t({0},{1},{2})."),
    "other.pl": lines("t({0},{1},{3})."),
    "terms.pl": fewer(2, lines("c(f({0},g({1},X)),[{2},X,h(k{3})]).")),
    "texts.pl": fewer(1000, lines("t({3},a{3}" + "x" * 50000 + ").")),
    "predicates.pl": fewer(10, lines("p{3}({0},{2}).")),
    "declared.pl": fewer(20, lines(":- dynamic p{3}/1.\np{3}({0}).")),
    "rules.pl": fewer(5, lines("r({0},X) :- t(X,{1},{2}), \\+ u(X).")),
    "faulty.pl": fewer(10, lines("t({0},{1},{2}). t({0} {1}).")),
    "one_line.pl": lambda n: [" ".join(lines("t({0},{1},{2}). t({0} {1}).")(n // 10))],
    "list.pl": lambda n: ["l([" + ",".join(map(str, range(n))) + "])."],
    "table.csv": lines("{0},{1},{2}", "s,p,o\n"),
    "faulty.csv": lambda n: ["a,b", *(f"{i}," + ('"x' if i == 5 else "x,y" if i % 2 else "x") for i in range(n // 5))],
    "quotes.csv": fewer(10, lines('{0},{1}\n{0},"a" "{2}\n{3},{1}', "s,p\n")),
    "rows.jsonl": lines('{{"s":"{0}","p":"{1}","o":{2}}}'),
    "faulty.jsonl": fewer(10, lines('{{"s":"{0}"}}\n{{"s":{2}')),
    "graph.nt": fewer(2, lines('<urn:{0}> <urn:{1}> "{2}" .')),
    "faulty.nt": fewer(10, lines('<urn:{0}> <urn:{1}> "{2}" .\n<urn:{0}> {1} .')),
    "graph.ttl": fewer(2, lines(":{0} :{1} [ :v {2} ] .", "@prefix : <urn:> .\n")),
    "problem.p": fewer(5, lines("cnf(c{3}, axiom, {1}({0}, X) | ~q(X, k{2})).")),
    "pools.lp": fewer(200, lines("p({3},1..1000).")),
    "facts.lp": lines("t({0},{1},{2})."),
    "goals.pl": lines("t({0},P,O)."),
    "heads.pl": fewer(5, lines("t({0},{1},_).")),
    "keys.csv": lines("{0}", "S\n"),
    "requests.jsonl": fewer(5, lines('{{"id":{3},"goal":"t(S,P,O)","bind":{{"S":"{0}"}}}}')),
    "program.pl": lambda _: [RULES],
    "program.dl": lambda _: [PROGRAM],
    "facts.dl": fewer(10, lines('t("{0}","{1}",{2}).', ".decl t(s: symbol, p: symbol, o: number)\n.output t\n")),
    "relations.dl": fewer(200, lambda n: (f".decl r{i}(x: number)\nr{i}(x) :- x = 1; r{i // 2}(x)." for i in range(n))),
}


@dataclass(frozen=True)
class Case:
    """In `command`, `copy:` before a database gives a fresh copy of it, and `<` names the standard input."""

    command: str
    grows_because: str = ""


METHODS = index_methods()
SORTS = "it sorts, in n log n steps"
MISSES = "it reads at random in tables that outgrow the cache"
LARGE_METHODS = ("paths", "coordinates", "automaton", "suffix-tree")
LOADED = ["facts.pl", "terms.pl", "texts.pl", "predicates.pl", "declared.pl", "rules.pl", "list.pl", "table.csv",
          "rows.jsonl", "graph.nt", "graph.ttl", "problem.p", "pools.lp", "facts.lp"]
FAULTY = ["faulty.pl", "one_line.pl", "faulty.csv", "quotes.csv", "faulty.jsonl", "faulty.nt"]

CASES = [
    *(Case(f"load {name} -o out.fdx") for name in LOADED),
    *(Case(f"load {name} -o out.fdx --skip-errors --rejects out.jsonl") for name in FAULTY),
    Case("load facts.pl -o out.fdx --distinct"),
    Case("add copy:facts.fdx other.pl"),
    Case("add copy:facts.fdx other.pl --key 1,2", MISSES),
    Case("add copy:facts.fdx other.pl --replace", "only the larger file is left dead enough to be compacted"),
    Case("add copy:predicates.fdx facts.pl"),
    Case("remove copy:facts.fdx t(_,_,_)"),
    Case("remove copy:facts.fdx --batch heads.pl"),
    Case("drop copy:predicates.fdx p1/2"),
    *(Case(f"compact copy:{name}.fdx") for name in ("facts", "terms", "texts", "predicates")),
    *(Case(f"index copy:terms.fdx c/2 {method}", MISSES * (method in LARGE_METHODS)) for method in METHODS),
    *(Case(f"query terms.fdx c(f(s1,_),_) --count --index {method}", MISSES * (method in LARGE_METHODS))
      for method in METHODS),
    *(Case(f"{command} {name}.fdx") for command in ("check", "info", "dump")
      for name in ("facts", "texts", "predicates", "list")),
    Case("dump facts.fdx --format csv -o out"),
    Case("query facts.pl t(s1,P,O)"),
    Case("query facts.fdx t(S,P,O)"),
    Case("query facts.fdx t(S,P,O) --format table"),
    Case("query texts.fdx findall(A,t(_,A),L)"),
    Case("query list.fdx l(L) --format jsonl"),
    Case("query facts.fdx t(S,p1,O),t(S,P,Q) --count"),
    Case("query facts.fdx t(S,P,O),O>5,O<100"),
    Case("query facts.fdx t(S,P,O),sub_atom(S,_,_,_,'123') --count"),
    Case("query facts.fdx aggregate(count,P^O^t(S,P,O),N)"),
    Case("query facts.fdx setof(S-O,P^t(S,P,O),_L)", SORTS),
    Case("query facts.fdx order_by([desc(O)],t(S,P,O))", SORTS),
    Case("query facts.fdx distinct(O,t(S,P,O))"),
    Case("query facts.fdx reach(X,Y) --with program.pl"),
    Case("query facts.fdx --batch goals.pl"),
    Case("query facts.fdx t(S,P,O) --params keys.csv"),
    Case("query predicates.fdx --batch predicates.pl --count"),
    Case("explain facts.fdx t(S,p1,O),t(S,P,Q)"),
    Case("why facts.fdx t(S,p1,O),t(S,P,Q),Q>O"),
    Case("serve facts.fdx < requests.jsonl"),
    Case("derive facts.fdx copy/3 --with program.pl -o out.fdx", SORTS),
    Case("derive facts.fdx wrapped/1 --with program.pl -o out"),
    Case("run program.dl -F facts.fdx"),
    Case("run facts.dl"),
    Case("run relations.dl"),
    Case("union facts.pl other.pl", SORTS),
    Case("intersect facts.fdx other.fdx"),
    Case("difference terms.pl other.pl -o out.fdx"),
    Case("symdiff texts.fdx list.fdx"),
    Case("factor terms.fdx --all"),
    Case("factor predicates.fdx --all"),
]
