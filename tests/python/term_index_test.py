"""The term index, against a database of the same terms."""

import gc
import sys
from random import Random

import harness

harness.require()

import factdex  # noqa: E402
from factdex import Compound, TermIndex, Variable, parse  # noqa: E402


def small_term(random, names, depth=2):
    if depth and random.random() < 0.6:
        return Compound("f", *(small_term(random, names, depth - 1) for _ in range(2)))
    return random.choice(["a", 1, *map(Variable, names)])


def substituted(term, bindings):
    if isinstance(term, Compound):
        return Compound(term.name, *(substituted(argument, bindings) for argument in term.args))
    return bindings.get(term.name, term) if isinstance(term, Variable) else term


class Index(harness.FolderTest):
    def test_hits_agree_with_a_scan_and_their_bindings_hold(self):
        random = Random(3)
        terms = [small_term(random, "XY") for _ in range(60)]
        index, db = TermIndex(), factdex.load(((term,) for term in terms), name="t")
        for number, term in enumerate(terms):
            index.insert(term, number)
        for query in (small_term(random, "XZ") for _ in range(25)):
            for match in "unifiable", "instances", "generalizations", "variants":
                hits = list(index.find(query, match))
                self.assertEqual(len(hits), db.query("t(Q)", Q=query, match=match, index="scan").count())
                for hit in hits:
                    self.assertEqual(hit.term, terms[hit.value])
                    stored = hit.term if match == "variants" else substituted(hit.term, hit.stored_bindings)
                    self.assertEqual(substituted(query, hit.query_bindings), stored)

    def test_removal_needs_the_same_names_and_value(self):
        index = TermIndex()
        for text, value in ("f(X, _)", [1]), ("f(Y, _)", [1]), ("f(X, _)", [2]), ("f(X, _)", [1]):
            index.insert(parse(text), value)
        index.remove(parse("f(X, _)"), [1])
        self.assertRaises(KeyError, index.remove, parse("f(Z, _)"), [1])
        self.assertRaises(TypeError, index.insert, None)
        self.assertEqual([(hit.stored_bindings, hit.value) for hit in index.find(parse("f(a, b)"))],
                         [({"X": "a"}, [1]), ({"Y": "a"}, [1]), ({"X": "a"}, [2])])
        self.assertEqual(len(index), 3)

    def test_an_entry_is_plain_and_does_not_follow_the_caller_s_lists(self):
        index, items = TermIndex(), [1]
        for term in Compound("f", items, Variable("X")), Compound("f", True, Variable()):
            index.insert(term)
        items.append(2)
        self.assertEqual([(hit.term, hit.stored_bindings) for hit in index.find(parse("f(_, b)"))],
                         [(parse("f([1], X)"), {"X": "b"}), (parse("f(true, _)"), {})])

    def test_nothing_is_left_behind(self):
        term, value = parse("f(X, g(a))"), object()
        before = sys.getrefcount(term), sys.getrefcount(value)
        index = TermIndex()
        index.insert(term, value)
        index.insert(term, [index.find(term)])
        self.assertEqual(len(list(index.find(term, "variants"))), 2)
        del index
        gc.collect()
        self.assertEqual((sys.getrefcount(term), sys.getrefcount(value)), before)

    def test_changes_may_come_during_a_search(self):
        index = TermIndex()
        for number in range(4):
            index.insert(number)
        hits = index.find(Variable("X"))
        index.insert(9)
        self.assertEqual(next(hits).query_bindings, {"X": 0})
        index.remove(2)
        del index
        self.assertEqual([hit.term for hit in hits], [1, 3])


harness.main()
