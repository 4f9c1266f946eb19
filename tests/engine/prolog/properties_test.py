"""Calls every built-in on all kinds of arguments, and holds it to the properties that its row claims."""

import subprocess
import sys
import tempfile
from pathlib import Path

PROGRAM = r"""
sample(X) :- member(X, [_, a, 2, "s", f(_), [], [b, a], [k-1], [a|_], [_, _]]).

% What a row says of itself leaves out its goals, so those are harmless here.
given_goals(G) :- \+ predicate_property(G, meta_predicate(_)), !.
given_goals(G) :- predicate_property(G, meta_predicate(Head)), Head =.. [_|Ms], G =.. [_|As], maplist(harmless, Ms, As).
harmless(M, A) :- integer(M) -> A = anything ; true.
anything. anything(_). anything(_, _).

judged(G) :- predicate_property(G, suits_shards), given_goals(G), G =.. [_|As], length(As, N), N =< 3,
    maplist([A]>>(nonvar(A) -> true ; sample(A)), As).
answers(G, N) :- catch(aggregate_all(count, limit(50, G), N), _, N = raised).

fault(G, raises) :- judged(G), \+ predicate_property(G, may_raise), \+ predicate_property(G, may_loop),
    answers(G, raised).
fault(G, loops) :- judged(G), \+ predicate_property(G, may_loop), answers(G, 50).
fault(G, binds) :- judged(G), predicate_property(G, only_tests), copy_term(G, H), catch(H, _, fail), H \=@= G.
fault(Name, Arity, Why) :- distinct(Name/Arity-Why, (fault(G, Why), functor(G, Name, Arity))).
"""


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "properties.pl"
        program.write_text(PROGRAM)
        command = [sys.argv[1], "query", program, "--quiet", "--timeout", "120"]
        calls, faults = (subprocess.check_output([*command, *goal], text=True)
                         for goal in (["judged(G)", "--count"], ["fault(Name, Arity, Why)"]))
    print(f"{int(calls)} calls\n{faults}", end="")
    return 1 if faults or int(calls) < 10_000 else 0


if __name__ == "__main__":
    sys.exit(main())
