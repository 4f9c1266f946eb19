"""Clause sets, against Python's own sets."""

import operator
import pickle
from random import Random

import harness

harness.require()

import factdex  # noqa: E402
from factdex import ClauseSet, Compound, parse  # noqa: E402


def clauses(text):
    return ClauseSet(factdex.load(text=text))


class Sets(harness.FolderTest):
    def test_operations_agree_with_frozenset(self):
        random = Random(5)
        plain = [frozenset(Compound("p", random.randrange(4), random.choice("ab")) for _ in range(random.randrange(9)))
                 for _ in range(12)]
        for left in plain:
            for right in plain:
                for combine in operator.or_, operator.and_, operator.sub, operator.xor:
                    self.assertEqual(list(combine(ClauseSet(left), ClauseSet(right))),
                                     sorted(combine(left, right), key=lambda term: term.args))
                    self.assertEqual(combine(ClauseSet(left), right), ClauseSet(combine(left, right)))
                for compare in operator.eq, operator.ne, operator.le, operator.lt, operator.ge, operator.gt:
                    self.assertEqual(compare(ClauseSet(left), ClauseSet(right)), compare(left, right))
                self.assertEqual(ClauseSet(left).isdisjoint(right), left.isdisjoint(right))

    def test_any_term_is_an_element_and_variants_are_one(self):
        terms = ClauseSet(["a", 1, 1.0, [1], parse("f(X, Y)"), parse("f(Y, X)"), parse("f(X, X)")])
        self.assertEqual((len(terms), parse("f(A, A)") in terms, parse("f(a, a)") in terms), (6, True, False))
        self.assertEqual(len({terms, pickle.loads(pickle.dumps(terms)), terms | ClauseSet()}), 1)
        self.assertEqual(list(ClauseSet(range(9000, 0, -1))), list(range(1, 9001)))
        self.assertRaises(TypeError, ClauseSet, "p(1).")
        self.assertRaises(TypeError, ClauseSet, [1, None])
        self.assertRaises(TypeError, operator.or_, terms, [1])

    def test_a_set_is_queried_and_never_changes(self):
        graph = clauses("edge(a, b). edge(b, c). two(X, Z) :- edge(X, Y), edge(Y, Z).")
        smaller = graph.retract("edge(A, _)", A="b")
        self.assertEqual([list(each.query("two(A, Z)", A="a")) for each in (graph, smaller)], [[("c",)], []])
        self.assertEqual((graph.query("edge(_, _)").count(), bool(graph.query("absent(_)"))), (2, False))
        self.assertEqual([str(term) for term in smaller.query("edge(_, _)", match="instances").terms()], ["edge(a,b)"])

    def test_a_set_becomes_a_database(self):
        stored = clauses("p(2). p(1). p(2). q. r(X) :- p(X).")
        db = factdex.load(stored, to="set.fdx")
        self.assertEqual((list(db.query("q, r(X)")), ClauseSet(db)), ([(1,), (2,)], stored))
        self.assertRaises(factdex.InputError, factdex.load, ClauseSet([1]))


harness.main()
